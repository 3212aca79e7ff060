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
  # Fits of different trials are refused before any more are made.
  without_warnings(compare_fits(fits))
  for (fit in Filter(\(fit) !is_unadjusted(fit) && !is_single_arm(fit$data$trial), fits)) {
    if (!any(vapply(Filter(is_unadjusted, fits), is_reference_for, TRUE, fit))) {
      fits <- distinct_fits(c(fits, list(without_warnings(reference_for(fit)))))
    }
  }
  comparison <- without_warnings(compare_fits(stats::setNames(fits, fit_labels(fits))))
  fits <- comparison$fits
  # Fits may describe the trial in more or less detail.
  fullest <- which.max(vapply(fits, function(fit) length(fit$data$trial$columns), 0))
  others <- results[!is_own]
  contents <- list(
    comparison = comparison,
    fits = fits,
    fullest = fits[[fullest]],
    trial = fits[[fullest]]$data$trial,
    others = others,
    sources = vapply(others, \(other) names(fits)[place_of_fit(other[["fit"]], fits)], "")
  )
  contents$nouns <- vapply(unname(others), \(other) reported_kinds()[[class(other)[1]]]$noun, "")
  contents$titles <- other_titles(contents)
  contents
}

without_warnings <- function(code) suppressWarnings(code, classes = "unswitch_warning")

without_default_names <- function(fits) {
  is_default <- sub(" [0-9]+$", "", names(fits)) == vapply(fits, method_name, "")
  stats::setNames(fits, ifelse(is_default, "", names(fits)))
}

place_of_fit <- function(fit, fits) Position(function(other) is_same_fit(fit, other), fits)

distinct_fits <- function(fits) fits[vapply(fits, place_of_fit, 0L, fits) == seq_along(fits)]

is_same_fit <- function(a, b) {
  parts <- c("method", "effects", "curves", "notes")
  identical(a[parts], b[parts]) && identical(settings_text(a), settings_text(b))
}

# A fit's arguments, other than its data, with its options among them.
own_settings <- function(fit) {
  own <- setdiff(names(formals(fit_function(fit$method))), c(names(fit$data), "options"))
  options <- unclass(fit$settings$options)
  c(fit$settings[intersect(own, names(fit$settings))], options[names(options) != "threads"])
}

settings_text <- function(fit) {
  values <- own_settings(fit)
  paste(names(values), "=", vapply(values, describe_setting, ""))
}

# The name that a fit was given, or its method's with whatever sets it apart from others like it.
fit_labels <- function(fits) {
  given <- valid_text(rlang::names2(fits))
  labels <- ifelse(given == "", vapply(fits, method_name, ""), given)
  traits <- lapply(fits, function(fit) {
    trial <- fit$data$trial
    settings <- own_settings(fit)
    c(
      unlist(Map(setting_words, names(settings), settings, list(trial))),
      external = if (!is.null(fit$data$external)) {
        counts <- count_external(fit)
        enumerate(names(counts) %||% count_of(counts, "external patient"), Inf)
      },
      strata = paste("strata", formula_words(trial$strata, trial)),
      switches = count_of(sum(!is.na(trial$patients$switch)), "switch", "switches")
    )
  })
  set_apart(labels, traits, minor = c("estimands", "landmarks", "boot", "seed", "switches"))
}

# Adds to each repeated label the `traits` in which its holders differ, the `minor` ones only at
# need.
set_apart <- function(labels, traits, minor) {
  for (own in Filter(\(own) length(own) > 1, split(seq_along(labels), labels))) {
    names <- unique(unlist(lapply(traits[own], names)))
    names <- c(setdiff(names, minor), intersect(minor, names))
    shown <- character()
    kinds <- function(names) length(unique(lapply(traits[own], \(one) unname(one[names]))))
    for (name in names) {
      matters <- if (name %in% minor) kinds(c(shown, name)) > kinds(shown) else kinds(name) > 1
      shown <- c(shown, name[matters])
    }
    words <- vapply(traits[own], \(one) paste(stats::na.omit(one[shown]), collapse = "; "), "")
    labels[own] <- paste0(labels[own], ifelse(words == "", "", paste0(" (", words, ")")))
  }
  number_repeats(labels)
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
