# The axis of time. A plot's data stay in the trial's unit, and only its breaks and labels are in
# months or years.

check_time_unit <- function(time_unit) {
  if (!is.null(time_unit)) check_choice(time_unit, "time_unit", rev(names(seconds_in)))
}

# `span` is the longest time that is shown, in the trial's `unit`.
shown_unit <- function(span, unit, time_unit = NULL) {
  years <- convert_unit(span, unit, "years")
  time_unit %||%
    if (years >= 4) {
      "years"
    } else if (years >= 0.25) {
      "months"
    } else {
      unit
    }
}

# Round times in the `shown` unit, given in the trial's.
time_breaks <- function(limits, unit, shown) {
  ends <- convert_unit(pmax(limits, 0), unit, shown)
  steps <- c(1, 2, 3, 6, 12, 24, 60)
  step <- steps[diff(ends) / steps < 7.5][1]
  breaks <- if (shown == "months" && diff(ends) >= 3 && !is.na(step)) {
    step * seq(floor(ends[1] / step), ceiling(ends[2] / step))
  } else {
    pretty(ends)
  }
  convert_unit(breaks, shown, unit)
}

time_labels <- function(times, unit, shown) {
  as.character(signif(convert_unit(times, unit, shown), 6))
}

time_axis <- function(unit, since = "randomisation") paste0("Time since ", since, " (", unit, ")")

time_scale <- function(
  span,
  unit,
  time_unit = NULL,
  since = "randomisation",
  name = time_axis(shown, since),
  at = NULL,
  ...
) {
  shown <- shown_unit(span, unit, time_unit)
  ggplot2::scale_x_continuous(
    name,
    breaks = at %||% function(limits) time_breaks(limits, unit, shown),
    labels = function(times) time_labels(times, unit, shown),
    ...
  )
}

time_origin <- function(trial) if (is_single_arm(trial)) "entry" else "randomisation"

# The axis of a plot that spans a trial's follow-up.
follow_up_scale <- function(trial, time_unit, since = time_origin(trial), ...) {
  time_scale(max(trial$patients$time), trial$unit, time_unit, since, ...)
}
