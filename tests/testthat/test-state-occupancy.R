fit <- colon_atse(boot = 20, seed = 1, recensor = "weight")
os <- extrapolate(fit, c("weibull", "lognormal"), 7300)
pfs <- extrapolate(fit, c("weibull", "gengamma"), 7300, endpoint = "pfs")

test_that("the states follow from each draw's two curves, and the cap is counted", {
  dists <- list(pfs = "gengamma", os = c(control = "weibull", treated = "lognormal"))
  expect_warning(
    states <- state_occupancy(pfs, os, 100, dists),
    "capped",
    class = "unswitch_warning"
  )
  expect_named(states, c("draw", "arm", "time", "progression_free", "progressed", "dead"))
  alive <- survival_draws(os, 100, dists$os)
  free <- survival_draws(pfs, 100, dists$pfs)
  for (arm in c("control", "treated")) {
    own <- states[states$arm == arm, ]
    expect_equal(own[c("draw", "time")], alive[c("draw", "time")], ignore_attr = TRUE)
    expect_equal(own$dead, 1 - alive[[arm]])
    expect_equal(own$progression_free, pmin(free[[arm]], alive[[arm]]))
    capped <- attr(states, "capped")
    expect_equal(
      capped$cycles[capped$arm == arm],
      mean((free[[arm]] > alive[[arm]] + 1e-6)[alive$time > 0])
    )
  }
  expect_equal(unname(rowSums(states[4:6])), rep(1, nrow(states)))

  long <- quietly(state_occupancy(pfs, os, 100, dists, layout = "hesim"))
  keys <- c("sample", "strategy_id", "patient_id", "grp_id", "curve", "t")
  expect_named(long, c(keys, "survival"))
  expect_identical(do.call(order, long[keys]), seq_len(nrow(long)))
  expect_equal(long$survival[long$curve == 1], states$progression_free)
  alone <- survival_draws(os, 100, dists$os, layout = "hesim")
  expect_equal(alone$survival, long$survival[long$curve == 2])
  expect_equal(alone$survival[alone$strategy_id == 2], alive$treated)
})

test_that("the base case is draw 0, and a cap that barely binds is only a message", {
  short <- lapply(c("pfs", "os"), \(own) {
    quietly(extrapolate(fit, "exponential", 3650, boot = 0, endpoint = own))
  })
  expect_silent(states <- state_occupancy(short[[1]], short[[2]], 365))
  expect_identical(unique(states$draw), 0L)
  expect_equal(1 - states$dead, predict(short[[2]], 365 * 0:10)$survival)
  expect_message(
    state_occupancy(pfs, os, 100, "weibull", draws = FALSE),
    "first binds",
    class = "unswitch_message"
  )
})

test_that("endpoints that do not pair are refused", {
  expect_refusal(state_occupancy(os, pfs, 28), "`pfs` is an extrapolation of overall survival")
  expect_refusal(state_occupancy(pfs, os, 28), "`pfs` has 2 distributions", "`os` has 2")
  expect_refusal(state_occupancy(pfs, extrapolate(fit, "weibull", 7300, seed = 2), 28), "`seed`")
  expect_refusal(state_occupancy(pfs, extrapolate(fit, "weibull", 5000), 28), "`horizon`")
  expect_refusal(state_occupancy(pfs, os, dists = list(dfs = "weibull")), "`cycle`", "`dfs`")
  expect_refusal(survival_draws(os, 28, layout = "hesim"), "takes one")
})
