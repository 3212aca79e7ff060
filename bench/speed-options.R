# What the options for real trials, and a fit's checks, cost. bench/speed.R runs it.

source("tests/testthat/helper-known-trials.R")

# The fits of one trial, as functions of `boot`.
option_cases <- function(patients) {
  set.seed(1)
  known <- known_trial(
    patients,
    wait = between(1, 100),
    external = patients / 2,
    drift = c(a = 0, b = 0)
  )
  trial <- described(known)
  cohorts <- described_external(known)
  run <- function(method, ...) {
    fitter(method, trial, ..., tau = 450, estimands = c("hazard_ratio", "rmst"))
  }
  atse <- function(external = cohorts$a, ...) run(fit_atse, external, ~ risk + spread, ...)
  gest <- function(method, ...) {
    run(method, covariates = ~ risk + seen, window = 100, time_df = 0, ...)
  }
  list(
    "ATSE, `delay = \"model\"`" = list(atse(delay = "model"), atse()),
    "ATSE, `recensor = \"weight\"`" = list(atse(recensor = "weight"), atse()),
    "ATSE, two cohorts" = list(atse(cohorts), atse()),
    "ATSE, weights, with waits modelled in both" = list(
      atse(recensor = "weight", delay = "model"),
      atse(delay = "model")
    ),
    "g-estimation, `recensor = \"weight\"`" = list(
      gest(fit_gest, recensor = "weight"),
      gest(fit_gest)
    ),
    "augmented g-estimation" = list(
      gest(fit_agest, external = cohorts$a, at_progression = ~ risk + spread),
      gest(fit_gest)
    )
  )
}

cat("\nA resample with each option, against one without, and with ten times the patients.\n\n")
print_row("option", "milliseconds", "over one without (target)", "6,000 patients over 600")
print_row("---", rep("---:", 3))
cases <- lapply(c(600, 6000), option_cases)
for (name in names(cases[[1]])) {
  large <- timer(cases[[2]][[name]][[1]], least = 10)
  times <- in_turns(c(lapply(cases[[1]][[name]], timer), large))
  ratio <- median(times[1, ] / times[2, ])
  cost <- paste0(sprintf("%.1f", ratio), " (5", verdict(ratio <= 5), ")")
  print_row(name, spread(times[1, ]), cost, sprintf("%.1f", median(times[3, ] / times[1, ])))
}

# All that a fit does in R, and the core's checks, is a bound on what the checks add.
cat("\nWhat the checks add, at most, to a fit with 2,000 resamples.\n\n")
print_row("work", "main fit, ms", "added (target)")
print_row("---", rep("---:", 2))
for (name in names(speed_cases)) {
  ours <- speed_cases[[name]]$ours
  plan <- unswitch:::plan_of(environment(ours)$fit(0))
  unchecked <- function() unswitch:::run_plan(plan)
  times <- in_turns(list(repeater(function() ours(0)), repeater(unchecked), timer(ours)))
  share <- median((times[1, ] - times[2, ]) / (times[2, ] + 2000 * times[3, ]))
  print_row(
    name,
    spread(times[1, ]),
    sprintf("%.0f%% (25%%%s)", 100 * share, verdict(share <= 0.25))
  )
}
