test_that("an estimand that a method cannot give is left out, with a note", {
  fit <- fit_as_treated(colon_trial(), boot = 20, seed = 1)
  expect_named(coef(fit), c("hazard_ratio", "rmst_control", "rmst_treated", "rmst_difference"))
  expect_note(fit, "no acceleration factor")
  expect_refusal(update(fit, estimands = "acceleration_factor"), "none of the estimands")
})

test_that("each says that it is biased, and is intention to treat when nobody switched", {
  excluding <- function(...) fit_per_protocol(..., switchers = "exclude")
  for (method in list(fit_per_protocol, excluding, fit_as_treated)) {
    expect_match(printed(method(colon_trial(), boot = 0)), "This is biased")
    fit <- method(colon_trial(transform(colon$trial, switched = 0)), boot = 0)
    expect_identical(fit$effects, fit_itt(colon_trial(), boot = 0)$effects)
    expect_note(fit, "Nobody switched")
  }
})

test_that("an arm that loses all its deaths is an error", {
  data <- transform(naive, switch_time = ifelse(treated == 0, time / 2, NA))
  expect_refusal(fit_per_protocol(switching_trial(data)), "no deaths among the control")
  expect_refusal(fit_per_protocol(switching_trial(data), "exclude"), "no control patients")
  expect_refusal(fit_as_treated(switching_trial(data)), "counts for the other arm")
})
