tse <- function(trial = colon_trial(), ..., tau = 1400) fit_tse(trial, ..., tau = tau, boot = 0)
itt <- function(trial = colon_trial(), ...) fit_itt(trial, ..., boot = 0)

# Patients enter over `accrual` days, and are lost at the rate `loss`.
staggered <- function(seed, loss = 0, accrual = 400, n = 600) {
  withr::local_seed(seed)
  data <- data.frame(arm = 0:1, death = stats::rexp(n, 1 / 600))
  data$cutoff <- 1100 - stats::runif(n, 0, accrual)
  data$time <- pmin(data$death, data$cutoff, stats::rexp(n) / loss)
  data$died <- data$time == data$death
  data$at <- ifelse(data$arm == 0 & data$time > 200, 200, NA)
  data
}

cutoff_checks <- function(data) {
  trial <- trial_data(data, "time", "died", "arm", switch_time = "at", cutoff = "cutoff")
  list(checks = collect_checks(check_cutoffs(trial)))
}

test_that("the colon example passes every check of its data", {
  expect_passed(
    colon_atse(colon_trial(strata = ~sex)),
    c("name_is_both", "day_numbers", "named_unit", "unknown_time", "copied_rows", "deaths_at_end"),
    c("event_reversed", "event_is_pfs", "arms_reversed", "time_zero_for_none", "last_day_for_none"),
    c("milestone_unit", "cutoff_at_death", "cutoff_unit", "small_strata", "external_unit"),
    c("progression_is_pfs", "switch_at_start", "switch_is_progression", "only_treated_switch"),
    c("cutoff_is_last_contact", "tau_unit", "shared_patients", "external_only_deaths")
  )
})

test_that("patients with several rows get a warning, even with no `id`", {
  twice <- rbind(colon$trial, colon$trial)
  expect_warned(colon_trial(twice, id = NULL), "id_repeats", "`id`", "619 patients")
  expect_warned(colon_trial(twice[-1], id = NULL), "copied_rows", "2 rows")
  named <- external_with(Patient_ID = replace(id, 2, id[1]))
  expect_warned(colon_external(named, id = NULL), "id_repeats", "`Patient_ID`", "(row 2)")
  expect_passed(colon_trial(trial_with(site_id = id %% 5), id = NULL), "id_repeats", "copied_rows")
  by_site <- trial_with(USUBJID = id, SUBJID = id %% 50)
  expect_no_decision(colon_trial(by_site, id = NULL), "id_repeats")
})

test_that("a time that speaks of another unit needs `unit`", {
  describe <- function(name, days, ...) {
    external_data(replace(colon$external, name, colon$external$time / days), !!name, died, ...)
  }
  for (name in c("months", "OS_MONTHS", "osMos", "osmonths", "Survival (months)")) {
    expect_warned(describe(name, 30.4), "named_unit", "`unit = \"months\"`")
    expect_passed(describe(name, 30.4, unit = "months"), "day_numbers")
  }
  for (name in c("os_days", "os_5yr", "mosaic", "years", "os_24_months")) {
    expect_passed(describe(name, 1), "named_unit")
  }
  bare <- function(data, time) trial_data(data, {{ time }}, died, arm, "Obs")
  years <- trial_with(yrs = time / 365.25, AVAL = structure(time / 7, label = "OS (weeks)"))
  expect_warned(bare(years, yrs), "named_unit", "read as days", "\"years\"")
  expect_warned(bare(years, time / 30.4375), "named_unit", "\"months\"")
  expect_warned(bare(years, AVAL), "named_unit", "\"weeks\"")
  expect_passed(bare(years, yrs * 365.25), "named_unit")

  visited <- function(time) {
    colon_trial(visits = visit_data(transform(colon_visits, week = day), id, !!time))
  }
  expect_warned(visited("week"), "named_visit_unit", "in weeks")
  expect_passed(visited("day"), "named_visit_unit", "visit_unit", "late_visits")
})

