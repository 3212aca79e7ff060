# Simulation studies in a report.

describe_design <- function(study) {
  settings <- study$settings
  model <- model_of(settings$scenarios)
  paste0(
    if (is.null(model)) {
      "The trials come from set scenarios, and are not fitted to this one."
    } else {
      describe_rehearsal(model)
    },
    " Each scenario has ",
    count_of(settings$reps, "simulated trial"),
    only_if(settings$boot > 0, ", with ", count_of(settings$boot, "resample"), " in each fit"),
    "."
  )
}

report_design <- function(study, contents) {
  scenarios <- study$settings$scenarios
  c(
    html_paragraphs(describe_design(study)),
    if (!is.null(model_of(scenarios))) {
      caveat <- study$checks$anonymous[study$checks$id == "rehearsal_favours"]
      table <- assumed_text(scenarios)
      names(table) <- capitalise(chartr("_", " ", parameter_words(names(table))))
      table[["Half life"]] <- sub("Inf", "no fading", table[["Half life"]], fixed = TRUE)
      c(
        html_paragraphs(caveat),
        html_table(
          table,
          paste(
            "What each scenario assumes, and its largest distance from the real curves. Drift is",
            "how external patients differ after progression. Confounding is the strength of an",
            "unmeasured cause of both switching and survival."
          )
        )
      )
    }
  )
}

report_study <- function(x, title, contents) {
  settings <- x$settings
  terms <- intersect(c("rmst_control", "rmst_difference", "hazard_ratio"), study_terms(x))
  of_term <- function(term) {
    table <- summary(x, term, percent = FALSE)
    of_scenario <- function(own) {
      place <- paste0(scenario_names(own)[1], "; the truth is ", describe_truth(own))
      c(
        list(Scenario = c(place, rep("", nrow(own) - 1))),
        performance_columns(own, FALSE, if (is_time(term)) fixed_decimals$time else 3L)
      )
    }
    parts <- split(table, rep(seq_len(nrow(settings$scenarios)), each = length(settings$methods)))
    html_table(
      join_columns(lapply(parts, of_scenario)),
      paste0(
        title,
        ": errors in ",
        term_words(term),
        only_if(is_time(term), ", in ", model_of(settings$scenarios)$unit %||% "days"),
        ", with Monte Carlo errors in brackets. RMSE is the root mean squared error. ",
        describe_ranks(settings)
      )
    )
  }
  c(
    report_design(x, contents),
    unlist(lapply(
      if (length(terms) > 1) setdiff(terms, "rmst_control") else check_study_term(NULL, x),
      of_term
    )),
    if (nrow(x$estimates) > 0 && settings$reps > 1) {
      plot <- plot(x)
      html_figure(plot, paste0(title, ". ", plot$labels$title, "."), 4.8)
    }
  )
}

report_likeness <- function(x, title, contents) {
  scenarios <- x$settings$scenarios
  if (!is.null(model_of(scenarios))) {
    gaps <- abs(resemblance_table(scenarios)$gap)
    nearest <- which.min(colSums(matrix(gaps, 2)))
    html_figure(
      plot(scenarios[nearest, ], time_unit = contents$time_unit),
      paste0(
        "The real trial (black) among 30 simulated ones, of scenario ",
        scenario_names(scenarios)[nearest],
        "."
      ),
      3.6
    )
  }
}

report_decay <- function(x, title, contents) {
  c(
    report_design(x$study, contents),
    html_paragraphs(sub("decay = ", "a decay of ", describe_choice(x), fixed = TRUE)),
    html_figure(
      plot(x),
      "What each decay gains and risks, by how far external patients differ.",
      4.4
    )
  )
}
