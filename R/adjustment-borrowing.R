# What the augmented methods share: step 1, which gives each external cohort its weight.

check_borrowing <- function(arguments) {
  cohorts <- names(external_sets(arguments[["external"]]))
  weight <- arguments[["weight"]]
  list(
    decay = check_by_cohort(arguments$decay, "decay", "a number from 0 to Inf", Inf, cohorts),
    weight = if (is.function(weight)) {
      detach_function(weight)
    } else if (!is.null(weight)) {
      wanted <- "NULL, a number from 0 to 1, or a function of `abs(rho)`"
      check_by_cohort(weight, "weight", wanted, 1, cohorts)
    }
  )
}

# One number from 0 to `most` or, if there are named `cohorts`, one for each in their order.
check_by_cohort <- function(value, name, wanted, most, cohorts) {
  check_one <- function(x) check_number(x, name, wanted, function(x) x >= 0 && x <= most)
  if (is.null(cohorts) || !is.numeric(value) || length(value) == 1 && is.null(names(value))) {
    return(check_one(value))
  }
  if (length(value) != length(cohorts) || !setequal(names(value), cohorts)) {
    named <- if (rlang::is_named(value)) paste("is named", enumerate_values(names(value), 10))
    return(add_problem(
      name,
      paste0(in_code(name), " ", named %||% "lacks names", "."),
      paste0("Give one number, or one for each of ", enumerate_values(cohorts, 10), ", by name.")
    ))
  }
  unlist(lapply(value[cohorts], check_one))
}

encode_borrowing <- function(arguments) {
  weight <- arguments[["weight"]]
  c(
    list(decay = arguments$decay),
    if (is.function(weight)) list(weight_table = tabulate_weight(weight)) else list(weight = weight)
  )
}

read_borrowing <- function(cohorts) {
  names <- as.list(names(cohorts$externals))
  if (length(names) > 0) {
    list(arguments = list(cohort_names = stats::setNames(names, seq_along(names))))
  }
}

require_borrowing <- function(cohorts, arms, purpose) {
  for (set in if ("control" %in% arms) cohorts$externals) {
    require_column(set, "progression", purpose)
  }
}

# `counts` are of the trial's patients in each comparison. `with_switchers` says that external
# switchers are told apart.
present_borrowing <- function(details, plan, counts, with_switchers = FALSE) {
  names <- names(plan$cohorts$externals)
  modelled <- take_rows(plan$cohorts$patients, plan$needs$designs$control$rows)
  of_cohort <- function(k) {
    model <- details$models[[if (is.null(names)) "borrowing" else paste0("borrowing_external_", k)]]
    coefficients <- coefficient_table(model, c("(Intercept)", "in_trial"))
    own <- modelled$set == k + 1
    switchers <- sum(own & !is.na(modelled$switch))
    list(
      rho = coefficients$estimate[2] %||% NA_real_,
      std.error = coefficients$std.error[2] %||% NA_real_,
      weight = details$figures[[cohort_terms("weight", names[k])]],
      effective_events = details$figures[[cohort_terms("effective_events", names[k])]],
      coefficients = coefficients,
      patients = c(
        counts,
        external = sum(own),
        external_deaths = sum(modelled$event & own),
        external_switchers = if (with_switchers && switchers > 0) switchers
      )
    )
  }
  each <- stats::setNames(lapply(seq_along(plan$cohorts$externals), of_cohort), names)
  if (is.null(names)) {
    return(each[[1]])
  }
  fields <- lapply(stats::setNames(nm = names(each[[1]])), function(field) {
    lapply(each, `[[`, field)
  })
  numbers <- c("rho", "std.error", "weight", "effective_events")
  replace(fields, numbers, lapply(fields[numbers], unlist))
}

