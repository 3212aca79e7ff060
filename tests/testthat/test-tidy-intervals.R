# Each kind of result that has a `tidy()`, from fits at one confidence level.
results_at <- function(level) {
  options <- fit_options(level = level)
  fit <- colon_atse(covariates = ~node4, boot = 20, seed = 1, options = options)
  rpsftm <- fit_rpsftm(colon_trial(), tau = 1400, boot = 0, options = options)
  list(
    fit = fit,
    comparison = compare_fits(fit, rpsftm),
    # One cell fails, as does the group of the youngest patients.
    sensitivity = sensitivity(fit, decay = c(1, -1), covariates = list(~1, ~ . + age)),
    subgroups = subgroups(fit, ~ cut(age, c(0, 27, 60, 100))),
    tipping_point = tipping_point(fit, points = 3),
    extrapolation = extrapolate(fit, c("weibull", "lognormal"), 7305)
  )
}
usual <- quietly(results_at(0.95))

test_that("every tidy() gives at `conf.level` what a fit at that level would have given", {
  registered <- getNamespaceInfo("unswitch", "S3methods")
  expect_setequal(paste0("unswitch_", names(usual)), registered[registered[, 1] == "tidy", 2])
  expect_false(all(is.na(usual$subgroups$groups$failure)))
  expect_false(all(is.na(usual$sensitivity$cells$failure)))
  narrow <- quietly(results_at(0.6))
  for (kind in names(usual)) {
    x <- usual[[kind]]
    expect_equal(tidy(x, conf.level = 0.6), tidy(narrow[[kind]]), label = kind)
    expect_false(isTRUE(all.equal(tidy(x), tidy(narrow[[kind]]))), label = kind)
    expect_equal(tidy(x, conf.int = TRUE, conf.level = 0.95), tidy(x), label = kind)
  }
})

test_that("`conf.int = FALSE` leaves out the limits, and nothing else", {
  for (x in usual[names(usual) != "tipping_point"]) {
    all <- tidy(x)
    expect_identical(
      setdiff(names(all), names(tidy(x, conf.int = FALSE))),
      c("conf.low", "conf.high")
    )
    expect_identical(tidy(x, conf.int = FALSE), all[!startsWith(names(all), "conf.")])
  }
  points <- tidy(usual$tipping_point)
  expect_identical(
    tidy(usual$tipping_point, conf.int = FALSE),
    points[points$quantity == "estimate", ]
  )
})

test_that("a grid that drew its own seed, or varies the level, keeps its cells and resamples", {
  withr::local_seed(1)
  fit <- fit_itt(colon_trial(), tau = 1400, boot = 0)
  grid <- sensitivity(fit, level = c(0.9, 0.8), boot = c(0, 20))
  before <- .Random.seed
  effects <- tidy(grid, conf.level = 0.8)
  expect_identical(.Random.seed, before)
  expect_identical(effects$conf.low, rep(grid$effects$conf.low[grid$effects$level == 0.8], 2))
})

test_that("a lifetime model with no resamples has no interval at any level", {
  x <- quietly(extrapolate(colon_atse(), "weibull", 7305))
  expect_identical(tidy(x, conf.level = 0.6), tidy(x))
})

test_that("results saved in every format take a level", {
  for (path in Sys.glob(test_path("fixtures", "follow-on-format-*.rds"))) {
    for (x in readRDS(path)) {
      expect_named(tidy(x, conf.level = 0.6), names(tidy(x)))
    }
  }
})

test_that("a bad `conf.int` or `conf.level` is refused by name", {
  for (x in usual) {
    expect_refusal(tidy(x, conf.level = 95), "`conf.level` is 95", "between 0 and 1")
  }
  for (x in usual[-1]) {
    expect_refusal(tidy(x, conf.int = "yes"), "`conf.int`", "TRUE or FALSE")
  }
})
