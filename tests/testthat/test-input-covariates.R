with_both <- function(..., covariates = colon_covariates) {
  colon_atse(colon_trial(trial_with(...)), colon_external(external_with(...)), covariates)
}

expect_same_fit <- function(actual, expected) expect_close(coef(actual), coef(expected))

test_that("a missing covariate is an error only for a patient whom a model needs", {
  row <- switchers[1]
  for (column in c("age", "sex")) {
    trial <- colon_trial(with_values(colon$trial, column, row, NA))
    expect_refusal(colon_atse(trial), column, paste0("missing for 1 patient (id ", trial$id[row]))
  }
  external <- colon_external(with_values(colon$external, "sex", 1, " "))
  expect_refusal(colon_atse(external = external), "external data, `sex`", "(id 7)")

  trial <- colon_trial(trial_with(age = ifelse(arm == "Obs" & progression < time, age, NA)))
  expect_clean_result(trial, colon_external(external_with(age = age + 0 * progression)))
  expect_refusal(fit_itt(trial, outcome_covariates = ~age, boot = 0), "`age`", "is missing")
  expect_refusal(with_both(sex = ifelse(sex == "male", "NA", "EU")), "if it is a category")
})

test_that("a value that a transform cannot take is refused", {
  expect_refusal(colon_atse(covariates = ~ log(node4)), "`log(node4)`", "not a finite number")
  expect_refusal(colon_atse(covariates = ~ cut(age, c(40, 60, 80))), "or a category")
  expect_refusal(with_both(age = replace(age, 1:9, Inf)), "`age`", "not a finite number")
  expect_refusal(colon_atse(covariates = ~ no_such(age)), "could not be worked out")
})

test_that("numbers as text are read as numbers, with a note", {
  fit <- expect_clean_result(colon_trial(trial_with(age = format(age))))
  expect_note(fit, "`age` is numbers written as text")
  coded <- with_both(
    site = c("1.1", "1.10", "2")[id %% 3 + 1],
    covariates = ~ factor(site)
  )
  expect_same_fit(coded, colon_atse(covariates = ~ factor(id %% 3)))
})

test_that("a measurement that arrived as text never becomes categories", {
  expect_refusal(with_both(age = paste0(age, ",5")), "`age`", "decimal commas")
  expect_refusal(with_both(age = factor(paste0(age, ",5"))), "`age`", "decimal commas")
  expect_refusal(with_both(age = ifelse(age > 75, ">75", age)), "`age`", "\">75\"")
  expect_refusal(with_both(age = paste(age, "years")), "`age`", "looks to be numbers")
  expect_refusal(with_both(age = format(as.Date("1950-01-01") + id)), "dates written as text")
})

test_that("a factor of many numbers is read neither way until the formula says which", {
  expect_refusal(
    with_both(site = factor(id %% 15), covariates = ~site),
    "factor of 15",
    "`factor()`"
  )
  expect_same_fit(
    with_both(site = factor(id %% 15), covariates = ~ factor(site)),
    colon_atse(covariates = ~ factor(id %% 15))
  )
  expect_same_fit(
    with_both(site = factor(id %% 3), covariates = ~site),
    colon_atse(covariates = ~ factor(id %% 3))
  )
})

test_that("a constant or collinear covariate is named, and the estimate stands", {
  odd <- list(1, "all", rlang::quo(2 * age + 1))
  for (values in odd) {
    fit <- with_both(extra = !!values, covariates = ~ age + sex + node4 + extra)
    expect_same_fit(fit, colon_atse())
    expect_note(fit, "`extra`", "constant or collinear")
  }
  expect_refusal(fit_tse(colon_trial(), ~switched, boot = 0), "separate the two groups")
})

test_that("a level with no deaths is named, and the estimate is that without its patients", {
  spared <- intersect(c(switchers, non_switchers), which(colon$trial$died == 0))[1:4]
  data <- trial_with(group = ifelse(seq_along(id) %in% spared, "spared", "other"))
  fit <- fit_tse(colon_trial(data), ~group, boot = 0)
  expect_note(fit, "`groupspared`", "no deaths")
  expect_close(coef(fit)[["mu"]], coef(fit_tse(colon_trial(data[-spared, ]), boot = 0))[["mu"]])
})

test_that("a covariate must be in both cohorts, and of one kind", {
  atse <- function(...) colon_atse(external = colon_external(external_with(...)))
  age <- colon$external$age
  expect_refusal(atse(age = NULL), "external data, `age`", "is not a column")
  expect_refusal(atse(sex = id %% 2), "categories in the trial data and numbers in the external")
  expect_refusal(atse(node4 = c("no", "yes")[node4 + 1]), "numbers in the trial data and categ")
  expect_refusal(atse(age = .Date(age)), "numbers in the trial data and dates in the external")
  expect_refusal(atse(sex = substr(sex, 1, 1)), "no category in common")
  expect_clean_result(external = colon_external(external_with(node4 = node4 == 1)))
})

