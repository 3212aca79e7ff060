test_that("the external control arm matches glm() and weighted survival models", {
  shared <- c("time", "died", "age", "sex", "node4")
  data <- rbind(
    cbind(colon$trial[colon$trial$arm != "Obs", shared], treated = TRUE),
    cbind(colon$external[shared], treated = FALSE)
  )
  odds <- exp(predict(glm(
    treated ~ age + sex + node4,
    binomial,
    data,
    control = list(epsilon = 1e-14)
  )))
  weights <- ifelse(data$treated, 1, odds)
  fit <- fit_eca(colon_trial(), colon_external(), colon_covariates, tau = 1500, boot = 0)
  expect_close(coef(fit), compare_by_hand(transform(data, event = died), 1500, weights))
  expect_close(fit$adjusted$.weight, weights)
  expect_close(
    fit$switching$effective_size,
    sum(odds[!data$treated])^2 / sum(odds[!data$treated]^2)
  )

  stratified <- update(fit, trial = colon_trial(strata = ~sex))
  cox <- survival::coxph(Surv(time, died) ~ treated + strata(sex), data, weights = weights)
  expect_close(coef(stratified)[[1]], exp(coef(cox)))
})

test_that("the external control arm says where the groups do not overlap", {
  trial <- colon_trial(transform(
    colon$trial,
    site = ifelse(id %% 9 == 0, "new", "old"),
    source = 1
  ))
  external <- colon_external(transform(
    colon$external,
    site = ifelse(id %% 9 == 0, "closed", "old"),
    source = 0
  ))
  expect_warning(
    fit <- fit_eca(trial, external, ~site, boot = 0),
    "No external patient resembles",
    class = "unswitch_warning"
  ) |>
    expect_doubt("do not fully overlap in `site`")
  expect_note(fit, "got no weight")
  expect_false("closed" %in% fit$adjusted$site)
  expect_refusal(
    fit_eca(trial, external, ~source, boot = 0),
    "separate treated from external",
    "`covariates`"
  )
})

test_that("an external control arm with categories alone has the weights that glm() gives", {
  simulated <- simulate_trial(scenario(external_unmeasured = 0.8), seed = 1)
  both <- rbind(
    cbind(simulated$external, arm = 0),
    simulated$trial[c(names(simulated$external), "arm")]
  )
  both <- both[both$arm == 1 | both$id > 500, ]
  for (covariates in c(~ poor_prognosis + unmeasured, ~ I(poor_prognosis + 2 * unmeasured))) {
    fit <- fit_simulated(study_method("eca", covariates = covariates), simulated, boot = 0)
    odds <- exp(predict(glm(update(covariates, arm ~ .), binomial, both)))
    expect_close(fit$adjusted$.weight[fit$adjusted$id > 500], odds[1:200])
  }
})
