itt <- fit_itt(colon_trial(), boot = 0)
lifetime <- function(dists = names(family_labels), ..., fit = itt, horizon = 14610) {
  quietly(extrapolate(fit, dists, horizon, ...))
}
cured <- function(dist, p, t) {
  p[["cure"]] + (1 - p[["cure"]]) * exp(log_survival_of[[dist]](t, unname(p[names(p) != "cure"])))
}

test_that("the lifetime cases match their reference values", {
  fit <- fit_itt(colon_trial(read_reference("colon-trial.csv")), boot = 0)
  table <- life_table(reference_file("life-table.csv"), age, sex)
  cases <- list(
    floor = list("lognormal", mortality = table),
    excess = list("weibull", mortality = table, excess = TRUE),
    cure = list("weibull", mortality = table, cure = TRUE),
    shared = list("loglogistic", shared = TRUE),
    waning = list("lognormal", mortality = table, waning = c(1826, 3652))
  )
  for (case in names(cases)) {
    means <- do.call(lifetime, c(cases[[case]], list(fit = fit)))$fits$mean
    expect_reference(
      list(coefficients = c(mean_control = means[1], mean_treated = means[2])),
      paste0("colon_", case)
    )
  }
})

# tools/flexsurv-values.R made the stored values.
test_that("excess and shared models agree with flexsurv, for every distribution", {
  stored <- utils::read.csv(test_path("fixtures", "flexsurv-values.csv"))
  expect_equal(as.vector(table(stored$dist, stored$model)), rep(2, 8 * 3))
  data <- survival::colon[survival::colon$etype == 2 & survival::colon$rx != "Lev", ]
  data$sex <- ifelse(data$sex == 1, "male", "female")
  fit <- fit_itt(trial_data(data, time, status, rx == "Lev+5FU"), boot = 0)
  for (own in split(stored, stored[c("dist", "model")])) {
    is_excess <- own$model[1] != "shared"
    x <- lifetime(
      own$dist[1],
      fit = fit,
      mortality = if (is_excess) us_mortality,
      excess = is_excess,
      shared = own$model[1] != "excess"
    )
    label <- paste(own$dist[1], own$model[1])
    expect_lt(max(abs(x$fits$aic - own$aic)), 1e-3, label = label)
    for (time in c(1000, 7305)) {
      expected <- if (is_excess) read_lifetime(x, "population", times = time)$survival else 1
      expect_close(predict(x, time)$survival / expected, own[[paste0("survival_", time)]], 1e-3)
    }
  }
})

test_that("every cure model is at the maximum of a likelihood written in R, with weights too", {
  for (fit in list(
    itt,
    quietly(update(colon_atse(), recensor = "weight")),
    fits_by_every_method()$fit_eca
  )) {
    x <- lifetime(fit = fit, mortality = us_mortality, cure = TRUE, boot = 0)
    rows <- rows_of_arm(fit, "control")
    weight <- rows$.weight %||% rep(1, nrow(rows))
    scale <- if (fit$method == "eca") sum(weight) / sum(weight^2) else 1
    died <- rows[rows$.event == 1, ]
    for (dist in x$settings$dists) {
      p <- x$parameters[[dist]]$control$estimate
      free <- !startsWith(names(p), "log_time")
      value <- function(by) {
        at <- function(t) log(cured(dist, replace(p, free, p[free] * (1 + by / 100)), t))
        excess <- (at(died$.time * (1 - 1e-5)) - at(died$.time * (1 + 1e-5))) / (2e-5 * died$.time)
        sum(weight[rows$.event == 1] * log(excess + population_hazard(died, died$.time))) +
          sum(weight * (at(rows$.time) - at(rows$.start %||% 0)))
      }
      here <- value(numeric(sum(free)))
      aic <- x$fits$aic[x$fits$dist == dist][1]
      expect_lt(abs(2 * sum(free) - 2 * scale * here - aic), 1e-4, label = dist)
      steps <- rbind(diag(0.1, sum(free)), diag(-0.1, sum(free)))
      expect_lt(max(apply(steps, 1, value)) - here, 1e-6, label = dist)
    }
  }
})

