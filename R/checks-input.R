# Checks for data that break no rule, but look like a well-known slip.

# A pattern in fewer patients than this may well be chance.
fewest_for_pattern <- 10

# The smallest gap between units that get mixed up is that of days and weeks.
smallest_unit_gap <- 6.5

check_slips <- function(patients, columns, reader, unit) {
  named <- function(argument) describe_column(columns[[argument]], reader)
  is_dated <- "start" %in% names(columns)
  if (!is_dated && !inherits(columns$time$values, "difftime")) {
    check_day_numbers(patients$time, named("time"))
    check_stated_unit(columns$time, reader, unit)
  }
  milestones <- list(
    progression = list(time = patients$progression, flag = "progressed"),
    switch_time = list(time = patients$switch, flag = "switched")
  )
  for (argument in intersect(names(milestones), names(columns))) {
    own <- milestones[[argument]]
    if (!own$flag %in% names(columns)) {
      check_stand_ins(own$time, own$flag, patients, named(argument))
    }
    if (!is_dated) {
      check_milestone_unit(own$time, patients$time, named(argument))
    }
  }
  if (!is.null(columns$cutoff)) {
    check_cutoff_at_death(patients, named("cutoff"))
    if (!is_dated) {
      check_cutoff_unit(patients, named("cutoff"))
    }
  }
}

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

# `time` is that of progression or of the switch, and `flag` the argument that says who had one.
check_stand_ins <- function(time, flag, patients, column) {
  fewest <- max(fewest_for_pattern, 0.1 * sum(!is.na(time)))
  at_end <- time == patients$time & (!patients$event | flag == "switched")
  counts <- c(
    time_zero_for_none = sum(time == 0, na.rm = TRUE),
    last_day_for_none = sum(at_end, na.rm = TRUE)
  )
  for (id in names(counts)) {
    severity <- warning_if(counts[[id]] >= fewest)
    add_check(id, severity, column = column, flag = flag, value = counts[[id]], limit = fewest)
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

check_cutoff_at_death <- function(patients, column) {
  at_cutoff <- (patients$cutoff == patients$time)[patients$event] %in% TRUE
  add_check(
    "cutoff_at_death",
    warning_if(sum(at_cutoff) >= fewest_for_pattern && mean(at_cutoff) > 0.5),
    column = column,
    at_cutoff = at_cutoff,
    value = if (length(at_cutoff) > 0) mean(at_cutoff) else NA,
    limit = 0.5
  )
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

# Resampling n patients shrinks their variance by (n - 1) / n, which matters when n is small.
check_strata_size <- function(stratum, cohort) {
  size <- length(cohort) / length(unique(2 * stratum + (cohort == "treated")))
  severity <- warning_if(max(stratum) >= fewest_for_pattern && size < 5)
  add_check("small_strata", severity, strata = max(stratum), value = size, limit = 5)
}

# Genuine differences between cohorts are seldom fourfold, and the units that get mixed up are.
# `outside` has the external patients in the trial's unit, and `unit` is their own, if known.
check_external_unit <- function(trial, outside, unit) {
  typical <- function(time, event) stats::median(time[event])
  own <- trial$patients
  ratio <- typical(outside$time, outside$event) /
    typical(own$time, own$event & own$cohort == "control")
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

# `sides` has a covariate's numbers in the trial and in the external data.
check_numeric_overlap <- function(sides, name) {
  if (length(sides) != 2 || min(lengths(sides)) < fewest_for_pattern) {
    return()
  }
  values <- lapply(sides, function(x) sort(unique(as.double(x))))
  is_apart <- max(values[[1]]) < min(values[[2]]) || max(values[[2]]) < min(values[[1]])
  is_recoded <- all(lengths(values) == 2) && !identical(values[[1]], values[[2]])
  add_check("covariate_codes", warning_if(is_apart || is_recoded), name = name, values = values)
}
