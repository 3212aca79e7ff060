cell_effects <- function(grid, cell) {
  effects <- tidy(grid)
  take_rows(
    effects[c("term", "estimate", "std.error", "conf.low", "conf.high")],
    which(effects$cell == cell)
  )
}

test_that("each cell is the direct fit, on the same resamples", {
  covariates <- list(~1, ~ age + sex + node4 + obstruct)
  grid <- sensitivity(
    colon_atse(boot = 20, seed = 3),
    decay = c(1, Inf),
    dist = c("weibull", "lognormal"),
    covariates = list(none = ~1, more = ~ . + obstruct),
    recensor = c(TRUE, FALSE)
  )
  expect_equal(nrow(unique(grid$cells[2:5])), 16)
  for (k in 1:16) {
    cell <- grid$cells[k, ]
    direct <- colon_atse(
      covariates = covariates[[match(cell$covariates, c("none", "more"))]],
      decay = cell$decay,
      dist = cell$dist,
      recensor = cell$recensor,
      boot = 20,
      seed = 3
    )
    expect_identical(cell_effects(grid, k), direct$effects)
  }
  expect_drawn(plot(grid, "rmst_control"), x = forest_values(grid$effects, "rmst_control"))
})

test_that("it works for every method, and for options and columns", {
  for (fit in fits_by_every_method()) {
    grid <- quietly(sensitivity(fit, ties = c("efron", "breslow")))
    expect_identical(cell_effects(grid, 1), fit$effects)
    expect_false(identical(cell_effects(grid, 2), fit$effects))
  }
  fit <- fit_rpsftm(colon_trial(), tau = 1400, boot = 0)
  grid <- quietly(sensitivity(fit, modifier = list(1, ~ ifelse(arm == "Obs", 0.5, 1))))
  direct <- fit_rpsftm(colon_trial(), modifier = ifelse(arm == "Obs", 0.5, 1), tau = 1400, boot = 0)
  expect_identical(cell_effects(grid, 2), direct$effects)
})

test_that("cells share a seed even when the fit has none", {
  grid <- sensitivity(colon_atse(), boot = 10, decay = c(4, 4))
  expect_identical(cell_effects(grid, 1), cell_effects(grid, 2))
})

test_that("a failed cell is shown as failed, and warnings are kept", {
  expect_warning(
    grid <- sensitivity(colon_atse(), rmst = "km", tau = c(1000, 3000)),
    "1 of 2 cells failed",
    class = "unswitch_warning"
  )
  expect_identical(is.na(grid$cells$failure), c(TRUE, FALSE))
  expect_true(all(is.na(cell_effects(grid, 2)$estimate)))
  expect_match(printed(grid), "3000 failed failed .* Cell 2: .* stops short of tau")
  expect_drawn(plot(grid), x = forest_values(grid$effects))
  expect_drawn(plot(quietly(sensitivity(colon_atse(), decay = -1))), x = coef(colon_atse())[1])
  expect_warning(grid <- sensitivity(colon_atse(), tau = c(1000, 9000)), "gave warnings")
  expect_match(printed(grid), "Cell 2: .* Consider an earlier `tau`")
})

test_that("bad grids are refused before any fit", {
  fit <- colon_atse()
  expect_refusal(sensitivity(fit), "needs an argument", "`decay`")
  expect_refusal(sensitivity(fit, dekay = 1:2, 3), "`dekay`", "an unnamed argument")
  expect_refusal(sensitivity(fit, decay = numeric(), dist = weibull), "`decay`", "`dist`")
  expect_refusal(sensitivity(fit, decay = 1:100, tau = 1:11), "1,100 cells", "1,000")
  expect_refusal(sensitivity(1, decay = 1), "`fit`")
})
