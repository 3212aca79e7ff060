test_that("each distribution, offset and choice of re-censoring matches the steps done by hand", {
  cases <- expand.grid(
    dist = names(distribution_labels),
    offset = c(0, 1),
    recensor = c(TRUE, FALSE),
    stringsAsFactors = FALSE
  )
  for (k in seq_len(nrow(cases))) {
    settings <- c(cases[k, ], tau = 1200)
    expected <- do.call(atse_by_hand, c(colon[c("trial", "external")], settings))
    fit <- do.call(colon_atse, settings)
    expect_named(coef(fit), names(expected))
    expect_close(coef(fit), expected)
  }
})

test_that("the models' patients and the effective deaths are counted as by hand", {
  fit <- colon_atse()
  control <- subset(colon$trial, arm == "Obs" & progression < time)
  external <- subset(colon$external, progression < time)
  expect_equal(
    unlist(fit$switching$control$patients[c("switchers", "non_switchers", "external")]),
    c(sum(control$switched), sum(!control$switched), nrow(external)),
    ignore_attr = TRUE
  )
  weight <- atse_by_hand(colon$trial, colon$external)[["weight"]]
  expect_close(fit$borrowing$effective_events, weight * sum(external$died))
})

test_that("external deaths with no progression are left-censored as survreg() does it", {
  external <- cbind(colon$external, switched = 0, in_trial = 0)
  control <- cbind(subset(colon$trial, arm == "Obs"), in_trial = 1)
  rows <- rbind(control[names(external)], external)
  unseen <- with(rows, in_trial == 0 & died == 1 & is.na(progression))
  expect_gt(sum(unseen), 0)
  rows$least <- rows$time - rows$progression
  rows$most <- ifelse(unseen, rows$time, ifelse(rows$died == 1, rows$least, NA))
  rows <- rows[which(unseen | rows$least > 0), ]
  effect <- function(term, rows, weights = NULL) {
    outcome <- quote(Surv(least, most, type = "interval2"))
    formula <- stats::reformulate(c(term, "age", "sex", "node4"), outcome)
    coef(survival::survreg(formula, rows, weights = weights, control = tight_survreg))[[term]]
  }
  rho <- effect("in_trial", rows[rows$switched == 0, ])
  mu <- effect("switched", rows, ifelse(rows$in_trial == 1, 1, exp(-4 * abs(rho))))
  expect_close(coef(colon_atse(unrecorded_progression = "left_censor"))[c("rho", "mu")], c(rho, mu))
})

test_that("formulas take factors, interactions, transforms and the time to progression", {
  # The steps by hand would each take the boundary knots from their own rows.
  covariates <- ~ sex *
    factor(node4) +
    log(.progression) +
    splines::ns(age, knots = 60, Boundary.knots = c(30, 80)) +
    I(age > 70)
  expect_close(
    coef(colon_atse(covariates = covariates, tau = 1200)),
    atse_by_hand(colon$trial, colon$external, covariates, tau = 1200)
  )
})

test_that("switching that shortens life stretches the times, up to the cutoff", {
  data <- colon$trial
  hastened <- data$switched == 1 & data$died == 1
  data$time[hastened] <- with(data[hastened, ], progression + (time - progression) / 6)
  fit <- colon_atse(colon_trial(data))
  expect_lt(coef(fit)[["mu"]], 0)
  expect_close(coef(fit), atse_by_hand(data, colon$external))
})

test_that("infinite decay is two-stage estimation, in every resample", {
  for (seed in 1:5) {
    trial <- colon_trial(redraw(colon$trial, seed))
    tse <- quietly(fit_tse(trial, colon_covariates, tau = 1400, boot = 20, seed = seed))
    atse <- quietly(colon_atse(
      trial,
      colon_external(redraw(colon$external, seed)),
      decay = Inf,
      boot = 20,
      seed = seed
    ))
    expect_close(coef(atse)[names(coef(tse))], coef(tse), 1e-8)
    expect_close(atse$bootstrap$draws[, names(coef(tse))], tse$bootstrap$draws)
    expect_identical(coef(atse)[["weight"]], 0)
  }
})

