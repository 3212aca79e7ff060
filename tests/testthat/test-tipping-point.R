tipped <- function(result, quantity = "estimate") {
  result$points[result$points$quantity == quantity, ][1, ]
}

test_that("undoing the shifted effect of switching by hand lands on the threshold", {
  fit <- colon_atse()
  by_hand <- function(factor) {
    shrink <- exp(-coef(fit)[["mu"]]) / factor
    data <- colon$trial
    after <- data$time - data$progression
    time <- ifelse(data$switched == 1, data$progression + after * shrink, data$time)
    limit <- ifelse(data$arm == "Obs", data$cutoff * min(1, shrink), Inf)
    adjusted <- data.frame(time = pmin(time, limit), event = data$died * (time <= limit))
    compare_by_hand(cbind(adjusted, treated = data$arm != "Obs"), 1400)
  }
  for (term in c("hazard_ratio", "rmst_difference")) {
    point <- tipped(tipping_point(fit, "switching", term))
    expect_close(by_hand(point$factor)[[term]], point$value, floor = 1)
    expect_lt(
      abs(point$value - null_value(term)),
      c(hazard_ratio = 1e-3, rmst_difference = 0.05)[[term]]
    )
  }
})

test_that("refitting with the external times changed lands on the threshold", {
  for (fit in list(
    colon_atse(decay = 0),
    fit_eca(colon_trial(), colon_external(), ~age, 1400, boot = 0)
  )) {
    point <- tipped(tipping_point(fit, "external", "acceleration_factor", threshold = 1.3))
    data <- colon$external
    after <- data$time - data$progression
    data$time <- ifelse(is.na(after), data$time, data$progression + point$factor * after)
    refit <- update(fit, external = colon_external(data))
    expect_close(coef(refit)[["acceleration_factor"]], point$value)
    expect_close(point$value, 1.3, 0.005)
  }
})

test_that("refitting with the switchers' share lands a limit on the threshold", {
  fit <- fit_ipe(colon_trial(), recensor = FALSE, tau = 1400, boot = 20, seed = 1)
  threshold <- confint(fit, "hazard_ratio")[1] * 1.05
  point <- tipped(tipping_point(fit, threshold = threshold, points = 3), "conf.low")
  refit <- update(fit, modifier = ifelse(arm == "Obs", point$factor, 1))
  expect_close(confint(refit, "hazard_ratio")[1], point$value)
  expect_close(point$value, threshold, 1e-3)
})

test_that("stretching the control arm agrees with coxph(), for every method", {
  for (fit in fits_by_every_method()) {
    curve <- quietly(tipping_point(fit, "control", range = c(1, 1.37), points = 2, boot = 0))$curve
    rows <- augment(fit)
    factor <- ifelse(as.integer(rows$.arm) == 1, 1.37, 1)
    switched <- rows$.switched %||% 0 * factor
    x <- cbind(factor == 1, switched * (factor == 1), switched * (factor > 1))
    outcome <- survival::Surv(factor * (rows$.start %||% 0), factor * rows$.time, rows$.event)
    model <- survival::coxph(outcome ~ x, weights = rows$.weight, robust = FALSE)
    expect_close(curve$estimate, c(coef(fit)[["hazard_ratio"]], exp(coef(model)[[1]])), 1e-5)
  }
})

test_that("only a factor of 1 is the fit itself, for every shift of every method", {
  for (fit in fits_by_every_method()) {
    for (shift in find_method(fit$method)$shifts(fit)) {
      result <- quietly(tipping_point(fit, shift, threshold = 99, range = c(0.6, 1), points = 2))
      expect_equal(unlist(result$curve[2, 2:4]), unlist(fit$effects[1, c(2, 4, 5)]))
      expect_gt(abs(diff(result$curve$estimate)), 1e-4)
    }
  }
})

test_that("it says when nothing crosses, when a refit fails, and when there is a jump", {
  result <- tipping_point(colon_atse(), "external", points = 5)
  expect_true(is.na(tidy(result)$factor))
  expect_match(printed(result), "never crosses")
  expect_drawn(plot(result), y = stats::na.omit(result$curve$estimate))

  strict <- colon_atse(tau = 1500, options = fit_options(rmst = "km"))
  expect_warning(result <- tipping_point(strict, points = 5), "failed at 2 factors")
  expect_match(result$curve$failure[5], "stops short")
  expect_drawn(plot(result), y = stats::na.omit(result$curve$estimate))

  data <- data.frame(time = c(1, 3, 5, 7, 2, 6, 9, 12), died = 1, arm = rep(0:1, each = 4))
  small <- quietly(fit_itt(trial_data(data, time, died, arm), boot = 0))
  expect_note(quietly(tipping_point(small)), "jumps from")
})

test_that("the crossing nearest to 1 is found on each side, and a return is noted", {
  wave <- function(factor) data.frame(factor, estimate = cos(6 * (factor - 1)))

  curve <- wave(0:20 / 10)
  checks <- collect_checks({
    found <- find_crossings("estimate", curve, list(quickly = wave), list(threshold = 0))
  })
  expect_close(found$factor, 1 + c(-1, 1) * pi / 12, 1e-4)
  expect_identical(checks$severity[checks$id == "crosses_back"], "note")
})

test_that("bad arguments are refused by name", {
  fit <- colon_atse()
  expect_refusal(
    tipping_point(fit, "share"),
    "`shift`",
    "\"switching\", \"external\" or \"control\""
  )
  expect_refusal(tipping_point(fit, term = "mu"), "`term`")
  expect_refusal(tipping_point(fit, term = "rmst_control"), "`threshold`")
  expect_refusal(
    tipping_point(fit, threshold = 0, range = 2:3, points = 1e4),
    "above 0",
    "`range`",
    "1,000"
  )
  expect_refusal(tipping_point(fit, range = c(0, 2)), "`range`")
  expect_refusal(tipping_point(fit, treshold = 1), "`treshold`")
  expect_refusal(tipping_point("fit"), "`fit`")
})
