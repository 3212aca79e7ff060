# How far weights that change over time vary.

# `weights` has the core's summary of each weighted arm.
present_weights <- function(weights) {
  table <- function(part, columns) {
    own <- lapply(weights, `[[`, part)
    column <- function(name) as.double(unlist(lapply(own, `[[`, name)))
    arm <- rep(as.character(names(own)), lengths(lapply(own, `[[`, "min")))
    list2DF(c(list(arm = arm), lapply(stats::setNames(nm = columns), column)))
  }
  list(
    weights = table(
      "overall",
      c("min", "mean", "max", "cv", "effective_size", "at_risk_at_tau", "effective_size_at_tau")
    ),
    weights_over_time = table(
      "over_time",
      c("time", "at_risk", "min", "mean", "max", "effective_size")
    )
  )
}

describe_weights <- function(fit) {
  weights <- fit$switching$weights
  caps <- unlist(lapply(fit$switching[weights$arm], `[[`, "cap"))
  paste0(
    "In the ",
    weights$arm,
    " arm they run from ",
    figure(weights$min),
    " to ",
    figure(weights$max),
    if (length(caps) > 0) {
      paste0(", where the highest ", format(100 * fit$settings$truncate), "% were capped")
    },
    ". Their coefficient of variation is ",
    figure(weights$cv),
    ". ",
    vapply(weights$arm, describe_effective_size, "", fit)
  )
}

# The size at thirds of the way to `tau`, or to the last death if nobody is at risk then.
describe_effective_size <- function(arm, fit) {
  switching <- fit$switching
  own <- switching$weights_over_time[switching$weights_over_time$arm == arm, ]
  overall <- switching$weights[switching$weights$arm == arm, ]
  unit <- fit$data$trial$unit
  at <- function(size, at_risk, when) {
    paste0(sprintf("%.1f", size), " of ", whole(at_risk), " at risk at ", when)
  }
  has_tau <- isTRUE(overall$at_risk_at_tau > 0)
  end <- if (has_tau) fit$settings$tau else max(own$time, 0)
  rows <- own[setdiff(findInterval(end * c(1, 2, if (!has_tau) 3) / 3, own$time), 0), ]
  sizes <- c(
    if (nrow(rows) > 0) {
      at(rows$effective_size, rows$at_risk, vapply(rows$time, duration, "", unit))
    },
    if (has_tau) at(overall$effective_size_at_tau, overall$at_risk_at_tau, "`tau`")
  )
  only_if(length(sizes) > 0, "The effective sample size is ", enumerate(sizes), ".")
}

plot_weights <- function(data, fit, time_unit, ...) {
  own <- data$weights_over_time
  panels <- c("Weight: mean and range", "Patients: at risk (grey) and effective")
  in_panel <- function(k, ...) {
    data.frame(own[c("arm", "time")], panel = factor(panels[k], panels), ...)
  }
  weights <- in_panel(1, value = own$mean, min = own$min, max = own$max)
  titles <- stats::setNames(wrap_text(arm_titles(fit$data$trial), 36), both_arms)
  tau <- rmst_horizon(fit)
  ggplot2::ggplot(weights, ggplot2::aes(.data$time, .data$value)) +
    ggplot2::geom_vline(xintercept = tau[!is.na(tau) & tau <= max(own$time)], linetype = "22") +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$min, ymax = .data$max, fill = .data$arm),
      alpha = 0.25
    ) +
    ggplot2::geom_line(
      data = in_panel(2, value = own$at_risk),
      colour = observed_colour,
      linewidth = 1.6
    ) +
    ggplot2::geom_line(
      ggplot2::aes(colour = .data$arm),
      rbind(weights[1:4], in_panel(2, value = own$effective_size)),
      linewidth = 0.7
    ) +
    ggplot2::facet_grid(
      panel ~ arm,
      scales = "free_y",
      switch = "y",
      labeller = ggplot2::labeller(arm = titles, panel = ggplot2::label_wrap_gen(24))
    ) +
    ggplot2::scale_colour_manual(
      values = arm_colours,
      aesthetics = c("colour", "fill"),
      guide = "none"
    ) +
    ggplot2::scale_y_log10(
      NULL,
      breaks = function(range) {
        grDevices::axisTicks(log10(range), log = TRUE)
      },
      labels = as.character
    ) +
    follow_up_scale(fit$data$trial, time_unit) +
    ggplot2::labs(
      title = "Weights and effective sample size over time",
      subtitle = "At each death time, on log scales. Any dashed line is the horizon of RMST."
    ) +
    plot_theme() +
    ggplot2::theme(
      strip.placement = "outside",
      strip.text.y = ggplot2::element_text(face = "plain", hjust = 0.5, size = 10)
    )
}

diagnostic_weights <- function() {
  new_diagnostic(
    applies = function(fit) NROW(fit$switching$weights_over_time) > 0,
    data = function(fit, plan) fit$switching[c("weights", "weights_over_time")],
    draw = plot_weights,
    reading = "Where the weights spread widely, a few patients can decide the result."
  )
}
