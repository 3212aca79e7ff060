# What two-stage estimation and its augmented form share.

check_two_stage <- function(arguments, unit, columns) {
  list(
    covariates = check_formula(arguments$covariates, "covariates", columns),
    dist = check_choice(arguments$dist, "dist", names(distribution_labels)),
    recensor = check_recensor(arguments$recensor),
    offset = check_duration(arguments$offset, "offset", unit, zero = TRUE),
    arms = check_arms(arguments$arms),
    delay = check_choice(arguments$delay, "delay", c("ignore", "model"))
  )
}

encode_two_stage <- function(arguments) {
  arguments[c("dist", "recensor", "offset", "arms", "delay")]
}

models_waits <- function(settings) identical(settings[["delay"]], "model")

read_two_stage <- function(settings, cohorts) {
  require_column(cohorts$trial, "progression", "two-stage estimation")
  if (require_switches(cohorts$trial) && models_waits(settings)) {
    or <- ", or leave `delay` as \"ignore\" if patients switched at progression"
    if (require_column(cohorts$trial, "switch_time", "`delay = \"model\"`", or)) {
      lapply(cohorts$sets, require_switch_times, settings$arms)
    }
  }
  list()
}

# A switch with no time was placed at progression, which would pass for a wait of 0.
require_switch_times <- function(set, arms) {
  if (any(!is.na(set$patients$switch))) {
    require_column(set, "switch_time", "`delay = \"model\"`")
  }
  untimed <- unlist(set$checks$patients[set$checks$id == "switch_time_missing"])
  check_patients(
    set,
    list(name = set$columns[["switch_time"]], argument = "switch_time"),
    (set$id %||% set$rows) %in% untimed & (arms == "both" | set$patients$cohort != "treated"),
    "is missing",
    "`delay = \"model\"` needs every switcher's wait. If it was 0, give the time of progression."
  )
}

present_two_stage <- function(details, plan) {
  arms <- lapply(both_arms, present_switching, details, plan)
  list(switching = c(list(mu = arms$control$estimate, mu_treated = arms$treated$estimate), arms))
}

present_switching <- function(arm, details, plan) {
  model <- details$models[[paste0("switching_", arm)]]
  if (is.null(model)) {
    return(NULL)
  }
  patients <- plan$cohorts$patients
  modelled <- take_rows(patients, plan$needs$designs[[arm]]$rows)
  kinds <- modelled_kinds(modelled, arm, plan$cohorts$kinds)
  indicators <- if (is.null(kinds)) "switched" else paste0("switched_", kinds$kind)
  coefficients <- coefficient_table(model, c("(Intercept)", indicators))
  estimate <- stats::setNames(coefficients$estimate[1 + seq_along(indicators)], kinds$kind)
  group <- switching_groups(modelled)
  counts <- vapply(
    stats::setNames(nm = c("switchers", "non_switchers", "external")),
    \(x) sum(group == x),
    0L
  )
  counts[["not_modelled"]] <- sum(patients$cohort == arm) - sum(group != "external")
  c(
    list(estimate = estimate, coefficients = coefficients, patients = counts),
    present_recensoring(details, arm),
    if (!is.null(kinds)) list(kinds = kinds)
  )
}

# A row for each kind of switch among an arm's `modelled` patients, if the data have several.
modelled_kinds <- function(modelled, arm, kinds) {
  if (length(kinds) > 1) {
    count <- function(where) tabulate(modelled$kind[where & !is.na(modelled$switch)], length(kinds))
    in_arm <- modelled$cohort == arm
    table <- as_data_frame(list(
      kind = kinds,
      term = kind_terms(arm, kinds),
      switchers = count(in_arm),
      external = count(!in_arm),
      undone = count(in_arm & !modelled$stays) > 0
    ))
    take_rows(table, which(count(TRUE) > 0))
  }
}

unconverged_advice <- paste(
  "There may be too few distinct death times.",
  "Use fewer `covariates`, or another `dist`."
)

