# Whether hazards are proportional in the adjusted trial, by the survival package.

# The rows of the fit's Cox model. Its covariates, and any terms for being switched, are in `x`.
cox_rows <- function(plan) {
  plan$input$most_rows <- limits$checked_rows
  rows <- run_plan(plan)$rows
  if (rows$pieces > length(rows$patient)) {
    stop_unswitch(
      "The adjusted data have ",
      count_of(rows$pieces, "row"),
      ", and the limit for this check is ",
      whole(limits$checked_rows),
      ". Use `type = \"cumulative_hazards\"`."
    )
  }
  data <- data.frame(
    start = pmax(rows$entry, -max(rows$time)),
    time = rows$time,
    event = rows$event,
    treated = rows$arm,
    weight = rows$weight,
    patient = rows$patient,
    stratum = plan$input$patients$stratum[rows$patient]
  )
  switched <- cbind(rows$switched * (1 - rows$arm), rows$switched * rows$arm)
  data$x <- cbind(
    plan$input$designs$outcome[rows$patient, , drop = FALSE],
    switched[, colSums(switched) > 0, drop = FALSE]
  )
  data[data$weight > 0, ]
}

# The arm is the first term. A robust variance is needed where weights are not counts of patients.
survival_cox <- function(rows, ties) {
  formula <- stats::reformulate(
    c("treated", if (ncol(rows$x) > 0) "x", "strata(stratum)"),
    quote(Surv(start, time, event)),
    env = list2env(list(Surv = survival::Surv, strata = survival::strata), parent = baseenv())
  )
  call <- rlang::expr(survival::coxph(
    !!formula,
    rows,
    weights = !!rows$weight,
    id = !!rows$patient,
    robust = !!any(rows$weight != 1),
    ties = !!ties,
    model = TRUE,
    x = TRUE
  ))
  # A coefficient that runs to infinity, in a period with few deaths, is dealt with by the caller.
  suppressWarnings(eval(call))
}

hazards_data <- function(fit, plan) {
  rows <- cox_rows(plan)
  options <- fit$settings$options
  test <- tryCatch(
    survival::cox.zph(survival_cox(rows, options$ties), global = FALSE)$table["treated", ],
    error = function(error) {
      stop_unswitch(
        "The survival package could not test these hazards (",
        first_line(error),
        "). Use `type = \"cumulative_hazards\"`."
      )
    }
  )
  # Only deaths while both arms are followed say anything of their ratio.
  end <- min(tapply(rows$time, rows$treated, max))
  deaths <- rows$time[rows$event == 1 & rows$time <= end]
  count <- max(1, min(5, length(deaths) %/% 25))
  cuts <- stats::quantile(deaths, seq_len(count - 1) / count, names = FALSE, type = 1)
  ends <- unique(c(cuts[cuts > 0], end))
  period <- function(from, to) {
    own <- rows[rows$time > from & rows$start < to, ]
    own$event <- own$event * (own$time <= to)
    own$time <- pmin(own$time, to)
    ratio <- rep(NA_real_, 3)
    if (all(0:1 %in% own$treated[own$event == 1])) {
      model <- tryCatch(survival_cox(own, options$ties), error = function(error) NULL)
      if (!is.null(model)) {
        ratio <- exp(c(stats::coef(model)[[1]], stats::confint(model, 1, options$level)))
      }
    }
    ratio[!all(is.finite(log(ratio)))] <- NA
    names(ratio) <- c("hazard_ratio", "conf.low", "conf.high")
    data.frame(start = max(from, 0), end = to, deaths = sum(own$event), as.list(ratio))
  }
  list(
    test = data.frame(chisq = test[["chisq"]], df = test[["df"]], p.value = test[["p"]]),
    periods = stack_rows(Map(period, c(-Inf, utils::head(ends, -1)), ends))
  )
}

