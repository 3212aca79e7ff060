# Each warning about an analysis: where it fires, with the right figures, and where it must not.

known <- function(...) withr::with_seed(1, known_trial(...))
sound <- known()
tse <- function(data, ...) fit_tse(described(data), ~ risk + spread, ..., tau = 450, boot = 0)
gest <- function(data, ...) {
  fit_gest(described(data), ~ risk + seen, time_df = 0, ..., tau = 450, boot = 0)
}
weigh <- function(fit, data, ...) fit(described(data), ~ risk + seen, ..., tau = 450, boot = 0)
eca <- function(data) fit_eca(described(data), described_external(data), ~risk, tau = 450, boot = 0)

# The warning gives the hazard ratio and the gain that the fit has with the arguments in `...`.
expect_other_choice <- function(fit, id, ...) {
  other <- coef(quietly(update(fit, ...)))
  for (term in c("hazard_ratio", "rmst_difference")) {
    figures <- figure(c(other[[term]], coef(fit)[[term]]))
    expect_match(check_row(fit, id)$message, paste0(figures[1], "( days)?, not ", figures[2]))
  }
}

test_that("sound analyses pass every check", {
  expect_passed(
    tse(sound),
    c("long_waits", "recensoring_decides", "stray_switchers", "estimate_on_spike", "few_deaths"),
    c("few_at_risk", "switch_before_progression", "few_non_switchers", "moved_to_zero"),
    c("nobody_switched", "treated_not_adjusted", "tau_extrapolated", "death_at_zero")
  )
  expect_passed(tse(sound, recensor = FALSE), "not_recensoring_decides")
  expect_passed(tse(known(wait = between(0, 7))), "long_waits")
  expect_passed(
    gest(sound, window = 0),
    c("switches_between_visits", "no_visits", "switch_after_window", "fewer_time_df")
  )
  expect_passed(
    fit_rpsftm(described(sound), modifier = (1 + arm) / 2, tau = 450, boot = 0),
    c("one_modifier", "stopping_undone", "open_interval")
  )
  expect_passed(
    weigh(fit_ipcw, known(wait = between(1, 40)), model = "logistic", risk_from = "progression"),
    c("switch_timing", "switches_between_visits", "extreme_weights", "certain_to_switch")
  )
  expect_passed(
    eca(sound),
    c("unbalanced", "few_effective", "unmatched_treated", "unmatched_external"),
    "treated_switching_ignored"
  )
})

test_that("waits are measured against follow-up after progression", {
  data <- known(wait = between(1, 100))
  row <- expect_warns(tse(data), "long_waits")
  control <- subset(data$trial, arm == 0)
  wait <- with(control, mean(switch_time - progression, na.rm = TRUE))
  expect_close(row$value, wait / with(control, median(time - progression, na.rm = TRUE)))
})

test_that("visits that miss the switches bring a warning", {
  data <- known(visit = 180, wait = between(1, 170))
  expect_warns(gest(data, window = 180), "switches_between_visits")
  expect_warns(weigh(fit_msm, data, risk_from = "progression"), "switches_between_visits")
})

test_that("re-censoring is compared with the other choice, both ways", {
  fading <- known(n = 10000, early = 0.8, late = -0.1, mu = 0.9, keen = 1)
  expect_warns(fit <- tse(fading), "recensoring_decides")
  expect_other_choice(fit, "recensoring_decides", recensor = FALSE)
  expect_warns(fit <- tse(fading, recensor = FALSE), "not_recensoring_decides")
  expect_other_choice(fit, "not_recensoring_decides", recensor = TRUE)
  expect_other_choice(tse(sound), "recensoring_decides", recensor = FALSE)

  resampled <- quietly(update(fit, boot = 2, seed = 7, threads = 1))
  expect_identical(
    check_row(resampled, "not_recensoring_decides"),
    check_row(fit, "not_recensoring_decides")
  )
  no_cutoff <- fit_tse(colon_trial(cutoff = NULL), recensor = FALSE, boot = 0)
  expect_identical(nrow(check_row(no_cutoff, "not_recensoring_decides")), 0L)
})

