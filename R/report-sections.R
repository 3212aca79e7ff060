# The sections of a report. Each gives HTML.

report_body <- function(contents, ids) {
  fits <- contents$comparison$fits
  c(
    html_paragraphs(paste(
      "Each place marked \"Analyst to complete\" needs a judgement that software cannot make. This",
      "report makes no claim of compliance with any guideline."
    )),
    report_estimand(fits),
    report_data(fits),
    report_results(contents$comparison),
    unlist(Map(report_fit, fits, names(fits), ids), use.names = FALSE),
    report_others(contents, ids),
    html_heading(2, "Conclusion"),
    html_judgement(paste(
      "Which analysis is the base case, and why? Was it chosen before the data were seen? Say how",
      "far the others agree with it, and what that means for the decision."
    )),
    report_provenance(contents)
  )
}

report_data <- function(fits) {
  # Fits may describe the trial in more or less detail, or differ in who switched.
  trials <- lapply(fits, function(fit) fit$data$trial)
  fullest <- which.max(vapply(trials, function(trial) length(trial$columns), 0))
  trial <- trials[[fullest]]
  table <- function(cohort, groups, unit) {
    counts <- census(cohort, groups)
    names(counts) <- c("Group", sub(".$", "", sentence(names(counts)[-1])))
    longest <- vapply(split(cohort$patients$time, groups), \(time) duration(max(time), unit), "")
    spans <- enumerate(paste0(longest, if (length(longest) > 1) paste(" in the", both_arms, "arm")))
    kinds <- census_of_kinds(cohort, groups)
    c(
      html_table(counts),
      if (!is.null(kinds)) html_table(kinds),
      html_paragraphs(paste0("The longest follow-up is ", spans, "."))
    )
  }
  sets <- lapply(fits, function(fit) external_sets(fit$data$external))
  externals <- do.call(c, unname(sets))
  users <- rep(names(fits), lengths(sets))
  first <- vapply(
    externals,
    \(own) Position(\(x) identical(x$patients, own$patients), externals),
    0L
  )
  of_external <- function(k) {
    external <- externals[[k]]
    named <- setdiff(rlang::names2(externals)[first == k], "")
    label <- paste0(
      "External",
      only_if(length(named) > 0, " (", toString(named), ")"),
      ", for ",
      enumerate(users[first == k], Inf)
    )
    table(external, factor(external$patients$cohort, labels = label), external$unit %||% trial$unit)
  }
  c(
    html_heading(2, "Data"),
    table(trial, arm_factor(trial, arm_titles(trial)), trial$unit),
    unlist(lapply(unique(first), of_external)),
    if (diagnostic_switching()$applies(fits[[fullest]])) {
      report_diagnostic(diagnostic_switching(), "switching", fits[[fullest]])
    },
    html_judgement(paste0(
      "Name the trial and its data cut, and say who was allowed to switch, and why patients did.",
      if (length(externals) > 0) {
        paste(
          " Give the source of the external patients, and say how their care, and the assessment",
          "of their progression, compare with the trial's."
        )
      }
    ))
  )
}

report_results <- function(comparison) {
  terms <- outcome_terms(comparison$effects$term)
  family <- ifelse(is_ratio(terms), "ratio", sub("_(control|treated|difference)", "", terms))
  tables <- split(terms, factor(family, unique(family)))
  forest <- function(term) {
    html_figure(
      plot(comparison, term = term),
      paste("Forest plot:", label_of(term)),
      forest_height(length(comparison$fits))
    )
  }
  c(
    html_heading(2, "Results"),
    html_paragraphs(paste(
      describe_columns(comparison$fits),
      "A hazard ratio below 1 favours treatment, as does an acceleration factor above 1."
    )),
    unlist(lapply(tables, function(terms) html_table(comparison_text(comparison, terms)))),
    html_list(findings_text(comparison$checks, FALSE)),
    unlist(lapply(headline_terms(terms), forest)),
    html_figure(plot(comparison, "curves"), "Adjusted survival by each analysis", 4.8)
  )
}

