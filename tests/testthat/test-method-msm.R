test_that("the marginal structural model matches glm() and coxph()", {
  fit <- weighted(fit_msm, ~frail, outcome_covariates = ~frail)
  pieces <- weighted_by_hand(visited, chance_by_glm, 3, "frail", keep = TRUE)
  expect_weighted(fit, pieces, c("frail", "I(moved * (1 - treated))", "I(moved * treated)"))
  expect_identical(
    fit$outcome$cox$term,
    c("treated", "frail", "switched_control", "switched_treated")
  )

  fit <- weighted(fit_msm, stabilise = FALSE, arms = "control", risk_from = "progression")
  expect_weighted(
    fit,
    weighted_by_hand(
      visited,
      chance_by_glm,
      3,
      from = "progression",
      stabilise = FALSE,
      arms = 0,
      keep = TRUE
    ),
    "moved"
  )
})
