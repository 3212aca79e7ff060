# The results that follow on from a fit: a section for each kind.

# `show` gives a result's part of the body, and `detail` any part of the appendix. `traits` are what
# may tell two of a kind apart. `notes` are any findings besides its own checks.
reported_kinds <- function() {
  list(
    unswitch_extrapolation = list(
      heading = "Lifetime survival",
      noun = "extrapolation",
      show = report_extrapolation,
      detail = report_lifetime_detail,
      traits = lifetime_traits,
      question = paste(
        "Which curve is plausible for each arm? AIC and BIC judge only the time that was observed.",
        "Check the tails against other studies, clinical opinion and general mortality."
      )
    ),
    unswitch_sensitivity = list(
      heading = "Sensitivity analyses",
      noun = "sensitivity analysis",
      show = report_sensitivity,
      notes = cell_findings,
      traits = \(x) c(grid = enumerate(setting_name(names(x$settings$grid)))),
      question = "Do these settings span the reasonable choices? Do any change the conclusion?"
    ),
    unswitch_subgroups = list(
      heading = "Subgroups",
      noun = "subgroups",
      show = report_subgroups,
      traits = \(x) c(by = paste("by", formula_words(x$settings$by, x$fit$data$trial))),
      question = "Were these groups named before the data were seen? How many were looked at?"
    ),
    unswitch_tipping_point = list(
      heading = "Tipping points",
      noun = "tipping point",
      show = report_tipping,
      traits = function(x) {
        own <- x$settings
        c(
          term = term_words(own$term),
          shift = chartr("_", " ", own$shift),
          at = paste("at", own$threshold)
        )
      },
      question = "Is a bias large enough to cross the threshold plausible here? Give the evidence."
    ),
    unswitch_study = list(
      heading = "How the methods fare in simulation",
      noun = "simulation",
      show = report_study,
      detail = report_likeness,
      traits = \(x) {
        c(
          methods = toString(names(x$settings$methods)),
          trials = count_of(x$settings$reps, "trial")
        )
      },
      question = "Do these scenarios span what could be true here? Which method do they favour?"
    ),
    unswitch_decay = list(
      heading = "The choice of decay",
      noun = "choice of decay",
      show = report_decay,
      traits = \(x) c(term = term_words(x$settings$term)),
      question = "Why this range of drift? Was it set before the results were seen?"
    )
  )
}

places_of_kind <- function(contents, class) which(vapply(contents$others, inherits, TRUE, class))

report_others <- function(contents) {
  of_result <- function(k, kind) {
    marks <- warning_marks(contents, k, "other")
    c(
      html_heading(3, contents$titles[k]),
      if (nzchar(marks)) html_paragraphs(paste0("Warnings that bear on this: ", marks, ".")),
      kind$show(contents$others[[k]], contents$titles[k], contents)
    )
  }
  of_kind <- function(kind, class) {
    own <- places_of_kind(contents, class)
    if (length(own) > 0) {
      c(
        html_heading(2, kind$heading),
        unlist(lapply(own, of_result, kind)),
        html_judgement(kind$question)
      )
    }
  }
  unlist(Map(of_kind, reported_kinds(), names(reported_kinds())), use.names = FALSE)
}

lifetime_traits <- function(x) {
  own <- x$settings
  unit <- x$fit$data$trial$unit
  c(
    endpoint = if (endpoint_of(x) == "pfs") "progression-free",
    mortality = if (isTRUE(own[["cure"]])) {
      "cure"
    } else if (isTRUE(own[["excess"]])) {
      "excess hazards"
    } else if (!is.null(own[["mortality"]])) {
      "with general mortality"
    },
    shared = if (isTRUE(own[["shared"]])) "one model for both arms",
    waning = if (!is.null(own[["waning"]])) {
      paste("waning", from_to(unique(vapply(own$waning, duration, "", unit))))
    },
    horizon = paste("to", duration(own$horizon, unit)),
    discount = paste("discounted at", in_level(own$discount)),
    dists = toString(family_labels[own$dists])
  )
}

report_extrapolation <- function(x, title, contents) {
  tables <- extrapolation_text(x)
  gain <- tables[[3]]
  aic <- lapply(tables[1:2], `[[`, "AIC")
  c(
    html_paragraphs(plain_words(describe_extrapolation(x), contents$trial)),
    html_table(
      c(gain, stats::setNames(aic, c("AIC, control", "AIC, treated"))),
      paste0(
        title,
        ": the gain over control, with the same model in both arms, and the share of it that",
        " comes after follow-up ends."
      )
    ),
    html_figure(
      plot(x, time_unit = contents$time_unit),
      paste0(title, ": extrapolated survival."),
      4.8
    )
  )
}

report_lifetime_detail <- function(x, title, contents) {
  tables <- extrapolation_text(x)[1:2]
  figure <- function(type, caption, height) {
    html_figure(plot(x, type, time_unit = contents$time_unit), paste0(title, caption), height)
  }
  c(
    unlist(Map(html_table, tables, paste0(title, ": lifetime models. ", names(tables), "."))),
    figure("hazard", ": extrapolated hazards.", 4.8),
    figure("hazard_ratio", ": the hazard ratio that the models imply.", 3.6)
  )
}

report_sensitivity <- function(x, title, contents) {
  table <- sensitivity_text(x)
  grid <- names(x$settings$grid)
  table[1 + seq_along(grid)] <- cell_words(x, setting_value)
  names(table)[1 + seq_along(grid)] <- capitalise(setting_name(grid))
  c(
    html_table(table, paste0(title, " under other settings. ", describe_sensitivity(x))),
    # More rows than this do not fit on a page.
    if (nrow(x$cells) <= 30) {
      html_figure(plot(x), paste(title, "under other settings."), forest_height(nrow(x$cells)))
    }
  )
}

# What a cell shares with the fit is in the fit's own notes, but its warnings are given again.
cell_findings <- function(x, ids) {
  of_cell <- function(checks, warnings) {
    findings_text(checks[!checks$message %in% setdiff(x$fit$checks$message, warnings), ], ids)
  }
  by_cells(Map(of_cell, x$cells$checks, x$cells$warnings))
}

report_subgroups <- function(x, title, contents) {
  by <- formula_words(x$settings$by, contents$trial)
  c(
    html_table(
      subgroups_text(x),
      paste0(
        title,
        ", repeated in full within each group of ",
        by,
        ". ",
        describe_columns(list(x$fit))
      )
    ),
    html_list(plain_words(group_findings(x, contents$ids), contents$trial)),
    html_paragraphs(describe_interaction(x)),
    html_figure(
      plot(x) + ggplot2::labs(subtitle = NULL),
      paste0(title, ", by ", by, ". The dashed line is the whole trial's estimate."),
      forest_height(nrow(x$groups)) - 0.6
    )
  )
}

report_tipping <- function(x, title, contents) {
  c(
    html_paragraphs(plain_words(describe_tipping(x), contents$trial)),
    html_list(describe_crossings(x)),
    html_figure(plot(x), paste0(title, ": the estimate against the size of the bias."), 3.4)
  )
}
