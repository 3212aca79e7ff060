test_that("two-stage estimation matches the steps done by hand, with nobody borrowed", {
  for (recensor in c(TRUE, FALSE)) {
    fit <- fit_tse(colon_trial(), colon_covariates, recensor = recensor, tau = 1200, boot = 0)
    expected <- atse_by_hand(
      colon$trial,
      colon$external,
      weight = function(rho) 1e-12,
      recensor = recensor,
      tau = 1200
    )
    expect_close(coef(fit), expected[names(coef(fit))])
  }
})

test_that("the model takes the control patients who lived on after progression, and no others", {
  modelled <- with(colon$trial, which(arm == "Obs" & progression < time))
  fit <- fit_tse(colon_trial(with_values(colon$trial, "age", -modelled, NA)), ~age, boot = 0)
  expect_identical(coef(fit), coef(fit_tse(colon_trial(), ~age, boot = 0)))
  expect_identical(sum(fit$switching$control$patients[1:2]), length(modelled))
})
