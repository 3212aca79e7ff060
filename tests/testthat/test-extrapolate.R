test_that("the colon control arm's means are those of flexsurv 2.3.2", {
  trial <- colon_trial(read_reference("colon-trial.csv"))
  fit <- colon_atse(trial, colon_external(read_reference("colon-external.csv")), tau = 1500)
  published <- c(
    exponential = 2472.0,
    weibull = 1822.6,
    gompertz = 1644.6,
    lognormal = 2463.5,
    loglogistic = 2336.7,
    gamma = 1917.5,
    gengamma = 3029.5
  )
  fits <- quietly(extrapolate(fit, names(published), 7305))$fits
  expect_close(fits$mean[fits$arm == "control"], published, 0.002)
})

test_that("AIC and BIC are those of survreg()", {
  fit <- colon_atse()
  fits <- quietly(extrapolate(fit, names(distribution_labels), 7305))$fits
  for (k in seq_len(nrow(fits))) {
    rows <- rows_of_arm(fit, fits$arm[k])
    model <- survival::survreg(survival::Surv(.time, .event) ~ 1, rows, dist = fits$dist[k])
    expect_close(c(fits$aic[k], fits$bic[k]), c(AIC(model), AIC(model, k = log(nrow(rows)))))
  }
})

test_that("every model is at its maximum, with weights, late entry and changing weights", {
  expect_maximum_likelihood(colon_atse(), c("control", "treated"))
  fits <- fits_by_every_method()
  expect_maximum_likelihood(fits$fit_eca)
  expect_maximum_likelihood(fits$fit_as_treated, "treated")
  expect_maximum_likelihood(fits$fit_ipcw)
  expect_maximum_likelihood(fits$fit_msm)
})

test_that("means, curves and hazards follow from the parameters, in any unit", {
  result <- quietly(extrapolate(colon_atse(), horizon = 7305, discount = 0.035))
  times <- c(30, 900, 7305)
  curves <- predict(result, times)
  for (k in seq_len(nrow(result$fits))) {
    row <- result$fits[k, ]
    p <- unname(result$parameters[[row$dist]][[row$arm]]$estimate)
    survival <- function(t) exp(log_survival_of[[row$dist]](t, p))
    area <- integrate(\(t) survival(t) * 1.035^(-t / 365.25), 0, 7305, rel.tol = 1e-9)$value
    own <- curves[curves$arm == row$arm & curves$dist == row$dist, ]
    expect_close(c(row$mean, row$at_horizon, own$survival), c(area, survival(c(7305, times))))
    expect_close(own$hazard, hazard_of(row$dist, times, p), 1e-5, floor = 1e-7)
  }
  expect_equal(result$gain$estimate, result$fits$mean[9:16] - result$fits$mean[1:8])

  in_years <- function(data) {
    times <- intersect(c("time", "progression", "cutoff"), names(data))
    replace(data, times, data[times] / 365.25)
  }
  trial <- colon_trial(in_years(colon$trial), unit = "years")
  fit <- colon_atse(trial, colon_external(in_years(colon$external)), tau = 3)
  years <- quietly(extrapolate(fit, horizon = as.difftime(7305, units = "days"), discount = 0.035))
  expect_close(365.25 * years$fits$mean, result$fits$mean)
})

test_that("each draw repeats the adjustment on the fit's own resample", {
  # With the spline rule, the fit's restricted means are extrapolations to `tau`.
  options <- fit_options(rmst = "spline")
  for (fit in fits_by_every_method()) {
    fit <- quietly(update(fit, options = options))
    result <- quietly(extrapolate(fit, "spline", fit$settings$tau))
    expect_equal(result$draws$control, unname(fit$bootstrap$draws[, "rmst_control"]))
    expect_equal(result$draws$gain, unname(fit$bootstrap$draws[, "rmst_difference"]))
    expect_equal(unlist(result$gain[4:5]), confint(fit, "rmst_difference")[1, ], ignore_attr = TRUE)
  }
})