report_notes <- function(notes, level = 3) {
  c(html_heading(level, "Notes and warnings"), html_list(notes) %||% html_paragraphs("None."))
}

report_fit <- function(fit, label, ids) {
  method <- find_method(fit$method)
  steps <- steps_of(fit)
  steps <- paste0(names(steps), ". ", vapply(steps, paste, "", collapse = " "))
  assumptions <- if (is.function(method$assumptions)) {
    method$assumptions(fit)
  } else {
    method$assumptions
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
    html_heading(
      2,
      if (label == method_name(fit)) method$title else paste0(label, ": ", method$title)
    ),
    html_tag("ol", html_each("li", steps)),
    html_table(c(list(Term = label_of(effects$term)), columns, p_value_column(fit, effects$term))),
    html_paragraphs(paste(
      "Standard errors of ratios are on the log scale.",
      describe_intervals(fit),
      if (is_unadjusted(fit)) {
        paste0("The log-rank test has p = ", figure(fit$outcome$itt_p_value), ".")
      }
    )),
    report_notes(c(findings_text(fit$checks, ids), failures)),
    html_heading(3, "Assumptions"),
    html_list(c(assumptions, shared_assumptions(fit))),
    if (!is_unadjusted(fit)) {
      html_judgement(paste(
        "Say why each assumption is plausible in this trial, and which way the result would be",
        "biased if it failed. The data cannot confirm them all."
      ))
    },
    html_heading(3, "Diagnostics"),
    unlist(Map(report_diagnostic, diagnostics, names(diagnostics), list(fit))),
    html_heading(3, "Settings"),
    html_paragraphs(paste0(paste(settings_text(fit), collapse = "; "), "."))
  )
}

shared_assumptions <- function(fit) {
  c(
    "Loss to follow-up is unrelated to prognosis.",
    if (weighs_censoring(fit$settings)) censoring_weight_assumptions,
    if ("hazard_ratio" %in% fit$effects$term) {
      "For the hazard ratio to hold at all times, the arms' hazards are proportional."
    }
  )
}

report_diagnostic <- function(diagnostic, type, fit) {
  outcome <- attempt(data_of(diagnostic, fit))
  if (!is.na(outcome$failure)) {
    reason <- outcome$anonymous
    return(html_paragraphs(paste("The", in_quotes(type), "diagnostic could not be made.", reason)))
  }
  data <- outcome$value
  plot <- draw_diagnostic(diagnostic, fit, data)
  table <- diagnostic$table(data, fit)
  c(
    html_figure(plot, plot$labels$title %||% type, diagnostic$height(data)),
    html_paragraphs(diagnostic$reading),
    if (!is.null(table)) html_table(table)
  )
}

settings_text <- function(fit) {
  own <- setdiff(names(formals(fit_function(fit$method))), c(names(fit$data), "options"))
  options <- unclass(fit$settings$options)
  values <- c(
    fit$settings[intersect(own, names(fit$settings))],
    options[names(options) != "threads"]
  )
  paste(names(values), "=", vapply(values, describe_setting, ""))
}

