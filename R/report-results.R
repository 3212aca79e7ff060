# What each analysis does, and what it finds.

report_analyses <- function(contents) {
  fits <- contents$fits
  of_fit <- function(fit) {
    method <- find_method(fit$method)
    paste0(method$title, ". ", method$gist)
  }
  c(
    html_heading(2, "Analyses"),
    html_table(
      list(
        Analysis = names(fits),
        Method = vapply(fits, of_fit, ""),
        Settings = vapply(fits, describe_choices, "")
      ),
      "What each analysis does. The appendix has its steps, models and diagnostics."
    )
  )
}

# Its covariates, distribution and re-censoring, and any setting that is not the default.
describe_choices <- function(fit) {
  trial <- fit$data$trial
  defaults <- formals(fit_function(fit$method))
  settings <- own_settings(fit)
  settings <- settings[setdiff(
    intersect(names(settings), names(defaults)),
    c("tau", "boot", "seed")
  )]
  is_shown <- function(name) {
    default <- if (!rlang::is_missing(defaults[[name]])) eval(defaults[[name]], baseenv())
    name %in%
      c("covariates", "dist", "recensor", "test", if (is.null(settings[["weight"]])) "decay") ||
      setting_value(name, settings[[name]], trial) != setting_value(name, default, trial)
  }
  names <- Filter(is_shown, names(settings))
  words <- c(
    unlist(Map(setting_words, names, settings[names], list(trial))),
    if (has_covariates(trial$strata)) paste("stratified by", formula_words(trial$strata, trial))
  )
  if (length(words) > 0) sentence(paste(words, collapse = "; ")) else "None."
}

report_results <- function(contents) {
  comparison <- contents$comparison
  fits <- contents$fits
  terms <- outcome_terms(comparison$effects$term)
  family <- ifelse(is_ratio(terms), "ratio", sub("_(control|treated|difference)", "", terms))
  of_family <- function(terms, family) {
    caption <- switch(
      family,
      ratio = "A hazard ratio below 1 favours treatment, as does an acceleration factor above 1.",
      rmst = paste("Restricted mean survival.", describe_columns(fits)),
      median = paste0("Median survival, in ", contents$trial$unit, "."),
      paste0("The share alive at ", sub("^survival_", "", family), " ", contents$trial$unit, ".")
    )
    html_table(comparison_text(comparison, terms), caption)
  }
  tables <- split(terms, factor(family, unique(family)))
  base <- fits[[1]]
  c(
    html_heading(2, "Results"),
    unlist(Map(of_family, tables, names(tables))),
    html_list(plain_words(findings_text(comparison$checks, FALSE), contents$trial)),
    html_figure(
      plot(base, time_unit = contents$time_unit, bands = base$settings$boot > 0),
      paste0("Overall survival in the base case, ", names(fits)[1], "."),
      4.2
    ),
    if (length(fits) > 1) {
      curves <- plot(comparison, "curves", time_unit = contents$time_unit)
      html_figure(curves, paste0(curves$labels$title, "."), 3.8)
    },
    report_recensoring(contents)
  )
}

# Each fit that could re-censor, as it was given, and again with and without re-censoring.
recensoring_fits <- function(fits) {
  fits <- Filter(
    \(fit) !is.null(fit$settings[["recensor"]]) && length(adjusted_arms(fit)) > 0,
    fits
  )
  lapply(fits, function(fit) {
    choices <- list("With" = TRUE, "Without" = FALSE, "Weights instead" = "weight")
    is_own <- vapply(choices, identical, TRUE, fit$settings$recensor)
    refit <- function(choice) {
      attempt(without_own_warnings(stats::update(
        fit,
        recensor = choice,
        tau = fit$settings$tau
      )))$value
    }
    Map(\(choice, is_own) if (is_own) fit else refit(choice), choices, is_own)[c(
      1,
      2,
      if (is_own[3]) 3
    )]
  })
}

report_recensoring <- function(contents) {
  groups <- recensoring_fits(contents$fits)
  if (length(groups) == 0) {
    return(NULL)
  }
  terms <- known_headlines(contents$comparison$effects)
  row <- function(fit, choice, label) {
    lost <- sum(vapply(adjusted_arms(fit), \(arm) sum(arm$recensored["deaths"]), 0))
    estimate <- function(term) {
      if (is.null(fit)) {
        "could not be fitted"
      } else {
        estimate_text(fit$effects[match(term, fit$effects$term), ])
      }
    }
    is_own <- identical(fit, contents$fits[[label]])
    c(
      list(Analysis = label, "Re-censoring" = paste0(choice, only_if(is_own, " (as reported)"))),
      stats::setNames(lapply(terms, estimate), label_of(terms)),
      list("Deaths censored" = if (is.null(fit)) "" else whole(lost))
    )
  }
  rows <- Map(\(fits, label) Map(row, fits, names(fits), label), groups, names(groups))
  c(
    html_heading(3, "With and without re-censoring"),
    html_paragraphs(paste(
      "Undoing a switch makes the time of censoring depend on who switched. Re-censoring removes",
      "that bias, but gives up late follow-up, and so overstates an effect that fades. The two",
      "results often lie on either side of the truth."
    )),
    html_table(join_columns(do.call(c, unname(rows))), "Results with and without re-censoring.")
  )
}
