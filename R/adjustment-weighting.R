# What IPCW and marginal structural models share: the models of switching behind their weights.

check_weighting <- function(arguments, columns) {
  list(
    denominator = check_formula(arguments$denominator, "denominator", columns),
    numerator = check_formula(arguments$numerator, "numerator", columns),
    stabilise = check_flag(arguments$stabilise, "stabilise"),
    truncate = check_number(
      arguments$truncate,
      "truncate",
      "the share of weights to cap, from 0 to 0.5, such as 0.01 for the 99th percentile",
      function(x) x >= 0 && x <= 0.5
    ),
    arms = check_arms(arguments$arms),
    risk_from = check_choice(
      arguments$risk_from,
      "risk_from",
      c("randomisation", "progression")
    ),
    time_df = check_whole(arguments$time_df, "time_df", 0, limits$knots)
  )
}

encode_weighting <- function(arguments, model) {
  c(arguments[c("stabilise", "truncate", "arms", "risk_from", "time_df")], model = model)
}

read_weighting <- function(settings, cohorts) {
  require_switches(cohorts$trial)
  check_numerator(settings, cohorts$trial)
  if (settings$risk_from == "randomisation") {
    refuse_progression(settings, "denominator", ", or set `risk_from = \"progression\"`")
  }
  list()
}

require_weighting <- function(settings, trial, arms, model) {
  if (model == "logistic" && length(arms) > 0) {
    require_visits(trial, "a pooled logistic model")
  }
  if (settings$risk_from == "progression") {
    require_column(trial, "progression", "`risk_from = \"progression\"`")
  }
}

refuse_progression <- function(settings, name, or) {
  if (".progression" %in% all.vars(settings[[name]])) {
    add_problem(
      name,
      paste0(in_code(name), " uses `.progression`, which is not yet known at randomisation."),
      paste0("Leave it out", or, ".")
    )
  }
}

# Stabilised weights leave the confounding by the numerator's covariates for the outcome model.
check_numerator <- function(settings, trial) {
  if (!has_covariates(settings$numerator)) {
    return()
  }
  if (!settings$stabilise) {
    return(add_check("numerator_not_used", "note"))
  }
  refuse_progression(settings, "numerator", "")
  columns <- c(names(trial$data), names(trial$visits$data))
  used <- function(formula) intersect(valid_text(all.vars(formula)), columns)
  lacking <- setdiff(
    used(settings$numerator),
    c(used(settings$outcome_covariates), used(trial$strata))
  )
  if (length(lacking) > 0) {
    add_problem(
      "numerator",
      paste0(
        "`numerator` has ",
        enumerate(in_code(lacking)),
        ", which the outcome model lacks. The weights do not adjust for what is in the numerator."
      ),
      "Add the same to `outcome_covariates`, or take them out of `numerator`."
    )
  }
  add_check("numerator_in_curves", note_if("rmst" %in% settings$options$estimands))
}

present_weighting <- function(details, plan, model) {
  switchers <- count_switchers(plan$cohorts$patients, both_arms)$switchers
  present_arm <- function(arm) {
    table <- function(step) {
      own <- details$models[[paste0(step, "_", arm)]]
      switching_table(own, model == "logistic", plan$settings$time_df)
    }
    if (arm %in% plan$needs$adjusted_arms) {
      list(
        coefficients = table("switching"),
        numerator = table("numerator"),
        switchers = switchers[[arm]],
        cap = details$weights[[arm]]$cap
      )
    }
  }
  list(switching = c(present_weights(details$weights), lapply(both_arms, present_arm)))
}

# Only the pooled model has a term for the time since progression.
cure_weighting <- function(id, settings) {
  wanted <- list(model = "logistic", risk_from = "progression")
  wanted <- wanted[names(wanted) %in% names(settings)]
  if (id == "switch_timing" && !identical(settings[names(wanted)], wanted)) wanted
}

advise_weighting <- function(failure) {
  if (failure$cause == "too_many_weights") {
    paste0(
      "There is one for each patient at each death time, and the limit is ",
      whole(failure$details),
      ". Round the times, as to whole days."
    )
  } else if (grepl("^(switching|numerator)", failure$stage)) {
    paste(
      "Some patients may have been certain to switch, so that nobody can stand in for them.",
      "Use fewer covariates, or a method that does not rest on weights."
    )
  } else if (startsWith(failure$cause, "no_deaths")) {
    "Deaths after a switch do not count here. Check how deaths and switches are coded."
  }
}

# `use` is the step that says what the weights are used for.
weighting_steps <- function(fit, model, use) {
  settings <- fit$settings
  arms <- adjusted_arms(fit)
  if (length(arms) == 0) {
    return(list())
  }
  counts <- vapply(arms, function(arm) count_of(arm$switchers, "switch", "switches"), "")
  modelling <- paste0(
    if (model == "cox") "A Cox model" else describe_pooled(settings$time_df, settings$risk_from),
    ", ",
    describe_covariates(settings$denominator),
    ", gives each patient's chance of not having switched yet, from ",
    settings$risk_from,
    " on. It is fitted to ",
    enumerate(paste0("the ", names(arms), " arm (", counts, ")")),
    if (length(arms) > 1) " separately",
    "."
  )
  stabilising <- if (settings$stabilise) {
    paste0(
      "The weights are stabilised by the same kind of model, from randomisation on, ",
      describe_covariates(settings$numerator),
      "."
    )
  } else {
    "The weights are not stabilised."
  }
  list(
    "Model who switches" = modelling,
    "Weight the follow-up" = c(paste(use, stabilising), describe_weights(fit))
  )
}

weighting_models <- function(fit) {
  list(
    "Switching in the control arm" = fit$switching$control$coefficients,
    "Numerator of the control arm's weights" = fit$switching$control$numerator,
    "Switching in the treated arm" = fit$switching$treated$coefficients,
    "Numerator of the treated arm's weights" = fit$switching$treated$numerator
  )
}

describe_robust_interval <- function(fit) {
  if (fit$settings$boot == 0 && nrow(fit$switching$weights) > 0 && !is.null(fit$outcome$cox)) {
    "That of the hazard ratio is from the robust variance, which takes the weights as known."
  }
}

weighting_assumptions <- c(
  confounding = paste(
    "The covariates of the weights hold everything, as it changes over time, that affects both",
    "switching and survival."
  ),
  positivity = "No patient was certain to switch: each switcher has counterparts who stayed.",
  switching = "The model of who switches, and when, is right."
)

check_weighted_curves <- function(fit) {
  settings <- fit$settings
  found <- settings$stabilise &&
    has_covariates(settings$numerator) &&
    length(adjusted_arms(fit)) > 0
  add_check("numerator_extrapolated", warning_if(found))
}
