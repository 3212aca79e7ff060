# Prints and plots the result of `choose_decay()`.

#' @export
print.unswitch_decay <- function(x, ...) {
  x <- open_saved(x)
  results <- x$results
  study <- x$study$settings
  cat_wrapped(paste0(
    "The decay factor, by simulation: ",
    count_of(study$reps, "trial"),
    " at each drift (seed ",
    sprintf("%.0f", study$seed),
    "). Errors in ",
    x$settings$term,
    if (in_percent(x)) " are percentages of the true value" else " are in its own units",
    ". Drift is the log of how many times as long trial patients live after progression as ",
    "external patients."
  ))
  decimals <- if (in_percent(x)) 2L else 3L
  show <- function(title, name, decimals, more = NULL) {
    largest <- max(0, results[[paste0(name, "_mcse")]], na.rm = TRUE)
    cat("\n", title, " (Monte Carlo errors up to ", figure(largest, 2), ")\n", sep = "")
    cells <- split(
      sprintf("%.*f", decimals, measure_of(results, name)),
      in_order_seen(results$drift)
    )
    cat_table(c(list("Drift:" = decay_names(unique(results$decay))), cells, more))
  }
  show("Bias", "bias", decimals)
  regret <- sprintf("%.*f", decimals, largest_by_decay(results, results$regret))
  show("RMSE", "rmse", decimals, list("Largest regret" = regret))
  show("Mean weight of an external patient", "weight", 2L)
  cat("\n")
  cat_wrapped(describe_choice(x))
  cat_notes(notes_of(x$checks))
  invisible(x)
}

in_percent <- function(choice) "rmse_pct" %in% names(choice$results)

decay_names <- function(decay) ifelse(is.finite(decay), paste("decay", decay), "TSE")

describe_choice <- function(choice) {
  if (is.na(choice$recommended)) {
    return(
      "There is no recommendation: more than 5% of the fits failed for every decay and for TSE."
    )
  }
  results <- choice$results
  largest <- function(values, decay = choice$recommended) {
    sprintf(if (in_percent(choice)) "%.2f%%" else "%.3f", max(abs(values[results$decay == decay])))
  }
  at_worst <- function(decay) {
    paste0(
      "a bias of ",
      largest(measure_of(results, "bias"), decay),
      " and an RMSE of ",
      largest(measure_of(results, "rmse"), decay)
    )
  }
  borrows <- is.finite(choice$recommended)
  paste0(
    "Recommended: ",
    if (borrows) paste("decay =", choice$recommended) else "plain TSE",
    ". Regret is how far an RMSE is above the best at that drift, ",
    "and this choice's largest regret, ",
    largest(results$regret),
    ", is the smallest",
    if (anyNA(results$regret)) " among those with no more than 5% of fits failing",
    ". At worst it has ",
    at_worst(choice$recommended),
    if (borrows) paste0(", where TSE has ", at_worst(Inf)),
    "."
  )
}

#' Plot what each decay factor gains and risks
#'
#' Bias, RMSE and the mean weight of an external patient against drift, with a line for each decay
#' and one for plain two-stage estimation. Bars reach two Monte Carlo errors each way.
#'
#' @param x,object The result of [choose_decay()].
#' @param ... Not used.
#' @return A ggplot object.
#' @examples
#' plot(choose_decay(scenario(), decay = c(1, 4, 8), reps = 100, seed = 1))
#' @export
plot.unswitch_decay <- function(x, ...) autoplot.unswitch_decay(x, ...)

#' @rdname plot.unswitch_decay
#' @export
autoplot.unswitch_decay <- function(object, ...) {
  check_no_dots(...)
  table <- open_saved(object)$results
  table$label <- in_order_seen(decay_names(table$decay))
  unit <- if (in_percent(object)) " (% of the truth)"
  titles <- c(bias = paste0("Bias", unit), rmse = paste0("RMSE", unit), weight = "Mean weight")
  points <- stack_measures(table, titles)
  decays <- nlevels(table$label) - 1
  colours <- c(grDevices::hcl.colors(decays + 1, "viridis")[decays:1], plot_colours[["vermilion"]])
  legend <- ggplot2::guide_legend(nrow = ceiling((decays + 1) / 7), keywidth = 1.3)
  lines <- if (length(unique(table$drift)) > 1) {
    list(
      ggplot2::geom_line(ggplot2::aes(linetype = .data$label), linewidth = 0.5),
      ggplot2::geom_line(
        data = points[points$decay %in% object$recommended, ],
        linewidth = 1.3,
        show.legend = FALSE
      ),
      ggplot2::scale_linetype_manual(NULL, values = c(rep("solid", decays), "22"))
    )
  }

  ggplot2::ggplot(points, ggplot2::aes(.data$drift, .data$value, colour = .data$label)) +
    aim_lines(data.frame(measure = factor(titles[["bias"]], titles), value = 0)) +
    lines +
    error_bars() +
    ggplot2::geom_point(size = 1.3) +
    ggplot2::facet_wrap(~measure, nrow = 1, scales = "free_y") +
    ggplot2::scale_colour_manual(NULL, values = colours) +
    ggplot2::guides(colour = legend, linetype = legend) +
    ggplot2::labs(
      x = "Drift: log time ratio after progression, of trial to external patients",
      y = NULL,
      title = paste0(
        "Borrowing and the error in ",
        object$settings$term,
        if (!is.na(object$recommended)) {
          paste(":", decay_names(object$recommended), "is recommended")
        }
      ),
      subtitle = describe_bars(object$study$settings$reps)
    ) +
    panel_theme()
}