test_that("draws do not depend on threads, or on the other distributions", {
  fit <- colon_atse(boot = 30, seed = 2, options = fit_options(threads = 1))
  all <- quietly(extrapolate(fit, horizon = 7305))
  expect_identical(quietly(extrapolate(update(fit, threads = 2), horizon = 7305))$draws, all$draws)
  alone <- extrapolate(fit, "gengamma", 7305)
  expect_identical(alone$draws$gain, all$draws$gain[all$draws$dist == "gengamma"])
  limits <- quantile(alone$draws$control, c(0.025, 0.975), names = FALSE)
  expect_equal(c(alone$fits$conf.low[1], alone$fits$conf.high[1]), limits)
})

test_that("survival at each cycle adds up to each draw's mean", {
  result <- quietly(extrapolate(colon_atse(boot = 20, seed = 1), c("gamma", "spline"), 7300))
  draws <- survival_draws(result, cycle = 10)
  expect_named(draws, c("dist", "draw", "cycle", "time", "control", "treated"))
  expect_equal(nrow(draws), 2 * 20 * 731)
  for (arm in c("control", "treated")) {
    curves <- matrix(draws[[arm]], 731)
    expect_close(10 * colSums(curves[-1, ] + curves[-731, ]) / 2, result$draws[[arm]], 1e-4)
  }
  at_end <- draws$control[draws$dist == "gamma" & draws$time == 7300]
  expect_equal(predict(result, 7300)$conf.high[1], quantile(at_end, 0.975, names = FALSE))
  expect_equal(max(survival_draws(result, 1000, "gamma")$time), 8000)
})

test_that("a survivor function rescales the treated arm's model", {
  fit <- fit_rpsftm(colon_trial(), control_survival = "survivor_function", tau = 3000, boot = 0)
  result <- quietly(extrapolate(fit, horizon = 3000))
  expect_equal(result$fits$mean[8], coef(fit)[["rmst_control"]])
  curves <- predict(result, 2000 * c(exp(coef(fit)[["psi"]]), 1))
  expect_equal(curves$survival[seq(1, 15, 2)], curves$survival[seq(18, 32, 2)])
  expect_true(all(is.na(result$fits$aic[1:8])))
  expect_note(result, "survivor_function", "no AIC")
})

test_that("a curve that never reaches zero is flagged", {
  result <- quietly(extrapolate(colon_atse(), "gompertz", 7305))
  expect_note(result, "treated arm's `gompertz` model never reaches zero")
  expect_identical(check_row(result, "never_reaches_zero")$severity, c("ok", "warning"))
  expect_equal(result$fits$plateau, predict(result, 1e7)$survival)
  expect_gt(result$fits$plateau[2], 0.3)
  expect_warning(extrapolate(colon_atse(), "weibull", 20), "Check that `horizon` is in days")
})

test_that("weights that leave confounding for the Cox model get a warning", {
  fit <- fits_by_every_method()$fit_ipcw
  expect_passed(extrapolate(fit, "weibull", 7305), "numerator_extrapolated")
  stabilised <- quietly(update(fit, numerator = ~age, outcome_covariates = ~age))
  expect_warning(extrapolate(stabilised, "weibull", 7305), "numerator = ~ 1", fixed = TRUE)
})

test_that("a model with no maximum has no numbers, and the others stand", {
  # Nobody dies before a sharp threshold, which the generalised gamma reaches only in the limit.
  data <- data.frame(time = 100 / ppoints(40), died = 1, arm = rep(0:1, each = 40))
  data$time[41:80] <- qweibull(ppoints(40), 1.3, 400)
  fit <- fit_itt(trial_data(data, time, died, arm), boot = 20, seed = 1)
  expect_warning(
    result <- extrapolate(fit, c("weibull", "gengamma"), 1e4),
    "control arm's `gengamma` model has no estimate",
    class = "unswitch_warning"
  )
  expect_identical(result$fits$converged, c(TRUE, FALSE, TRUE, TRUE))
  expect_true(all(is.na(c(result$fits[2, c("aic", "mean", "conf.low")], result$gain[2, -1]))))
  expect_match(printed(result), "did not converge")
  expect_identical(unique(survival_draws(result, 1000)$dist), "weibull")
  expect_refusal(survival_draws(result, 1000, "gengamma"), "`dists`")
  expect_drawn(plot(result), y = stats::na.omit(predict(result, 1e4)$survival))
  expect_drawn(plot(result, "hazard"), y = result$hazard$hazard)
})

