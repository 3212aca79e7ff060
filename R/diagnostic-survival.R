# Survival in each arm, before and after the adjustment.

arm_series <- function(fit, arm, data, label) {
  list(
    label = label,
    curve = fit$curves[fit$curves$arm == arm & fit$curves$data == data, ],
    colour = arm_colours[[arm]],
    line = if (data == "observed") "22" else "solid"
  )
}

plot_adjustment <- function(data, fit, title) {
  trial <- fit$data$trial
  of_arm <- function(arm) {
    if (!changes_curve(fit, arm)) {
      return(list(arm_series(fit, arm, "adjusted", trial$arms[[arm]])))
    }
    lapply(c("observed", "adjusted"), function(data) {
      arm_series(fit, arm, data, paste0(trial$arms[[arm]], ", ", data))
    })
  }
  modelled <- list(
    label = paste0(trial$arms[["control"]], ", survivor function"),
    curve = fit$outcome$survivor_function,
    colour = plot_colours[["black"]],
    line = "solid"
  )
  series <- c(of_arm("control"), of_arm("treated"), if (!is.null(modelled$curve)) list(modelled))
  survival_plot(series, trial$unit, if (is_single_arm(trial)) "entry" else "randomisation") +
    ggplot2::labs(
      title = title,
      subtitle = if ("hazard_ratio" %in% fit$effects$term) {
        describe_estimate(fit, "hazard_ratio", "Hazard ratio")
      }
    )
}

# Each of `series` has a `label`, a `curve`, a `colour` and a `line` type. The numbers at risk are
# drawn below zero on the same axes, so the result is one ggplot that users can add to.
survival_plot <- function(series, unit, since = "randomisation") {
  field <- function(name) vapply(series, `[[`, "", name)
  keys <- as.character(seq_along(series))
  end <- max(vapply(series, function(one) max(one$curve$time), 0))
  times <- Filter(function(time) time <= end, pretty(c(0, end), 6))
  counted <- vapply(series, function(one) !is.null(one$curve$at_risk), TRUE)
  rows <- -0.1 - 0.065 * seq_len(sum(counted))
  lines <- do.call(
    rbind,
    Map(
      function(one, key) data.frame(series = key, from_start(one$curve)),
      series,
      keys
    )
  )
  counts <- do.call(
    rbind,
    Map(
      function(one, key, row) {
        at_risk <- c(one$curve$at_risk, 0)[
          findInterval(times, one$curve$time, left.open = TRUE) + 1
        ]
        data.frame(series = key, time = times, survival = row, at_risk = whole(at_risk))
      },
      series[counted],
      keys[counted],
      rows
    )
  )
  shares <- seq(0, 1, 0.25)
  legend <- ggplot2::guide_legend(ncol = if (length(series) > 3) 2 else 3, byrow = TRUE)
  by_series <- function(scale, name) {
    scale(NULL, values = stats::setNames(field(name), keys), breaks = keys, labels = field("label"))
  }

  ggplot2::ggplot(lines, ggplot2::aes(.data$time, .data$survival, colour = .data$series)) +
    ggplot2::annotate("rect", xmin = -Inf, xmax = Inf, ymin = -Inf, ymax = -0.03, fill = "white") +
    ggplot2::geom_step(ggplot2::aes(linetype = .data$series), linewidth = 0.7) +
    ggplot2::geom_text(
      ggplot2::aes(label = .data$at_risk),
      counts,
      size = 3.1,
      show.legend = FALSE
    ) +
    by_series(ggplot2::scale_colour_manual, "colour") +
    by_series(ggplot2::scale_linetype_manual, "line") +
    ggplot2::scale_x_continuous(time_axis(unit, since), breaks = times) +
    ggplot2::scale_y_continuous(
      "Overall survival",
      breaks = c(shares, -0.1, rows),
      labels = c(paste0(100 * shares, "%"), "Number at risk", field("label")[counted])
    ) +
    ggplot2::guides(colour = legend, linetype = legend) +
    plot_theme()
}

diagnostic_survival <- function() {
  new_diagnostic(
    data = function(fit, plan) list(curves = fit$curves[fit$curves$data != "untreated", ]),
    draw = plot_adjustment,
    reading = "Overall survival as observed and, where the method changed it, as adjusted."
  )
}