test_that("no decay is a pooled fit", {
  for (seed in 1:5) {
    trial <- redraw(colon$trial, seed)
    external <- redraw(colon$external, seed)
    fit <- quietly(colon_atse(colon_trial(trial), colon_external(external), decay = 0, tau = 1000))
    expect_close(coef(fit), atse_by_hand(trial, external, weight = function(rho) 1, tau = 1000))
  }
})

test_that("a fixed weight or a function replaces the decay", {
  by_hand <- function(weight) atse_by_hand(colon$trial, colon$external, weight = weight)
  expect_close(coef(colon_atse(weight = 0.3)), by_hand(function(rho) 0.3))
  expect_close(
    coef(colon_atse(weight = function(x) max(0, 1 - x))),
    by_hand(function(rho) 1 - abs(rho))
  )

  draws <- function(...) colon_atse(..., boot = 200, seed = 1)$bootstrap$draws
  expect_close(
    draws(weight = function(x) exp(-4 * x))[, "weight"],
    draws(decay = 4)[, "weight"],
    floor = 0.1
  )
  stepped <- draws(weight = function(x) if (x < 0.2) 1 else 0.1)
  expect_identical(stepped[, "weight"], ifelse(abs(stepped[, "rho"]) < 0.2, 1, 0.1))
})

test_that("a weight function that is not a weight is refused", {
  expect_refusal(colon_atse(weight = function(x) min(1, x)), "`weight` rises")
  expect_refusal(colon_atse(weight = function(x) 1 - x), "`weight` gives", "from 0 to 1")
  expect_refusal(colon_atse(weight = function(x) stop("100% {wrong}")), "100% {wrong}")
  expect_refusal(colon_atse(weight = 2), "`weight` is 2")
})

test_that("switching in the treated arm gets its own model, without the external patients", {
  data <- colon$trial
  data$switched[
    data$arm != "Obs" & (data$progression < data$time) %in% TRUE & data$id %% 2 == 0
  ] <- 1
  fit <- colon_atse(colon_trial(data))
  own <- survival::survreg(
    Surv(time - progression, died) ~ switched + age + sex + node4,
    subset(data, arm != "Obs" & progression < time),
    control = tight_survreg
  )
  expect_close(
    coef(fit)[c("mu", "mu_treated")],
    c(coef(colon_atse())[["mu"]], coef(own)[["switched"]])
  )

  control_only <- update(fit, arms = "control")
  expect_close(coef(control_only), coef(colon_atse()))
  expect_note(control_only, "treated arm was not adjusted")
})

test_that("row order and the unit of time change nothing, resamples included", {
  for (seed in 1:3) {
    scale <- c(1 / 365.25, 86400, 1e-7)[seed]
    recast <- function(data) {
      times <- intersect(c("time", "progression", "cutoff"), names(data))
      data[times] <- data[times] * scale
      data[withr::with_seed(seed, sample(nrow(data))), ]
    }
    for (method in list(fit_atse, fit_eca)) {
      fit <- function(trial, external, tau) {
        fit <- method(
          colon_trial(trial),
          colon_external(external),
          colon_covariates,
          tau = tau,
          boot = 30,
          seed = seed
        )
        values <- rbind(coef(fit), fit$bootstrap$draws)
        values[, 3:5] <- values[, 3:5] / tau
        values
      }
      expect_close(
        fit(recast(colon$trial), recast(colon$external), 2000 * scale),
        fit(colon$trial, colon$external, 2000)
      )
    }
  }
})

test_that("few non-switchers bring a warning", {
  data <- colon$trial
  stayed <- which(data$arm == "Obs" & data$switched == 0 & data$progression < data$time)
  data$switched[stayed[-(1:19)]] <- 1
  expect_warning(
    fit <- colon_atse(colon_trial(data)),
    "19 non-switchers",
    class = "unswitch_warning"
  )
  expect_note(fit, "19 non-switchers")
})
