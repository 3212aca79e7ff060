visited <- visited_patients(2, n = 300)
trial <- visited_trial(visited)

# Z as a function of psi, for one arm.
gest_by_hand <- function(arm, window = Inf, time_df = 3, recensor = TRUE, ties = "efron") {
  patients <- visited$trial[visited$trial$treated == arm & !is.na(visited$trial$progression), ]
  rows <- pooled_rows(list(trial = patients, visits = visited$visits), patients$progression, window)
  function(psi) {
    switch <- pmin(patients$switch_time, patients$time, na.rm = TRUE)
    after <- switch - patients$progression + exp(psi) * (patients$time - switch)
    limit <- if (recensor) (patients$cutoff - patients$progression) * min(1, exp(psi)) else Inf
    outcome <- data.frame(time = pmin(after, limit), event = patients$died * (after <= limit))
    null <- survival::coxph(Surv(time, event) ~ 1, outcome, ties = ties)
    scored <- cbind(rows, residual = residuals(null)[match(rows$id, patients$id)])
    model <- pooled_glm(scored, c("residual", "frail", "marker"), time_df)
    x <- model.matrix(model)
    p <- fitted(model)
    influence <- rowsum(x * (rows$switched - p), rows$id) %*% solve(crossprod(x, x * p * (1 - p)))
    coef(model)[["residual"]] / sqrt(sum(influence[, "residual"]^2))
  }
}

test_that("Z, its root and its interval match coxph() and glm(), in each arm", {
  cases <- list(list(), list(window = 95, time_df = 0), list(time_df = 1, recensor = FALSE))
  for (k in seq_along(cases)) {
    ties <- c("efron", "breslow")[1 + k %% 2]
    fit <- quietly(do.call(
      fit_gest,
      c(list(trial, ~ frail + marker, boot = 0, options = fit_options(ties = ties)), cases[[k]])
    ))
    for (arm in 0:1) {
      z <- do.call(gest_by_hand, c(arm, cases[[k]], ties = ties))
      search <- fit$switching[[names(psi_terms)[arm + 1]]]
      expect_curve(list(switching = search), z)
      expect_crossings(z, coef(fit)[[psi_terms[arm + 1]]])
      expect_crossings(function(psi) abs(z(psi)), range(search$crossings), qnorm(0.975))
    }
    expect_identical(as.vector(confint(fit, "psi")), range(fit$switching$control$crossings))
  }
})

test_that("the fit counts the rows and switches of its model", {
  fit <- quietly(fit_gest(trial, ~ frail + marker, window = 95, time_df = 0, boot = 0))
  patients <- subset(visited$trial, treated == 0 & !is.na(progression))
  rows <- pooled_rows(list(trial = patients, visits = visited$visits), patients$progression, 95)
  expected <- list(rows = nrow(rows), switches = sum(rows$switched))
  expect_equal(fit$switching$control[names(expected)], expected)
})

test_that("only time after the switch is scaled, and the whole arm is re-censored", {
  fit <- quietly(fit_gest(trial, ~ frail + marker, window = 95, tau = 150, boot = 0))
  data <- visited$trial
  factor <- exp(coef(fit)[psi_terms])[data$treated + 1]
  switch <- pmin(data$switch_time, data$time, na.rm = TRUE)
  time <- switch + factor * (data$time - switch)
  limit <- data$cutoff * pmin(1, factor)
  adjusted <- data.frame(
    time = pmin(time, limit),
    event = data$died * (time <= limit),
    treated = data$treated
  )
  expect_close(fit$adjusted$.time, adjusted$time, 1e-12)
  expect_close(coef(fit)[1:5], compare_by_hand(adjusted, 150))
  expect_note(
    fit,
    "after `window`",
    count_of(sum(data$switch_time - data$progression > 95, na.rm = TRUE), "trial patient")
  )
  expect_identical(
    nrow(ggplot2::layer_data(plot(fit, type = "z"), 5)),
    nrow(fit$switching$control$curve) + nrow(fit$switching$treated$curve)
  )
  expect_false("psi_treated" %in% names(coef(quietly(update(fit, arms = "control")))))
})

test_that("it says what it lacks", {
  expect_refusal(fit_gest(colon_trial(), ~age), "no `visits`")
  expect_refusal(fit_gest(trial), "`covariates`")
  expect_refusal(fit_gest(trial, ~marker, window = -1), "`window`")
  late <- within(visited, trial$progression <- trial$progression - 1)
  expect_refusal(fit_gest(visited_trial(late), ~marker, window = 0), "no switchers", "Widen it")
  expect_refusal(fit_gest(trial, ~ I(is.na(switch_time))), "`switch_time`")
})
