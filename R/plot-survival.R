# Kaplan-Meier curves, with censoring marks and the numbers at risk.

arm_series <- function(fit, arm, data, label) {
  curve <- fit$curves[fit$curves$arm == arm & fit$curves$data == data, ]
  list(
    label = label,
    curve = curve,
    censored = if (data == "adjusted") adjusted_censoring(fit, arm) else censored_times(curve),
    colour = arm_colours[[arm]],
    line = if (data == "observed") "22" else "solid"
  )
}

# For a curve whose patients enter at the start, and keep their weights.
censored_times <- function(curve) {
  curve$time[curve$at_risk - curve$deaths - c(curve$at_risk[-1], 0) > 1e-9 * curve$at_risk]
}

# Split rows are in order of time within each patient. A fit that is too large to keep them gets no
# marks.
adjusted_censoring <- function(fit, arm) {
  rows <- fit$adjusted
  if (!is.null(rows) && is.null(rows[[".start"]])) {
    return(censored_times(adjusted_curve(fit, arm)))
  }
  counted <- as.integer(rows$.arm) == match(arm, both_arms) & !(rows[[".switched"]] %||% 0)
  goes_on <- c(counted[-1] & rows$.start[-1] == utils::head(rows$.time, -1), FALSE)
  unique(rows$.time[counted & !rows$.event & !goes_on])
}

# Each of `series` has a `label`, a `curve`, any `censored` times and `band`, a `colour` and a
# `line` type. The numbers at risk are drawn below zero on the same axes, so they line up with its
# breaks, and the result is one ggplot that users can add to.
survival_plot <- function(series, trial, time_unit) {
  keys <- as.character(seq_along(series))
  field <- function(name) stats::setNames(vapply(series, `[[`, "", name), keys)
  stack <- function(rows) {
    own <- Filter(NROW, stats::setNames(lapply(series, rows), keys))
    if (length(own) > 0) stack_rows(Map(data.frame, series = names(own), own))
  }
  end <- max(vapply(series, function(one) max(one$curve$time), 0))
  shown <- shown_unit(max(trial$patients$time), trial$unit, time_unit)
  times <- Filter(function(time) time <= end, time_breaks(c(0, end), trial$unit, shown))
  counted <- keys[vapply(series, function(one) !is.null(one$curve$at_risk), TRUE)]
  rows <- stats::setNames(-0.1 - 0.07 * seq_along(counted), counted)
  counts <- stack(function(one) {
    at_risk <- c(one$curve$at_risk, 0)[findInterval(times, one$curve$time, left.open = TRUE) + 1]
    if (!is.null(one$curve$at_risk)) data.frame(time = times, at_risk = whole(at_risk))
  })
  counts$survival <- rows[counts$series]
  marks <- stack(function(one) {
    time <- as.double(one$censored)
    data.frame(time, survival = c(1, one$curve$survival)[findInterval(time, one$curve$time) + 1])
  })
  bands <- stack(function(one) one$band)
  shares <- seq(0, 1, 0.25)
  labels <- unname(field("label"))
  legend <- ggplot2::guide_legend(
    ncol = if (length(series) > 3 || max(nchar(labels)) > 22) 2 else 3,
    byrow = TRUE
  )
  by_series <- function(scale, name, guide = legend) {
    scale(NULL, values = field(name), breaks = keys, labels = wrap_text(labels, 34), guide = guide)
  }
  lines <- stack(function(one) list2DF(from_start(one$curve)))
  ggplot2::ggplot(lines, ggplot2::aes(.data$time, .data$survival, colour = .data$series)) +
    ggplot2::annotate("rect", xmin = -Inf, xmax = Inf, ymin = -Inf, ymax = -0.03, fill = "white") +
    (if (!is.null(bands)) {
      limits <- ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high, fill = .data$series)
      list(
        ggplot2::geom_ribbon(limits, bands, colour = NA, alpha = 0.18, show.legend = FALSE),
        by_series(ggplot2::scale_fill_manual, "colour", "none")
      )
    }) +
    ggplot2::geom_step(ggplot2::aes(linetype = .data$series), linewidth = 0.6) +
    (if (!is.null(marks)) {
      ticks <- ggplot2::aes(ymin = .data$survival, ymax = .data$survival + 0.016)
      ggplot2::geom_linerange(ticks, marks, linewidth = 0.2, show.legend = FALSE)
    }) +
    ggplot2::geom_text(
      ggplot2::aes(label = .data$at_risk),
      counts,
      colour = "#333333",
      size = 3.1
    ) +
    by_series(ggplot2::scale_colour_manual, "colour") +
    by_series(ggplot2::scale_linetype_manual, "line") +
    follow_up_scale(trial, shown, at = times) +
    ggplot2::scale_y_continuous(
      "Overall survival",
      breaks = c(shares, -0.1, unname(rows)),
      labels = c(
        paste0(100 * shares, "%"),
        "Number at risk",
        shorten_middle(labels[keys %in% counted], 30)
      )
    ) +
    plot_theme()
}
