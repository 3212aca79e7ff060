test_that("the colon cases match their reference values", {
  trial <- colon_trial(read_reference("colon-trial.csv"))
  external <- colon_external(read_reference("colon-external.csv"))
  atse <- colon_atse(trial, external, tau = 1500)
  expect_reference(atse, "colon_atse")
  expect_reference(fit_itt(trial, tau = 1500, boot = 0), "colon_itt")
  expect_reference(fit_tse(trial, colon_covariates, tau = 1500, boot = 0), "colon_tse")
  expect_reference(fit_eca(trial, external, colon_covariates, tau = 1500, boot = 0), "colon_eca")
  expect_reference(update(atse, tau = 2500), "colon_atse_spline")
  expect_reference(update(atse, recensor = FALSE), "colon_atse_keep")
  expect_reference(update(atse, covariates = ~ . + log(.progression)), "colon_atse_progression")
  expect_reference(update(atse, unrecorded_progression = "left_censor"), "colon_atse_left")

  patients <- atse$switching$control$patients
  expect_equal(patients[["switchers"]] + patients[["non_switchers"]], 174)
  expect_equal(patients[["external"]], 171)
  expect_equal(round(atse$borrowing$effective_events, 1), 145.1)
})

test_that("the options for real trials match their reference values", {
  data <- read_reference("colon-trial.csv")
  outside <- read_reference("colon-external.csv")
  atse <- colon_atse(colon_trial(data), colon_external(outside), tau = 1500)
  expect_reference(update(atse, recensor = "weight", tau = 2500), "colon_atse_weights")
  halves <- split(outside, ifelse(outside$id %% 2 == 1, "odd", "even"))
  expect_reference(update(atse, external = lapply(halves, colon_external)), "colon_atse_two")

  data$at <- with(data, ifelse(switched == 1, pmin(progression + id %% 60, time - 1), NA))
  waited <- colon_trial(data, switch_time = at)
  expect_reference(update(atse, trial = waited, delay = "model"), "colon_atse_wait")
  tse <- fit_tse(waited, colon_covariates, tau = 1500, boot = 0, delay = "model")
  expect_reference(tse, "colon_tse_wait")

  visits <- na.omit(data.frame(id = data$id, day = c(0 * data$time, data$progression)))
  visited <- colon_trial(data, visits = visit_data(visits, id, day))
  known <- colon_covariates
  agest <- fit_agest(
    visited,
    colon_external(outside),
    known,
    known,
    4,
    NULL,
    0,
    0,
    tau = 1500,
    boot = 0
  )
  expect_reference(agest, "colon_agest")
})

test_that("two kinds of switch match their reference values", {
  data <- read_reference("colon-trial.csv")
  data$to <- ifelse(data$switched == 1, ifelse(data$id %% 3 == 0, "other", "crossover"), NA)
  trial <- colon_trial(data, switch_to = to)
  expect_reference(
    fit_tse(trial, colon_covariates, tau = 1500, boot = 0, undo = "crossover"),
    "colon_tse_kinds"
  )
})

test_that("4000 resamples of the colon case give the reference intervals", {
  trial <- colon_trial(read_reference("colon-trial.csv"))
  external <- colon_external(read_reference("colon-external.csv"))
  atse <- colon_atse(trial, external, tau = 1500, boot = 4000, seed = 1)
  tse <- fit_tse(trial, colon_covariates, tau = 1500, boot = 4000, seed = 1)
  expect_lt(max(abs(confint(atse, "mu") - c(0.42, 0.92))), 0.03)
  expect_lt(max(abs(confint(atse, "hazard_ratio") - c(0.52, 0.91))), 0.03)
  expect_lt(max(abs(confint(tse, "mu") - c(0.28, 0.98))), 0.03)
})

