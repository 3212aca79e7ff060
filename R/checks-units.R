# Checks for times that look to be in another unit than they are read in.

# The smallest gap between units that get mixed up is that of days and weeks.
smallest_unit_gap <- 6.5

# SAS and Excel count days from long ago, so their dates are large and close together.
check_day_numbers <- function(time, column) {
  ends <- range(time)
  found <- length(time) >= fewest_for_pattern && ends[1] > 7000 && ends[2] < 2 * ends[1]
  add_check(
    "day_numbers",
    warning_if(found),
    column = column,
    ends = ends,
    value = ends[1],
    limit = 7000
  )
}

# CDISC keeps the unit of AVAL in AVALU.
check_stated_unit <- function(column, reader, unit) {
  stated <- reader$data[["AVALU"]]
  if (identical(column$origin, "AVAL") && is_text(stated)) {
    stated <- sub("s?$", "s", tolower(unique(clean_text(stated))))
    stated <- setdiff(intersect(stated, names(seconds_in)), unit %||% "days")
    column <- describe_column(column, reader)
    add_check("stated_unit", warning_if(length(stated) > 0), column = column, stated = stated[1])
  }
}

check_milestone_unit <- function(time, end, column) {
  share <- (time / end)[which(time > 0)]
  if (length(share) >= fewest_for_pattern) {
    limit <- 1 / smallest_unit_gap
    severity <- warning_if(max(share) < limit)
    add_check("milestone_unit", severity, column = column, value = max(share), limit = limit)
  }
}

check_cutoff_unit <- function(patients, column) {
  times <- stats::na.omit(patients$cutoff / patients$time)
  if (sum(!patients$event) >= fewest_for_pattern && length(times) > 0) {
    severity <- warning_if(min(times) > smallest_unit_gap)
    add_check(
      "cutoff_unit",
      severity,
      column = column,
      value = min(times),
      limit = smallest_unit_gap
    )
  }
}

# Genuine differences between cohorts are seldom fourfold, and the units that get mixed up are.
# `outside` has the external patients in the trial's unit, and `unit` is their own, if known.
check_external_unit <- function(trial, outside, unit) {
  typical <- function(time, event) stats::median(time[event])
  own <- trial$patients
  ratio <- typical(outside$time, outside$event) /
    typical(own$time, own$event & untreated_if_any(own))
  if (is.finite(log(ratio))) {
    gap <- max(ratio, 1 / ratio)
    severity <- warning_if(gap >= 3.5)
    add_check(
      "external_unit",
      severity,
      ratio = ratio,
      slip = likely_slip(ratio, trial$unit, unit),
      value = gap,
      limit = 3.5
    )
  }
}

# The `side` whose unit is most likely wrong, the unit that it was `read_as`, and its `likely` one.
# `external` is the unit that the external data must then be given, if they had none.
likely_slip <- function(ratio, trial_unit, unit) {
  read_as <- c(external = unit %||% trial_unit, trial = trial_unit)
  # Units shorter than a day are the least likely.
  misfit <- function(side, ratio) {
    gap <- abs(log(ratio * seconds_in / seconds_in[[read_as[[side]]]]))
    gap + (seconds_in < seconds_in[["days"]])
  }
  misfits <- list(external = misfit("external", ratio), trial = misfit("trial", 1 / ratio))
  side <- if (is.null(unit) && trial_unit != "days") {
    "external"
  } else if (is.null(unit)) {
    names(which.min(vapply(misfits, min, 0)))
  } else {
    names(which.min(rev(vapply(misfits, min, 0))))
  }
  list(
    side = side,
    read_as = read_as[[side]],
    likely = names(which.min(misfits[[side]][names(seconds_in) != read_as[[side]]])),
    external = if (side == "trial" && is.null(unit)) read_as[["external"]]
  )
}

unit_words <- c(
  days = "days?",
  weeks = "weeks?|wks?",
  months = "months?|mos?|mths?|mnths?",
  years = "years?|yrs?"
)

