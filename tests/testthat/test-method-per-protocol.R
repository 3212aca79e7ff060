test_that("per protocol matches the survival package on censored or excluded switchers", {
  for (arms in c("both", "control")) {
    switched <- !is.na(naive$switch_time) & (arms == "both" | naive$treated == 0)
    censored <- transform(
      naive,
      time = ifelse(switched, switch_time, time),
      event = died * !switched
    )
    fit <- fit_per_protocol(switching_trial(naive), arms = arms, tau = 300, boot = 0)
    expect_close(coef(fit), compare_by_hand(censored[censored$time > 0, ], 300))
    excluding <- update(fit, switchers = "exclude")
    expect_close(coef(excluding), compare_by_hand(censored[!switched, ], 300))
    expect_identical(excluding$adjusted$id, naive$id[!switched])
    expect_note(excluding, paste(sum(switched), "trial patients"))
    expect_equal(sum(fit$switching$deaths), sum(naive$died[switched]))
  }
})

test_that("an excluded patient needs no covariates", {
  data <- with_values(naive, "age", !is.na(naive$switch_time), NA)
  fit <- function(data, ...) {
    coef(fit_per_protocol(switching_trial(data), ..., outcome_covariates = ~age, boot = 0))
  }
  expect_close(fit(data, "exclude"), fit(naive, "exclude"))
  expect_refusal(fit(data), "`age`", "is missing")
})
