# Balance and overlap of covariates, between the groups that a method compares.
#
# A method gives, for each arm, a list of the patients' `rows` in its cohorts, their covariates `x`,
# their `group`, and any `weight`. Groups are compared in the order of `group_labels()`.

group_labels <- function(fit) {
  cohorts <- names(external_sets(fit$data$external))
  external <- paste0("External patients", if (!is.null(cohorts)) paste0(" (", cohorts, ")"))
  kinds <- fit$data$trial$kinds
  switched <- vapply(
    external_sets(fit$data$external),
    \(set) any(!is.na(set$patients$switch)),
    TRUE
  )
  c(
    switchers = "Switchers",
    non_switchers = "Non-switchers",
    stats::setNames(external, cohort_terms("external", cohorts)),
    if (length(kinds) > 1) {
      stats::setNames(paste0("Switchers (", kinds, ")"), paste0("switchers_", kinds))
    },
    if (any(switched)) c(switched_outside = "External switchers"),
    treated = "Treated patients",
    undone = "Trial patients, with switches undone"
  )
}

is_switching_group <- function(group) startsWith(group, "switche")

# The patients in each model of survival after progression.
modelled_groups <- function(fit, plan) {
  arms <- intersect(names(adjusted_arms(fit)), names(plan$needs$designs))
  externals <- cohort_terms("external", names(plan$cohorts$externals))
  lapply(both_arms[arms], function(arm) {
    rows <- plan$needs$designs[[arm]]$rows
    patients <- plan$cohorts$patients[rows, ]
    group <- switching_groups(patients)
    group[patients$set > 1] <- externals[patients$set[patients$set > 1] - 1]
    switched <- !is.na(patients$switch)
    group[switched & patients$set > 1] <- "switched_outside"
    if (length(fit$data$trial$kinds) > 1) {
      own <- switched & patients$set == 1
      group[own] <- paste0("switchers_", plan$cohorts$kinds[patients$kind[own]])
    }
    list(rows = rows, x = plan$input$designs[[arm]][rows, , drop = FALSE], group = group)
  })
}

# The patients who progressed or switched, with their covariates as of then. Those whose switch
# stays are left out.
progressed_groups <- function(fit, argument) {
  formula <- fit$settings[[argument]]
  patients <- fit$data$trial$patients
  baseline <- secondary_baseline(patients)
  trial <- with_visit_values(fit$data$trial, formula, baseline, "progression")
  together(lapply(both_arms[names(adjusted_arms(fit))], function(arm) {
    rows <- which(!is.na(baseline) & patients$cohort == arm & !staying(fit))
    x <- design_matrix(formula, argument, list(trial), rows, baseline)
    list(rows = rows, x = x, group = switching_groups(patients[rows, ]))
  }))
}

comparable <- function(arms) {
  arms <- Filter(function(arm) !is.null(arm$x) && length(unique(arm$group)) > 1, arms)
  if (length(arms) == 0) {
    stop_unswitch("Everyone who progressed switched, so there are no groups to compare.")
  }
  arms
}

balance_data <- function(arms, fit) {
  compare <- function(arm, name, pair, weighted) {
    side <- function(group) {
      own <- arm$group == group
      list(x = arm$x[own, , drop = FALSE], weight = if (weighted) arm$weight[own] else own[own] + 0)
    }
    input <- list(model = "balance", group = side(pair[1]), reference = side(pair[2]))
    data.frame(
      arm = name,
      covariate = colnames(arm$x),
      group = pair[1],
      reference = pair[2],
      weighted = weighted,
      call_core(core_diagnostic, input)
    )
  }
  of_arm <- function(arm, name) {
    pairs <- utils::combn(intersect(names(group_labels(fit)), arm$group), 2, simplify = FALSE)
    pairs <- lapply(pairs, \(pair) pair[order(!is_switching_group(pair))])
    pairs <- Filter(
      \(pair) !all(startsWith(pair, "external")) && !all(is_switching_group(pair)),
      pairs
    )
    # Each of several kinds is compared with the non-switchers alone, or the plot would be a crowd.
    is_kind <- function(group) is_switching_group(group) & group != "switchers"
    pairs <- Filter(
      \(pair) !is_kind(pair[1]) || pair[2] == "non_switchers" || !"non_switchers" %in% arm$group,
      pairs
    )
    ways <- c(FALSE, if (!is.null(arm$weight)) TRUE)
    stack_rows(Map(compare, list(arm), name, rep(pairs, each = length(ways)), ways))
  }

  list(differences = stack_rows(Map(of_arm, arms, names(arms))))
}

