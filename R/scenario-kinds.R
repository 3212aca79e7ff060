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

# The fitted model of these scenarios, or `NULL` if they are of another kind.
model_of <- function(scenarios) {
  model <- scenarios[["model"]]
  if (inherits(model, "unswitch_trial_model")) model else model[[1]]
}

effect_terms <- function(model) vapply(model$effects, `[[`, "", "term")

scenario_row <- function(scenarios, row) lapply(scenarios, `[[`, row)

# The covariates that formulas may use in a study of these scenarios.
simulated_columns <- function(scenarios) {
  model <- model_of(scenarios)
  if (is.null(model)) {
    columns_of_scenario[[scenario_maker(scenarios)]]
  } else {
    c(names(model$then), "unmeasured")
  }
}

simulates_visits <- function(scenarios) {
  model <- model_of(scenarios)
  if (is.null(model)) scenario_maker(scenarios) != "scenario" else !is.null(model$interval)
}

# For each of these scenarios, the size of the `trial`, of its `first` external cohort, and of
# `more`.
simulated_sizes <- function(scenarios) {
  model <- model_of(scenarios)
  if (!is.null(model)) {
    sizes <- tabulate(pmin(pmax(model$patients$cohort, 1), 3), 3)
    return(list(trial = sizes[1], first = sizes[2], more = sizes[3]))
  }
  list(
    trial = scenarios[["patients"]],
    first = scenarios[["external_patients"]],
    more = scenarios[["second_patients"]] %||% 0
  )
}

simulated_size <- function(scenarios) Reduce(`+`, simulated_sizes(scenarios))

scenario_names <- function(x) {
  paste0(x$scenario, ifelse(is.na(x$condition), "", paste0(" (", x$condition, ")")))
}
