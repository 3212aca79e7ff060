test_that("psi is where survreg() gives back the effect, for each distribution", {
  for (dist in names(distribution_labels)) {
    data <- transform(common_effect_patients(4, leaving = 0.3), k = 1 - frail / 2)
    for (recensor in c(TRUE, FALSE)) {
      fit <- quietly(fit_ipe(
        switching_trial(data),
        dist,
        modifier = k,
        recensor = recensor,
        outcome_covariates = ~ age + frail,
        boot = 0
      ))
      coefficient <- function(psi) {
        coefficient_by_hand(
          data,
          psi,
          dist,
          c("age", "frail"),
          modifier = data$k,
          recensor = recensor
        )
      }
      expect_curve(fit, function(psi) psi + coefficient(psi))
      expect_crossings(function(psi) psi + coefficient(psi), coef(fit)[["psi"]])
      expect_close(summary(fit)$models[[1]]$estimate[2], coefficient(coef(fit)[["psi"]]))
    }
  }
})

test_that("where plain iteration cycles, the jump is bracketed", {
  data <- common_effect_patients(1, n = 60)
  iterates <- Reduce(
    function(psi, step) -coefficient_by_hand(data, psi),
    1:100,
    0,
    accumulate = TRUE
  )
  last <- utils::tail(iterates, 20)
  expect_gt(diff(range(last)), 0.005)

  fit <- quietly(fit_ipe(switching_trial(data), boot = 0))
  psi <- coef(fit)[["psi"]]
  expect_true(psi > min(last) && psi < max(last))
  expect_crossings(function(psi) psi + coefficient_by_hand(data, psi), psi)
})

test_that("with no fixed point there is an error", {
  data <- data.frame(
    treated = rep(0:1, each = 10),
    time = c(1:10, 5:14 + 0.5),
    died = 1,
    cutoff = 20
  )
  data$switch_time <- ifelse(data$treated == 0, 0, NA)
  expect_refusal(fit_ipe(quietly(switching_trial(data)), recensor = FALSE), "never crosses zero")
})

test_that("the treated arm's own time is never modified, in the curves either", {
  trial <- switching_trial(common_effect_patients(4))
  fit <- function(...) fit_ipe(trial, ..., tau = 200, boot = 0)
  expect_identical(fit(modifier = 0.5)$curves, fit(modifier = 0.5 + treated / 2)$curves)
  expect_note(fit(modifier = 1 + treated), "treated arm's `modifier` has no effect")
})