plot_balance <- function(data, fit, ...) {
  data <- data$differences
  labels <- group_labels(fit)
  data$pair <- paste0(
    labels[data$group],
    " minus ",
    sub("^(.)", "\\L\\1", labels[data$reference], perl = TRUE),
    ifelse(data$weighted, ", weighted", "")
  )
  data$pair <- factor(data$pair, unique(data$pair))
  data$covariate <- factor(data$covariate, rev(unique(data$covariate)))
  legend <- ggplot2::guide_legend(
    ncol = if (max(nchar(levels(data$pair))) > 38) 1 else 2,
    byrow = TRUE
  )
  ggplot2::ggplot(data, ggplot2::aes(.data$difference, .data$covariate)) +
    ggplot2::geom_vline(xintercept = 0, colour = plot_colours[["grey"]]) +
    ggplot2::geom_vline(
      xintercept = c(-0.1, 0.1),
      linetype = "22",
      colour = plot_colours[["grey"]]
    ) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$pair, shape = .data$pair), size = 2.6) +
    ggplot2::scale_colour_manual(
      NULL,
      values = rep_len(unname(plot_colours), nlevels(data$pair)),
      guide = legend
    ) +
    ggplot2::scale_shape_manual(
      NULL,
      values = rep_len(c(16, 17, 15, 18, 8), nlevels(data$pair)),
      guide = legend
    ) +
    ggplot2::scale_y_discrete(NULL, labels = \(terms) {
      shorten(coefficient_words(terms, fit$data$trial), 40)
    }) +
    (if (!any(data$weighted)) arm_facets(fit)) +
    ggplot2::labs(
      title = "Balance of covariates",
      subtitle = "Differences between the dashed lines are commonly taken to be small.",
      x = "Difference in means (standard deviations)"
    ) +
    plot_theme()
}

overlap_data <- function(arms) {
  of_arm <- function(arm, name) {
    in_first <- as.integer(is_switching_group(arm$group) | arm$group == "treated")
    input <- list(model = "overlap", x = arm$x, in_first = in_first)
    data.frame(arm = name, group = arm$group, score = call_core(core_diagnostic, input))
  }

  list(scores = stack_rows(Map(of_arm, arms, names(arms))))
}

plot_overlap <- function(data, fit, ...) {
  scores <- data$scores
  is_external <- "treated" %in% scores$group
  sizes <- stats::ave(scores$score, scores$arm, scores$group, FUN = length)
  scores$share <- 1 / sizes
  labels <- group_labels(fit)
  scores$label <- factor(labels[scores$group], labels)
  titles <- arm_titles(fit$data$trial)
  scores$arm <- factor(titles[scores$arm], titles)
  ggplot2::ggplot(scores, ggplot2::aes(.data$score, weight = .data$share, fill = .data$group)) +
    ggplot2::geom_histogram(breaks = 0:40 / 40, colour = "white", show.legend = FALSE) +
    ggplot2::scale_fill_manual(
      values = stats::setNames(rep_len(plot_colours, length(labels)), names(labels))
    ) +
    ggplot2::facet_grid(if (is_external) label ~ . else label ~ arm) +
    share_scale("Share of the group") +
    ggplot2::labs(
      title = "Overlap of covariates",
      subtitle = "Where only one group is found, the adjustment rests on its model alone.",
      x = paste(
        "Probability of being",
        if (is_external) "in the treated arm," else "a switcher,",
        "given the covariates"
      )
    ) +
    plot_theme() +
    ggplot2::theme(strip.text.y = ggplot2::element_text(angle = 0))
}

# `groups` is a function(fit, plan) that gives them, and `argument` holds their covariates.
group_diagnostics <- function(groups, argument, has_groups = has_progressed_groups) {
  applies <- function(fit) has_covariates(fit$settings[[argument]]) && has_groups(fit)
  list(
    balance = new_diagnostic(
      applies = applies,
      data = function(fit, plan) balance_data(comparable(groups(fit, plan)), fit),
      draw = plot_balance,
      height = function(data) 0.9 + forest_height(length(unique(data$differences$covariate))),
      reading = paste(
        "The model adjusts for these covariates. Large differences in them suggest that the groups",
        "may also differ in what was not measured."
      )
    ),
    overlap = new_diagnostic(
      applies = applies,
      data = function(fit, plan) overlap_data(comparable(groups(fit, plan))),
      draw = plot_overlap,
      reading = "Each kind of patient should be found in more than one group."
    )
  )
}

has_progressed_groups <- function(fit) {
  length(adjusted_arms(fit)) > 0 && "progression" %in% names(fit$data$trial$columns)
}

progressed_diagnostics <- function(argument) {
  group_diagnostics(function(fit, plan) progressed_groups(fit, argument), argument)
}
