test_that("the results are those of a study of each decay at each drift", {
  settings <- scenario(study_end = 546)
  method <- study_method("atse", covariates = ~ log(.progression), dist = "lognormal")
  choice <- choose_decay(settings, c(5, 0), c(0.3, 0), 30, 1, "hazard_ratio", method)
  expect_identical(choice$results$decay, rep(c(0, 5, Inf), 2))
  expect_identical(choice$results$drift, rep(c(0, 0.3), each = 3))

  methods <- list(
    study_method("atse", covariates = ~ log(.progression), dist = "lognormal", decay = 5),
    study_method("tse", covariates = ~ log(.progression), dist = "lognormal")
  )
  study <- run_study(
    replace(settings, "drift", 0.3),
    methods,
    30,
    seed = 1,
    options = fit_options()
  )
  expect_close(choice$results$rmse_pct[5:6], summary(study, "hazard_ratio")$rmse_pct)
  rho <- study$estimates$estimate[study$estimates$term == "rho"]
  expect_close(choice$results$weight[4:6], c(1, mean(exp(-5 * abs(rho))), 0))
  # TSE ignores the external patients, and every drift has the same trials.
  expect_identical(choice$results$bias_pct[3], choice$results$bias_pct[6])
})

test_that("drift is on the scale of rho", {
  choice <- choose_decay(scenario(), decay = 4, drift = c(-0.4, 0, 0.25), reps = 20, seed = 1)
  rho <- summary(choice$study, "rho")
  rho <- rho$mean[rho$method == "atse"]
  expect_close(rho - rho[2], c(-0.4, 0, 0.25), 1e-3)
})

test_that("the recommendation has the least regret at worst, and borrows less as drift grows", {
  settings <- scenario(switch_good = 0.6, switch_poor = 0.9)
  choose <- function(drift) choose_decay(settings, c(0, 2, 8), drift, reps = 200, seed = 1)
  choices <- lapply(list(0, c(0, 0.3), c(-1, 0, 1)), choose)
  for (choice in choices) {
    rmse <- xtabs(rmse_pct ~ decay + drift, choice$results)
    regret <- sweep(rmse, 2, apply(rmse, 2, min))
    expect_identical(choice$results$regret, as.vector(regret))
    expect_identical(choice$recommended, as.numeric(names(which.min(apply(regret, 1, max)))))
    expect_drawn(plot(choice), y = unlist(choice$results[c("bias_pct", "rmse_pct", "weight")]))
  }
  expect_lte(choices[[1]]$recommended, 2)
  expect_gte(choices[[3]]$recommended, 8)
  expect_match(printed(choices[[1]]), paste("Recommended: decay =", choices[[1]]$recommended))
})

test_that("a decay whose fits often fail is not recommended", {
  settings <- scenario(patients = 45, switch_good = 0.85, switch_poor = 0.95)
  choose <- function(decay) quietly(choose_decay(settings, decay, 1.5, reps = 60, seed = 1))
  pooled <- choose(c(0, 8))
  expect_false(which.min(pooled$results$rmse_pct) == 1)
  expect_identical(pooled$recommended, 0)
  expect_match(printed(pooled), "among those with no more than 5% of fits failing")
  none <- choose(8)
  expect_identical(none$recommended, NA_real_)
  expect_match(printed(none), "no recommendation")
  expect_drawn(plot(none), y = none$results$rmse_pct)
})

test_that("a choice that cannot be made is refused", {
  error <- expect_refusal(choose_decay(scenario(), -1, NA, reps = 1, term = "mu", boot = 3))
  expect_setequal(error$problems$column, c("decay", "drift", "reps", "term", "boot"))
  expect_refusal(choose_decay(scenario(drift = 0.1)), "use the argument `drift`")
  expect_refusal(choose_decay(scenario(external_patients = 0)), "nobody to borrow")
  expect_refusal(
    choose_decay(scenario(), method = study_method("tse")),
    "must be ATSE with a decay"
  )
  nobody <- scenario(switch_good = 0, switch_poor = 0)
  expect_refusal(choose_decay(nobody, reps = 3), "no decay to choose")
})
