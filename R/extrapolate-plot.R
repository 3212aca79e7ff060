#' Plot an extrapolation
#'
#' Draws each model that converged, with the trial's follow-up beside the whole horizon.
#' [predict()][survival_draws] and [summary()][summary.unswitch_extrapolation] give the numbers.
#'
#' @param x,object The result of [extrapolate()].
#' @param type One of:
#'   * `"survival"`, against the Kaplan-Meier curve of the adjusted data;
#'   * `"hazard"`, against the rate of death in stretches of follow-up that hold about as many
#'     deaths each. A hazard that soars runs off the top;
#'   * `"hazard_ratio"`, the treated arm's hazard over the control arm's.
#'
#'   With a life table, the first two also show the general population.
#' @param until The last time to show, in the trial's unit. With one, there is a single period.
#' @param ... Not used.
#' @param time_unit The unit of the time axis, such as `"days"`. `NULL` takes months or years, by
#'   the length of the axis. The plot's data are always in the trial's unit.
#' @return A ggplot object.
#' @examples
#' trial <- trial_data(example_colon()$trial, time = time, event = died, arm = arm, control = "Obs")
#' fit <- fit_itt(trial, boot = 0)
#' mortality <- life_table(survival::survexp.us[, , "2014"], age, sex)
#' lifetime <- extrapolate(fit, c("weibull", "lognormal"), horizon = 14610, mortality = mortality)
#' plot(lifetime)
#' plot(lifetime, type = "hazard")
#' plot(lifetime, type = "hazard_ratio", until = 3000, time_unit = "months")
#' @export
plot.unswitch_extrapolation <- function(x, type = "survival", until = NULL, ..., time_unit = NULL) {
  autoplot.unswitch_extrapolation(x, type, until, ..., time_unit = time_unit)
}

#' @rdname plot.unswitch_extrapolation
#' @export
autoplot.unswitch_extrapolation <- function(
  object,
  type = "survival",
  until = NULL,
  ...,
  time_unit = NULL
) {
  check_no_dots(...)
  x <- open_saved(object)
  trial <- x$fit$data$trial
  types <- list(survival = survival_layers, hazard = hazard_layers, hazard_ratio = ratio_layers)
  together({
    type <- check_choice(type, "type", names(types))
    time_unit <- check_time_unit(time_unit)
    last <- check_duration(until %||% x$settings$horizon, "until", trial$unit)
  })
  followed <- max(fitted_data(x)$time)
  ends <- c(
    "Follow-up" = if (is.null(until) && last > 1.5 * followed) followed,
    "To the horizon" = last
  )
  # What `rows` gives for the end of each period, in that period's panels.
  by_period <- function(rows) {
    in_period <- function(end, period) {
      own <- rows(end)
      own$period <- rep(factor(period, names(ends)), nrow(own))
      if (!is.null(own$arm)) {
        own$arm <- factor(own$arm, both_arms)
      }
      own
    }
    stack_rows(Map(in_period, ends, names(ends)))
  }
  own <- types[[type]](x, by_period)
  if (!is.null(until) && any(x$fits$converged) && all(is.na(own$curves$value))) {
    problem <- "No model has a value that can be drawn on the way to `until`."
    add_problem("until", problem, "Give a time nearer to the trial's follow-up, or leave it out.")
  }
  absent <- x$fits[!x$fits$converged, ]
  labeller <- ggplot2::labeller(arm = stats::setNames(wrap_text(arm_titles(trial), 30), both_arms))
  ggplot2::ggplot(own$curves[!is.na(own$curves$value), ], ggplot2::aes(.data$time, .data$value)) +
    own$layers +
    ggplot2::geom_line(ggplot2::aes(colour = .data$dist, linetype = .data$dist), linewidth = 0.6) +
    series_scales(family_labels, x$settings$dists, columns = 4) +
    time_scale(last, trial$unit, time_unit, time_origin(trial), limits = c(0, NA)) +
    lifetime_facets(length(ends) > 1, type != "hazard_ratio", labeller) +
    ggplot2::labs(
      title = paste0("Extrapolated ", own$title, ": ", method_name(x$fit)),
      subtitle = wrap_text(own$subtitle),
      caption = if (nrow(absent) > 0) {
        paste("Did not converge:", enumerate(paste0(absent$dist, " (", absent$arm, ")"), 4))
      }
    ) +
    plot_theme()
}