plot_hazards <- function(data, fit, time_unit, ...) {
  periods <- data$periods[!is.na(data$periods$hazard_ratio), ]
  blue <- plot_colours[["blue"]]
  ggplot2::ggplot(periods) +
    ggplot2::geom_rect(
      ggplot2::aes(
        xmin = .data$start,
        xmax = .data$end,
        ymin = .data$conf.low,
        ymax = .data$conf.high
      ),
      fill = blue,
      alpha = 0.18,
      colour = "white"
    ) +
    ggplot2::geom_hline(yintercept = 1, colour = plot_colours[["grey"]]) +
    ggplot2::geom_hline(yintercept = stats::coef(fit)[["hazard_ratio"]], linetype = "22") +
    ggplot2::geom_segment(
      ggplot2::aes(.data$start, .data$hazard_ratio, xend = .data$end, yend = .data$hazard_ratio),
      colour = blue,
      linewidth = 0.9
    ) +
    term_scale("hazard_ratio", fit$data$trial$unit, "y") +
    follow_up_scale(fit$data$trial, time_unit) +
    ggplot2::labs(
      title = "Are hazards proportional?",
      subtitle = paste0(
        "The hazard ratio in each period, and overall (dashed). Schoenfeld test: p = ",
        figure(data$test$p.value, 2),
        "."
      ),

      caption = paste0(
        "The test and the ",
        in_level(fit$settings$options$level),
        " intervals take the adjusted data as observed.",
        if (nrow(periods) < nrow(data$periods)) "\nA period with too few deaths is left blank."
      )
    ) +
    plot_theme()
}

diagnostic_hazards <- function() {
  new_diagnostic(
    applies = function(fit) "hazard_ratio" %in% fit$effects$term,
    data = hazards_data,
    draw = plot_hazards,
    reading = paste(
      "If the hazard ratio drifts, one ratio is a poor summary, and depends on the length of",
      "follow-up. Restricted means do not need it to be constant."
    )
  )
}

cumulative_hazards_data <- function(fit, plan) {
  curves <- fit$curves
  shown <- curves$data == "adjusted" & curves$deaths > 0 & curves$survival > 0 & curves$time > 0
  curves <- take_rows(curves, which(shown))
  list(curves = data.frame(curves[c("arm", "time")], cumulative_hazard = -log(curves$survival)))
}

# R's own ticks fail near the ends of what a number can hold.
log_breaks <- function(limits) {
  ends <- pmin(pmax(log10(limits), -300), 300)
  if (all(abs(ends) < 100)) grDevices::axisTicks(ends, TRUE) else 10^pretty(ends)
}

plot_cumulative_hazards <- function(data, fit, time_unit, ...) {
  trial <- fit$data$trial
  shown <- shown_unit(max(trial$patients$time), trial$unit, time_unit)
  size <- convert_unit(1, shown, trial$unit)
  titles <- stats::setNames(wrap_text(arm_titles(trial), 42), both_arms)
  ggplot2::ggplot(data$curves, ggplot2::aes(.data$time, .data$cumulative_hazard)) +
    ggplot2::geom_step(ggplot2::aes(colour = .data$arm, linetype = .data$arm), linewidth = 0.7) +
    ggplot2::scale_colour_manual(NULL, values = arm_colours, labels = titles) +
    ggplot2::scale_linetype_manual(NULL, values = c("solid", "42"), labels = titles) +
    ggplot2::scale_x_log10(
      time_axis(paste0(shown, ", log scale"), time_origin(trial)),
      breaks = function(limits) size * log_breaks(limits / size),
      labels = function(times) as.character(signif(times / size, 6))
    ) +
    ggplot2::scale_y_log10("Cumulative hazard (log scale)", labels = as.character) +
    ggplot2::labs(
      title = "Cumulative hazards in the adjusted trial",
      subtitle = "Proportional hazards are parallel here, and a Weibull model is straight."
    ) +
    plot_theme()
}

diagnostic_cumulative_hazards <- function() {
  new_diagnostic(
    data = cumulative_hazards_data,
    draw = plot_cumulative_hazards,
    reading = "Curves that meet or cross argue against one hazard ratio for all time."
  )
}
