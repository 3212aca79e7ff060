# The deaths and follow-up that re-censoring took away.

recensoring_data <- function(fit, plan) {
  of_arm <- function(model, arm) {
    curve <- adjusted_curve(fit, arm)
    lost <- unname(model$recensored[c("patients", "deaths", "follow_up")])
    kept <- c(
      sum(fit$data$trial$patients$cohort == arm) - lost[1],
      sum(curve$deaths),
      sum(curve$at_risk * diff(c(0, curve$time)))
    )
    data.frame(
      arm,
      measure = c("patients", "deaths", "follow_up"),
      kept,
      lost,
      share = lost / (kept + lost)
    )
  }
  arms <- adjusted_arms(fit)
  list(losses = stack_rows(Map(of_arm, arms, names(arms))))
}

plot_recensoring <- function(data, fit, ...) {
  trial <- fit$data$trial
  losses <- data$losses
  measures <- c(
    follow_up = paste0("Follow-up lost (patient-", trial$unit, ")"),
    deaths = "Deaths censored",
    patients = "Patients cut short"
  )
  losses$label <- factor(measures[losses$measure], measures)
  amount <- function(x) ifelse(losses$measure == "follow_up" & x < 100, figure(x), whole(x))
  losses$text <- paste0(
    amount(losses$lost),
    " of ",
    amount(losses$lost + losses$kept),
    " (",
    percent(losses$share),
    ")"
  )
  end <- function(arm) {
    adjusted <- max(adjusted_curve(fit, arm)$time)
    observed <- max(trial$patients$time[trial$patients$cohort == arm])
    paste0(
      "The ",
      arm,
      " arm's adjusted follow-up ends at ",
      duration(adjusted, trial$unit),
      ", against ",
      duration(observed, trial$unit),
      " as observed."
    )
  }
  ggplot2::ggplot(losses, ggplot2::aes(.data$share, .data$label)) +
    ggplot2::geom_col(ggplot2::aes(x = 1), fill = "#EEEEEE", width = 0.6) +
    ggplot2::geom_col(fill = plot_colours[["orange"]], width = 0.6) +
    ggplot2::geom_text(ggplot2::aes(x = 0.98, label = .data$text), hjust = 1, size = 3.4) +
    ggplot2::scale_x_continuous(
      "Share of the adjusted arm, before re-censoring",
      labels = function(share) paste0(100 * share, "%")
    ) +
    arm_facets(fit, ncol = 1) +
    ggplot2::labs(
      title = "What re-censoring cost",
      subtitle = paste(vapply(unique(losses$arm), end, ""), collapse = "\n"),
      y = NULL
    ) +
    plot_theme()
}

diagnostic_recensoring <- function() {
  new_diagnostic(
    applies = function(fit) isTRUE(fit$settings[["recensor"]]) && length(adjusted_arms(fit)) > 0,
    data = recensoring_data,
    draw = plot_recensoring,
    height = function(data) 1.6 + 0.5 * nrow(data$losses),
    reading = paste(
      "Re-censoring removes one bias, but loses late follow-up, on which an extrapolation leans",
      "most. Where the loss is large, the result should also be given without it."
    )
  )
}
