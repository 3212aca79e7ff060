has_null <- function(terms) !vapply(lapply(terms, null_value), is.null, TRUE)

test_that("each p-value agrees with its interval, in every method and at any level", {
  options <- function(interval) fit_options(landmarks = 730, interval = interval)
  fits <- c(
    fit_each(with_visits(), boot = 0, options = options("percentile")),
    fit_each(with_visits(), boot = 40, seed = 1, options = options("percentile")),
    fit_each(
      with_visits(),
      boot = 40,
      seed = 1,
      options = options("normal"),
      methods = c("atse", "rpsftm")
    )
  )
  for (fit in fits) {
    for (level in c(0.95, 0.7)) {
      table <- tidy(fit, conf.level = level)
      expect_identical(!is.na(table$p.value), has_null(table$term) & !is.na(table$conf.low))
      table <- table[!is.na(table$p.value), ]
      null <- as.double(is_ratio(table$term))
      expect_identical(table$p.value < 1 - level, table$conf.low > null | table$conf.high < null)
    }
  }
})

test_that("an interval at one minus the p-value ends at the null value", {
  for (interval in c("percentile", "normal")) {
    fit <- fit_itt(
      colon_trial(),
      tau = 1500,
      boot = 300,
      seed = 1,
      options = fit_options(interval = interval)
    )
    p <- tidy(fit)$p.value
    expect_close(confint(fit, "hazard_ratio", 1 - p[1])[2], 1, 1e-8)
    expect_lt(min(abs(confint(fit, "rmst_difference", 1 - p[5]))), 1e-6)
  }
})

test_that("analytic p-values are those of the survival package, and the printout names each test", {
  itt <- fit_itt(colon_trial(), tau = 1500, boot = 0)
  cox <- survival::coxph(Surv(time, died) ~ arm, colon$trial, control = tight_coxph)
  expect_close(tidy(itt)$p.value[1], coef(summary(cox))[, "Pr(>|z|)"])
  expect_match(printed(itt), "0.658 to 1.061 0.14 .* Wald test with the analytic standard error")

  log_rank <- pchisq(
    survival::survdiff(Surv(time, died) ~ arm, colon$trial)$chisq,
    1,
    lower.tail = FALSE
  )
  rpsftm <- quietly(fit_rpsftm(colon_trial(), tau = 1500, boot = 0))
  expect_close(na.omit(tidy(rpsftm)$p.value), rep(log_rank, 2))
  expect_match(printed(summary(rpsftm)), "for hazard_ratio it is that of the intention-to-treat")
  expect_match(printed(colon_atse(boot = 50, seed = 1)), "twice the share of resamples")
})

test_that("a bootstrap claims no p-value below what its resamples can show", {
  fit <- colon_atse(boot = 199, seed = 1)
  expect_equal(tidy(fit)$p.value[fit$effects$term == "mu"], 0.01)
  expect_identical(
    p_value_text(c(2e-4, 0.004, 0.0496, 0.3, NA)),
    c("<0.001", "0.004", "0.04960", "0.30", "")
  )
  expect_identical(p_value_text(0.01, 0.01), "<0.01")
})

test_that("with `exponentiate = FALSE`, ratios are on the scale of their standard errors", {
  fit <- colon_atse(boot = 50, seed = 1)
  plain <- tidy(fit)
  logged <- tidy(fit, exponentiate = FALSE)
  expect_identical(plain[names(fit$effects)], fit$effects)
  expect_identical(logged$term[1:2], c("log_hazard_ratio", "log_acceleration_factor"))
  limits <- c("estimate", "conf.low", "conf.high")
  expect_equal(logged[1:2, limits], log(plain[1:2, limits]))
  expect_identical(logged[-(1:2), ], plain[-(1:2), ])
  expect_identical(logged[c("std.error", "p.value")], plain[c("std.error", "p.value")])
  expect_identical(tidy(compare_fits(fit), exponentiate = FALSE)[names(logged)], logged)
  expect_identical(tidy(sensitivity(fit, decay = 4), exponentiate = FALSE)[names(logged)], logged)
  expect_refusal(tidy(fit, exponentiate = "no"), "`exponentiate`")
  expect_refusal(tidy(fit, exponent = FALSE), "`exponent`")
})

test_that("mice pools fits by Rubin's rules", {
  skip_if_not_installed("mice")
  data <- with_values(colon$trial, "node4", colon$trial$id %% 4 == 0, NA)
  expect_refusal(fit_tse(colon_trial(data), ~node4), "vignette(\"missing-covariates\")")
  imputed <- mice::mice(data[c("node4", "age", "died", "time")], m = 4, printFlag = FALSE, seed = 1)
  fits <- lapply(1:4, function(k) {
    data$node4 <- mice::complete(imputed, k)$node4
    quietly(fit_tse(colon_trial(data), ~node4, tau = 1400, boot = 50, seed = k))
  })
  # Newer versions of mice warn of what `df.residual()` tells them.
  pooled <- withCallingHandlers(summary(mice::pool(fits), conf.int = TRUE), warning = function(w) {
    if (conditionMessage(w) == "Large sample assumed.") invokeRestart("muffleWarning")
  })
  for (term in c("hazard_ratio", "rmst_difference", "mu")) {
    each <- stack_rows(lapply(fits, \(fit) fit$effects[fit$effects$term == term, ]))
    estimates <- if (is_ratio(term)) log(each$estimate) else each$estimate
    between <- (1 + 1 / 4) * var(estimates)
    total <- mean(each$std.error^2) + between
    margin <- qt(0.975, (4 - 1) * (total / between)^2) * sqrt(total)
    own <- pooled[pooled$term == paste0(if (is_ratio(term)) "log_", term), ]
    expect_close(
      unlist(own[c("estimate", "std.error", "2.5 %", "97.5 %")]),
      c(mean(estimates), sqrt(total), mean(estimates) + c(-1, 1) * margin)
    )
  }
})