test_that("`tau` or `horizon` in another unit gets a warning that names it", {
  expect_warned(itt(tau = 5), "tau_unit", "in years", "`tau = 1826.25`")
  expect_warned(itt(tau = 60), "tau_unit", "in months")
  years <- colon_trial(in_unit(colon$trial, function(x) x / 365.25), unit = "years")
  expect_warned(itt(years, tau = 1500), "tau_unit", "in days")
  expect_passed(itt(tau = 180), "tau_unit")
  expect_passed(itt(years, tau = 0.5), "tau_unit")

  expect_warned(extrapolate(itt(), "weibull", 40), "short_horizon", "in years", "14610")
  expect_warned(extrapolate(itt(), "weibull", 240), "short_horizon", "in months")
  long <- function(horizon) extrapolate(itt(years, tau = 0.5), "weibull", horizon)
  expect_warned(long(14610), "long_horizon", "in days. If so, give `horizon = 40`")
  expect_passed(long(100), "long_horizon")
})

test_that("progression-free survival as `progression` warns in each fit that uses it", {
  pfs <- function(data) {
    with_columns(data, progression = ifelse(is.na(progression) & died, time, progression))
  }
  trial <- colon_trial(pfs(colon$trial), visits = visit_data(colon_visits, id, day))
  expect_warned(tse(trial, offset = 1), "progression_is_pfs", "progression-free", "33 of 273")
  expect_warned(fit_gest(trial, ~marker, time_df = 0, boot = 0), "progression_is_pfs")
  expect_warned(fit_ipcw(trial, ~age, risk_from = "progression", boot = 0), "progression_is_pfs")
  expect_no_decision(itt(trial), "progression_is_pfs")
  trial$column_checks <- NULL
  expect_warned(tse(trial), "progression_is_pfs")
  external <- colon_external(pfs(colon$external))
  expect_warned(colon_atse(external = external), "progression_is_pfs", "external data")

  last_day <- quietly(colon_trial(progression = pmin(progression, time, na.rm = TRUE)))
  expect_warned(tse(last_day, offset = 1), "progression_is_pfs", "last day of 296 survivors")
})

test_that("a few true progressions on the day of death pass", {
  rows <- intersect(non_switchers, which(colon$trial$died == 1))[1:10]
  same_day <- with_values(colon$trial, "progression", rows, colon$trial$time[rows])
  expect_passed(tse(colon_trial(same_day), offset = 1), "progression_is_pfs")
  all_progress <- subset(colon$trial, died == 0 | !is.na(progression))
  expect_passed(tse(colon_trial(all_progress), offset = 1), "progression_is_pfs")
})

test_that("a first dose or a progression, given as the switch, warns in each fit that uses it", {
  dosed <- trial_with(at = ifelse(arm != "Obs", 1 + id %% 3, ifelse(switched, progression, NA)))
  trial <- colon_trial(dosed, switched = NULL, switch_time = at)
  expect_warned(
    fit_rpsftm(trial, boot = 0),
    "switch_at_start",
    "first dose",
    "100.0% of the treated"
  )
  dosed$at[dosed$arm != "Obs" & dosed$id %% 2 == 0] <- NA
  trial <- colon_trial(dosed, switched = NULL, switch_time = at)
  expect_warned(fit_per_protocol(trial, boot = 0), "switch_at_start", "`at`")
  expect_no_decision(itt(trial), "switch_at_start")
  few <- trial_with(at = ifelse(arm == "Obs" & id %% 10 == 0, 1, ifelse(switched, progression, NA)))
  trial <- colon_trial(few, switched = NULL, switch_time = at)
  expect_passed(fit_per_protocol(trial, tau = 1400, boot = 0), "switch_at_start")

  copied <- colon_trial(switched = NULL, switch_time = progression)
  expect_warned(fit_as_treated(copied, boot = 0), "switch_is_progression")
})