lifetime_facets <- function(has_periods, has_arms, labeller) {
  if (has_periods) {
    rows <- if (has_arms) ggplot2::vars(arm = .data$arm)
    ggplot2::facet_grid(rows, ggplot2::vars(.data$period), scales = "free_x", labeller = labeller)
  } else if (has_arms) {
    ggplot2::facet_wrap("arm", labeller = labeller)
  }
}

times_up_to <- function(end) end * (0:300 / 300)^1.5

drawn_curves <- function(x, by_period, column) {
  curves <- by_period(function(end) extrapolated_curves(x, times_up_to(end)))
  replace(curves, "value", curves[column])
}

population_layer <- function(x, by_period, column) {
  rows <- function(end) {
    times <- times_up_to(end)
    data.frame(time = times, value = read_lifetime(x, "population", times = times)[[column]])
  }
  if (!is.null(x[["population"]])) {
    ggplot2::geom_line(data = by_period(rows), colour = "black", linewidth = 0.25)
  }
}

population_key <- function(x) {
  only_if(!is.null(x[["population"]]), " The thin black line is the general population.")
}

survival_layers <- function(x, by_period) {
  data <- fitted_data(x)
  steps <- stack_rows(lapply(both_arms, \(arm) {
    data.frame(arm = arm, from_start(data[data$arm == arm, ]))
  }))
  endpoint <- endpoint_labels[[endpoint_of(x)]]
  list(
    curves = drawn_curves(x, by_period, "survival"),
    layers = list(
      ggplot2::geom_step(
        ggplot2::aes(y = .data$survival),
        by_period(function(end) steps[steps$time <= end, ]),
        colour = observed_colour,
        linewidth = 1.8
      ),
      population_layer(x, by_period, "survival"),
      share_scale(capitalise(endpoint)),
      ggplot2::coord_cartesian(ylim = c(0, 1))
    ),
    title = sub("overall ", "", endpoint),
    subtitle = paste0(
      "The broad grey line is the Kaplan-Meier curve of the adjusted data.",
      population_key(x)
    )
  )
}

hazard_layers <- function(x, by_period) {
  per_year <- convert_unit(1, "years", x$fit$data$trial$unit)
  curves <- drawn_curves(x, by_period, "hazard")
  rates <- function(end) {
    own <- x$hazard[x$hazard$start < end, ]
    replace(own, "end", list(pmin(own$end, end)))
  }
  highest <- max(x$hazard$hazard)
  drawn <- curves$hazard[curves$time > 0.02 * max(curves$time, 0)]
  top <- max(1.1 * highest, min(3 * highest, max(drawn, 0, na.rm = TRUE)))
  events <- if (endpoint_of(x) == "os") "deaths" else "events"
  list(
    curves = curves,
    layers = list(
      ggplot2::geom_segment(
        ggplot2::aes(.data$start, .data$hazard, xend = .data$end, yend = .data$hazard),
        by_period(rates),
        colour = observed_colour,
        linewidth = 1.8
      ),
      population_layer(x, by_period, "hazard"),
      ggplot2::scale_y_continuous(
        paste0("Hazard (", events, " per patient-year)"),
        breaks = pretty(c(0, top * per_year)) / per_year,
        labels = format(pretty(c(0, top * per_year)))
      ),
      ggplot2::coord_cartesian(ylim = c(0, top))
    ),
    title = "hazard",
    subtitle = paste0(
      "The broad grey bars are the rates in the adjusted data.",
      population_key(x)
    )
  )
}

ratio_layers <- function(x, by_period) {
  curves <- by_period(function(end) extrapolated_ratios(x, times_up_to(end)))
  curves$value <- replace(curves$estimate, !is.finite(log(curves$estimate)), NA)
  # Early on, and in a far tail, a ratio of two tiny hazards can be anything.
  drawn <- curves$value[curves$time > 0.03 * end_of_follow_up(x)]
  limits <- pmin(pmax(range(0.8, 1.25, drawn, na.rm = TRUE), 0.1), 10)
  list(
    curves = curves,
    layers = list(
      ggplot2::geom_hline(yintercept = 1, colour = plot_colours[["grey"]]),
      term_scale("hazard_ratio", "", "y"),
      ggplot2::coord_cartesian(ylim = limits)
    ),
    title = "hazard ratio",
    subtitle = "The treated arm's hazard over the control arm's. Below 1 favours treatment."
  )
}
