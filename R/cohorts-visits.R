#' Describe covariates that are measured over time
#'
#' Give the result to [trial_data()] as `visits`. Each value holds from its visit on: it is carried
#' forward over later blanks, and never backward. Columns are given, and read, as in [trial_data()].
#'
#' @section Layouts:
#' * **Wide:** a row for each patient and visit, in any order, and a column for each covariate.
#' * **Long:** a row for each measurement. Each value of `parameter` becomes a covariate. Data with
#'   CDISC's `PARAMCD` and `AVAL` are read in this way unless you set `parameter = NULL`, and a
#'   parameter that has no `AVAL` at all is taken from `AVALC`.
#'
#' In the logistic models of switching each visit is a chance to switch, so give only those at which
#' a switch could be decided. In the long layout, they are the times at which any of the model's own
#' covariates was measured.
#'
#' @section Times:
#' They are numbers in the trial's unit, `difftime` values, or dates if the trial has a `start`.
#' A visit at or before time 0 gives the baseline. If the trial has a `start`, so does one on day 1,
#' the day of randomisation. Visits after the end of follow-up are left out, with a note.
#'
#' @section In formulas:
#' The models of switching in [fit_ipcw()], [fit_msm()] and [fit_gest()] follow a covariate from
#' visit to visit, even if the trial's data have a column of the same name. Other models take it
#' from the visits only if the trial's data lack it: two-stage models as of progression, and the
#' rest as of randomisation. Where the two tables have one name and different values, a warning says
#' which was used.
#'
#' @param data A data frame or the path of a file, in either layout.
#' @param id The patient's identifier, as in the trial.
#' @param time When the visit was.
#' @param parameter,value For the long layout: what was measured, and the result.
#' @return An object of class `unswitch_visits`, which prints what it holds.
#' @examples
#' visits <- data.frame(id = c(1, 1, 2), day = c(0, 28, 0), ecog = c(0, 1, 1))
#' visit_data(visits, id = id, time = day)
#'
#' long <- data.frame(
#'   USUBJID = "A-1", ADT = c("2021-03-04", "2021-03-04", "2021-04-01"),
#'   PARAMCD = c("ECOG", "LDH", "ECOG"), AVAL = c(0, 210, 1)
#' )
#' visit_data(long, id = USUBJID, time = ADT)
#' @export
visit_data <- function(data, id, time, parameter, value) {
  quosures <- rlang::enquos(id = id, time = time, parameter = parameter, value = value)
  checks <- collect_checks({
    reader <- new_reader(data, "visit")
    visits <- together(read_visits(reader, quosures))
  })
  finish_result(visits, checks)
}

read_visits <- function(reader, quosures) {
  cdisc <- cdisc_layout(quosures, reader)
  given <- Filter(is_given, utils::modifyList(as.list(unclass(quosures)), cdisc))
  is_long <- any(c("parameter", "value") %in% names(given))
  for (name in setdiff(c("id", "time", if (is_long) c("parameter", "value")), names(given))) {
    add_problem(name, paste0(in_code(name), " is not given."), "Name its column.")
  }
  columns <- Map(find_column, given, names(given), list(reader))
  check_shadowed(given, reader)
  id <- read_column(columns, "id", read_labels, reader, as_id)
  reader["id"] <- list(id)
  time <- read_column(columns, "time", read_visit_times, reader)
  parameter <- read_column(columns, "parameter", read_labels, reader, as_parameter)
  if (!is.null(parameter)) {
    parameter <- respeller(parameter, columns$parameter$name)(parameter)
  }
  visit <- if (!is.null(id) && !is.null(time)) number_visits(id, time$values)
  if (!is.null(visit) && is_long == !is.null(parameter)) {
    check_repeats(visit, parameter, columns$time, reader)
  }
  stop_on_problems()

  first <- match(seq_len(max(visit)), visit)
  values <- if (is_long) {
    text <- if (identical(columns$value$origin, "AVAL")) reader$data[["AVALC"]]
    spread_parameters(columns$value$values, text, parameter, visit)
  } else {
    take_rows(reader$data[!names(reader$data) %in% columns$id$origin], first)
  }

  structure(
    list(
      data = values,
      id = id[first],
      time = time$values[first],
      clock = time$clock,
      rows = reader$rows[first],
      columns = vapply(columns, `[[`, "", "name"),
      source = "visit",

      format = format_version
    ),
    class = "unswitch_visits"
  )
}