test_that("the last contact as the survivors' cutoff warns when a fit re-censors", {
  last_contact <- function(data) transform(data, cutoff = ifelse(died, cutoff, time))
  for (seed in 1:10) {
    lossy <- staggered(seed, loss = 1 / 1200)
    expect_identical(cutoff_checks(last_contact(lossy))$checks$severity, "warning")
    for (sound in list(lossy, staggered(seed), staggered(seed, accrual = 1100))) {
      expect_passed(cutoff_checks(sound), "cutoff_is_last_contact")
    }
  }
  trial <- trial_data(last_contact(lossy), time, died, arm, switch_time = at, cutoff = cutoff)
  expect_warned(fit_rpsftm(trial, boot = 0), "cutoff_is_last_contact", "last contact")
  kept <- quietly(fit_rpsftm(trial, recensor = FALSE, boot = 0))
  expect_no_decision(kept, "cutoff_is_last_contact")
})

test_that("the cutoff expected of the dead is that of the reverse Kaplan-Meier curve", {
  data <- transform(staggered(1, loss = 1 / 1200), cutoff = ifelse(died, cutoff, time))
  curve <- survival::survfit(survival::Surv(time, !died) ~ 1, data)
  mass <- -diff(c(1, curve$surv, 0))
  ends <- c(curve$time, max(data$cutoff))
  expected <- sapply(data$time[data$died], \(t) stats::weighted.mean(ends, mass * (ends >= t)))
  found <- compare_cutoffs(
    list(time = data$time, event = data$died, cutoff = data$cutoff),
    !data$died
  )
  expect_close(found$expected, mean(expected))
})

test_that("one cutoff for patients who entered at different times gets a warning", {
  expect_warned(tse(colon_trial(cutoff = max(time))), "one_cutoff", "3309 days for everyone")
  for (seed in 1:5) {
    expect_passed(cutoff_checks(staggered(seed, loss = 1 / 400, accrual = 0)), "one_cutoff")
  }
})

test_that("a wrong flag of death gets a warning", {
  expect_warned(colon_external(event = 1 - died), "event_reversed", "wrong way round")
  data <- staggered(1, accrual = 0)
  expect_warned(trial_data(data, time, !died, arm), "deaths_at_end")
  expect_passed(trial_data(data, time, died, arm), "deaths_at_end")
  expect_warned(colon_trial(event = died | !is.na(progression)), "event_is_pfs", "progression-free")
})

test_that("arms that look to be the wrong way round are pointed out", {
  expect_warned(colon_trial(control = "Lev+5FU"), "arms_reversed", "`control = \"Obs\"`")
  both <- colon_trial(arm = ifelse(arm == "Obs", "BSC", "Placebo + drug"), control = "BSC")
  expect_passed(both, "arms_reversed")
  coded <- colon_trial(arm = arm == "Obs", control = NULL)
  expect_noted(quietly(tse(coded)), "only_treated_switch", "say so with `control`")
})

test_that("a survival time that is a code for unknown gets a warning", {
  expect_warned(colon_external(time = replace(time, 2, 9999)), "unknown_time", "9999", "(id 9)")
  ended <- transform(staggered(1, accrual = 0), time = pmin(time, 999), died = time < 999)
  expect_passed(trial_data(ended, time, died, arm), "unknown_time")
})

test_that("an external cohort with the trial's patients, or no survivors, gets a warning", {
  own <- subset(colon$trial, arm == "Obs" & switched == 0)[names(colon$external)]
  pooled <- colon_external(rbind(colon$external, own), id = NULL)
  expect_warned(colon_atse(external = pooled), "shared_patients", "count twice")
  monthly <- lapply(colon, in_unit, function(x) 30 * ceiling(x / 30))
  fit <- fit_eca(colon_trial(monthly$trial), colon_external(monthly$external), boot = 0)
  expect_passed(fit, "shared_patients")

  dead <- colon_external(subset(colon$external, died == 1))
  expect_warned(fit_eca(colon_trial(), dead, boot = 0), "external_only_deaths", "survivors")
})
