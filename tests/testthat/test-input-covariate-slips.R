tse <- function(data, ...) fit_tse(colon_trial(data), ..., tau = 1400, boot = 0)
itt <- function(data, formula, ...) {
  fit_itt(colon_trial(data, ...), outcome_covariates = formula, tau = 1400, boot = 0)
}
visits <- visit_data(colon_visits, id, day)

test_that("the colon example passes every check of its covariates", {
  expect_passed(
    colon_atse(covariates = ~ age + sex + node4 + log(.progression), outcome_covariates = ~age),
    c("unknown_code", "external_range", "outcome_as_covariate", "covariate_after_start"),
    c("category_overlap", "lone_category", "covariate_codes"),
    c("aliased_covariate", "infinite_covariate")
  )
})

test_that("the outcome as a covariate gets a warning, under any name or transform", {
  expect_warned(tse(colon$trial, ~ age + log(time)), "outcome_as_covariate", "`time`")
  copies <- rlang::exprs(
    "the survival time" = -sqrt(time),
    "the survival time" = time + 60 * sin(id),
    "the survival time" = time > 730,
    "the survival time" = cut(time, 4),
    "survival after progression" = time - progression,
    "who died" = c("alive", "cancer", "other")[1 + died * (1 + id %% 2)]
  )
  for (k in seq_along(copies)) {
    fit <- function() tse(trial_with(z = !!copies[[k]]), ~z)
    expect_warned(fit(), "outcome_as_covariate", "`z`", names(copies)[k])
  }
  expect_warned(itt(colon$trial, ~true_died), "outcome_as_covariate", "`outcome_covariates`")
  expect_warned(fit_ipcw(colon_trial(), ~time, boot = 0), "outcome_as_covariate", "`denominator`")
  eca <- function() fit_eca(colon_trial(), colon_external(), ~died, boot = 0)
  expect_warned(eca(), "outcome_as_covariate")
})

test_that("the time to progression and the date of entry are not the outcome", {
  brief <- trial_with(progression = progression + 0.9 * (time - progression))
  expect_passed(tse(brief, ~ log(progression)), "outcome_as_covariate")
  expect_passed(itt(colon$trial, ~cutoff), "outcome_as_covariate", "covariate_after_start")
})

test_that("a baseline covariate that was measured after randomisation gets a warning", {
  copies <- rlang::exprs(
    "who switched" = c("N", "Y")[1 + switched],
    "who progressed" = is.na(progression),
    "the time of progression" = pmin(progression, time, na.rm = TRUE) / 7
  )
  for (what in names(copies)) {
    fit <- function() itt(trial_with(z = !!copies[[what]]), ~ age + z)
    expect_warned(fit(), "covariate_after_start", "`z`", what, "after randomisation")
  }
  for (formula in c(~progression, ~ log(.progression))) {
    expect_refusal(itt(colon$trial, formula), "is known only after randomisation")
  }
  progressed <- subset(colon$trial, !is.na(progression))
  expect_warned(itt(progressed, ~.progression), "covariate_after_start", "`.progression`")
  waited <- trial_with(at = ifelse(switched == 1, pmin(time, progression + id), NA))
  waited$z <- replace(waited$at, is.na(waited$at), 0)
  expect_warned(itt(waited, ~z, switch_time = at), "covariate_after_start", "time of the switch")
  expect_warned(colon_trial(strata = ~switched), "covariate_after_start", "`strata`")
})

test_that("a copy of a later visit's value does too, but the baseline value passes", {
  at <- function(pick) as.vector(tapply(colon_visits$stage, colon_visits$id, pick, 1))
  data <- trial_with(first = at(utils::head), last = at(utils::tail))
  expect_warned(itt(data, ~last, visits = visits), "covariate_after_start", "`stage` at a later")
  expect_passed(itt(data, ~ first + marker, visits = visits), "covariate_after_start")
})

test_that("a code for unknown gets a warning that names its column and patients", {
  coded <- function(column, code, rows = switchers[1:3]) {
    tse(with_values(colon$trial, column, rows, code), ~ age + node4)
  }
  for (code in c(9, 99, -1, -9)) {
    expect_warned(coded("node4", code, switchers[1]), "unknown_code", paste("`node4` is", code))
  }
  for (code in c(99, 999, -1, -99)) {
    expect_warned(coded("age", code), "unknown_code", "`age`", "3 patients (id 3, ")
  }
  expect_warned(coded("node4", c(8, 9, 9)), "unknown_code", "8 or 9")
  external <- colon_external(external_with(node4 = replace(node4, 1:12, 9)))
  expect_warned(colon_atse(external = external), "unknown_code", "external data, `node4`")
  later <- visit_data(transform(colon_visits, stage = replace(stage, 2:40, 9)), id, day)
  expect_warned(fit_ipcw(colon_trial(visits = later), ~stage, boot = 0), "unknown_code", "`stage`")
})

test_that("a 9, 99 or -1 that belongs among the other values passes", {
  sound <- rlang::exprs(id %% 10, id %% 100, id %% 3 - 1, 2 * node4 - 1, replace(age, 3, 99))
  for (values in sound) {
    expect_passed(tse(trial_with(z = !!values), ~z), "unknown_code")
  }
  coded <- with_values(colon$trial, "node4", c(switchers[1:5], non_switchers[1:5]), 9)
  expect_passed(tse(coded, ~ I(node4 == 1) + I(node4 == 9)), "unknown_code")
  expect_no_decision(tse(coded, ~ factor(node4)), "unknown_code")
})

test_that("an external cohort that lacks part of the trial's range gets a warning", {
  some <- function(...) colon_external(subset(colon$external, ...))
  eca <- function(external, formula) fit_eca(colon_trial(), external, formula, boot = 0)
  expect_warned(eca(some(age < 60), ~age), "external_range", "`age` covers only 27 to 59")
  expect_warned(colon_atse(external = some(age > 55)), "external_range", "`age`")
  expect_warned(colon_atse(external = some(node4 == 0)), "external_range", "`node4` covers only 0")
  expect_warned(colon_atse(external = some(sex == "male")), "external_range", "never \"female\"")
  expect_passed(eca(some(age < 60), ~node4), "external_range")
  expect_passed(
    colon_atse(external = colon_external(external_with(age = age + 5))),
    "external_range"
  )
  expect_passed(colon_atse(external = some(id %% 8 == 0)), "external_range")
})

test_that("a covariate in both tables gets a warning that says which was used, if they differ", {
  first <- colon_visits$stage[colon_visits$day == 0]
  trial <- colon_trial(trial_with(stage = first), visits = visits)
  fit <- expect_warned(
    fit_tse(trial, ~stage, boot = 0),
    "trial_overrules",
    "own column gave `stage`"
  )
  expect_identical(coef(fit), coef(fit_tse(colon_trial(trial$data), ~stage, boot = 0)))
  expect_warned(fit_ipcw(trial, ~stage, boot = 0), "visits_overrule", "the visits gave `stage`")

  baseline <- itt(trial$data, ~stage, visits = visits)
  expect_noted(baseline, "trial_overrules", "agrees")
  expect_passed(baseline, "covariate_after_start")
  apart <- quietly(fit_ipcw(trial, ~marker, outcome_covariates = ~age, boot = 0))
  expect_no_decision(apart, "visits_overrule", "trial_overrules")
})
