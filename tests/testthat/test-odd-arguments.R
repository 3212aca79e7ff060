test_that("a path that R cannot use is refused, by the name of its argument", {
  skip_on_os("windows")
  long <- strrep("x/", 5000)
  for (path in c(long, if (l10n_info()[["UTF-8"]]) "\xff")) {
    expect_refusal(
      report(stock("study"), file = paste0(path, ".html")),
      "`file` is not a path",
      "shorter"
    )
    expect_refusal(run_study(scenario(), reps = 1, checkpoint = path), "`checkpoint` is not a path")
  }
  expect_refusal(colon_trial(long), "`data` is not a path")
  expect_refusal(life_table(long), "`table` is not a path")
})

test_that("state_occupancy() refuses a distribution that was not fitted", {
  expect_refusal(state_occupancy(stock("pfs"), stock("os"), 365, "gompertz"), "`dists`", "weibull")
})

test_that("as.data.frame() takes a name for each term, and nothing else", {
  fit <- stock("fit")
  terms <- tidy(fit)$term
  expect_identical(rownames(as.data.frame(fit, row.names = terms)), terms)
  for (names in list("a", rep("a", length(terms)), replace(terms, 1, NA), mean)) {
    expect_refusal(as.data.frame(fit, row.names = names), "`row.names`", "each of the")
  }
})

test_that("an error of ours in an argument of study_method() is raised as it is", {
  error <- expect_refusal(study_method("itt", options = fit_options(ties = 1, knots = -1)))
  expect_setequal(error$problems$column, c("ties", "knots"))
})

test_that("a huge time does not overflow on its way to a larger unit", {
  expect_equal(convert_unit(c(365.25, 365.25e305, Inf, NA), "days", "years"), c(1, 1e305, Inf, NA))
})

test_that("a figure from one trial is printed without its unknown Monte Carlo error", {
  expect_identical(with_error(c(1, 2, NA), c(0.5, NA, NA)), c("1.00 (0.50)", "2.00", "-"))
})

test_that("a report's answer speaks of brackets only where it has some", {
  says_so <- function(boot) {
    file <- withr::local_tempfile(fileext = ".html")
    report(fit_tse(colon_trial(), ~node4, tau = 1400, boot = boot, seed = 1), file = file)
    any(grepl("Brackets hold", readLines(file), fixed = TRUE))
  }
  expect_false(says_so(0))
  expect_true(quietly(says_so(20)))
})

test_that("a plot refuses an `until` that leaves nothing to draw", {
  expect_refusal(plot(stock("os"), "hazard", until = 1e300), "`until`", "nearer")
})

test_that("a log axis has breaks however far it reaches", {
  expect_identical(log_breaks(c(1, 1e4)), 10^(0:4))
  breaks <- expect_no_warning(log_breaks(c(1e-16, Inf)))
  expect_gt(sum(is.finite(breaks)), 2)
})

test_that("a `sex` with a stray byte is refused as a column that is not there", {
  mortality <- life_table(us_rates, sex = "\xff")
  expect_refusal(extrapolate(stock("fit"), "weibull", 7305, mortality = mortality), "`sex`")
})

test_that("a file is read whatever bytes are in its name", {
  skip_on_os(c("windows", "mac"))
  skip_if_not_installed("data.table")
  withr::local_dir(withr::local_tempdir())
  utils::write.csv(colon$trial, "caf\xe9.csv", row.names = FALSE)
  expect_identical(colon_trial("caf\xe9.csv")$patients$time, colon_trial()$patients$time)
})
