test_that("every method's covariance is that of its resamples, and agrees with tidy()", {
  for (fit in fits_by_every_method()) {
    effects <- tidy(fit, exponentiate = FALSE)
    covariance <- vcov(fit)
    expect_identical(dimnames(covariance), list(effects$term, effects$term))
    expect_close(sqrt(diag(covariance)), effects$std.error)
    draws <- stats::na.omit(fit$bootstrap$draws)
    expect_close(
      covariance["log_hazard_ratio", "rmst_control"],
      cov(log(draws[, "hazard_ratio"]), draws[, "rmst_control"])
    )
  }
})

test_that("a term with no standard error has no covariance, and takes none from the others", {
  options <- fit_options(estimands = c("hazard_ratio", "median"))
  fit <- quietly(fit_itt(colon_trial(), boot = 20, seed = 1, options = options))
  covariance <- vcov(fit, complete = FALSE)
  expect_true(all(is.na(c(covariance["median_treated", ], covariance[, "median_treated"]))))
  expect_close(covariance[1, 1], var(log(fit$bootstrap$draws[, 1])))
})

test_that("with no resamples only analytic variances are given, and a fit with none is refused", {
  covariance <- vcov(fit_itt(colon_trial(), boot = 0))
  cox <- survival::coxph(Surv(time, died) ~ I(arm != "Obs"), colon$trial, control = tight_coxph)
  expect_close(covariance[1, 1], vcov(cox))
  expect_true(all(is.na(covariance[row(covariance) != col(covariance)])))
  gest <- quietly(fit_gest(visited_trial(visited), ~marker, boot = 0))
  expect_refusal(vcov(gest), "no analytic one", "`update(fit, boot = 2000)`")
  expect_refusal(vcov(quietly(update(gest, boot = 1, seed = 1))), "too few of its resamples")
})

test_that("every method counts the trial's patients, and becomes the table of its estimates", {
  for (fit in fits_by_every_method()) {
    expect_identical(nobs(fit, use.fallback = TRUE), sum(colon$trial$id %% 3 != 0))
    expect_identical(as.data.frame(fit), tidy(fit))
  }
  expect_identical(data.frame(method = "x", fit)[-1], tidy(fit))
  expect_identical(rownames(as.data.frame(fit, names(coef(fit)))), names(coef(fit)))
})

test_that("every method predicts what survfit() makes of its adjusted rows", {
  times <- c(1000, 0, 365, 23.5)
  for (fit in fits_by_every_method()) {
    predicted <- predict(fit, times)
    expect_identical(predicted$time, rep(times, 2))
    for (arm in c("control", "treated")) {
      rows <- rows_of_arm(fit, arm)
      if (fit$method == "as_treated") {
        rows <- fit$adjusted[as.integer(fit$adjusted$.arm) == match(arm, both_arms), ]
      }
      rows$entry <- rows$.start %||% -1
      outcome <- Surv(entry, .time, .event) ~ 1
      curve <- survival::survfit(outcome, rows, weights = rows$.weight, robust = FALSE)
      expected <- summary(curve, sort(times))$surv[rank(times)]
      expect_close(predicted$survival[predicted$arm == arm], expected)
    }
  }
})

test_that("a curve falls on the day of a death, and is unknown past its end unless it is zero", {
  data <- data.frame(
    time = c(1, 2, 6, 3, 4, 8),
    died = c(1, 1, 1, 1, 1, 0),
    arm = rep(0:1, each = 3)
  )
  fit <- quietly(fit_itt(trial_data(data, time, died, arm), boot = 0))
  expect_equal(predict(fit, c(0.5, 1, 8, 9))$survival, c(3, 2, 0, 0, 3, 3, 1, NA) / 3)
  expect_identical(predict(fit), predict(fit, c(0, 1, 2, 3, 4, 6, 8)))
  expect_identical(predict(fit, as.difftime(1, units = "weeks")), predict(fit, 7))
})

test_that("what a fit cannot give is refused, with the reason", {
  fit <- colon_atse()
  expect_refusal(predict(fit, newdata = colon$trial), "`newdata`", "`augment(fit)`")
  expect_refusal(predict(fit, colon$trial), "`newdata`", "`times`")
  for (times in list(-1, NA, Inf, "365", numeric(), Sys.Date())) {
    expect_refusal(predict(fit, times), "`times`", "numbers of days from 0 on")
  }
  for (generic in list(vcov, nobs, predict, as.data.frame)) {
    expect_refusal(generic(fit, type = "risk"), "`type`")
  }
})

test_that("fits saved in every format have these methods", {
  for (path in Sys.glob(test_path("fixtures", "fit-tse-format-*.rds"))) {
    fit <- readRDS(path)
    expect_close(sqrt(diag(vcov(fit))), as.data.frame(fit)$std.error)
    expect_identical(nobs(fit), glance(fit)$nobs)
    expect_identical(predict(fit, 0)$survival, c(1, 1))
  }
})
