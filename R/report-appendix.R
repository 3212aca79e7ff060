# The appendix: each result in detail, and what is needed to reproduce it.

report_appendix <- function(contents) {
  of_other <- function(result, title) {
    kind <- reported_kinds()[[class(result)[1]]]
    notes <- c(
      findings_text(result$checks, contents$ids),
      if (!is.null(kind$notes)) kind$notes(result, contents$ids)
    )
    detail <- c(
      if (!is.null(kind$detail)) kind$detail(result, title, contents),
      if (length(notes) > 0) report_notes(notes, contents)
    )
    if (length(detail) > 0) c(html_heading(2, paste0(title, ": ", kind$noun)), detail)
  }
  c(
    unlist(Map(report_fit, contents$fits, names(contents$fits), list(contents)), use.names = FALSE),
    unlist(Map(of_other, contents$others, contents$titles), use.names = FALSE),
    report_provenance(contents)
  )
}

report_notes <- function(notes, contents) {
  c(
    html_heading(3, "Notes and warnings"),
    html_list(plain_words(notes, contents$trial)) %||% html_paragraphs("None.")
  )
}

report_fit <- function(fit, label, contents) {
  trial <- fit$data$trial
  steps <- steps_of(fit)
  steps <- paste0(names(steps), ". ", vapply(steps, paste, "", collapse = " "))
  for (formula in Filter(
    has_covariates,
    Filter(rlang::is_formula, c(fit$settings, trial$strata))
  )) {
    for (lead in c("adjusted for ", "stratified by ")) {
      code <- paste0(lead, deparse_line(rlang::f_rhs(formula)))
      steps <- gsub(code, paste0(lead, formula_words(formula, trial)), steps, fixed = TRUE)
    }
  }
  diagnostics <- diagnostics_of(fit)
  diagnostics$switching <- NULL
  effects <- fit$effects
  columns <- effect_columns(effects, fit$settings$options$level)
  names(columns)[1:2] <- c("Estimate", "Standard error")
  reasons <- fit$bootstrap$reasons
  failures <- sprintf(
    "%s of the resamples failed because %s.",
    whole(reasons$count),
    reasons$reason
  )
  c(
    html_heading(2, if (label == method_name(fit)) find_method(fit$method)$title else label),
    html_tag("ol", html_each("li", plain_words(steps, trial))),
    html_table(
      c(list(Term = parameter_words(effects$term)), columns, p_value_column(fit, effects$term)),
      paste0(label, ": estimates. Standard errors of ratios are on the log scale.")
    ),
    html_paragraphs(paste(
      plain_words(
        gsub("\\b([a-z]+_(ratio|factor|difference))\\b", "`\\1`", describe_intervals(fit)),
        trial
      ),
      if (is_unadjusted(fit)) {
        paste0("The log-rank test has p = ", figure(fit$outcome$itt_p_value), ".")
      }
    )),
    report_notes(c(findings_text(fit$checks, contents$ids), failures), contents),
    report_coefficients(fit, label),
    html_heading(3, "Diagnostics"),
    unlist(Map(
      report_diagnostic,
      diagnostics,
      names(diagnostics),
      list(fit),
      list(contents),
      label
    ))
  )
}

report_coefficients <- function(fit, label) {
  models <- Filter(NROW, summary(fit)$models)
  of_model <- function(model, name) {
    known <- !is.na(model$estimate)
    list(
      Model = c(name, rep("", nrow(model) - 1)),
      Term = coefficient_words(model$term, fit$data$trial),
      Estimate = ifelse(known, sprintf("%.4f", model$estimate), model$status),
      "Standard error" = ifelse(known, sprintf("%.4f", model$std.error), "")
    )
  }
  if (length(models) > 0) {
    c(
      html_heading(3, "Coefficients"),
      html_table(
        join_columns(Map(of_model, models, names(models))),
        paste0(label, ": each model's coefficients. Their errors ignore any earlier step.")
      )
    )
  }
}

report_diagnostic <- function(diagnostic, type, fit, contents, label = NULL) {
  outcome <- attempt(data_of(diagnostic, fit))
  if (!is.na(outcome$failure)) {
    reason <- plain_words(outcome$anonymous, contents$trial)
    return(html_paragraphs(paste("The", in_quotes(type), "diagnostic could not be made.", reason)))
  }
  data <- outcome$value
  plot <- draw_diagnostic(diagnostic, fit, data, contents$time_unit)
  title <- paste0(
    only_if(!is.null(label), label, ". "),
    sub("([^?])$", "\\1.", chartr("\n", " ", plot$labels$title))
  )
  table <- diagnostic$table(data, fit)
  c(
    html_figure(
      plot,
      paste(title, plain_words(diagnostic$reading, contents$trial)),
      0.85 * diagnostic$height(data)
    ),
    if (!is.null(table)) html_table(table, title)
  )
}

# The call that made a fit, with its data by their usual names.
call_text <- function(fit) {
  literal <- function(value) {
    is_short <- rlang::is_formula(value) || is.atomic(value) && length(value) <= limits$kinds
    if (is_short || is.null(value)) {
      deparse_line(value)
    } else {
      paste0("<", describe_setting(value), ">")
    }
  }
  values <- own_settings(fit)
  arguments <- paste(names(values), "=", vapply(values, literal, ""))
  is_option <- names(values) %in% names(formals(fit_options))
  options <- paste0("options = fit_options(", toString(arguments[is_option]), ")")
  paste0(
    "fit_",
    fit$method,
    "(",
    toString(c(names(Filter(length, fit$data)), arguments[!is_option], options)),
    ")"
  )
}

report_provenance <- function(contents) {
  fits <- contents$fits
  settings <- lapply(unname(c(fits, contents$others)), \(own) (own[["study"]] %||% own)$settings)
  of_each <- function(name, otherwise) {
    vapply(
      settings,
      \(own) if (is.null(own[[name]])) otherwise else format(own[[name]], scientific = FALSE),
      ""
    )
  }
  packages <- c("unswitch", "survival", "ggplot2")
  versions <- paste(packages, vapply(packages, \(name) format(utils::packageVersion(name)), ""))
  of_fit <- function(fit, label) {
    html_tag("p", c(html_each("strong", paste0(label, ".")), html_each("code", call_text(fit))))
  }
  c(
    html_heading(2, "Calls, seeds and versions"),
    unlist(Map(of_fit, fits, names(fits))),
    html_table(
      list(
        Result = c(names(fits), sprintf("%s, %s", contents$titles, contents$nouns)),
        Resamples = of_each("boot", "as in the fit"),
        Seed = of_each("seed", "none"),
        "Version of unswitch" = of_each("version", "")
      ),
      "Seeds and versions."
    ),
    html_paragraphs(paste0(
      "Written on ",
      format(Sys.Date()),
      " with R ",
      getRversion(),
      " (",
      R.version$platform,
      "), ",
      enumerate(versions),
      "."
    ))
  )
}
