#' Plot the methods of a study across its scenarios
#'
#' A row of panels for each of bias, empirical standard error, RMSE and, with a bootstrap, coverage,
#' and a column for each condition. Bars reach two Monte Carlo errors each way.
#'
#' @param x,object A study.
#' @inheritParams summary.unswitch_study
#' @return A ggplot object.
#' @examples
#' plot(run_study(paper_scenarios()[1:6, ], reps = 100, seed = 1))
#' @export
plot.unswitch_study <- function(x, ...) autoplot.unswitch_study(x, ...)

#' @rdname plot.unswitch_study
#' @export
autoplot.unswitch_study <- function(object, term = NULL, ...) {
  check_no_dots(...)
  settings <- open_saved(object)$settings
  term <- check_study_term(term, object)
  percent <- has_percentages(object, term)
  table <- summary(object, term, percent)
  table$scenario <- in_order_seen(gsub(", ", "\n", table$scenario, fixed = TRUE))
  table$condition <- in_order_seen(
    ifelse(is.na(table$condition), "", paste("Condition", table$condition))
  )
  table$label <- in_order_seen(table$label)

  titles <- measure_names[c("bias", "se", "rmse", if (settings$boot > 0) "coverage")]
  titles[] <- paste0(titles, ifelse(percent | names(titles) == "coverage", " (%)", ""))
  points <- stack_measures(table, titles)
  aims <- data.frame(
    measure = factor(unname(titles[c("bias", "coverage")]), titles),
    value = c(0, 100 * study_options(settings)$level)
  )
  methods <- nlevels(table$label)
  dodge <- ggplot2::position_dodge(width = 0.75)

  ggplot2::ggplot(points, ggplot2::aes(.data$scenario, .data$value, colour = .data$label)) +
    aim_lines(aims[aims$measure %in% points$measure, ]) +
    error_bars(position = dodge) +
    ggplot2::geom_point(ggplot2::aes(shape = .data$label), position = dodge, size = 1.5) +
    ggplot2::facet_grid(measure ~ condition, scales = "free", switch = "y") +
    ggplot2::scale_colour_manual(NULL, values = rep_len(unname(plot_colours), methods)) +
    ggplot2::scale_shape_manual(NULL, values = rep_len(c(16, 17, 15, 18, 1, 2, 0), methods)) +
    ggplot2::guides(colour = ggplot2::guide_legend(nrow = ceiling(methods / 7))) +
    ggplot2::labs(
      x = "Scenario",
      y = NULL,
      title = paste0(
        "Error in ",
        term_words(term),
        if (percent) ", as a percentage of the true value"
      ),
      subtitle = describe_bars(settings$reps)
    ) +
    panel_theme()
}

in_order_seen <- function(x) factor(x, unique(x))

# A row for each figure of `table` that has a value. `titles` is named by the figures to take.
stack_measures <- function(table, titles) {
  stacked <- lapply(names(titles), function(name) {
    table$measure <- factor(titles[[name]], titles)
    table$value <- measure_of(table, name)
    table$error <- table[[paste0(name, "_mcse")]]
    table[!is.na(table$value), ]
  })
  points <- do.call(rbind, stacked)
  if (nrow(points) == 0) {
    stop_unswitch(
      "There is nothing to plot, as too few fits succeeded. See the study's `failures`."
    )
  }
  points
}

aim_lines <- function(aims) {
  ggplot2::geom_hline(ggplot2::aes(yintercept = .data$value), aims, colour = "grey55")
}

error_bars <- function(...) {
  ggplot2::geom_linerange(
    ggplot2::aes(ymin = .data$value - 2 * .data$error, ymax = .data$value + 2 * .data$error),
    na.rm = TRUE,
    show.legend = FALSE,
    ...
  )
}

describe_bars <- function(reps) {
  paste0(count_of(reps, "trial"), " for each point. Bars reach two Monte Carlo errors each way.")
}

panel_theme <- function() {
  plot_theme() +
    ggplot2::theme(
      panel.border = ggplot2::element_rect(fill = NA, colour = "grey85"),
      strip.placement = "outside",
      strip.text.y.left = ggplot2::element_text(hjust = 0.5)
    )
}
