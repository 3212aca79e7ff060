# What RPSFTM and IPE share.

test_that("both recover a common effect, and per protocol does not", {
  hazard_ratio <- fit_options("hazard_ratio")
  estimates <- sapply(1:60, function(seed) {
    trial <- switching_trial(common_effect_patients(seed, n = 600, leaving = 0.2 * (seed %% 2)))
    psi <- function(method) coef(quietly(method(trial, boot = 0, options = hazard_ratio)))[["psi"]]
    implied <- function(...) {
      -log(coef(quietly(fit_per_protocol(trial, ..., boot = 0)))[["acceleration_factor"]])
    }
    c(
      rpsftm = psi(fit_rpsftm),
      ipe = psi(fit_ipe),
      censor = implied("censor"),
      exclude = implied("exclude")
    )
  })
  errors <- abs(rowMeans(estimates) + 0.5) / (apply(estimates, 1, sd) / sqrt(60))
  expect_true(all(errors[c("rpsftm", "ipe")] < 3))
  expect_true(all(errors[c("censor", "exclude")] > 5))
})

test_that("with no switching both give the intention-to-treat result", {
  trial <- colon_trial(transform(colon$trial, switched = 0), cutoff = NULL)
  itt <- coef(fit_itt(trial, boot = 0))
  for (method in list(fit_rpsftm, fit_ipe)) {
    fit <- method(trial, boot = 0)
    expect_close(coef(fit)[names(itt)], itt, 1e-10)
    expect_note(fit, "Nobody switched")
  }
  expect_close(coef(fit)[["psi"]], -log(itt[["acceleration_factor"]]), 1e-5)
})

test_that("the survivor function is the treated arm's model with its times rescaled", {
  data <- common_effect_patients(5)
  weibull <- survival::survreg(
    Surv(time, died) ~ 1,
    data[data$treated == 1, ],
    control = tight_survreg
  )
  curve <- function(time, ratio = 1) {
    pweibull(time, 1 / weibull$scale, ratio * exp(coef(weibull)), FALSE)
  }
  area <- function(ratio) integrate(curve, 0, 600, ratio = ratio, rel.tol = 1e-10)$value
  # RPSFTM's psi is multiplied by the treated arm's modifier. IPE's is that arm's effect already.
  for (case in list(list(fit_rpsftm, 0.5), list(fit_ipe, 1))) {
    fit <- quietly(case[[1]](
      switching_trial(data),
      modifier = 0.5,
      control_survival = "survivor_function",
      tau = 600,
      boot = 0,
      options = fit_options(knots = 0)
    ))
    ratio <- exp(case[[2]] * coef(fit)[["psi"]])
    expect_close(coef(fit)[c("rmst_control", "rmst_treated")], c(area(ratio), area(1)))
    drawn <- ggplot2::layer_data(plot(fit), 2)
    expect_close(drawn$y[drawn$group == 4], curve(drawn$x[drawn$group == 4], ratio))
    expect_identical(fit$outcome$rmst$method, c("survivor_function", "spline"))
    expect_match(printed(fit), "rescaled by the effect of treatment")
  }
  expect_refusal(
    fit_rpsftm(switching_trial(data), modifier = 1 + frail, control_survival = "survivor_function"),
    "varies within the treated arm"
  )
})

test_that("threads, row order and the unit of time change nothing, resamples included", {
  data <- transform(common_effect_patients(6, leaving = 0.3), k = 1 - frail / 2)
  recast <- transform(
    data,
    time = time / 365,
    switch_time = switch_time / 365,
    cutoff = cutoff / 365
  )[rev(seq_len(nrow(data))), ]
  for (method in list(fit_rpsftm, fit_ipe)) {
    draws <- function(data, threads) {
      options <- fit_options("hazard_ratio", threads = threads)
      method(
        switching_trial(data),
        modifier = k,
        boot = 40,
        seed = 1,
        options = options
      )$bootstrap$draws
    }
    expect_identical(draws(data, 2), draws(data, 1))
    expect_close(draws(recast, 1), draws(data, 1), 1e-5, floor = 1)
  }
})

test_that("a modifier or an exposure is given as any column is", {
  data <- transform(common_effect_patients(7), k = ifelse(treated == 1, 1, 0.5))
  trial <- switching_trial(data)
  psi <- function(...) coef(quietly(fit_rpsftm(trial, ..., boot = 0)))[["psi"]]
  half <- 0.5
  name <- "k"
  forms <- c(
    psi(modifier = "k"),
    psi(modifier = name),
    psi(modifier = data$k),
    psi(modifier = ~k),
    psi(modifier = .data[[name]]),
    psi(modifier = ifelse(treated == 1, 1, half))
  )
  expect_identical(forms, rep(psi(modifier = k), 6))
  expect_close(psi(modifier = half), 2 * psi(), 1e-5)

  share <- with(data, ifelse(treated == 1, 1, 1 - pmin(switch_time, time, na.rm = TRUE) / time))
  unswitched <- switching_trial(cbind(data, share), switch_time = NULL)
  expect_close(coef(fit_rpsftm(unswitched, exposure = share, boot = 0))[["psi"]], psi(), 1e-5)
})

test_that("an update works a modifier out for its own trial, with no need of the workspace", {
  data <- common_effect_patients(7)
  fit <- local({
    half <- 0.5
    large <- numeric(1e6)
    quietly(fit_ipe(
      switching_trial(data),
      modifier = ifelse(treated == 1, 1, half),
      boot = length(large) * 0
    ))
  })
  expect_lt(length(serialize(fit$settings, NULL)), 1e4)
  reordered <- switching_trial(data[order(data$age), ])
  reopened <- unserialize(serialize(fit, NULL))
  expect_close(coef(quietly(update(reopened, trial = reordered))), coef(fit))
  again <- quietly(update(update(fit, modifier = 1), modifier = 0.5 + treated / 2))
  expect_identical(coef(again), coef(fit))
  expect_refusal(
    update(quietly(update(fit, modifier = 1 - data$frail / 2)), trial = reordered),
    "`modifier` came as numbers"
  )
  shares <- 1 - data$frail / 2
  expect_refusal(
    update(update(fit, modifier = pmax(treated, shares)), trial = reordered),
    "came as numbers"
  )
})

test_that("a bad modifier or exposure is refused, with the patients", {
  data <- transform(common_effect_patients(7), share = treated, id = seq_along(age) + 100)
  fit <- function(data, ...) fit_rpsftm(switching_trial(data, id = id), ..., boot = 0)
  expect_refusal(
    fit(with_values(data, "share", 3, 80), exposure = share),
    "`share`",
    "id 103",
    "from 0 to 1"
  )
  expect_refusal(fit(with_values(data, "share", 4, NA), exposure = share), "is missing", "id 104")
  expect_refusal(fit(data, exposure = 0.5), "`exposure` is 0.5")
  expect_refusal(fit(data, exposure = shaer), "`exposure`", "shaer")
  expect_refusal(fit(data, modifier = 1 - 2 * frail), "not negative")
  expect_refusal(fit(data, modifier = 0 * frail), "0 for everyone")
  expect_refusal(fit(data, modifier = 0), "`modifier` is 0")
  expect_refusal(fit(data, modifier = NULL), "`modifier` is NULL")
  expect_refusal(fit(data, modifier = c(1, 0.5)), "2 values for 300 rows")
  expect_match(
    capture_warnings(fit(data, exposure = 1 - share, recensor = FALSE)),
    "share off treatment",
    all = FALSE
  )
  expect_refusal(fit_ipe(switching_trial(data, cutoff = NULL)), "`cutoff`", "`recensor = FALSE`")
})
