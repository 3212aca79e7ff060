both_arms <- common_effect_patients(1, leaving = 0.3)

test_that("Z is that of the survival package, for each test", {
  in_days <- transform(
    both_arms,
    time = ceiling(time),
    switch_time = ceiling(switch_time),
    cutoff = ceiling(cutoff)
  )
  for (test in names(test_labels)) {
    for (data in list(common_effect_patients(2), in_days)) {
      fit <- fit_rpsftm(switching_trial(data), test, tau = 200, boot = 0)
      z <- function(psi) z_by_hand(data, psi, test)
      expect_curve(fit, z)
      expect_crossings(z, coef(fit)[["psi"]])
      expect_crossings(function(psi) abs(z(psi)), confint(fit, "psi"), qnorm(0.975))
    }
  }
})

test_that("strata, covariates and the rule for ties reach the tests that take them", {
  data <- transform(
    both_arms,
    time = ceiling(time / 30),
    switch_time = ceiling(switch_time / 30),
    cutoff = ceiling(cutoff / 30)
  )
  trial <- switching_trial(data, strata = ~site)
  terms <- list(
    logrank = "strata(site)",
    wilcoxon = "strata(site)",
    cox = c("age", "frail", "strata(site)"),
    aft = c("age", "frail")
  )
  for (test in names(terms)) {
    fit <- quietly(fit_rpsftm(
      trial,
      test,
      outcome_covariates = ~ age + frail,
      boot = 0,
      options = fit_options(ties = "breslow")
    ))
    expect_curve(fit, function(psi) z_by_hand(data, psi, test, terms[[test]], "breslow"))
  }
  expect_note(fit, "not stratified")
})

test_that("exposure, modifiers and re-censoring give the times built by hand", {
  data <- transform(
    both_arms,
    share = ifelse(treated == 1, 0.5 + age %% 1 / 2, frail * age %% 1),
    k = 0.5 + frail + treated / 4
  )
  cases <- list(
    list(),
    list(recensor = FALSE),
    list(modifier = 2),
    list(modifier = data$k),
    list(exposure = data$share),
    list(exposure = data$share, modifier = data$k)
  )
  for (case in cases) {
    fit <- quietly(do.call(fit_rpsftm, c(list(switching_trial(data), tau = 150, boot = 0), case)))
    expect_curve(fit, function(psi) do.call(z_by_hand, c(list(data, psi), case)))
    adjusted <- do.call(counterfactual_by_hand, c(list(data, coef(fit)[["psi"]], TRUE), case))
    expect_close(fit$adjusted$.time, adjusted$time, 1e-12)
    expect_equal(fit$adjusted$.event, adjusted$event)
    expect_close(coef(fit)[1:5], compare_by_hand(adjusted, 150))
    lost <- tapply(data$died - adjusted$event, data$treated, sum)
    expect_equal(
      c(fit$switching$control$recensored[["deaths"]], fit$switching$treated$recensored[["deaths"]]),
      as.vector(lost)
    )
  }
})

test_that("a psi that re-censors nearly every death is neither a root nor in the interval", {
  data <- transform(both_arms, share = ifelse(treated == 1, 0.5 + age %% 1 / 2, frail * age %% 1))
  expect_lt(abs(z_by_hand(data, -5, exposure = data$share)), qnorm(0.975))
  left <- function(psi) {
    sum(counterfactual_by_hand(data, psi, exposure = data$share)$event) / sum(data$died)
  }
  expect_lt(left(-5), 0.1)
  fit <- quietly(fit_rpsftm(switching_trial(data), exposure = share, tau = 150, boot = 0))
  expect_gte(min(vapply(c(fit$switching$roots, confint(fit, "psi")), left, 0)), 0.1)
})

test_that("with only the control arm adjusted, the treated arm is on treatment throughout", {
  ignored <- transform(both_arms, switch_time = replace(switch_time, treated == 1, NA))
  fit <- quietly(fit_rpsftm(switching_trial(both_arms), arms = "control", boot = 0))
  expect_identical(coef(fit), coef(quietly(fit_rpsftm(switching_trial(ignored), boot = 0))))
  expect_note(fit, "treated arm was not adjusted")
})

test_that("several roots are all found, and the one nearest to zero is used", {
  data <- common_effect_patients(3, n = 60)
  fit <- quietly(fit_rpsftm(switching_trial(data), boot = 0))
  roots <- fit$switching$roots
  expect_gt(length(roots), 1)
  expect_note(fit, paste(length(roots), "roots"), "nearest to zero")
  expect_identical(abs(coef(fit)[["psi"]]), min(abs(roots)))

  z <- function(psi) z_by_hand(data, psi)
  expect_crossings(z, roots)
  grid <- seq(min(roots) - 0.1, max(roots) + 0.1, by = 0.001)
  for (place in grid[diff(vapply(grid, z, 0) > 0) != 0]) {
    expect_true(any(roots >= place - 1e-6 & roots <= place + 0.001))
  }
})