test_that("stray switchers who re-censor their arm are named, with the result without them", {
  data <- colon$trial
  strays <- with(data, which(arm != "Obs" & died == 1 & time - progression > 900))[1:4]
  data$switched[strays] <- 1
  row <- expect_warns(fit <- fit_tse(colon_trial(data), tau = 1000, boot = 0), "stray_switchers")
  expect_identical(row$patients, list(as.character(data$id[strays])))
  time_at_risk <- function(fit) with(fit$adjusted, sum(.time[arm != "Obs"]))
  kept <- quietly(update(fit, recensor = FALSE))
  expect_close(row$value, 1 - time_at_risk(fit) / time_at_risk(kept))
  fit$checks <- row
  expect_other_choice(fit, "stray_switchers", arms = "control")
})

test_that("the example's hazard ratio is on a spike, made by the deaths at their limits", {
  fit <- colon_atse()
  row <- check_row(fit, "estimate_on_spike")
  expect_identical(row$severity, "note")
  dead_at <- function(shift) {
    factor <- exp(-coef(fit)[["mu"]] - shift)
    data <- subset(colon$trial, arm == "Obs")
    time <- with(data, ifelse(switched == 1, progression + (time - progression) * factor, time))
    data$id[data$died == 1 & time <= data$cutoff * factor]
  }
  expect_identical(row$patients[[1]], as.character(setdiff(dead_at(-0.02), dead_at(0.02))))
  expect_match(row$message, "0.747, sits on a spike.*0.702 to 0.735")

  # Twice the deaths at their limits make it twice as high.
  at_limit <- colon$trial[colon$trial$id %in% row$patients[[1]], ]
  more <- rbind(
    colon$trial,
    transform(
      at_limit,
      id = id + 1000,
      age = NA,
      progression = NA,
      switched = 0,
      time = ifelse(
        switched == 1,
        progression + (time - progression) * exp(-coef(fit)[["mu"]]),
        time
      )
    )
  )
  expect_warns(colon_atse(colon_trial(more)), "estimate_on_spike")
})

test_that("a few switches before progression get a note, and many a warning", {
  move <- function(count) {
    rows <- which(!is.na(sound$trial$switch_time))[seq_len(count)]
    within(sound, trial$switch_time[rows] <- trial$progression[rows] - 1)
  }
  from_progression <- function(data) weigh(fit_msm, data, risk_from = "progression")
  for (analyse in list(tse, function(data) gest(data, window = 0), from_progression)) {
    row <- check_row(analyse(move(3)), "switch_before_progression")
    expect_identical(list(row$severity, lengths(row$patients)), list("note", 3L))
    expect_warns(analyse(move(80)), "switch_before_progression")
  }
  # Their switch is their baseline, as if they had progressed then.
  moved <- within(
    move(3),
    trial$progression <- with(trial, pmin(progression, switch_time, na.rm = TRUE))
  )
  by_risk <- function(data) {
    coef(fit_msm(described(data), ~risk, risk_from = "progression", boot = 0, tau = 450))
  }
  expect_equal(by_risk(move(3)), by_risk(moved))
})

test_that("a model that expects switches at the wrong times is shown beside one that does not", {
  data <- known(wait = between(1, 40))
  row <- expect_warns(fit <- weigh(fit_ipcw, data), "switch_timing")
  expect_other_choice(fit, "switch_timing", model = "logistic", risk_from = "progression")
  expect_warns(weigh(fit_ipcw, data, risk_from = "progression"), "switch_timing")
  # The cure needs the visits on the day of a switch, which a Cox model never reads.
  expect_warns(fit <- weigh(fit_ipcw, sound), "switch_timing")
  expect_other_choice(fit, "switch_timing", model = "logistic", risk_from = "progression")
  expect_warns(fit <- weigh(fit_msm, sound), "switch_timing")
  expect_other_choice(fit, "switch_timing", risk_from = "progression")
  expect_match(
    check_row(fit, "switch_timing")$message,
    "100.0% of the switches were decided at progression"
  )

  steady <- known(keen = 20, wait = function(n) rexp(n, 1 / 300))
  expect_passed(weigh(fit_ipcw, steady, risk_from = "progression"), "switch_timing")
})