cdisc_layout <- function(quosures, reader) {
  is_unsaid <- all(vapply(quosures[c("parameter", "value")], rlang::quo_is_missing, TRUE))
  if (!is_unsaid || !all(c("PARAMCD", "AVAL") %in% names(reader$data))) {
    return(list())
  }
  add_check("long_visits", "note")
  list(parameter = rlang::quo("PARAMCD"), value = rlang::quo("AVAL"))
}

# Sodium's code is NA.
as_parameter <- function(x) {
  text <- as.character(unlabel(x))
  replace(clean_text(text), which(text == "NA"), "NA")
}

# Text that no row may lack.
read_labels <- function(column, reader, as_text) {
  text <- as_text(column$values)
  check_patients(reader, column, is.na(text), "is missing", "Fill it in, or leave these rows out.")
  if (!anyNA(text)) text
}

# The `values`, and their `clock`: "dates", "days", or "plain" for numbers in the trial's unit.
read_visit_times <- function(column, reader) {
  x <- column$values
  clock <- if (holds_dates(x)) {
    "dates"
  } else if (inherits(x, "difftime")) {
    "days"
  } else {
    "plain"
  }
  values <- switch(
    clock,
    dates = read_dates(column, reader),
    days = as.double(x, units = "days"),
    plain = read_numbers(column, reader)
  )
  if (is.null(values)) {
    return(NULL)
  }
  unknown <- is_absent(values) | is.infinite(values)
  check_patients(
    reader,
    column,
    unknown,
    "is missing or infinite",
    "Correct it, or leave these rows out."
  )
  if (all(is.finite(values))) list(values = as.vector(values), clock = clock)
}

# A number for each row's visit, in order of patient and time. Times that differ only by rounding
# are one visit.
number_visits <- function(id, time) {
  order <- order(id, time, method = "radix")
  id <- id[order]
  time <- time[order]
  later <- seq_along(id)[-1]
  is_new <- id[later] != id[later - 1] | diff(time) > 2 * tie_tolerance * abs(time[later])
  replace(order, order, cumsum(c(TRUE, is_new)))
}

check_repeats <- function(visit, parameter, column, reader) {
  is_long <- !is.null(parameter)
  repeated <- duplicated(
    visit + if (is_long) max(visit) * as.double(match(parameter, parameter)) else 0
  )
  check_patients(
    reader,
    column,
    repeated,
    paste0(
      "repeats a visit",
      if (is_long) paste0(" (of ", enumerate_values(parameter[repeated], 3), ")")
    ),
    if (is_long) {
      "Keep one result of each parameter at each time, such as the one flagged for analysis."
    } else {
      paste(
        "Keep one row for each patient and time.",
        "If each row is one measurement, give `parameter` and `value`."
      )
    }
  )
}

# A column for each parameter, and a row for each visit. `text` stands in where one has no values.
spread_parameters <- function(values, text, parameter, visit) {
  rows <- split(seq_along(visit), factor(parameter, sort(unique(parameter), method = "radix")))
  if (length(rows) * as.double(max(visit)) > limits$cells) {
    stop_unswitch(
      "The visit data have ",
      count_of(length(rows), "parameter"),
      ", which is too many for ",
      count_of(max(visit), "visit"),
      ". Keep the rows of those that your models use."
    )
  }
  spread <- function(own) {
    blank <- own[is_blank(unlabel(take(values, own)))]
    source <- if (is_column(text) && length(blank) == length(own)) text else values
    lost <- if (is_column(text) && length(blank) < length(own)) {
      stats::na.omit(clean_text(text[blank]))
    }
    if (length(lost) > 0) {
      add_check(
        "results_in_text",
        "warning",
        name = parameter[own[1]],
        lost = lost,
        value = length(lost)
      )
    }
    take(source, own[match(seq_len(max(visit)), visit[own])])
  }
  as_data_frame(lapply(rows, spread), max(visit))
}

#' @export
print.unswitch_visits <- function(x, ...) {
  x <- open_saved(x)
  cat_wrapped(describe_visits(length(x$id), length(unique(x$id)), names(x$data)))
  cat_notes(notes_of(x$checks))
  invisible(x)
}

describe_visits <- function(visits, patients, columns) {
  paste0(
    count_of(visits, "visit"),
    " of ",
    count_of(patients, "patient"),
    if (length(columns) > 0) paste0(", with ", enumerate(in_code(columns), most = 12))
  )
}