test_that("the SHIVA01 two-stage cases match their reference values", {
  trial <- shiva_trial()
  covariates <- update(shiva_baseline, ~ . + ps_prog + ttc_prog + tran_prog)
  expect_reference(fit_itt(trial, boot = 0), "shiva_itt")
  both <- quietly(fit_tse(
    trial,
    covariates,
    offset = 1,
    outcome_covariates = shiva_baseline,
    boot = 1000,
    seed = 1
  ))
  expect_reference(both, "shiva_tse")
  expect_lt(abs(both$effects$std.error[1] - 0.25), 0.03)
  expect_reference(
    quietly(fit_tse(trial, covariates, arms = "control", boot = 0)),
    "shiva_tse_control"
  )
})

test_that("the CDISC subject table matches its reference values", {
  trial <- trial_data(
    read_reference("adsl.csv"),
    time = OSDT,
    event = DIED,
    arm = TRT01P,
    control = "Placebo",
    progression = PDDT,
    switch_time = XODT,
    cutoff = DCUTDT,
    start = RANDDT,
    id = SUBJID
  )
  expect_reference(
    quietly(fit_tse(trial, ~ SEX + STRAT2V, offset = 1, arms = "control", boot = 0)),
    "adsl_tse"
  )
})

test_that("the Concorde cases match their reference values", {
  trial <- trial_data(
    read_reference("concorde.csv"),
    time,
    event,
    arm,
    "deferred",
    switch_time = switch_time,
    cutoff = cutoff,
    unit = "years"
  )
  fit <- fit_rpsftm(trial, boot = 0)
  expect_reference(fit, "concorde_rpsftm")
  expect_equal(as.vector(round(confint(fit, "psi"), 3)), c(-0.350, 0.002))
  expect_equal(round(glance(fit)$itt_p_value, 4), 0.0556)
  expect_reference(fit_ipe(trial, boot = 0), "concorde_ipe")
})

test_that("the SHIVA01 cases of RPSFTM and the simple methods match their reference values", {
  trial <- shiva_trial()
  fit <- fit_rpsftm(trial, boot = 0)
  expect_reference(fit, "shiva_rpsftm")
  expect_equal(as.vector(round(confint(fit, "psi"), 3)), c(-0.332, 2.195))
  expect_equal(round(fit$switching$crossings[2], 3), 2.072)
  expect_equal(round(c(coef(fit)[[1]], fit$outcome$across_jump[[1]]), 2), c(2.82, 2.72))
  expect_reference(quietly(fit_per_protocol(trial, boot = 0)), "shiva_censor")
  expect_reference(fit_per_protocol(trial, "exclude", boot = 0), "shiva_exclude")
  expect_reference(quietly(fit_as_treated(trial, boot = 0)), "shiva_as_treated")
})

test_that("IPCW on SHIVA01 matches its reference values", {
  trial <- shiva_trial(visits = visit_data(read_reference("shiva-visits.csv"), id, time))
  denominator <- update(shiva_baseline, ~ . + ps + ttc + tran)
  fit <- quietly(fit_ipcw(
    trial,
    denominator,
    shiva_baseline,
    outcome_covariates = shiva_baseline,
    boot = 0
  ))
  expect_reference(fit, "shiva_ipcw")
  expect_equal(round(range(fit$adjusted$.weight), 3), c(0.695, 1.905))
  expect_identical(range(fit$switching$weights[c("min", "max")]), range(fit$adjusted$.weight))
  expect_equal(as.vector(round(confint(fit, "hazard_ratio"), 3)), c(0.866, 2.355))
})

test_that("g-estimation on the delayed-switch data matches its reference values", {
  visits <- visit_data(read_reference("delayed-switch-visits.csv"), id, time)
  trial <- trial_data(
    read_reference("delayed-switch.csv"),
    time,
    died,
    arm,
    progression = progression,
    switch_time = switch_time,
    cutoff = cutoff,
    id = id,
    visits = visits
  )
  fit <- fit_gest(trial, ~ poor_prognosis + metastasis, window = 105, time_df = 0, boot = 0)
  expect_reference(fit, "delayed_gest")
  expect_equal(fit$switching$control[c("rows", "switches")], list(rows = 686, switches = 90))
})