# For each cohort: its fields of `borrowing`, its `name` if it has one, and its own `settings`.
borrowing_by_cohort <- function(fit) {
  if (is.null(fit$borrowing)) {
    return(list())
  }
  names <- names(fit$borrowing$weight)
  if (is.null(names)) {
    return(list(c(fit$borrowing, list(settings = fit$settings))))
  }
  lapply(seq_along(names), function(k) {
    own <- function(value) if (length(value) > 1) value[[k]] else unname(value)
    settings <- lapply(fit$settings[c("decay", "weight")], own)
    fields <- Filter(rlang::is_named, fit$borrowing)
    c(lapply(fields, `[[`, k), list(name = names[k], settings = settings))
  })
}

# `model` names the model, and `compared` words the trial's side of it from the counts.
borrowing_steps <- function(fit, model, compared) {
  describe <- function(own) {
    counts <- own$patients
    switchers <- sum(counts[names(counts) == "external_switchers"])
    external <- paste0(
      count_of(counts[["external"]] - switchers, "external patient"),
      only_if(!is.null(own$name), " (", own$name, ")"),
      only_if(switchers > 0, " who did not"),
      only_if(
        switchers > 0 && models_waits(fit$settings),
        ", and ",
        whole(switchers),
        " until they did"
      )
    )
    estimate <- if (!is.na(own$std.error)) {
      paste0("rho = ", figure(own$rho), ", standard error ", figure(own$std.error))
    } else if (!is.na(own$rho)) {
      describe_estimate(fit, cohort_terms("rho", own$name), "rho =")
    }
    comparison <- if (is.na(own$rho)) {
      paste("The trial could not be compared with the", external)
    } else {
      paste0(
        paste(model, "compares", compared(counts), "with", external),
        paste0(". The trial patients lived ", figure(exp(own$rho)), " times as long ("),
        paste0(estimate, ")")
      )
    }
    paste0(
      paste0(comparison, ". ", describe_rule(own$settings), figure(own$weight)),
      paste0(", so their ", count_of(counts[["external_deaths"]], "death"), " count as "),
      sprintf("%.1f.", own$effective_events)
    )
  }
  paragraphs <- vapply(borrowing_by_cohort(fit), describe, "")
  if (length(paragraphs) > 0) list("Compare trial and external patients" = paragraphs)
}

describe_rule <- function(settings) {
  if (is.function(settings[["weight"]])) {
    "By your function of |rho|, each external patient gets the weight "
  } else if (!is.null(settings[["weight"]])) {
    "Each external patient gets your fixed weight of "
  } else {
    paste0("Each external patient gets the weight exp(-", format(settings$decay), " * |rho|) = ")
  }
}

borrowing_models <- function(fit) {
  cohorts <- borrowing_by_cohort(fit)
  title <- function(own) {
    paste0("Trial against external patients", only_if(!is.null(own$name), " (", own$name, ")"))
  }
  stats::setNames(lapply(cohorts, `[[`, "coefficients"), vapply(cohorts, title, ""))
}

advise_borrowing <- function(failure) {
  fixed <- paste(
    "A fixed `weight` above 0 still works.",
    "It assumes, with no check, that external patients fare after",
    "progression as the trial's control patients with",
    "the same covariates would have without switching."
  )
  if (!startsWith(failure$stage, "borrowing")) {
    return(NULL)
  }
  switch(
    failure$cause,
    no_patients_non_switchers = paste(
      "Every control patient who progressed switched, so `rho` cannot be estimated.",
      fixed
    ),
    no_deaths_non_switchers = paste("So `rho` cannot be estimated.", fixed),
    no_patients_external = paste(
      "None has any follow-up after progression.",
      "Check the external `progression` column."
    ),
    not_converged = "There may be too few distinct death times. Use fewer covariates."
  )
}

borrowing_assumptions <- c(
  borrowed = paste(
    "The covariates also hold everything that affects survival after progression and differs",
    "between the trial and the external cohort. The weight softens a breach of this, but does",
    "not remove it."
  ),
  external_care = paste(
    "External patients made no switch that is not on record,",
    "and were assessed as in the trial."
  )
)