advise_two_stage <- function(failure) {
  if (!startsWith(failure$stage, "switching")) {
    return(NULL)
  }
  advice <- switch(
    failure$cause,
    no_patients_non_switchers = paste(
      "Every patient who progressed in this arm switched,",
      "so the trial has nobody to compare them with.",
      if (failure$stage == "switching_control") {
        "`fit_atse()` with a fixed `weight` above 0 can use external patients instead."
      }
    ),
    no_patients_switchers = paste(
      "No switcher has any follow-up after the switch.",
      "Check the times, or give a positive `offset`."
    ),
    no_deaths_switchers = ,
    no_deaths_non_switchers = paste(
      "The effect of switching cannot be estimated without deaths on both sides.",
      "Check how deaths and switches are coded."
    ),
    not_converged = unconverged_advice
  )
  alone <- if (failure$stage == "switching_treated") {
    "`arms = \"control\"` leaves the treated arm as observed."
  }
  if (!is.null(advice)) paste(c(trimws(advice), alone), collapse = " ")
}

describe_model <- function(settings) {
  paste0(
    if (settings$dist == "exponential") "An " else "A ",
    distribution_labels[[settings$dist]],
    " model of survival after progression",
    if (settings$offset > 0) paste0(" (plus an offset of ", format(settings$offset), ")"),
    ", ",
    describe_covariates(settings$covariates),
    ","
  )
}

two_stage_steps <- function(fit) {
  models <- adjusted_arms(fit)
  if (length(models) == 0) {
    return(list())
  }
  list(
    "Estimate the effect of switching" = unlist(Map(
      describe_switching,
      models,
      names(models),
      list(fit)
    )),
    "Take that effect out" = unlist(Map(
      describe_undoing,
      models,
      names(models),
      list(fit$settings)
    ))
  )
}

describe_switching <- function(model, arm, fit) {
  counts <- model$patients
  paste0(
    describe_model(fit$settings),
    " compares the ",
    arm,
    " arm's ",
    count_of(counts[["switchers"]], "switcher"),
    " with its ",
    count_of(counts[["non_switchers"]], "non-switcher"),
    if (counts[["external"]] > 0) {
      paste0(" and the ", count_of(counts[["external"]], "weighted external patient"))
    },
    if (models_waits(fit$settings)) {
      ", and counts a switcher's wait as time without the switch. From the switch on, "
    } else {
      ". "
    },
    describe_effects(model, arm, fit),
    if (counts[["not_modelled"]] > 0) {
      paste0(
        " The arm's other ",
        count_of(counts[["not_modelled"]], "patient"),
        " had no follow-up after a progression."
      )
    }
  )
}

describe_effects <- function(model, arm, fit) {
  kinds <- model[["kinds"]]
  after_wait <- models_waits(fit$settings)
  who <- if (is.null(kinds)) {
    if (after_wait) "they" else "Switchers"
  } else {
    outside <- ifelse(kinds$external > 0, paste0(" (", whole(kinds$external), " external)"), "")
    paste0(
      "the ",
      whole(kinds$switchers + kinds$external),
      outside,
      " who switched to ",
      in_quotes(kinds$kind)
    )
  }
  terms <- kinds$term %||% kind_terms(arm, NULL)
  known <- terms %in% fit$effects$term
  estimates <- vapply(terms[known], describe_estimate, "", fit = fit)
  lived <- paste0(who[known], " lived ", figure(exp(model$estimate[known])), " times as long (")
  text <- enumerate(paste0(lived, estimates, ")"), Inf)
  if (after_wait) paste0(text, ".") else sentence(text)
}

describe_undoing <- function(model, arm, settings) {
  shrink <- exp(-model$estimate[model[["kinds"]]$undone %||% 1])
  paste0(
    "In the ",
    arm,
    " arm, each switcher's survival after ",
    if (models_waits(settings)) "the switch" else "progression",
    " is multiplied by ",
    enumerate(
      paste0(figure(shrink), if (!is.null(names(shrink))) paste(" for", in_quotes(names(shrink)))),
      Inf
    ),
    if (!all(model[["kinds"]]$undone | model[["kinds"]]$switchers == 0)) {
      ", and other switches stay"
    },
    ". ",
    describe_recensoring(model$recensored, min(1, shrink), settings)
  )
}

two_stage_assumptions <- function(fit) {
  c(
    waits = if (models_waits(fit$settings)) {
      "Nothing that happens during the wait affects both the switch and survival."
    } else {
      "Patients switch at or soon after progression."
    },
    confounding = paste(
      "The covariates hold everything, as of progression,",
      "that affects both switching and survival."
    ),
    effect = paste0(
      if (length(fit$data$trial$kinds) > 1) "Each kind of switch" else "Switching",
      " multiplies the time left by the same factor for everyone."
    ),
    shape = "Survival after progression follows the chosen distribution."
  )
}