test_that("the floor, excess hazards and waning agree with sums over days", {
  days <- 9000
  population <- diff(-log(expected_survival(colon$trial, days)))
  middle <- seq_len(days) - 0.5
  for (excess in c(FALSE, TRUE)) {
    for (waning in list(NULL, c(3000, 3000), c(2000, 5000))) {
      x <- lifetime(
        mortality = us_mortality,
        excess = excess,
        waning = waning,
        horizon = days,
        discount = 0.035
      )
      curves <- predict(x, c(10, 2500, 4000, days))
      for (dist in x$settings$dists) {
        p <- lapply(x$parameters[[dist]], `[[`, "estimate")
        daily <- lapply(p, function(own) -diff(log_survival_of[[dist]](0:days, unname(own))))
        if (!is.null(waning)) {
          ratio <- hazard_of(dist, waning[1], p$treated) / hazard_of(dist, waning[1], p$control)
          kept <- pmax(waning[2] - middle, 0) / max(diff(waning), 1)
          daily$treated <- ifelse(middle < waning[1], daily$treated, daily$control * ratio^kept)
        }
        total <- vapply(
          daily,
          \(own) if (excess) own + population else pmax(own, population),
          middle
        )
        survival <- exp(-rbind(0, apply(total, 2, cumsum)))
        expect_close(
          curves$survival[curves$dist == dist],
          survival[1 + c(10, 2500, 4000, days), ],
          2e-4
        )
        means <- colSums((survival[-1, ] + survival[-(days + 1), ]) / 2 * 1.035^(-middle / 365.25))
        expect_close(x$fits$mean[x$fits$dist == dist], means, 5e-5)
      }
    }
  }
})

test_that("the means of cure and shared models agree with sums over days", {
  days <- 9000
  area <- function(survival) sum(survival) - (survival[1] + survival[days + 1]) / 2
  x <- lifetime("weibull", mortality = us_mortality, cure = TRUE, horizon = days)
  population <- expected_survival(colon$trial, days)
  of_arm <- function(arm) area(population * cured("weibull", arm$estimate, 0:days))
  expect_close(x$fits$mean, vapply(x$parameters$weibull, of_arm, 0), 5e-5)

  formula <- Surv(time, died) ~ I(arm != "Obs")
  model <- survival::survreg(formula, colon$trial, dist = "loglogistic", control = tight_survreg)
  curve <- function(location) stats::plogis(log(0:days), location, model$scale, FALSE)
  expect_close(
    lifetime("loglogistic", shared = TRUE, horizon = days)$fits$mean,
    vapply(cumsum(coef(model)), \(location) area(curve(location)), 0),
    5e-5
  )
})

test_that("the options combine, after every method, and draws follow from their parameters", {
  for (fit in fits_by_every_method()) {
    x <- lifetime(
      c("weibull", "spline"),
      fit = fit,
      mortality = us_mortality,
      cure = TRUE,
      shared = TRUE,
      waning = c(1200, 4000),
      horizon = 7300
    )
    expect_true(all(x$fits$converged), label = fit$method)
    pair <- lapply(x$parameters$weibull, `[[`, "estimate")
    expect_equal(pair$control[["shape"]], pair$treated[["shape"]])
    draws <- quietly(survival_draws(x, 5))
    curves <- matrix(draws$treated, 1461)
    expect_close(
      5 * colSums(curves[-1, ] + curves[-1461, ]) / 2,
      stats::na.omit(x$draws$gain + x$draws$control),
      1e-4
    )
  }
})

