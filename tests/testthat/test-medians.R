# Medians and landmark survival.

points <- function(...) fit_options(c("hazard_ratio", "median"), ...)

# Those who did not progress live long, so without most of them both medians are reached.
sicker <- colon$trial[!is.na(colon$trial$progression) | colon$trial$id %% 5 == 0, ]

curves_of <- function(fit, ...) {
  data <- augment(fit)
  data <- data[(data$.switched %||% 0 * data$.time) == 0, ]
  data$.start <- data$.start %||% -1
  survival::survfit(
    Surv(.start, .time, .event) ~ .arm,
    data,
    weights = data$.weight,
    robust = FALSE,
    ...
  )
}

test_that("every method's medians and landmarks are those of survfit()", {
  options <- points(landmarks = c(365, 182.5))
  fits <- c(
    fit_each(with_visits(sicker), boot = 0, options = options),
    fit_each(
      with_visits(sicker),
      boot = 0,
      options = options,
      recensor = "weight",
      methods = "atse"
    )
  )
  reached <- 0
  for (fit in fits) {
    curves <- curves_of(fit)
    medians <- unname(summary(curves)$table[, "median"])
    reached <- reached + sum(!is.na(medians))
    expect_equal(
      unname(coef(fit)[paste0("median_", c(both_arms, "difference"))]),
      c(medians, diff(medians))
    )
    for (time in c(182.5, 365)) {
      alive <- summary(curves, times = time)$surv
      terms <- paste0("survival_", c(both_arms, "difference"), "_", time)
      expect_close(coef(fit)[terms], c(alive, diff(alive)))
    }
  }
  expect_gt(reached, length(fits) * 1.5)
})

test_that("small curves with ties follow survfit() too, in their analytic intervals as well", {
  withr::local_seed(1)
  for (k in 1:40) {
    n <- sample(c(8, 16, 60), 1)
    data <- data.frame(arm = rep(0:1, n / 2), time = sample(12, n, TRUE), died = rbinom(n, 1, 0.85))
    options <- fit_options("median", landmarks = 2, level = 0.8)
    fit <- quietly(fit_itt(quietly(trial_data(data, time, died, arm)), boot = 0, options = options))
    curves <- survival::survfit(Surv(time, died) ~ arm, data, conf.int = 0.8)
    table <- unname(summary(curves)$table[, c("median", "0.8LCL", "0.8UCL")])
    table[is.na(table[, 1]), ] <- NA
    columns <- c("estimate", "conf.low", "conf.high")
    expect_equal(unname(as.matrix(fit$effects[1:2, columns])), table)
    at <- summary(curves, times = 2)
    expect_equal(
      unname(as.matrix(fit$effects[4:5, c(columns, "std.error")])),
      cbind(at$surv, at$lower, at$upper, at$std.err)
    )
  }
})

test_that("a median that is not reached says so, and is never a number", {
  fit <- fit_itt(colon_trial(), boot = 200, seed = 1, options = points())
  absent <- tidy(fit)[fit$effects$term %in% c("median_treated", "median_difference"), -1]
  expect_true(all(is.na(absent)))
  expect_match(printed(fit), "Median, treated not reached")
  expect_note(fit, "treated arm's median is not reached", "56.1%")
  expect_match(printed(compare_fits(fit)), "not known")

  # Resamples that do not reach it count as the longest, and are no failures.
  draws <- fit$bootstrap$draws[, "median_control"]
  expect_identical(is.na(draws), fit$bootstrap$not_reached[, "control"])
  expect_identical(fit$bootstrap$failed, 0L)
  expect_note(fit, paste("In", sum(is.na(draws)), "of 200 resamples the control arm's median"))
  for (level in c(0.95, 0.1)) {
    limits <- quantile(replace(draws, is.na(draws), Inf), (1 + c(-1, 1) * level) / 2, names = FALSE)
    expect_equal(
      as.vector(confint(fit, "median_control", level)),
      replace(limits, limits == Inf, NA)
    )
  }
  expect_identical(fit$effects$std.error[2], NA_real_)
  expect_match(printed(fit), "Median, control [0-9]+ [0-9]+ to not reached")
  expect_identical(update(fit, interval = "normal")$effects[2, ], fit$effects[2, ])
  expect_drawn(plot(compare_fits(fit), term = "median_control"), x = fit$effects$conf.low[2])
})

test_that("a difference of two medians that are not reached counts against both limits", {
  data <- data.frame(
    arm = rep(0:1, each = 40),
    time = c(1:40, 1:40 + 0.5),
    died = rep(rep(1:0, c(23, 17)), 2)
  )
  fit <- quietly(fit_itt(
    trial_data(data, time, died, arm),
    boot = 400,
    seed = 1,
    options = points(level = 0.5)
  ))
  medians <- replace(fit$bootstrap$draws[, 2:3], fit$bootstrap$not_reached, Inf)
  gain <- medians[, 2] - medians[, 1]
  expect_gt(sum(is.nan(gain)), 0)
  limits <- c(
    quantile(replace(gain, is.nan(gain), -Inf), 0.25),
    quantile(replace(gain, is.nan(gain), Inf), 0.75)
  )
  expect_equal(as.vector(confint(fit, "median_difference")), unname(limits))
  expect_equal(tidy(update(fit, level = 0.95), conf.level = 0.5), tidy(fit))
})

test_that("a landmark past a curve's end has no value, and a warning with the cure", {
  by <- function(times, ...) {
    fit_tse(colon_trial(), ..., options = fit_options("hazard_ratio", landmarks = times))
  }
  expect_warning(
    fit <- by(c(365, 3000), boot = 50, seed = 1),
    "no value at 3000.*recensor = \"weight\""
  )
  expect_identical(
    names(which(is.na(coef(fit)))),
    c("survival_control_3000", "survival_difference_3000")
  )
  expect_false("landmark_carried_on" %in% fit$checks$id)
  end <- max(adjusted_curve(fit, "control")$time)
  expect_note(by(floor(end), boot = 50, seed = 1), "stopped short of a landmark")
  expect_passed(by(365, boot = 0), "landmark_past_end", "landmark_unit")
  expect_warning(by(c(1, 5), boot = 0), "look to be in years")
  expect_identical(coef(by(as.difftime(52, units = "weeks"), boot = 0)), coef(by(364, boot = 0)))
  for (bad in list(0, NA, "365", numeric(), Inf, 1:51)) {
    expect_refusal(fit_options(landmarks = bad), "`landmarks`")
  }
})

test_that("a study has their true values, and no figure where a median is not reached", {
  options <- fit_options("median", landmarks = 400)
  study <- run_study(scenario(), paper_methods()["oracle"], reps = 300, seed = 1, options = options)
  # The paper's baseline, averaged over the prognosis and the unmeasured factor.
  alive <- function(t) {
    mean((0.5 * exp(-2.5e-5 * t^1.8) + 0.5 * exp(-1.5e-5 * t^1.7))^exp(c(0, 0.3, -0.3, 0)))
  }
  truth <- c(
    median_control = uniroot(\(t) alive(t) - 0.5, c(1, 2000))$root,
    survival_control_400 = alive(400)
  )
  for (term in names(truth)) {
    figures <- summary(study, term)
    expect_close(figures$truth, truth[[term]], 1e-3)
    expect_lt(abs(figures$bias_pct), 3.3 * figures$bias_mcse)
  }
  short <- run_study(
    scenario(study_end = 400),
    paper_methods()["oracle"],
    reps = 20,
    seed = 1,
    options = options
  )
  expect_note(short, "did not reach")
  expect_identical(summary(short, "median_treated")$mean, NA_real_)
})
