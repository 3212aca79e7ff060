# Made where `ballast`, 8 MB that no fit needs, is in reach of every formula and function.
# nolint start: object_usage_linter. It does not look inside formulas.
fits_with_ballast <- function() {
  ballast <- seq_len(1e6) + 0.5
  plan <- list(age = 60, shrink = function(x) x / 10)
  size <- 2
  rate <- 3
  halve <- function(x, times) if (times == 0) x else halve(x / 2, times - 1)
  trial <- colon_trial(event = died == 1, strata = ~ I(age > plan$age))
  atse <- function(...) colon_atse(trial, boot = 10, seed = 1, ...)
  list(
    atse(covariates = ~ poly(plan$shrink(age), size), weight = function(x) {
      exp(-halve(rate * x, 1))
    }),
    atse(covariates = ~ splines::ns(age, df = size), weight = stats::approxfun(0:1, 1:0, rule = 2)),
    atse(weight = stats::splinefun(c(0, 100), 1:0)),
    atse(weight = function(x) {
      rate <- 2 * rate
      ballast <- exp(-rate * x)
      ballast
    }),
    atse(weight = Vectorize(function(x) max(0, 1 - rate * x))),
    fit_rpsftm(trial, modifier = ifelse(age > plan$age, 1 / size, 1), boot = 0),
    fit_itt(trial, outcome_covariates = ~ halve(age, size), boot = 10)
  )
}
# nolint end

test_that("a saved fit prints, plots and updates in a fresh process", {
  skip_if_not_installed("callr")
  fits <- fits_with_ballast()
  path <- withr::local_tempfile(fileext = ".rds")
  saveRDS(fits, path)
  use <- function(path) {
    library(unswitch)
    options(warn = 2, unswitch.threads = 1)
    # The same names with other values must not be picked up.
    list2env(list(rate = 99, size = 5, halve = identity, plan = NULL), globalenv())
    grDevices::pdf(NULL)
    lapply(readRDS(path), function(fit) {
      print(plot(fit))
      list(
        text = utils::capture.output(print(summary(fit))),
        again = update(fit)$effects,
        changed = update(fit, tau = 900, outcome_covariates = ~ . + sex)$effects
      )
    })
  }
  fresh <- callr::r(use, list(path))
  for (k in seq_along(fits)) {
    fit <- fits[[k]]
    words <- function(text) unlist(strsplit(trimws(text), " +"))
    expect_identical(words(fresh[[k]]$text), words(utils::capture.output(print(summary(fit)))))
    expect_identical(fresh[[k]]$again, fit$effects)
    expect_identical(
      fresh[[k]]$changed,
      update(fit, tau = 900, outcome_covariates = ~ . + sex)$effects
    )
  }
})

test_that("a fit, and an update of it, leave the workspace behind", {
  ballast <- seq_len(1e6) + 0.5
  bytes <- function(x) length(serialize(x, NULL))
  plain_fits <- list(
    atse = colon_atse(boot = 10),
    rpsftm = fit_rpsftm(colon_trial(), boot = 0),
    itt = fit_itt(colon_trial(), boot = 10)
  )
  for (fit in fits_with_ballast()) {
    plain <- bytes(plain_fits[[fit$method]])
    expect_lt(plain, 5e5)
    expect_lt(bytes(fit), 1.2 * plain)
    expect_lt(bytes(update(fit, outcome_covariates = ~ . + sex)), 1.2 * plain)
  }
})

test_that("a fit keeps the values that it was made with", {
  limit <- 60
  fit <- colon_atse(covariates = ~ I(age > limit))
  limit <- 50
  expect_identical(coef(update(fit)), coef(fit))
  expect_refusal(update(fit, covariates = ~ . + I(id > limit)), "`limit` has changed")
  expect_identical(
    coef(update(fit, covariates = ~ I(age > limit))),
    coef(colon_atse(covariates = ~ I(age > 50)))
  )
})

test_that("anything saved in a newer format gets a clear error", {
  fit <- colon_atse()
  fit$settings$format <- format_version + 1L
  for (use in c(print, summary, plot, autoplot, update, coef, confint, tidy, glance, augment)) {
    expect_refusal(use(fit), "saved by a newer version of unswitch", "Update unswitch")
  }
  newer <- function(x) replace(x, "format", format_version + 1L)
  expect_refusal(print(newer(colon_trial())), "newer version")
  expect_refusal(print(newer(colon_external())), "newer version")
  expect_refusal(colon_atse(newer(colon_trial())), "newer version")
  expect_refusal(colon_atse(external = newer(colon_external())), "newer version")
  fit$settings$format <- NULL
  expect_refusal(print(fit), "no format number")
})