test_that("progression-free survival is that of survreg(), on the fit's own resamples", {
  data <- transform(
    colon$trial,
    pfs = pmin(time, progression, na.rm = TRUE),
    ended = died | !is.na(progression)
  )
  direct <- fit_itt(trial_data(data, pfs, ended, arm, "Obs"), boot = 0)
  x <- lifetime("weibull", fit = colon_atse(boot = 10, seed = 3), endpoint = "pfs")
  model <- survival::survreg(survival::Surv(pfs, ended) ~ 1, data[data$arm == "Obs", ])
  expect_close(x$parameters$weibull$control$estimate, c(1 / model$scale, exp(coef(model))))
  expect_equal(x$curves, fitted_data(list(fit = direct)), ignore_attr = TRUE)
  expect_equal(x$draws, lifetime("weibull", endpoint = "pfs", boot = 10, seed = 3)$draws)
  expect_passed(x, "pfs_not_adjusted")

  data$at <- ifelse(data$arm == "Obs" & data$id %% 5 == 0, data$pfs / 2, NA)
  early <- quietly(fit_rpsftm(colon_trial(data, switched = NULL, switch_time = at), boot = 0))
  expect_warning(extrapolate(early, "weibull", 7305, endpoint = "pfs"), "not adjusted for that")
})

test_that("summary() gives medians, landmarks, ratios, crossings and the share past follow-up", {
  x <- lifetime("weibull", boot = 40, seed = 1)
  p <- lapply(x$parameters$weibull, `[[`, "estimate")
  survival <- function(t, arm) pweibull(t, p[[arm]][1], p[[arm]][2], FALSE)
  gain <- function(from, to) integrate(\(t) survival(t, 2) - survival(t, 1), from, to)$value
  found <- summary(x, times = c(500, 5000))
  expect_close(found$medians$estimate, vapply(p, \(own) qweibull(0.5, own[1], own[2]), 0))
  draws <- x$parameters$weibull$control$draws
  expect_close(found$medians$conf.low[1], quantile(qweibull(0.5, draws[, 1], draws[, 2]), 0.025))
  expect_identical(found$landmarks, predict(x, c(500, 5000)))
  hazards <- vapply(p, \(own) hazard_of("weibull", c(500, 5000), own), c(0, 0))
  expect_close(found$hazard_ratios$estimate, hazards[, 2] / hazards[, 1])
  end <- min(tapply(colon$trial$time, colon$trial$arm, max))
  expect_close(found$past_follow_up$estimate, gain(end, 14610) / gain(0, 14610), 1e-5)
  crossing <- uniroot(\(t) survival(t, 2) - survival(t, 1), c(10, 5000), tol = 1e-9)$root
  expect_close(found$crossings$time, crossing)
  expect_identical(found$crossings$ahead, "treated")
  expect_match(printed(found), paste("treated from", figure(crossing, 4)), fixed = TRUE)
  short <- summary(lifetime("weibull", horizon = 1000))
  expect_identical(short$medians$estimate, c(NA_real_, NA_real_))
  expect_match(printed(short), "not reached")

  expect_identical(
    coef(x)[c("gain_weibull", "shape_treated_weibull")],
    c(gain_weibull = x$gain$estimate, shape_treated_weibull = p$treated[[1]])
  )
  expect_identical(rownames(confint(x)), names(coef(x)))
  expect_close(confint(x, "gain_weibull"), unlist(x$gain[4:5]))
  expect_close(confint(x, "scale_control_weibull", 0.5), quantile(draws[, 2], c(0.25, 0.75)))
})

test_that("re-censoring that decides the gain gets a warning, with the other figure", {
  fit <- colon_atse(tau = 1500)
  without <- lifetime("weibull", fit = update(fit, recensor = FALSE), horizon = 7305)
  expect_warning(
    extrapolate(fit, "weibull", 7305),
    paste0("Without it, the gain in days is ", figure(without$gain$estimate, 4))
  )
  expect_note(without, "With it")
  withr::local_seed(1)
  steady <- fit_tse(described(known_trial(early = 0, late = 0, mu = 0)), ~ risk + spread, boot = 0)
  expect_passed(extrapolate(steady, "weibull", 3000), "recensoring_moves_gain", "no_life_table")
  expect_note(lifetime("weibull"), "Give a life table")
})