# The one unit that a name or label speaks of, as `os_months` and `time / 30.4` do, or `NULL`. A
# number before it, as in `os_5yr`, gives the length of follow-up and not its unit.
unit_in_name <- function(name) {
  if (grepl("^[^/*]*/[ (]*[0-9.]+[ )]*$", name)) {
    days <- seconds_in[c("weeks", "months", "years")] / seconds_in[["days"]]
    divisor <- suppressWarnings(as.double(gsub("^.*/|[ ()]", "", name)))
    said <- names(which(abs(divisor / days - 1) < 0.02))
  } else if (grepl("[*/]", name)) {
    said <- NULL
  } else {
    words <- tolower(gsub("([a-z])([A-Z])", "\\1 \\2", name))
    patterns <- paste0(
      "(?<![0-9])(?<![0-9][ _.-])((?<![a-z])(",
      unit_words,
      ")|",
      names(unit_words),
      ")(?![a-z])"
    )
    said <- names(unit_words)[vapply(patterns, grepl, TRUE, words, perl = TRUE)]
  }
  if (length(said) == 1) said
}

# Nobody is followed for longer than this.
most_years <- 60

# For data with no `unit`. The first of their times to speak of one is named.
check_time_names <- function(columns, patients, reader) {
  for (column in columns[intersect(
    c("time", "progression", "switch_time", "cutoff"),
    names(columns)
  )]) {
    label <- if (!is.null(column$origin)) attr(column$values, "label", exact = TRUE)
    said <- unit_in_name(column$name) %||%
      if (rlang::is_string(label)) unit_in_name(valid_text(label))
    said <- setdiff(said, "days")
    if (length(said) == 1 && convert_unit(max(patients$time), said, "years") <= most_years) {
      column <- describe_column(column, reader)
      return(add_check(
        "named_unit",
        "warning",
        column = column,
        said = said,
        source = reader$source
      ))
    }
  }
  add_check("named_unit", "ok")
}

check_visit_time_name <- function(visits, unit) {
  name <- visits$columns[["time"]]
  said <- unit_in_name(name) %||% unit
  add_check("named_visit_unit", warning_if(said != unit), name = name, said = said, unit = unit)
}

# The unit, of those from days up, in which `value` comes nearest to `typical`, which is in `unit`.
likely_unit <- function(value, unit, typical) {
  lengths <- seconds_in[names(unit_words)] / seconds_in[[unit]]
  names(which.min(abs(log(value * lengths / typical))))
}

check_tau_unit <- function(tau, trial, id = "tau_unit") {
  if (is.null(tau)) {
    return()
  }
  patients <- trial$patients
  end <- max(patients$time)
  years <- convert_unit(tau, trial$unit, "years")
  # Half a year or more is a fair question, however few have died by then.
  is_short <- tau < end / 10 &&
    years < 0.49 &&
    mean(patients$time[patients$event] <= tau) < 0.1
  is_long <- tau > end * smallest_unit_gap && years > most_years / 2
  likely <- if (isTRUE(is_short || is_long)) {
    likely_unit(tau, trial$unit, 0.75 * end)
  } else {
    trial$unit
  }
  add_check(
    id,
    warning_if(likely != trial$unit),
    likely = likely,
    unit = trial$unit,
    value = tau,
    limit = end
  )
}

# A lifetime horizon is typically some 30 years.
likely_horizon_unit <- function(horizon, unit) {
  likely_unit(horizon, unit, convert_unit(30, "years", unit))
}

# For a horizon that is well short of the `end` of follow-up.
horizon_advice <- function(horizon, unit, end) {
  likely <- likely_horizon_unit(horizon, unit)
  meant <- convert_unit(horizon, likely, unit)
  only_if(
    horizon < end / 2 && meant > horizon,
    paste0(" If it is in ", likely, ", give `horizon = ", signif(meant, 6), "`.")
  )
}

# A horizon that is too short has the check `short_horizon`.
check_horizon_unit <- function(horizon, unit) {
  limit <- convert_unit(2 * most_years, "years", unit)
  likely <- if (horizon > limit) likely_horizon_unit(horizon, unit) else unit
  severity <- warning_if(likely != unit)
  add_check("long_horizon", severity, likely = likely, unit = unit, value = horizon, limit = limit)
}
