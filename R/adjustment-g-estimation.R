# What g-estimation and its augmented form share.

psi_terms <- c(control = "psi", treated = "psi_treated")

check_gest <- function(arguments, unit, columns) {
  window <- arguments$window
  list(
    covariates = check_formula(arguments$covariates, "covariates", columns),
    window = if (identical(window, Inf)) {
      Inf
    } else {
      check_duration(window, "window", unit, zero = TRUE)
    },
    time_df = check_whole(arguments$time_df, "time_df", 0, limits$knots),
    recensor = check_recensor(arguments$recensor),
    arms = check_arms(arguments$arms)
  )
}

encode_gest <- function(arguments) arguments[c("window", "time_df", "recensor", "arms")]

read_gest <- function(settings, cohorts) {
  require_column(cohorts$trial, "progression", "g-estimation")
  require_switches(cohorts$trial)
  list()
}

require_gest <- function(settings, cohorts, arms) {
  if (length(arms) > 0) require_visits(cohorts$trial, "g-estimation")
}

present_gest <- function(details, plan) {
  present_arm <- function(arm) {
    of_arm <- function(part, name) details[[part]][[paste0(name, "_", arm)]]
    if (arm %in% plan$needs$adjusted_arms) {
      c(
        list(
          coefficients = switching_table(
            of_arm("models", "switching"),
            TRUE,
            plan$settings$time_df
          ),
          rows = of_arm("figures", "rows"),
          switches = of_arm("figures", "switches")
        ),
        present_recensoring(details, arm),
        present_search(details$searches[[psi_terms[[arm]]]], "z")
      )
    }
  }
  estimates <- lapply(stats::setNames(nm = psi_terms), \(term) details$searches[[term]]$estimate)
  list(switching = c(estimates, lapply(both_arms, present_arm)))
}

diagnostic_gest <- function() {
  new_diagnostic(
    applies = function(fit) length(gest_searches(fit)) > 0,
    data = function(fit, plan) lapply(gest_searches(fit), `[[`, "curve"),
    draw = function(data, fit, title, ...) {
      label <- if (is.null(fit$borrowing)) "Z of counterfactual survival" else "Standardised score"
      plot_search(fit, title, label, gest_searches(fit), "switching")
    },
    reading = search_reading
  )
}

gest_searches <- function(fit) {
  Filter(Negate(is.null), stats::setNames(fit$switching[names(psi_terms)], psi_terms))
}

gest_steps <- function(fit) {
  settings <- fit$settings
  searches <- gest_searches(fit)
  arms <- names(psi_terms)[match(names(searches), psi_terms)]
  estimating <- function(search, term, arm) {
    paste0(
      describe_pooled(settings$time_df, "progression"),
      ", ",
      describe_covariates(settings$covariates),
      ", describes the ",
      arm,
      " arm's ",
      count_of(search$switches, "switch", "switches"),
      " in ",
      count_of(search$rows, "visit"),
      if (is.finite(settings$window)) {
        paste(" within", duration(settings$window, fit$data$trial$unit), "of")
      } else {
        " from"
      },
      " progression. Survival without the switch adds nothing to it",
      if (arm == "control" && !is.null(fit$borrowing)) {
        ", and agrees with the weighted external patients', as nearly as both can hold,"
      },
      " at ",
      describe_estimate(fit, term),
      ". So switching multiplies the time left by ",
      figure(exp(-fit$switching[[term]])),
      "."
    )
  }
  undoing <- function(search, term, arm) {
    factor <- exp(fit$switching[[term]])
    paste0(
      "In the ",
      arm,
      " arm, each switcher's survival after the switch is multiplied by ",
      figure(factor),
      ". ",
      describe_recensoring(search$recensored, min(1, factor), settings)
    )
  }
  steps <- list("Estimate the effect of switching" = estimating, "Take that effect out" = undoing)
  if (length(searches) > 0) {
    lapply(steps, \(step) unlist(Map(step, searches, names(searches), arms)))
  }
}

advise_gest <- function(failure) {
  if (!startsWith(failure$stage, "switching")) {
    return(NULL)
  }
  switch(
    failure$cause,
    no_root = paste(
      describe_no_root(failure, "the score of counterfactual survival"),
      "There may be too few who stayed, or too few deaths left by re-censoring. Try",
      "`recensor = FALSE`, fewer `covariates`, or another method."
    ),
    no_patients_switchers = "No switch came within `window` of progression. Widen it.",
    no_patients_non_switchers = "Every patient in the model switched at the first chance.",
    infinite = ,
    not_converged = "Fewer `covariates`, or a lower `time_df`, may help."
  )
}

describe_gest_intervals <- function(fit) {
  terms <- intersect(names(gest_searches(fit)), c(psi_terms[2], if (is.null(fit$borrowing)) "psi"))
  if (length(terms) > 0) paste("That of", terms[1], "is where the test does not reject.")
}

gest_assumptions <- c(
  confounding = paste(
    "The covariates hold everything, at each visit from progression on, that affects both",
    "switching and survival."
  ),
  switching = "The model of who switches at each visit is right.",
  effect = paste(
    "Switching multiplies the time left by the same factor for everyone,",
    "whenever it happens."
  )
)
