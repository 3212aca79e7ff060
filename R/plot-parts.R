# Scales and layers that several plots share.

# Data, where models are drawn over them.
observed_colour <- "#BBBBBB"

share_scale <- function(name, ...) {
  ggplot2::scale_y_continuous(name, labels = function(share) paste0(100 * share, "%"), ...)
}

arm_titles <- function(trial) {
  stats::setNames(paste0(c("Control arm (", "Treated arm ("), trial$arms, ")"), both_arms)
}

adjusted_curve <- function(fit, arm) {
  fit$curves[fit$curves$arm == arm & fit$curves$data == "adjusted", ]
}

changes_curve <- function(fit, arm) {
  steps <- function(data) {
    curve <- fit$curves[fit$curves$arm == arm & fit$curves$data == data, ]
    list(curve$time[curve$deaths > 0], curve$survival[curve$deaths > 0], max(curve$time))
  }
  !identical(steps("observed"), steps("adjusted"))
}

from_start <- function(curve) list(time = c(0, curve$time), survival = c(1, curve$survival))

# Series differ in both colour and line. `labels` is named by all the keys that there could be, so
# that a key looks the same whichever others are `shown`.
series_scales <- function(labels, shown = names(labels), columns = 3) {
  list(
    keyed_scale(ggplot2::scale_colour_manual, plot_colours, labels, shown, columns),
    keyed_scale(ggplot2::scale_linetype_manual, plot_lines, labels, shown, columns)
  )
}

series_shapes <- function(labels, shown = names(labels), columns = 3) {
  keyed_scale(ggplot2::scale_shape_manual, c(16, 17, 15, 1, 2, 0, 8, 18), labels, shown, columns)
}

keyed_scale <- function(scale, values, labels, shown, columns) {
  columns <- if (max(nchar(labels[shown])) > 24) 2 else columns
  scale(
    NULL,
    values = stats::setNames(rep_len(unname(values), length(labels)), names(labels)),
    breaks = shown,
    labels = wrap_text(unname(labels[shown]), 42),
    guide = ggplot2::guide_legend(ncol = columns, byrow = TRUE)
  )
}

# Breaks for a ratio that suit a narrow range as well as a wide one.
ratio_breaks <- function(limits) {
  if (!all(is.finite(log(limits)))) {
    return(1)
  }
  span <- limits[2] / limits[1]
  if (span < 3) {
    pretty(limits)
  } else if (span < 25) {
    signif(as.vector(outer(c(1, 1.5, 2, 3, 5, 7), 10^(floor(log10(limits[1])) + 0:2))), 2)
  } else {
    grDevices::axisTicks(log10(limits), TRUE)
  }
}

term_scale <- function(term, unit, axis) {
  name <- term_axis(term, unit)
  if (is_ratio(term)) {
    scale <- list(x = ggplot2::scale_x_log10, y = ggplot2::scale_y_log10)[[axis]]
    scale(name, breaks = ratio_breaks, labels = as.character)
  } else {
    list(x = ggplot2::scale_x_continuous, y = ggplot2::scale_y_continuous)[[axis]](name)
  }
}

wrap_text <- function(text, width = 84) {
  vapply(strwrap(valid_text(text), width, simplify = FALSE), paste, "", collapse = "\n")
}

# `effects` has a row for each of `labels`. One with no estimate shows its text from `absent`.
# Where the rows differ in their `levels` or their `taus`, the labels say so.
forest_plot <- function(effects, labels, absent, term, unit, levels, taus, reference = NULL) {
  labels <- shorten(labels, 120)
  level <- unique(stats::na.omit(levels))
  tau <- if (startsWith(term, "rmst")) unique(stats::na.omit(taus))
  add <- function(values, text) paste0(labels, ifelse(is.na(values), "", paste0(" [", text, "]")))
  if (length(level) > 1) {
    labels <- add(levels, vapply(levels, in_level, ""))
  }
  if (length(tau) > 1) {
    labels <- add(taus, paste("to", vapply(taus, duration, "", unit)))
  }
  effects$term <- effects[["term"]] %||% term
  effects$row <- rev(seq_along(labels))
  drawn <- effects[!is.na(effects$estimate), ]
  figures <- ggplot2::dup_axis(name = NULL, labels = estimate_text(effects, absent))
  ranges <- drawn[!is.na(drawn$conf.low) | !is.na(drawn$conf.high), ]
  # A limit that is not reached runs off the plot.
  ranges$conf.low[is.na(ranges$conf.low)] <- -Inf
  ranges$conf.high[is.na(ranges$conf.high)] <- Inf
  caption <- c(
    if (length(tau) == 1) paste0("Up to ", duration(tau, unit), "."),
    if (length(tau) > 1) "The horizons differ, so these cannot be compared.",
    if (nrow(ranges) > 0) c("Lines are", if (length(level) == 1) in_level(level), "intervals.")
  )
  ggplot2::ggplot(drawn, ggplot2::aes(.data$estimate, .data$row)) +
    ggplot2::geom_vline(xintercept = as.double(null_value(term)), colour = plot_colours[["grey"]]) +
    ggplot2::geom_vline(xintercept = as.double(reference), linetype = "22") +
    ggplot2::geom_linerange(
      ggplot2::aes(xmin = .data$conf.low, xmax = .data$conf.high),
      ranges,
      colour = plot_colours[["blue"]],
      linewidth = 0.7
    ) +
    ggplot2::geom_point(colour = plot_colours[["blue"]], size = 2.4) +
    term_scale(term, unit, "x") +
    ggplot2::scale_y_continuous(
      NULL,
      breaks = effects$row,
      labels = wrap_text(labels, 42),
      limits = c(0.5, length(labels) + 0.5),
      expand = c(0, 0),
      sec.axis = figures
    ) +
    ggplot2::labs(caption = paste(caption, collapse = " ")) +
    plot_theme()
}

# Makes the strips below the panels read as the titles of their axes.
axis_strips <- function() {
  ggplot2::theme(
    strip.placement = "outside",
    strip.text.x = ggplot2::element_text(face = "plain", hjust = 0.5, size = 11),
    panel.spacing = ggplot2::unit(1.5, "lines")
  )
}

# Facets by arm, control first.
arm_facets <- function(fit, ...) {
  titles <- stats::setNames(wrap_text(arm_titles(fit$data$trial), 36), both_arms)
  ggplot2::facet_wrap(ggplot2::vars(factor(titles[.data$arm], titles)), ...)
}

forest_height <- function(rows) min(1.6 + 0.36 * rows, 9.5)
