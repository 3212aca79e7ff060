# Names fits by what sets them apart.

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

without_default_names <- function(fits) {
  is_default <- sub(" [0-9]+$", "", names(fits)) == vapply(fits, method_name, "")
  stats::setNames(fits, ifelse(is_default, "", names(fits)))
}

# A fit's arguments, other than its data, with its options among them.
own_settings <- function(fit) {
  own <- setdiff(names(formals(fit_function(fit$method))), c(names(fit$data), "options"))
  options <- unclass(fit$settings$options)
  c(fit$settings[intersect(own, names(fit$settings))], options[names(options) != "threads"])
}
