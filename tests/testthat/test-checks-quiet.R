# The checks that must find nothing in a sound analysis. Where each fires is tested with its method.

known <- withr::with_seed(1, known_trial(wait = between(0, 3)))
trial <- described(known)
sound <- function(method, ..., boot = 0) method(trial, ..., tau = 300, boot = boot, seed = 1)
tse <- sound(fit_tse, ~ risk + spread, boot = 100)

test_that("no method finds anything in a sound trial", {
  expect_passed(tse, "failed_resamples", "few_resamples", "no_follow_up_after_baseline")
  expect_no_decision(
    tse,
    c("adjusted_left_out", "start_before_zero", "column_renamed", "no_acceleration_factor"),
    c("term_not_resampled", "curve_carried_on", "spline_in_resamples")
  )
  expect_passed(update(tse, rmst = "spline", boot = 0), "fewer_knots")
  expect_passed(sound(fit_as_treated), "no_follow_up_after_switch")
  expect_passed(sound(fit_per_protocol), "switchers_excluded")

  progressed <- subset(known$external[[1]], died == 0 | !is.na(progression))
  atse <- sound(fit_atse, external_data(progressed, time, died, progression))
  expect_passed(atse, "external_not_used", "progression_unrecorded")
  expect_passed(update(atse, unrecorded_progression = "left_censor"), "progression_left_censored")
  expect_no_decision(atse, "rho_not_estimated")

  smooth <- sound(fit_rpsftm, test = "aft", recensor = FALSE)
  expect_passed(smooth, "several_roots", "several_crossings", "root_on_jump")
  expect_no_decision(smooth, "psi_not_stratified")
  expect_passed(sound(fit_ipe, modifier = (1 + arm) / 2), "modifier_not_used")

  only_ratio <- fit_options("hazard_ratio")
  msm <- sound(
    fit_msm,
    ~ risk + seen,
    ~risk,
    risk_from = "progression",
    outcome_covariates = ~risk,
    options = only_ratio
  )
  expect_passed(msm, "death_at_switch", "numerator_in_curves")
  expect_no_decision(msm, "numerator_not_used")
})

test_that("nor does an extrapolation", {
  lifetime <- extrapolate(sound(fit_itt, boot = 100), c("gompertz", "spline"), 7305, knots = 1)
  expect_passed(
    lifetime,
    c("failed_adjustments", "model_not_converged", "never_reaches_zero", "fewer_lifetime_knots"),
    c("alive_at_horizon", "short_horizon")
  )
  expect_no_decision(
    lifetime,
    "failed_models",
    "shape_at_limit",
    "weighted_criteria",
    "control_rescaled"
  )
})

test_that("nor do comparisons, refits and studies", {
  expect_passed(
    compare_fits(tse, sound(fit_itt)),
    paste0("fits_differ_in_", c("tau", "level", "model", "switches"))
  )
  expect_passed(
    sensitivity(tse, offset = 0:1),
    c("failed_cells", "warned_cells", "cells_differ_in_tau", "cells_differ_in_resamples")
  )
  expect_passed(
    tipping_point(
      update(tse, recensor = FALSE, boot = 20),
      term = "rmst_difference",
      threshold = coef(tse)[["rmst_difference"]] + 1,
      points = 5
    ),
    c("failed_refits", "failed_shifted_resamples", "crosses_back", "jump_at_threshold")
  )
  study <- run_study(scenario(), paper_methods()["tse"], reps = 3, boot = 5, seed = 1)
  expect_passed(study, "study_failed_fits", "study_failed_resamples")
  # With so large a drift, the best is to borrow nothing, which is no end of the grid.
  expect_passed(
    choose_decay(scenario(), c(0, 1), drift = 0.6, reps = 40, seed = 1),
    "decay_at_edge"
  )
})

test_that("the page of checks lists every one", {
  page <- test_path("..", "..", "docs", "checks.md")
  skip_if_not(file.exists(page), "The docs are not in the built package.")
  rows <- grep("^[|] `", readLines(page, encoding = "UTF-8"), value = TRUE)
  expect_setequal(sub("^[|] `([a-z_]+)`.*", "\\1", rows), names(check_wording))
})