report_others <- function(contents, ids) {
  kinds <- list(
    unswitch_sensitivity = list(
      heading = "Sensitivity analyses",
      show = report_sensitivity,
      question = "Do these settings span the reasonable choices? Do any change the conclusion?"
    ),
    unswitch_subgroups = list(
      heading = "Subgroups",
      show = report_subgroups,
      question = "Were these groups named before the data were seen? How many were looked at?"
    ),
    unswitch_tipping_point = list(
      heading = "Tipping points",
      show = report_tipping,
      question = "Is a bias large enough to cross the threshold plausible here? Give the evidence."
    ),
    unswitch_extrapolation = list(
      heading = "Extrapolation",
      show = report_extrapolation,
      question = paste(
        "Which curve is plausible for each arm? AIC and BIC judge only the time that was observed.",
        "Check the tails against other studies, clinical opinion and general mortality."
      )
    )
  )
  labels <- rlang::names2(contents$others)
  of_result <- function(k, kind) {
    source <- contents$sources[[k]]
    result <- contents$others[[k]]
    shown <- kind$show(result, ids)
    c(
      html_heading(3, if (labels[k] == "") source else paste0(labels[k], " (", source, ")")),
      shown$html,
      report_notes(c(findings_text(result$checks, ids), shown$notes), 4)
    )
  }
  of_kind <- function(kind, class) {
    own <- which(vapply(contents$others, inherits, TRUE, class))
    if (length(own) > 0) {
      c(
        html_heading(2, kind$heading),
        unlist(lapply(own, of_result, kind)),
        html_judgement(kind$question)
      )
    }
  }
  unlist(Map(of_kind, kinds, names(kinds)), use.names = FALSE)
}

report_sensitivity <- function(x, ids) {
  # What a cell shares with the fit is in the fit's section, but its warnings are given again.
  of_cell <- function(checks, warnings) {
    findings_text(checks[!checks$message %in% setdiff(x$fit$checks$message, warnings), ], ids)
  }
  list(
    html = c(
      html_paragraphs(describe_sensitivity(x)),
      html_table(sensitivity_text(x)),
      # More rows than this do not fit on a page.
      if (nrow(x$cells) <= 30) {
        html_figure(plot(x), "Forest plot of the cells", 0.3 + forest_height(nrow(x$cells)))
      }
    ),
    notes = by_cells(Map(of_cell, x$cells$checks, x$cells$warnings))
  )
}

report_subgroups <- function(x, ids) {
  list(
    html = c(
      html_paragraphs(describe_subgroups(x)),
      html_table(subgroups_text(x)),
      html_paragraphs(describe_interaction(x)),
      html_figure(plot(x), "Forest plot of the groups", 0.3 + forest_height(nrow(x$groups)))
    ),
    notes = group_findings(x, ids)
  )
}

report_tipping <- function(x, ids) {
  list(
    html = c(
      html_paragraphs(describe_tipping(x)),
      html_list(describe_crossings(x)),
      html_figure(plot(x), "The estimate against the size of the bias")
    )
  )
}

report_extrapolation <- function(x, ids) {
  tables <- extrapolation_text(x)
  list(
    html = c(
      html_paragraphs(describe_extrapolation(x)),
      unlist(Map(
        \(table, name) c(html_heading(4, name), html_table(table)),
        tables,
        names(tables)
      )),
      html_figure(plot(x), "Extrapolated survival against the Kaplan-Meier curves", 5),

      html_figure(plot(x, "hazard"), "Extrapolated hazards against the rates of death", 5)
    )
  )
}

report_provenance <- function(contents) {
  fits <- contents$comparison$fits
  kinds <- vapply(
    contents$others,
    \(other) gsub("_", " ", sub("^unswitch_", "", class(other)[1])),
    ""
  )
  settings <- lapply(unname(c(fits, contents$others)), `[[`, "settings")
  of_each <- function(name, otherwise) {
    vapply(
      settings,
      \(own) if (is.null(own[[name]])) otherwise else format(own[[name]], scientific = FALSE),
      ""
    )
  }
  packages <- c("unswitch", "survival", "ggplot2")
  versions <- paste(packages, vapply(packages, \(name) format(utils::packageVersion(name)), ""))
  c(
    html_heading(2, "Seeds and versions"),
    html_table(list(
      Result = c(names(fits), sprintf("%s, %s", contents$sources, kinds)),
      Resamples = of_each("boot", "as in each cell's fit"),
      Seed = of_each("seed", "none"),
      "Version of unswitch" = of_each("version", "")
    )),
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