test_that("a resample whose likelihood goes level is kept, at the limit of the shape", {
  # Under heavy censoring, any large `Q` gives the same curve within follow-up.
  time <- qweibull(ppoints(60), 2, 100)
  data <- data.frame(time = pmin(time, 40 + 1:60 %% 7 * 10), arm = rep(0:1, each = 60))
  fit <- fit_itt(
    trial_data(data, time, time == !!rep(time, 2), arm),
    tau = 50,
    boot = 100,
    seed = 1
  )
  result <- extrapolate(fit, "gengamma", 1000)
  expect_equal(result$fits$failed, c(0, 0))
  at_limit <- sum(abs(result$parameters$gengamma$control$draws[, "Q"]) > 7.9999)
  expect_note(result, "control", paste("at the limit in", at_limit, "of 100"))
})

test_that("failed resamples are counted, and left out of the cycles with a warning", {
  data <- data.frame(time = 1:40, died = 0, arm = 0:1)
  data$died[c(3, 9, 2, 4, 8, 12, 20)] <- 1
  fit <- quietly(fit_itt(trial_data(data, time, died, arm), boot = 60, seed = 1))
  expect_warning(result <- extrapolate(fit, "exponential", 100), "The adjustment failed in")
  expect_identical(is.na(result$draws$gain), is.na(fit$bootstrap$draws[, 1]))
  expect_warning(draws <- survival_draws(result, 50), "failed", class = "unswitch_warning")
  expect_identical(unique(draws$draw), which(!is.na(result$draws$gain)))
})

test_that("the observed hazard is deaths over time at risk", {
  fit <- colon_atse()
  rates <- quietly(extrapolate(fit, "weibull", 7305))$hazard
  rates <- rates[rates$arm == "control", ]
  rows <- rows_of_arm(fit, "control")
  by_hand <- function(from, to) {
    sum(rows$.event[rows$.time > from & rows$.time <= to]) /
      sum(pmax(pmin(rows$.time, to) - from, 0))
  }
  expect_close(rates$hazard, mapply(by_hand, rates$start, rates$end), floor = 1e-9)
  expect_equal(max(rates$end), max(rows$.time))
})

test_that("bad arguments are refused by name", {
  fit <- colon_atse()
  expect_refusal(extrapolate(colon$trial), "`fit`")
  expect_refusal(extrapolate(fit, "cure", discount = 3.5), "`dists`", "`horizon`", "0.035")
  expect_refusal(extrapolate(fit, weibull, 100), "`dists`", "quotes")
  expect_refusal(extrapolate(fit, horizon = Inf, knots = 11, boot = 2e5), "`knots`", "100,000")
  expect_refusal(extrapolate(fit, horizon = 7305, cycle = 7), "`cycle`")
  none <- quietly(extrapolate(fit, "weibull", 7305))
  expect_refusal(survival_draws(none, 7), "no draws")
  expect_refusal(survival_draws(fit, 7), "`extrapolate()`")
  some <- quietly(extrapolate(fit, "weibull", 7305, boot = 10))
  expect_refusal(survival_draws(some), "`cycle`")
  expect_refusal(survival_draws(some, 1e-6), "50,000,000")
  expect_refusal(predict(some, c(1, NA)), "`times`")
  expect_refusal(plot(some, "density", until = -1), "`type`", "`until`")
})
