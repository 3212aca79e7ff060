test_that("the example is the same every time, and leaves the random state alone", {
  withr::local_seed(5, .rng_kind = "L'Ecuyer-CMRG")
  before <- .Random.seed
  expect_identical(example_colon(), colon)
  expect_identical(.Random.seed, before)
})

test_that("the example follows its recipe", {
  trial <- colon$trial
  truth <- survival::coxph(Surv(true_time, true_died) ~ I(arm != "Obs"), trial)
  expect_equal(round(exp(coef(truth)[[1]]), 3), 0.689)

  switchers <- trial[trial$switched == 1, ]
  expect_true(all(switchers$arm == "Obs"))
  expect_identical(
    switchers$time,
    with(switchers, pmin(progression + 2 * (true_time - progression), cutoff))
  )
  expect_identical(trial$time[trial$switched == 0], trial$true_time[trial$switched == 0])
  expect_true(all(trial$cutoff[trial$true_died == 1] > 1800))
  eligible <- subset(trial, arm == "Obs" & progression < true_time)
  expect_lt(max(abs(tapply(eligible$switched, eligible$node4, mean) - c(0.70, 0.85))), 0.12)
})

test_that("the real parts of the example are those of the survival package", {
  real <- merge(
    subset(survival::colon, etype == 2),
    subset(survival::colon, etype == 1 & status == 1, c(id, time)),
    by = "id",
    all.x = TRUE,
    suffixes = c("", "_recurrence")
  )
  real <- transform(real, sex = c("female", "male")[sex + 1], rx = as.character(rx))
  same <- c("id", "age", "sex", "node4", "obstruct")
  expect_equal(
    colon$trial[c(same, "true_time", "true_died", "progression", "arm")],
    real[real$rx != "Lev", c(same, "time", "status", "time_recurrence", "rx")],
    ignore_attr = TRUE
  )
  expect_equal(
    colon$external[c(same, "time", "died", "progression")],
    real[real$rx == "Lev", c(same, "time", "status", "time_recurrence")],
    ignore_attr = TRUE
  )
})

test_that("the real parts of the example are those of the reference files", {
  expect_equal(colon$external, read_reference("colon-external.csv"))
  real <- c("id", "arm", "progression", "age", "sex", "node4", "obstruct", "true_time", "true_died")
  expect_equal(colon$trial[real], read_reference("colon-trial.csv")[real])
})
