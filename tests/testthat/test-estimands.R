test_that("strata, outcome covariates and the rule for ties reach the outcome models", {
  data <- transform(colon$trial, treated = arm != "Obs", time = ceiling(time / 100))
  trial <- trial_data(data, time, died, treated, strata = ~ sex + obstruct)
  fit <- fit_itt(
    trial,
    outcome_covariates = ~ age + node4,
    boot = 0,
    options = fit_options(ties = "breslow")
  )
  cox <- survival::coxph(
    Surv(time, died) ~ treated + age + node4 + strata(sex, obstruct),
    data,
    ties = "breslow",
    control = tight_coxph
  )
  weibull <- survival::survreg(
    Surv(time, died) ~ treated + age + node4,
    data,
    control = tight_survreg
  )
  expect_close(coef(fit)[1:2], exp(c(coef(cox)[1], coef(weibull)[2])))
})

test_that("the restricted mean follows its rule", {
  fit <- function(tau, ...) colon_atse(tau = tau, options = fit_options(...))
  expect_identical(fit(1400)$outcome$rmst$method, c("km", "km"))
  expect_identical(fit(2500)$outcome$rmst$method, c("spline", "km"))
  expect_identical(fit(1400, rmst = "spline")$outcome$rmst$method, c("spline", "spline"))
  expect_note(fit(2500), "control arm's curve ends", "extrapolated")
  expect_refusal(fit(2500, rmst = "km"), "stops short of tau", "It ends at")
  expect_identical(fit(NULL)$settings$tau, min(tapply(colon$trial$time, colon$trial$arm, max)))
  expect_named(
    coef(fit(1400, estimands = "hazard_ratio")),
    c("hazard_ratio", "rho", "weight", "mu")
  )

  # A curve that reaches zero needs no extrapolation: its area is the plain mean.
  everyone_dies <- data.frame(time = c(1, 2, 6, 3, 4, 8), arm = rep(0:1, each = 3))
  means <- coef(quietly(fit_itt(trial_data(everyone_dies, time, TRUE, arm), tau = 100, boot = 0)))
  expect_close(means[3:5], c(3, 5, 2))
})
