# The core takes rows that are alike as one. A nudge far below the tolerance for ties leaves the
# problem as it was, but no two rows alike.

nudged <- function(values, by = seq_along(values)) values * (1 + 1e-14 * by)

expect_same_fit <- function(fit, pooled, apart) {
  fits <- lapply(list(pooled, apart), \(data) quietly(fit(data, boot = 20, seed = 1)))
  expect_close(coef(fits[[1]]), coef(fits[[2]]), 1e-5)
  expect_close(fits[[1]]$bootstrap$draws, fits[[2]]$bootstrap$draws, 1e-5)
}

test_that("a search takes as one only patients who are alike in all that it reads", {
  data <- common_effect_patients(1, n = 400)
  # Survivors share a last day, and differ in arm, stratum, covariate, switch or cutoff.
  last <- stats::median(data$time)
  data$died[data$time > last] <- 0
  data$time <- pmin(data$time, last)
  data$switch_time <- last / 4 * ceiling(4 * data$switch_time / last)
  data$switch_time[data$switch_time >= data$time] <- NA
  data$cutoff <- last * withr::with_seed(2, sample(c(1, 1.2), 400, TRUE))
  data[c("site", "frail")] <- withr::with_seed(3, matrix(stats::rbinom(800, 1, 0.5), 400))
  expect_gt(sum(duplicated(data[c("treated", "time", "switch_time", "cutoff", "site")])), 100)

  trial <- function(data) switching_trial(data, strata = ~site)
  # In the order of their ranks, so that a seed draws the same patients.
  apart <- transform(data, cutoff = nudged(cutoff, trial(data)$patients$rank))
  expect_same_fit(\(data, ...) fit_rpsftm(trial(data), ...), data, apart)
  expect_same_fit(
    \(data, ...) fit_rpsftm(trial(data), "cox", outcome_covariates = ~frail, ...),
    data,
    apart
  )
  expect_same_fit(\(data, ...) fit_ipe(trial(data), outcome_covariates = ~frail, ...), data, apart)
})

test_that("a model of switching takes as one only spells that are alike", {
  data <- visited_patients(1)
  data$visits$marker <- 1 + (data$visits$marker > 1)
  apart <- data
  apart$visits$marker <- nudged(data$visits$marker)
  terms <- ~ frail + marker
  expect_same_fit(\(data, ...) fit_ipcw(visited_trial(data), terms, ...), data, apart)
  expect_same_fit(\(data, ...) fit_msm(visited_trial(data), terms, ...), data, apart)
  expect_same_fit(\(data, ...) fit_gest(visited_trial(data), terms, ...), data, apart)
})
