spline_mean <- function(trial, tau) {
  options <- fit_options(estimands = "rmst", rmst = "spline", knots = 10)
  quietly(fit_itt(trial, tau = tau, boot = 0, options = options))
}

test_that("a spline fits 12 distinct death times, or no censoring, and never rises", {
  yearly <- trial_with(time = pmin(ceiling(time / 100), 12) * 100)
  for (data in list(yearly, colon$trial[colon$trial$died == 1, ])) {
    trial <- trial_data(data, time, died, arm, "Obs")
    taus <- seq(100, 3000, by = 100)
    means <- vapply(taus, function(tau) coef(spline_mean(trial, tau))[["rmst_control"]], 0)
    # The slope of the restricted mean is the survival curve.
    survival <- diff(c(0, means)) / 100
    expect_true(all(survival > -1e-6 & survival < 1 + 1e-6))
    expect_lt(max(diff(survival)), 1e-6)
  }
  fit <- spline_mean(trial_data(yearly, time, died, arm, "Obs"), 1000)
  expect_note(fit, "could not carry 10 knots")
})

test_that("a `tau` far past follow-up says how much is extrapolated", {
  trial <- colon_trial(colon$trial[colon$trial$arm == "Obs" | colon$trial$died == 1, ])
  end <- max(colon$trial$time[colon$trial$arm == "Obs"])
  expect_doubt(
    fit <- fit_itt(trial, tau = 4 * end, boot = 0),
    "That stretch is 75.0% of the time"
  )
  expect_true(all(is.finite(coef(fit))))
})

test_that("a stratum that lacks one arm fits, as in the survival package", {
  data <- trial_with(site = ifelse(arm == "Obs" & id %% 5 == 0, "lone", sex))
  fit <- fit_itt(colon_trial(data, strata = ~site), boot = 20, seed = 1)
  strata <- survival::strata
  cox <- survival::coxph(survival::Surv(time, died) ~ I(arm != "Obs") + strata(site), data)
  expect_close(coef(fit)[["hazard_ratio"]], exp(coef(cox)))
  expect_identical(fit$bootstrap$failed, 0L)
})

test_that("a resample that cannot be fitted is counted, and kept out of the interval", {
  deaths <- which(colon$trial$arm == "Obs" & colon$trial$died == 1)
  trial <- colon_trial(with_values(colon$trial, "died", deaths[-1], 0))
  options <- fit_options(estimands = "hazard_ratio")
  expect_warns(fit <- fit_itt(trial, boot = 400, seed = 1, options = options), "failed_resamples")
  draws <- fit$bootstrap$draws[, "hazard_ratio"]
  expect_identical(fit$bootstrap$failed, sum(is.na(draws)))
  expect_identical(sum(fit$bootstrap$reasons$count), fit$bootstrap$failed)
  # A resample misses the one death with probability 1 / e. This allows four standard errors.
  expect_lt(abs(mean(is.na(draws)) - exp(-1)), 4 * sqrt(exp(-1) * (1 - exp(-1)) / 400))
  expect_close(confint(fit), stats::quantile(draws, c(0.025, 0.975), na.rm = TRUE))
})
