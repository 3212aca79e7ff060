fit <- colon_atse(boot = 200, seed = 1)

test_that("the tidiers agree with each other", {
  expect_identical(tidy(fit)$term, names(coef(fit)))
  expect_identical(rownames(confint(fit)), names(coef(fit)))
  expect_identical(colnames(fit$bootstrap$draws), names(coef(fit)))
  expect_identical(unname(confint(fit)[, 2]), tidy(fit)$conf.high)
  expect_identical(confint(fit, 2), confint(fit, "acceleration_factor"))
  expect_identical(tidy(fit, conf.level = 0.9)[1:5], update(fit, level = 0.9)$effects)
  expect_named(tidy(fit, conf.int = FALSE), c("term", "estimate", "std.error", "p.value"))
  expect_identical(augment(fit), fit$adjusted)
  expect_identical(fit$borrowing$weight, coef(fit)[["weight"]])
  expect_identical(fit$switching$mu, coef(fit)[["mu"]])
  expect_identical(
    rbind(glance(fit), glance(fit_itt(colon_trial(), boot = 0)))$external,
    c(310L, 0L)
  )
  expect_refusal(confint(fit, "psi"), "`parm`")
  expect_refusal(tidy(fit, level = 0.9), "`level`")
})

test_that("an analytic interval can be had at another level", {
  itt <- fit_itt(colon_trial(), boot = 0)
  expect_close(
    confint(itt, 1, level = 0.5),
    coef(itt)[[1]] * exp(qnorm(c(0.25, 0.75)) * itt$effects$std.error[1])
  )
})

test_that("the adjusted data are the user's rows, and give our estimate in coxph()", {
  expect_identical(fit$adjusted[names(colon$trial)], colon$trial)
  cox <- survival::coxph(Surv(.time, .event) ~ .arm, fit$adjusted, control = tight_coxph)
  expect_close(exp(coef(cox)), coef(fit)[["hazard_ratio"]])
  expect_equal(
    fit$switching$control$recensored[["deaths"]],
    sum(colon$trial$died - fit$adjusted$.event)
  )
})

test_that("print() tells the four steps in order, with their figures", {
  text <- printed(fit)
  expect_match(
    text,
    "Step 1. Compare trial.*Step 2. Estimate.*Step 3. Take.*Step 4. Compare the arms"
  )
  for (term in c("rho", "weight", "mu", "hazard_ratio")) {
    expect_match(text, sprintf("%.3f", coef(fit)[[term]]), fixed = TRUE)
  }
  expect_match(printed(summary(fit)), "sexmale")
  expect_match(printed(colon_trial()), "Obs \\(control\\) 315")
  expect_match(printed(colon_external()), "external 310 161 172")
  expect_match(
    printed(fit_eca(colon_trial(), colon_external(), boot = 0)),
    "effective sample size of 310.0"
  )
  expect_match(printed(fit_options(level = 0.9)), "level 0.9")
})

test_that("update() changes only what it is given", {
  expect_identical(update(fit)$effects, fit$effects)
  expect_identical(
    update(fit, decay = 1)$effects,
    colon_atse(decay = 1, boot = 200, seed = 1)$effects
  )
  expect_identical(
    coef(update(fit, covariates = ~ . - sex)),
    coef(colon_atse(covariates = ~ age + node4))
  )
  expect_identical(coef(update(update(fit, weight = 0.2), decay = 4)), coef(fit))
  expect_refusal(update(fit, decya = 1), "`decya`", "`decay`")
  expect_refusal(update(fit, 1), "unnamed")
})

test_that("the plot has the survival package's curves and numbers at risk", {
  plot <- plot(fit)
  expect_s3_class(plot, "ggplot")
  curves <- ggplot2::layer_data(plot, 2)
  counts <- ggplot2::layer_data(plot, 4)
  counts$group <- match(counts$y, unique(counts$y))
  expect_identical(sort(unique(curves$group)), 1:3)
  control <- fit$adjusted[fit$adjusted$arm == "Obs", ]
  outcomes <- list(Surv(time, died) ~ 1, Surv(.time, .event) ~ 1)
  for (k in 1:2) {
    times <- counts$x[counts$group == k]
    theirs <- summary(survival::survfit(outcomes[[k]], control), times = times, extend = TRUE)
    ours <- curves[curves$group == k, ]
    expect_close(ours$y[findInterval(times, ours$x)], theirs$surv)
    expect_equal(as.numeric(counts$label[counts$group == k]), theirs$n.risk)
  }
})

test_that("bad arguments are reported together, and a misspelt one is an error", {
  error <- expect_refusal(
    colon_atse(decay = -1, dist = "gamma", boot = 1.5, tau = 0),
    "\"loglogistic\""
  )
  expect_setequal(error$problems$column, c("decay", "dist", "boot", "tau"))
  expect_refusal(fit_atse(colon$trial, colon_external()), "`trial_data()`")
  expect_refusal(fit_atse(colon_trial()), "`external_data()`")
  expect_refusal(fit_options(level = 95, ties = "exact"), "`level`", "`ties`")
  expect_refusal(fit_tse(colon_trial(), died ~ age), "one-sided")
  expect_error(colon_atse(decya = 1), "unused argument")
})

test_that("a method asks by name for what the data lack", {
  expect_refusal(
    fit_tse(colon_trial(switched = NULL)),
    "`switched` or `switch_time`",
    "`trial_data()`"
  )
  expect_refusal(
    colon_atse(external = colon_external(progression = NULL)),
    "`progression`",
    "`external_data()`"
  )
})