test_that("an exposure that undoes stops in treatment, and a lone modifier, bring warnings", {
  data <- known(keen = -20, early = 0.6, late = 0)
  data$trial$share <- with(data$trial, arm * pmin(progression, time, na.rm = TRUE) / time)
  for (method in list(fit_rpsftm, fit_ipe)) {
    expect_warns(
      fit <- method(described(data), exposure = share, tau = 450, boot = 0),
      "stopping_undone"
    )
    expect_other_choice(fit, "stopping_undone", arms = "control")
    expect_passed(update(fit, arms = "control"), "stopping_undone", "exposure_reversed")
  }
  plain <- fit_rpsftm(described(sound), tau = 450, boot = 0)
  expect_warns(halved <- update(plain, modifier = 0.5), "one_modifier")
  expect_close(coef(halved), coef(plain) * c(1, 1, 1, 1, 1, 2), 1e-4)
})

test_that("an external cohort that weights cannot match brings warnings", {
  data <- known(older = 3)
  row <- expect_warns(fit <- eca(data), "unbalanced")
  expect_match(row$message, "`risk`")
  differences <- diagnostic_data(fit, "balance")$differences
  expect_close(row$value, abs(differences$difference[differences$weighted]))
  # It follows from the first, so beside that it is a note.
  expect_identical(check_row(fit, "few_effective")$severity, "note")
  wide <- within(sound, external[[1]]$risk <- replace(external[[1]]$risk - 9, 1:12, -2:1))
  expect_warns(
    fit_eca(described(wide), described_external(wide), ~ I(risk > -4), boot = 0),
    "few_effective"
  )
})

test_that("one patient who decides a restricted mean, or few deaths a ratio, bring warnings", {
  # After 10 deaths, 29 leave. The last control patient dies on day 200, and takes 3/4 of the curve.
  data <- data.frame(
    arm = rep(0:1, each = 40),
    time = c(1:10, rep(100, 29), 200, 1:40 * 20),
    died = c(rep(1:0, c(10, 29)), 1, rep(1:0, 20))
  )
  fit <- fit_itt(trial_data(data, time, died, arm), tau = 100, boot = 0)
  expect_passed(fit, "few_at_risk", "few_deaths")
  row <- expect_warns(update(fit, tau = 600), "few_at_risk")
  expect_close(row$value, 0.75 * 500 / (55 / 40 + 0.75 * 200))

  # With nobody censored, the last patient stands only for themselves.
  expect_passed(
    update(fit, trial = trial_data(data, time, time > 0, arm), tau = 9000),
    "few_at_risk"
  )
  few <- trial_data(with_values(data, "died", 1:8, 0), time, died, arm)
  expect_identical(expect_warns(update(fit, trial = few), "few_deaths")$value, 3)
})

test_that("restricted means alone need no deaths", {
  data <- data.frame(arm = rep(0:1, each = 10), time = c(1:4 * 50, rep(500, 16)), died = 1:20 <= 4)
  data$at <- replace(rep(NA, 20), 10, 400)
  trial <- trial_data(data, time, died, arm, switch_time = at)
  only_rmst <- fit_options(estimands = "rmst")
  for (method in list(fit_itt, fit_per_protocol, function(...) fit_ipcw(..., denominator = ~1))) {
    expect_equal(coef(method(trial, boot = 0, options = only_rmst))[["rmst_difference"]], 150)
    expect_refusal(method(trial, boot = 0), "no deaths among the treated")
  }
  expect_refusal(fit_itt(trial, boot = 0), "estimands = \"rmst\"")
})

