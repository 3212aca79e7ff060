test_that("a saved study works in a fresh process, and carries no workspace", {
  skip_on_cran()
  skip_if_not_installed("callr")
  make <- function() {
    ballast <- runif(1e6)
    power <- 0.5
    method <- study_method(
      "atse",
      covariates = ~ I(.progression^power),
      weight = function(x) exp(-x / power)
    )
    run_study(scenario(), list(mine = method), reps = length(ballast) / 1e5, seed = 1)
  }
  study <- make()
  expect_lt(length(serialize(study, NULL)), 3e4)
  path <- withr::local_tempfile()
  saveRDS(study, path)
  reopen <- function(path) {
    loadNamespace("unswitch")
    study <- readRDS(path)
    grDevices::pdf(NULL)
    print(plot(study))
    list(capture.output(study), summary(study), update(study, reps = 11)$estimates)
  }
  expect_identical(
    callr::r(reopen, list(path)),
    list(capture.output(study), summary(study), update(study, reps = 11)$estimates)
  )
})

test_that("a study from a newer format gets a clear error", {
  study <- small_study()
  study$settings$format <- format_version + 1L
  for (use in list(print, summary, plot, update)) {
    expect_refusal(use(study), "newer version of unswitch", "Update unswitch")
  }
})
