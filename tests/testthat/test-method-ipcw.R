test_that("IPCW with a Cox model matches tmerge() and coxph()", {
  for (ties in c("efron", "breslow")) {
    for (from in c("randomisation", "progression")) {
      fit <- weighted(fit_ipcw, risk_from = from, options = fit_options(ties = ties))
      pieces <- weighted_by_hand(visited, chance_by_coxph, ties, from = from)
      expect_weighted(fit, pieces, ties = ties)
      expect_close(range(fit$adjusted$.weight), range(pieces$weight))
    }
  }
})

test_that("a numerator, strata, outcome covariates and one arm alone match too", {
  fit <- weighted(
    fit_ipcw,
    ~frail,
    outcome_covariates = ~ frail + age,
    data = visited_trial(visited, strata = ~site)
  )
  pieces <- weighted_by_hand(visited, chance_by_coxph, "efron", "frail")
  expect_weighted(fit, pieces, c("frail", "age", "strata(site)"))
  expect_note(fit, "restricted means are not adjusted")

  fit <- weighted(fit_ipcw, stabilise = FALSE, arms = "control")
  expect_weighted(
    fit,
    weighted_by_hand(visited, chance_by_coxph, "efron", stabilise = FALSE, arms = 0)
  )
})

test_that("IPCW with a logistic model matches glm()", {
  for (case in list(
    list("randomisation", 3, TRUE),
    list("progression", 2, FALSE),
    list("progression", 0, TRUE)
  )) {
    fit <- weighted(
      fit_ipcw,
      model = "logistic",
      risk_from = case[[1]],
      time_df = case[[2]],
      stabilise = case[[3]]
    )
    expect_weighted(
      fit,
      weighted_by_hand(visited, chance_by_glm, case[[2]], from = case[[1]], stabilise = case[[3]])
    )
  }
})
