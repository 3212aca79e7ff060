# Gathers what a report holds: its fits and their names, the other results, and the warnings.

# The first of `fits` is the base case. Each of `others` has the label of its fit in `sources`.
gather_contents <- function(results) {
  is_a <- function(kind) vapply(results, inherits, TRUE, paste0("unswitch_", kind))
  fits_in <- function(k) {
    if (is_a("fit")[k]) {
      results[k]
    } else if (is_a("comparison")[k]) {
      without_default_names(results[[k]]$fits)
    } else {
      Filter(Negate(is.null), list(results[[k]][["fit"]]))
    }
  }
  is_own <- is_a("fit") | is_a("comparison")
  fits <- distinct_fits(do.call(c, lapply(order(!is_own), fits_in)))
  if (length(fits) == 0) {
    return(with_titles(list(others = results, sources = rep("Study", length(results)))))
  }
  # Fits of different trials are refused before any more are made.
  without_own_warnings(compare_fits(fits))
  for (fit in Filter(\(fit) !is_unadjusted(fit) && !is_single_arm(fit$data$trial), fits)) {
    if (!any(vapply(Filter(is_unadjusted, fits), is_reference_for, TRUE, fit))) {
      fits <- distinct_fits(c(fits, list(without_own_warnings(reference_for(fit)))))
    }
  }
  comparison <- without_own_warnings(compare_fits(stats::setNames(fits, fit_labels(fits))))
  fits <- comparison$fits
  # Fits may describe the trial in more or less detail.
  fullest <- which.max(vapply(fits, function(fit) length(fit$data$trial$columns), 0))
  others <- results[!is_own]
  source_of <- function(other) {
    if (is.null(other[["fit"]])) "Study" else names(fits)[place_of_fit(other$fit, fits)]
  }
  lapply(others, check_rehearsed_trial, fits[[1]]$data$trial)
  with_titles(list(
    comparison = comparison,
    fits = fits,
    fullest = fits[[fullest]],
    trial = fits[[fullest]]$data$trial,
    others = others,
    sources = vapply(others, source_of, "")
  ))
}

with_titles <- function(contents) {
  contents$nouns <- vapply(
    unname(contents$others),
    \(other) reported_kinds()[[class(other)[1]]]$noun,
    ""
  )
  contents$titles <- other_titles(contents)
  contents
}

check_rehearsed_trial <- function(result, trial) {
  patients <- model_of((result[["study"]] %||% result)$settings[["scenarios"]])$patients
  if (
    !is.null(patients) &&
      !identical(sort(patients$time[patients$cohort < 2]), sort(trial$patients$time))
  ) {
    stop_unswitch(
      "A study rehearses another trial than that of the fits. ",
      "Give `trial_scenario()` the same `trial_data()`, or write two reports."
    )
  }
}

place_of_fit <- function(fit, fits) Position(function(other) is_same_fit(fit, other), fits)

distinct_fits <- function(fits) fits[vapply(fits, place_of_fit, 0L, fits) == seq_along(fits)]

is_same_fit <- function(a, b) {
  parts <- c("method", "effects", "curves", "notes")
  identical(a[parts], b[parts]) && identical(settings_text(a), settings_text(b))
}

settings_text <- function(fit) {
  values <- own_settings(fit)
  paste(names(values), "=", vapply(values, describe_setting, ""))
}

# A title for each of the other results, among those of its kind.
other_titles <- function(contents) {
  given <- valid_text(rlang::names2(contents$others))
  titles <- ifelse(given == "", contents$sources, paste0(given, " (", contents$sources, ")"))
  kinds <- vapply(contents$others, function(other) class(other)[1], "")
  for (own in split(seq_along(kinds), kinds)) {
    traits <- lapply(contents$others[own], reported_kinds()[[kinds[own[1]]]]$traits)
    titles[own] <- set_apart(titles[own], traits, "dists")
  }
  unname(titles)
}

is_reference_for <- function(reference, fit) {
  model <- function(fit) {
    list(describe_covariates(fit$settings$outcome_covariates), deparse1(fit$data$trial$strata))
  }
  identical(model(reference), model(fit)) &&
    (is.na(rmst_horizon(fit)) || identical(rmst_horizon(fit), rmst_horizon(reference)))
}

# A method that leaves patients out may use covariates that those patients lack.
reference_for <- function(fit) {
  shared <- fit$settings[c("tau", "outcome_covariates", "boot", "seed", "options")]
  if (fit$settings$default_tau) {
    shared["tau"] <- list(NULL)
  }
  refit <- function(shared) do.call(fit_itt, c(fit$data["trial"], shared), quote = TRUE)
  attempt(refit(shared))$value %||% refit(shared[names(shared) != "outcome_covariates"])
}
