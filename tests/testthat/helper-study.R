# A scenario's survival with no switching, straight from its formula.
survival_of <- function(settings, treated, poor = settings$poor) {
  kinds <- expand.grid(poor = 0:1, unmeasured = 0:1)
  shares <- stats::dbinom(kinds$poor, 1, poor) *
    stats::dbinom(kinds$unmeasured, 1, settings$unmeasured)
  log_hr <- settings$log_hr *
    treated +
    settings$log_hr_poor * kinds$poor +
    settings$log_hr_unmeasured * kinds$unmeasured
  function(t) {
    baseline <- settings$mixture *
      exp(-settings$rate1 * t^settings$shape1) +
      (1 - settings$mixture) * exp(-settings$rate2 * t^settings$shape2)
    drop(outer(baseline, exp(log_hr), `^`) %*% shares)
  }
}

describe_simulated <- function(simulated) {
  visits <- if (!is.null(simulated$visits)) visit_data(simulated$visits, "id", "time")
  list(
    trial = trial_data(
      simulated$trial,
      time = "time",
      event = "died",
      arm = "arm",
      progression = "progression",
      switched = "switched",
      switch_time = "switch_time",
      visits = visits,
      cutoff = "cutoff",
      id = "id"
    ),
    external = external_data(
      simulated$external,
      time = "time",
      event = "died",
      progression = "progression",
      id = "id"
    )
  )
}

# What the `fit_*()` function of `method` makes of a simulated trial.
fit_simulated <- function(method, simulated, ...) {
  if (method$method == "oracle") {
    simulated$trial[c("time", "died")] <- simulated$trial[c("true_time", "true_died")]
  }
  fit <- getExportedValue("unswitch", paste0("fit_", sub("oracle", "itt", method$method)))
  data <- describe_simulated(simulated)
  data <- data[names(data) %in% names(formals(fit))]
  quietly(do.call(fit, c(data, method$arguments, list(...)), quote = TRUE))
}

true_value <- function(study, term) study$truth$value[study$truth$term == term]

small_study <- function(reps = 12, seed = 1, ...) {
  run_study(paper_scenarios()[c(2, 24), ], reps = reps, seed = seed, ...)
}

# Within four standard errors, which chance breaks once in 16,000 times.
expect_near <- function(estimate, truth, error) {
  testthat::expect_lt(max(abs(estimate - truth) / error), 4)
}

expect_share <- function(happened, probability) {
  expect_near(mean(happened), probability, sqrt(probability * (1 - probability) / length(happened)))
}
