# Reads times from numbers, `difftime` values or dates, and puts them in one unit.

read_unit <- function(quosure) {
  unit <- plain_argument(quosure, "unit", "text in quotes, such as \"days\"")
  if (!is.null(unit)) check_choice(unit, "unit", names(seconds_in))
}

# `clock` has the `unit` to return, whether the times are `dated`, and then the `start` of each
# patient, which is `NULL` if it could not be read.
read_times <- function(column, reader, clock, required = FALSE) {
  x <- column$values
  unread <- integer()
  if (clock$dated) {
    dates <- read_dates(column, reader)
    unread <- union(attr(dates, "unread"), which(is.na(clock$start) & !is.na(dates)))
    time <- if (!is.null(dates) && !is.null(clock$start)) {
      convert_unit(dates - clock$start + 1, "days", clock$unit)
    }
    # A date before the start would come to day 0, and pass for a time.
    time[which(time == 0)] <- -1
  } else if (holds_dates(x)) {
    return(column_problem(
      reader,
      column,
      "holds dates, but there is no `start`",
      "Give the date of randomisation, or the external patients' index date, as `start`."
    ))
  } else if (inherits(x, "difftime")) {
    time <- convert_unit(as.double(x, units = "days"), "days", clock$unit)
  } else {
    time <- read_numbers(column, reader)
  }
  if (length(time) == 0) {
    return(NULL)
  }
  if (required) {
    check_patients(reader, column, is_blank(unlabel(x)), "is missing", fill_in_cure)
  }
  check_patients(
    reader,
    column,
    time < 0 & is.finite(time),
    if (clock$dated) "is before `start`" else "is negative",
    "Correct it. If it is a code for missing, use `NA`."
  )
  check_patients(
    reader,
    column,
    is.infinite(time),
    "is infinite",
    "Correct it. If it stands for none, use `NA`."
  )
  structure(
    replace(time, which(time < 0 | is.infinite(time)), NA),
    unread = union(unread, which(time < 0 | is.infinite(time)))
  )
}

# A time that a flag rules out may hold anything, such as -99.
without_rows <- function(column, ignored) {
  column$values <- take(column$values, replace(seq_along(ignored), ignored, NA))
  column
}

# `ifelse()` and its kin strip a `difftime` of its unit, and leave numbers that are still in it.
# `unit` is what plain numbers would be read as by default, if anything.
check_mixed_units <- function(columns, reader, unit) {
  times <- columns[intersect(c("time", "progression", "switch_time", "cutoff"), names(columns))]
  times <- Filter(function(column) !all(is_blank(column$values)), times)
  has_unit <- vapply(times, function(column) inherits(column$values, "difftime"), TRUE)
  others <- setdiff(vapply(times[has_unit], function(column) units(column$values), ""), unit)
  if (length(others) > 0 && !"start" %in% names(columns)) {
    for (column in times[!has_unit]) {
      column_problem(
        reader,
        column,
        paste("has no unit, but another time is a `difftime` in", others[1]),
        "Give the unit of the plain numbers as `unit`, or make every time a `difftime`."
      )
    }
  }
}
