test_that("intention to treat has the survival package's estimates and intervals", {
  data <- transform(colon$trial, event = died, treated = arm != "Obs")
  fit <- fit_itt(colon_trial(), tau = 1500, boot = 0)
  expect_close(coef(fit), compare_by_hand(data, 1500))
  outcome <- Surv(time, died) ~ treated
  expect_close(
    confint(fit)[1:2, ],
    exp(rbind(
      confint(survival::coxph(outcome, data)),
      confint(survival::survreg(outcome, data))[2, ]
    ))
  )
  errors <- summary(survival::survfit(outcome, data), rmean = 1500)$table[, "se(rmean)"]
  expect_close(fit$effects$std.error[3:5], c(errors, sqrt(sum(errors^2))))
  expect_close(
    glance(fit)$itt_p_value,
    pchisq(survival::survdiff(outcome, data)$chisq, 1, lower.tail = FALSE)
  )
})