test_that("the interval that keeps the ITT p-value is given only where it is that test's", {
  fit <- fit_rpsftm(described(sound), tau = 450, boot = 0)
  interval <- function(fit) unname(confint(fit)["hazard_ratio", ])
  z <- stats::qnorm(fit$outcome$itt_p_value / 2)
  expect_close(interval(fit), coef(fit)[["hazard_ratio"]]^(1 + c(-1, 1) * qnorm(0.975) / z))
  for (method in list(fit_rpsftm, fit_ipe)) {
    adjusted <- method(described(sound), outcome_covariates = ~risk, tau = 450, boot = 0)
    expect_identical(interval(adjusted), c(NA_real_, NA_real_))
    expect_match(printed(adjusted), "whose test ignores `outcome_covariates`")
  }
})

test_that("the effective sample size is given at tau, for those then at risk", {
  fit <- weigh(fit_ipcw, sound, model = "logistic", risk_from = "progression")
  weights <- subset(fit$adjusted, arm == 0 & .start < 450 & .time >= 450)$.weight
  size <- sum(weights)^2 / sum(weights^2)
  found <- fit$switching$weights[c("at_risk_at_tau", "effective_size_at_tau")]
  expect_close(unlist(found), c(length(weights), size))
  expect_match(printed(fit), sprintf("%.1f of %d at risk at `tau`", size, length(weights)))
  expect_drawn(plot(fit, "weights"), y = fit$switching$weights_over_time$effective_size)
})

test_that("an external control arm's AIC does not grow with the treated arm", {
  criteria <- function(data, covariates) {
    fit <- fit_eca(colon_trial(data, id = NULL), colon_external(), covariates, boot = 0)
    unlist(quietly(extrapolate(fit, "weibull", 7305))$fits[1, c("aic", "bic")])
  }
  data <- colon$trial[names(colon$trial) != "id"]
  model <- survival::survreg(survival::Surv(time, died) ~ 1, colon$external)
  expect_close(criteria(data, ~1), AIC(model, k = 2) + c(0, 2 * log(nrow(colon$external)) - 4))
  expect_close(quietly(criteria(rbind(data, data, data), ~node4)), criteria(data, ~node4))
})

test_that("a comparison draws each fit's treated arm, where any changed it", {
  trial <- described(known(strays = 60))
  fits <- quietly(list(fit_itt(trial, tau = 450, boot = 0), fit_tse(trial, tau = 450, boot = 0)))
  treated <- adjusted_curve(fits[[2]], "treated")
  expect_drawn(plot(compare_fits(fits[[1]], fits[[2]]), "curves"), treated$time, treated$survival)
})

test_that("what is decided for the user is noted", {
  expect_noted <- function(x, id) {
    expect_identical(unique(check_row(quietly(x), id)$severity), "note")
  }
  expect_noted(tse(known(mu = 2), offset = 500), "moved_to_zero")
  expect_warns(tse(sound, offset = 60), "large_offset")
  expect_passed(tse(sound, offset = 1), "large_offset")
  expect_noted(weigh(fit_ipcw, sound, ~risk, stabilise = FALSE), "numerator_not_used")
  expect_noted(sensitivity(tse(sound), seed = 1:2), "cells_differ_in_resamples")
  fewer <- within(sound, trial$switch_time[trial$id > 300] <- NA)
  expect_noted(compare_fits(tse(sound), tse(fewer)), "fits_differ_in_switches")
  three_days <- trial_data(data.frame(time = 1:60 %% 4 + 1, arm = 1:60 > 30), time, time < 4, arm)
  expect_noted(extrapolate(fit_itt(three_days, boot = 0), "spline", 10), "fewer_lifetime_knots")
})

test_that("pooling with a cohort that clearly differs brings a warning", {
  pool <- function(data) {
    fit_atse(described(data), described_external(data), ~ risk + spread, 0, tau = 450, boot = 0)
  }
  expect_passed(pool(sound), "borrows_unlike")
  row <- expect_warns(fit <- pool(known(drift = 0.6)), "borrows_unlike")
  expect_identical(row$value, abs(coef(fit)[["rho"]]))
  expect_passed(update(fit, decay = 4), "borrows_unlike")
})

test_that("checks that run for long can draw progress in a fit with no resamples", {
  withr::local_options(cli.progress_show_after = 0, cli.progress_handlers_only = "cli")
  expect_true(suppressMessages(with_monitor("Resampling", 0, function(monitor) monitor(7))))
})
