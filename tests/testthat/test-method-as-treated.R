test_that("as treated matches coxph() and survfit() on spells from tmerge()", {
  spells <- survival::tmerge(naive, naive, id, death = event(time, died), moved = tdc(switch_time))
  spells$received <- abs(spells$treated - spells$moved)
  outcome <- Surv(tstart, tstop, death) ~ received
  fit <- fit_as_treated(switching_trial(naive), tau = 300, boot = 0)
  cox <- survival::coxph(outcome, spells, control = tight_coxph)
  expect_close(c(coef(fit)[[1]], confint(fit)[1, ]), exp(c(coef(cox), confint(cox))))
  means <- summary(survival::survfit(outcome, spells), rmean = 300)$table
  expect_close(
    unlist(fit$effects[2:3, c("estimate", "std.error")]),
    means[, c("rmean", "se(rmean)")]
  )
  expect_equal(
    fit$adjusted[c(".start", ".time", ".event")],
    spells[c("tstart", "tstop", "death")],
    ignore_attr = TRUE
  )
  expect_note(fit, "no follow-up after the switch")

  adjusted <- update(
    fit,
    trial = switching_trial(naive, strata = ~site),
    outcome_covariates = ~ age + frail
  )
  cox <- survival::coxph(
    update(outcome, ~ . + age + frail + strata(site)),
    spells,
    control = tight_coxph
  )
  expect_close(adjusted$outcome$cox$estimate, coef(cox))
})

test_that("the spline allows for patients who enter an arm late", {
  fit <- fit_as_treated(
    switching_trial(naive),
    tau = 500,
    boot = 0,
    options = fit_options(rmst = "spline", knots = 0)
  )
  spells <- transform(fit$adjusted[fit$adjusted$.arm == 1, ], .weight = 1)
  expect_close(coef(fit)[["rmst_treated"]], weibull_mean_by_hand(spells, 500))
})

test_that("split rows give our estimate in coxph(), even with a death at time 0", {
  data <- with_values(naive, "time", which(naive$died == 1 & is.na(naive$switch_time))[1:2], 0)
  fit <- fit_as_treated(switching_trial(data), boot = 0)
  cox <- survival::coxph(Surv(.start, .time, .event) ~ .arm, fit$adjusted, control = tight_coxph)
  expect_equal(cox$nevent, sum(data$died))
  expect_close(coef(fit)[[1]], exp(coef(cox)))
})