test_that("a cure that follow-up cannot show, and arms of unlike shapes, get warnings", {
  made <- function(time, end) {
    data <- data.frame(
      time = pmin(time, end),
      died = time < end,
      arm = rep(0:1, each = 300),
      age = 40,
      sex = "f"
    )
    fit_itt(trial_data(data, time, died, arm), boot = 0)
  }
  time <- rep(c(qweibull(ppoints(180), 1.2, 600), rep(Inf, 120)), 2)
  cure <- function(end) {
    extrapolate(
      made(time, end),
      "weibull",
      7305,
      mortality = us_mortality,
      cure = TRUE,
      shared = TRUE
    )
  }
  expect_passed(cure(3000), "cure_not_identified", "arms_differ_in_shape")
  expect_equal(cure(3000)$parameters$weibull$control$estimate[["cure"]], 0.4, tolerance = 0.03)
  expect_identical(check_row(quietly(cure(400)), "cure_not_identified")$severity, rep("warning", 2))

  unlike <- made(c(qweibull(ppoints(300), 2, 900), qweibull(ppoints(300), 0.9, 1200)), 900)
  apart <- figure(lifetime("weibull", fit = unlike)$gain$estimate, 4)
  expect_warning(extrapolate(unlike, "weibull", 14610, shared = TRUE), paste("the gain is", apart))
})

test_that("waning that is early, late or flattering is remarked on", {
  wane <- function(waning, fit = itt) extrapolate(fit, "weibull", 7305, waning = waning)
  expect_passed(wane(c(3500, 5000)), "waning_in_follow_up", "waning_past_horizon", "waning_of_harm")
  expect_note(wane(c(1826, 3652)), "overrides")
  expect_note(quietly(wane(c(5, 10))), "Check that `waning` is in days")
  expect_warning(wane(c(8000, 9000)), "changes nothing")
  reversed <- quietly(fit_itt(colon_trial(control = "Lev+5FU"), boot = 0))
  expect_warning(wane(c(3500, 5000), reversed), "no cautious scenario")
  expect_equal(wane(as.difftime(c(500, 600), units = "weeks"))$gain, wane(c(3500, 4200))$gain)
})

test_that("options that cannot be had are refused, with the reason", {
  expect_refusal(lifetime(cure = TRUE), "`cure = TRUE` needs a life table")
  expect_refusal(
    lifetime(mortality = us_rates, shared = NA, waning = 5, endpoint = "dfs"),
    "`life_table()`",
    "`shared`",
    "`waning`",
    "`endpoint`"
  )
  expect_refusal(lifetime(waning = c(2, 1)), "no earlier")
  bare <- fit_itt(colon_trial(progression = NULL, switched = NULL), boot = 0)
  expect_refusal(lifetime(fit = bare, endpoint = "pfs"), "`progression`")
  rescaled <- fit_rpsftm(colon_trial(), control_survival = "survivor_function", boot = 0)
  expect_refusal(lifetime(fit = rescaled, shared = TRUE), "survivor_function")
  ageless <- fit_eca(
    colon_trial(),
    colon_external(colon$external[names(colon$external) != "age"]),
    boot = 0
  )
  expect_refusal(
    lifetime(fit = ageless, mortality = us_mortality, excess = TRUE),
    "external",
    "`age`"
  )
})

test_that("the plots draw the curves, the population and the ratio", {
  x <- lifetime("lognormal", mortality = us_mortality)
  expect_drawn(
    plot(x),
    y = c(predict(x, 14610)$survival, read_lifetime(x, "population", times = 14610)$survival)
  )
  expect_drawn(plot(x, "hazard", 3000), y = predict(x, 3000)$hazard)
  expect_drawn(plot(x, "hazard_ratio", 3000), y = summary(x, 3000)$hazard_ratios$estimate)
})