test_that("an interval that ends far from zero is followed to its last crossing", {
  data <- common_effect_patients(1, n = 200, psi = 2)
  fit <- quietly(fit_rpsftm(switching_trial(data), recensor = FALSE, boot = 0))
  limits <- as.vector(confint(fit, "psi"))
  size <- function(psi) abs(z_by_hand(data, psi, recensor = FALSE))
  expect_gt(limits[2], 2)
  expect_identical(limits, range(fit$switching$crossings))
  expect_crossings(size, fit$switching$crossings, qnorm(0.975))
  beyond <- c(limits[1] - 1:40 / 100, limits[2] + 1:40 / 100)
  expect_gt(min(vapply(beyond, size, 0)), qnorm(0.975))
})

test_that("with no root there is an error, and no number", {
  # Every control switched at once, so no psi moves one arm against the other.
  data <- data.frame(
    treated = rep(0:1, each = 10),
    time = c(1:10, 5:14 + 0.5),
    died = 1,
    cutoff = 20
  )
  data$switch_time <- ifelse(data$treated == 0, 0, NA)
  closest <- figure(z_by_hand(data, 0))
  expect_refusal(
    fit_rpsftm(quietly(switching_trial(data)), recensor = FALSE),
    "never crosses zero",
    closest,
    "-10 to 10"
  )
})

test_that("an interval that the test never closes is infinite", {
  data <- common_effect_patients(3, n = 16)
  warnings <- capture_warnings(
    fit <- fit_rpsftm(
      switching_trial(data),
      recensor = FALSE,
      boot = 0,
      options = fit_options("hazard_ratio", level = 0.9999)
    )
  )
  expect_match(warnings, "`psi` is open", all = FALSE)
  rejects <- abs(vapply(c(-10, 10), z_by_hand, 0, data = data, recensor = FALSE)) > qnorm(0.99995)
  expect_identical(as.vector(is.finite(confint(fit, "psi"))), rejects)
  expect_match(printed(fit), "Inf")
  expect_s3_class(ggplot2::ggplot_build(plot(fit, "z")), "ggplot_built")
})

test_that("the estimates on the other side of the jump are given", {
  data <- common_effect_patients(1, n = 60)
  fit <- quietly(fit_rpsftm(switching_trial(data), tau = 100, boot = 0))
  beyond <- coef(fit)[["psi"]] + 1e-6 * sign(coef(fit)[["psi"]])
  other <- compare_by_hand(counterfactual_by_hand(data, beyond, TRUE), 100)
  expect_close(fit$outcome$across_jump[1], other[1])
  expect_note(fit, "sits on a jump", figure(other[[1]], 4))
})

test_that("psi's interval inverts the test at any level, and the hazard ratio's keeps the ITT p", {
  fit <- fit_rpsftm(switching_trial(both_arms), boot = 0)
  itt <- survival::survdiff(Surv(time, died) ~ treated, both_arms)
  expect_close(
    confint(fit, "hazard_ratio"),
    coef(fit)[[1]]^(1 + c(1, -1) * qnorm(0.975) / sqrt(itt$chisq))
  )

  resampled <- update(fit, boot = 100, seed = 1)
  draws <- resampled$bootstrap$draws
  expect_identical(confint(resampled, "psi"), confint(fit, "psi"))
  expect_close(tidy(resampled)$std.error[6], sd(draws[, "psi"]))
  narrow <- confint(resampled, level = 0.8)
  expect_close(narrow["hazard_ratio", ], quantile(draws[, "hazard_ratio"], c(0.1, 0.9)))
  expect_crossings(function(psi) abs(z_by_hand(both_arms, psi)), narrow["psi", ], qnorm(0.9))
})

test_that("the plots show Z and the untreated curves", {
  fit <- fit_rpsftm(switching_trial(both_arms), boot = 0)
  expect_identical(ggplot2::layer_data(plot(fit, type = "z"), 5)$y, fit$switching$curve$z)
  untreated <- counterfactual_by_hand(both_arms, coef(fit)[["psi"]])
  curves <- ggplot2::layer_data(plot(fit, type = "counterfactual"), 2)
  for (arm in 0:1) {
    theirs <- summary(
      survival::survfit(Surv(time, event) ~ 1, untreated[untreated$treated == arm, ]),
      times = 1:6 * 50
    )
    ours <- curves[curves$group == arm + 1, ]
    expect_close(ours$y[findInterval(theirs$time, ours$x)], theirs$surv)
  }
  expect_refusal(plot(colon_atse(), type = "z"), "`type`", "\"survival\"")
})
