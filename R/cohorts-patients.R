# What trial and external data share: ids, overall survival and progression.
#
# Each has the user's `data`, and beside it `patients`: the columns as they were read, in the
# form that the core takes. `columns` has the user's name for each argument that was given.

# Reads the ids first, so that every later message can name patients by them.
identify_patients <- function(quosure, reader) {
  if (!is_given(quosure)) {
    check_not_stacked(reader)
    check_unnamed_id(reader)
    return(reader)
  }
  reader$id_column <- find_column(quosure, "id", reader)
  reader["id"] <- list(if (!is.null(reader$id_column)) read_id(reader$id_column, reader))
  reader
}

# Finds every column that was given. One that could not be found is `NULL`, but keeps its name.
find_columns <- function(quosures, reader, required) {
  given <- Filter(is_given, quosures)
  constants <- c("cutoff", "start", "event", "switched")
  find <- function(x, name) {
    if (name == "id") reader$id_column else find_column(x, name, reader, name %in% constants)
  }
  columns <- Map(find, given, names(given))
  check_shadowed(given, reader)
  is_surv <- inherits(columns$time$values, "Surv")
  if (is_surv) {
    columns <- split_surv(columns, given$time, reader)
  }
  for (name in setdiff(required, names(given))) {
    add_problem(name, paste0(in_code(name), " is not given."), "Name its column.")
  }
  if (!is_surv && sum(c("event", "censored") %in% names(given)) != 1) {
    add_problem(
      "event",
      "Exactly one of `event` and `censored` is needed.",
      "Use `event` for a column in which 1 is a death, and `censored` for one in which 0 is."
    )
  }
  columns
}

# Applies `read` to a column if it was given and found.
read_column <- function(columns, name, read, ...) {
  if (!is.null(columns[[name]])) read(columns[[name]], ...)
}

read_id <- function(column, reader) {
  id <- as_id(column$values)
  check_patients(reader, column, is.na(id), "is missing", "Fill it in, or leave `id` out.")
  repeated <- duplicated(id, incomparables = NA)
  stacked <- grep("^PARAM(CD)?$", names(reader$data), ignore.case = TRUE, value = TRUE)[1]
  cure <- paste0(
    "The data need one row for each patient.",
    if (!is.na(stacked)) {
      paste0(" Keep the rows of one value of ", in_code(stacked), ", such as overall survival.")
    }
  )
  problem <- paste0("repeats ", enumerate_values(id[repeated], 3))
  check_patients(reader, column, repeated, problem, cure)
  if (!anyNA(id) && !any(repeated)) id
}

# With no `id` to show it, stacked parameters or a bad merge would count patients several times.
check_not_stacked <- function(reader) {
  cdisc_column <- function(name) {
    place <- match(name, toupper(names(reader$data)))
    if (!is.na(place) && is_column(reader$data[[place]])) {
      name <- names(reader$data)[place]
      list(name = name, argument = name, values = clean_text(unlabel(reader$data[[place]])))
    }
  }
  parameter <- cdisc_column("PARAMCD")
  subject <- cdisc_column("USUBJID")
  if (length(unique(parameter$values)) > 1) {
    column_problem(
      reader,
      parameter,
      paste0("has the values ", enumerate_values(parameter$values)),
      "The data need one row for each patient. Keep the rows for overall survival."
    )
  } else if (!is.null(subject)) {
    check_patients(
      reader,
      subject,
      duplicated(subject$values, incomparables = NA),
      "is repeated",
      "The data need one row for each patient. If these are different patients, give `id`."
    )
  }
}

read_clock <- function(columns, reader, unit) {
  start <- read_column(columns, "start", read_dates, reader)
  if (!is.null(start)) {
    check_patients(reader, columns$start, is_absent(start), "is missing", fill_in_cure)
  }
  list(unit = unit, dated = "start" %in% names(columns), start = as.vector(start))
}

read_survival <- function(columns, reader, clock) {
  unknown <- rep(NA_real_, length(reader$rows))
  time <- as.vector(
    read_column(columns, "time", read_times, reader, clock, required = TRUE) %||% unknown
  )
  list(
    time = time,
    event = read_column(columns, "event", read_occurrence, reader) %||%
      read_column(columns, "censored", read_censored, reader),
    progression = read_progression(columns, reader, clock, time)
  )
}

# Returns `NULL` if a problem stands in the way. The attribute `unread` lists patients whose time
# has a problem of its own, so that one fault is not reported as two.
read_progression <- function(columns, reader, clock, end) {
  progressed <- read_column(columns, "progressed", read_occurrence, reader)
  if (!"progression" %in% names(columns)) {
    if (!is.null(progressed)) {
      column_problem(
        reader,
        columns$progressed,
        "has no times to go with it",
        "Give them as `progression`."
      )
    }
    return(rep(NA_real_, length(end)))
  }
  if (!is.null(progressed) && !is.null(columns$progression)) {
    columns$progression <- without_rows(columns$progression, !progressed %in% TRUE)
  }
  time <- read_column(columns, "progression", read_times, reader, clock)
  if (is.null(time) || "progressed" %in% names(columns) && is.null(progressed)) {
    return(NULL)
  }
  if (!is.null(progressed)) {
    check_patients(
      reader,
      columns$progression,
      progressed & is_absent(time),
      "is missing, although `progressed` is true,",
      "Fill in the time, or correct the flag."
    )
    attr(time, "unread") <- union(
      attr(time, "unread"),
      which(progressed & is.na(time) | is.na(progressed))
    )
  }
  if (all(is_absent(time))) {
    return(column_problem(
      reader,
      columns$progression,
      "says that nobody progressed",
      "Check how the column was read. Leave `progression` out if the method does not need it."
    ))
  }
  within_follow_up(time, end, columns$progression, reader)
}

is_absent <- function(time) replace(is.na(time), attr(time, "unread"), FALSE)

within_follow_up <- function(time, end, column, reader) {
  time <- snap_to(time, end)
  check_patients(
    reader,
    column,
    time > end,
    "is after the end of follow-up",
    "Correct one of the two times, and check that they are in the same unit."
  )
  time
}

new_cohort <- function(reader, columns, patients, class, ...) {
  patients <- as_data_frame(lapply(patients, as.vector), length(reader$rows))
  # Ordered by their data, the same patients are resampled whatever the order of the rows.
  keys <- c(patients, if (is.null(reader$id)) sortable_columns(reader$data) else list(reader$id))
  patients$rank <- order(do.call(order, c(unname(keys), method = "radix")))

  cohort <- structure(
    list(
      data = reader$data,
      patients = patients,
      rows = reader$rows,
      id = reader$id,
      source = reader$source,
      columns = vapply(columns, `[[`, "", "name"),
      ...,

      format = format_version
    ),
    class = class
  )
  cohort$column_checks <- run_column_checks(cohort)
  cohort
}

sortable_columns <- function(data) {
  plain <- Filter(function(x) is.atomic(x) && is_column(x), data)
  lapply(plain, function(x) if (is_text(x)) clean_text(x) else as.double(unclass(x)))
}
