# How far the weights of IPCW or a marginal structural model vary.

# `weights` has the core's summary of each weighted arm.
present_weights <- function(weights) {
  table <- function(part, columns) {
    own <- lapply(weights, `[[`, part)
    column <- function(name) as.double(unlist(lapply(own, `[[`, name)))
    arm <- rep(as.character(names(own)), lengths(lapply(own, `[[`, "min")))
    list2DF(c(list(arm = arm), lapply(stats::setNames(nm = columns), column)))
  }
  list(
    weights = table("overall", c("min", "mean", "max", "cv", "effective_size")),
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
    ", and the effective sample size ",
    sprintf("%.1f", weights$effective_size),
    "."
  )
}

plot_weights <- function(data, fit, ...) {
  weights <- data$weights_over_time
  trial <- fit$data$trial
  labels <- stats::setNames(paste0(trial$arms, " (", names(trial$arms), ")"), names(trial$arms))
  ggplot2::ggplot(weights, ggplot2::aes(.data$time, .data$mean)) +
    ggplot2::geom_hline(yintercept = 1, colour = plot_colours[["grey"]]) +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$min, ymax = .data$max, fill = .data$arm),
      alpha = 0.25
    ) +
    ggplot2::geom_line(ggplot2::aes(colour = .data$arm), linewidth = 0.7) +
    ggplot2::facet_wrap("arm", labeller = ggplot2::as_labeller(labels)) +
    ggplot2::scale_colour_manual(
      values = arm_colours,
      aesthetics = c("colour", "fill"),
      guide = "none"
    ) +
    ggplot2::scale_y_log10(breaks = function(range) {
      grDevices::axisTicks(log10(range), log = TRUE)
    }) +
    ggplot2::labs(
      x = time_axis(trial$unit),
      y = "Weight (log scale)",
      title = "Weights over time",
      subtitle = "The mean and the range among the patients at risk, at each death time"
    ) +
    plot_theme()
}

diagnostic_weights <- function() {
  new_diagnostic(
    applies = function(fit) nrow(fit$switching$weights_over_time) > 0,
    data = function(fit, plan) fit$switching[c("weights", "weights_over_time")],
    draw = plot_weights,
    reading = "Where the weights spread widely, a few patients can decide the result."
  )
}
