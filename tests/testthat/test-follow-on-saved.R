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
