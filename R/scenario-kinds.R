# The kinds of scenario, each named by the function that makes it.

scenario_defaults <- function(maker) {
  if (maker == "latimer_scenarios") {
    return(latimer_defaults)
  }
  lapply(formals(get(maker, asNamespace("unswitch")))[-1], eval)
}

# The covariates that each kind of scenario simulates, by the function that makes it.
columns_of_scenario <- list(
  scenario = c("poor_prognosis", "unmeasured"),
  delayed_scenario = c("poor_prognosis", "marker"),
  latimer_scenarios = c(
    "poor_prognosis",
    "baseline_group",
    "progression_group",
    "antigen_group",
    "antigen",
    "in_window"
  )
)

# The kind that has more of the given settings.
scenario_maker <- function(settings) {
  shared <- function(maker) sum(names(settings) %in% names(scenario_defaults(maker)))
  names(which.max(vapply(names(columns_of_scenario), shared, 0)))
}

# The covariates that formulas may use in a study.
simulated_columns <- unique(unlist(columns_of_scenario, use.names = FALSE))

# The patients in each trial of these scenarios, the external ones included.
simulated_size <- function(scenarios) {
  scenarios[["patients"]] +
    scenarios[["external_patients"]] +
    (scenarios[["second_patients"]] %||% 0)
}
