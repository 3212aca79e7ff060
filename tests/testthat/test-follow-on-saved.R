saved_results <- readRDS(test_path("fixtures", "follow-on-format-1.rds"))

test_that("results from a newer format get a clear error", {
  write <- function(result) report(result, file = tempfile(fileext = ".html"))
  for (result in saved_results) {
    result$settings$format <- format_version + 1L
    for (use in list(print, tidy, plot, write)) {
      expect_refusal(use(result), "newer version of unswitch")
    }
  }
})

test_that("a formula in a grid carries no workspace into the result", {
  vary <- function(fit) {
    ballast <- runif(1e6)
    old <- length(ballast) / 2e4
    sensitivity(fit, covariates = list(~ I(age > old)), weight = function(x) exp(-x * old))
  }
  expect_lt(length(serialize(vary(colon_atse()), NULL)), 1e6)
})

test_that("a saved life table, and an extrapolation with every option, still give their figures", {
  saved <- readRDS(test_path("fixtures", "lifetime-format-2.rds"))
  x <- saved$extrapolation
  again <- quietly(extrapolate(
    x$fit,
    "weibull",
    14610,
    mortality = saved$mortality,
    cure = TRUE,
    shared = TRUE,
    waning = c(3000, 4000)
  ))
  expect_equal(coef(again), coef(x), tolerance = 1e-6)
  expect_equal(summary(x)$landmarks, saved$summary$landmarks)
  expect_match(printed(saved$summary), "wanes from 3000")
  expect_match(printed(saved$mortality), "age + 0.5", fixed = TRUE)
})

test_that("an extrapolation of format 1 has a summary, and coefficients", {
  x <- saved_results$extrapolation
  expect_equal(unname(coef(x)[paste0("gain_", x$gain$dist)]), x$gain$estimate)
  expect_equal(summary(x, x$settings$horizon)$landmarks$survival, x$fits$at_horizon)
})
