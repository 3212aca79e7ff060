# Takes a `Surv` object, given as `time`, apart into a time and an event.

# `columns` are those that were found, and `quosure` is how `time` was written.
split_surv <- function(columns, quosure, reader) {
  column <- columns$time
  surv <- column$values
  refuse <- function(problem, cure) {
    column_problem(reader, column, problem, cure)
    replace(columns, c("time", if (is.null(columns$censored)) "event"), list(NULL))
  }
  if (!identical(attr(surv, "type"), "right")) {
    return(refuse(
      "is a `Surv` object with entry times, intervals or several states, which no method takes",
      "Give `Surv(time, event)`, with each patient followed from time 0 to death or censoring."
    ))
  }
  if (any(c("event", "censored") %in% names(columns))) {
    return(refuse("is a `Surv` object, which says who died", "Leave out `event` and `censored`."))
  }
  written <- surv_arguments(rlang::quo_squash(quosure))
  part <- function(argument, values, code) {
    origin <- origin_of(code, function(x) NULL)
    name <- if (is.null(code)) column$name else deparse_line(code)
    list(name = name, argument = argument, values = values, code = name, origin = origin)
  }
  time <- unclass(surv)[, "time"]
  unit <- attr(surv, "inputAttributes")$time$units
  if (rlang::is_string(unit, c("secs", "mins", "hours", "days", "weeks"))) {
    time <- as.difftime(time, units = unit)
  }
  columns$time <- part("time", time, written[["time"]])
  columns$event <- part("event", unclass(surv)[, "status"], written$event %||% written$time2)
  columns
}

# The names inside the call let `Surv(AVAL, CNSR)` be refused, as `event = CNSR` is.
surv_arguments <- function(code) {
  if (rlang::is_call(code, "Surv")) as.list(match.call(survival::Surv, code))
}