test_that("numbers in other codes or another unit get a warning", {
  atse <- function(...) colon_atse(external = colon_external(external_with(...)))
  expect_doubt(atse(node4 = node4 + 1), "`node4` runs from 0 to 1 in the trial, and from 1 to 2")
  expect_doubt(atse(age = age * 12), "same codes and unit")
})

test_that("categories are matched by label, and not by position or code", {
  reversed <- colon_external(external_with(sex = factor(sex, c("unused", "male", "female"))))
  expect_clean_result(external = reversed)
  expect_clean_result(colon_trial(trial_with(sex = ordered(paste0(sex, " ")))), reversed)
  withr::with_options(list(contrasts = c("contr.sum", "contr.poly")), expect_clean_result())

  skip_if_not_installed("haven")
  trial <- colon_trial(trial_with(
    sex = haven::labelled(0 + (sex == "male"), c(female = 0, male = 1))
  ))
  external <- external_with(sex = haven::labelled(0 + (sex != "male"), c(male = 0, female = 1)))
  expect_clean_result(trial, colon_external(external))
  stacked <- fit_eca(trial, colon_external(external), ~sex, boot = 0)$adjusted
  everyone <- rbind(colon$trial[c("id", "sex")], colon$external[c("id", "sex")])
  expect_identical(stacked$sex, everyone$sex[match(stacked$id, everyone$id)])
})

test_that("another spelling of a category never becomes a new one in silence", {
  typed <- function(text) colon_trial(with_values(colon$trial, "sex", switchers[1], text))
  for (text in c("male.", "m\u00e2le", "ma\u0302le")) {
    expect_refusal(fit_tse(typed(text), ~sex, boot = 0), "`sex`", "differ only in")
  }
  expect_note(fit_tse(typed("mael"), ~sex, boot = 0), "a single patient", "\"mael\"")
  expect_doubt(
    colon_atse(external = colon_external(external_with(sex = sub("female", "F", sex)))),
    "only trial patients have \"female\", and only external patients have \"F\""
  )
  expect_same_fit(with_both(sex = ifelse(sex == "male", "ER+", "ER-")), colon_atse())
})

test_that("a level seen only in the external data is fitted, with a note", {
  external <- colon_external(external_with(sex = ifelse(id %% 7 == 0, "unknown", sex)))
  fit <- colon_atse(external = external)
  expect_note(fit, "overlap in `sex`", "only external patients", "\"unknown\"")
  expect_true("sexunknown" %in% fit$switching$control$coefficients$term)
})

test_that("a covariate's scale and origin do not matter", {
  for (scaled in rlang::exprs(age * 1e9, age * 1e-9, age + 1e9, scale(age), .Date(age))) {
    data <- list(trial = trial_with(age = !!scaled))
    fit <- fit_tse(colon_trial(data$trial), ~age, outcome_covariates = ~age, boot = 0)
    expect_same_fit(fit, fit_tse(colon_trial(), ~age, outcome_covariates = ~age, boot = 0))
  }
})

test_that("a formula computes with a column as R would", {
  older <- colon_atse(covariates = ~ I(age >= 60))
  expect_same_fit(
    with_both(born = as.Date("2000-01-01") - age, covariates = ~ I(born <= "1999-11-02")),
    older
  )
  bands <- rlang::quo(cut(age, c(0, 49, 59, 99), c("young", "mid", "aged"), ordered_result = TRUE))
  expect_same_fit(with_both(band = !!bands, covariates = ~ I(band > "mid")), older)
  plan <- list(age = 60)
  expect_same_fit(colon_atse(covariates = ~ I(age >= plan$age)), older)
  expect_same_fit(colon_atse(covariates = ~ sapply(age, function(one) one >= 60)), older)
  expect_same_fit(colon_atse(covariates = ~ I(age >= 60 | age > 70)), older)

  skip_if_not_installed("haven")
  coded <- rlang::quo(haven::labelled(1 + (age >= 60), c(Young = 1, Old = 2)))
  expect_same_fit(with_both(band = !!coded, covariates = ~ I(band == 2)), older)
})

test_that("a covariate is never taken from the workspace, where its order is unknown", {
  stray <- colon$trial$age
  expect_refusal(fit_tse(colon_trial(), ~stray, boot = 0), "`stray`", "is not a column")
  expect_refusal(fit_tse(colon_trial(), ~ log(stray), boot = 0), "`stray`", "is not a column")
})

test_that("terms that other packages treat specially are refused", {
  formulas <- c(~., ~ strata(sex), ~ survival::strata(sex), ~ offset(age), ~ age + (1 | sex))
  for (formula in formulas) {
    expect_refusal(colon_atse(covariates = formula), "is not supported")
  }
  expect_refusal(colon_atse(covariates = time ~ age), "one-sided formula")
  expect_refusal(colon_atse(covariates = c("age", "sex")), "one-sided formula")
})

test_that("strata must be complete, and get a warning when they are tiny", {
  expect_refusal(colon_trial(with_values(colon$trial, "sex", 2, NA), strata = ~sex), "(id 2)")
  expect_refusal(colon_trial(strata = sex), "`strata`", "one-sided formula")
  expect_doubt(colon_trial(strata = ~ age + sex + node4), "intervals will be too narrow")
})
