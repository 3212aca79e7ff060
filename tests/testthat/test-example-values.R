# What the tests against the reference data prove, where no method's own tests prove it, on data
# that are in the package. tools/example-values.R made the stored values.
stored <- utils::read.csv(test_path("fixtures", "example-values.csv"))
stored <- stats::setNames(stored$value, stored$name)

test_that("4000 resamples give the intervals of a bootstrap written with the survival package", {
  options <- fit_options(estimands = "hazard_ratio")
  atse <- colon_atse(boot = 4000, seed = 1, options = options)
  tse <- fit_tse(colon_trial(), colon_covariates, boot = 4000, seed = 1, options = options)
  limits <- c(confint(atse, "mu"), confint(atse, "hazard_ratio"), confint(tse, "mu"))
  names <- paste0(rep(c("atse_mu", "atse_hazard_ratio", "tse_mu"), each = 2), c("_low", "_high"))
  expect_lt(max(abs(limits - stored[names])), 0.03)
})

test_that("the adjusted control arm's spline and lifetime means are those of flexsurv", {
  fit <- colon_atse(tau = 2500)
  expect_close(coef(fit)[["rmst_control"]], stored[["spline_rmst_control"]], 1e-4)
  dists <- setdiff(names(family_labels), "spline")
  fits <- quietly(extrapolate(fit, dists, 7305))$fits
  fits <- fits[fits$arm == "control", ]
  expect_close(fits$mean, stored[paste0("mean_", fits$dist)], 0.002)
})
