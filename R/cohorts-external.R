#' Describe an external cohort
#'
#' Patients from outside the trial who had the control treatment, such as those of a registry or an
#' earlier trial. Columns are given, and read, as in [trial_data()]. If some went on to another
#' treatment, say so: [fit_atse()] then gives them the same effect of switching as the trial's.
#'
#' Covariates are matched with the trial's by column name, and their categories by label. A fit
#' warns if the cohort lacks part of the trial's range of a covariate, looks to hold the trial's own
#' patients, or looks to lack its survivors.
#'
#' @inheritParams trial_data
#' @param start The index date: when the patient would have been randomised. The other times are
#'   then dates.
#' @param unit The unit of times that are plain numbers. `NULL` means the trial's unit, and a fit
#'   then warns if the times look to be in another.
#' @return An object of class `unswitch_external`, which prints a census.
#' @examples
#' external_data(example_colon()$external, time = time, event = died, progression = progression)
#' @export
external_data <- function(
  data,
  time,
  event,
  progression,
  progressed,
  censored,
  start,
  id,
  unit = NULL,
  switched,
  switch_time,
  switch_to
) {
  quosures <- rlang::enquos(
    time = time,
    event = event,
    progression = progression,
    progressed = progressed,
    censored = censored,
    start = start,
    id = id,
    switched = switched,
    switch_time = switch_time,
    switch_to = switch_to
  )
  unit <- rlang::enquo(unit)
  checks <- collect_checks({
    reader <- new_reader(data, "external")
    external <- together(read_external(reader, quosures, read_unit(unit)))
  })
  finish_result(external, checks)
}

read_external <- function(reader, quosures, unit) {
  force(unit)
  reader <- identify_patients(quosures$id, reader)
  columns <- find_columns(quosures, reader, required = "time")
  unit <- unit %||% implied_unit(columns, reader)
  clock <- read_clock(columns, reader, unit %||% "days")
  patients <- read_survival(columns, reader, clock)
  patients$switch <- read_switch(columns, reader, clock, patients)
  kinds <- read_kinds(columns, reader, patients$switch)
  stop_on_problems()
  check_slips(patients, columns, reader, unit, is.null(unit))

  none <- rep(NA_real_, length(reader$rows))
  patients <- c(
    patients,
    list(cutoff = none, cohort = rep("external", length(none)))
  )
  new_cohort(
    reader,
    columns,
    patients,
    "unswitch_external",
    unit = unit,
    switch_to = kinds$switch_to,
    kinds = kinds$kinds
  )
}

# Dates and `difftime` values carry their own unit. Plain numbers give `NULL`.
implied_unit <- function(columns, reader) {
  check_mixed_units(columns, reader, unit = NULL)
  if ("start" %in% names(columns) || inherits(columns$time$values, "difftime")) "days"
}

#' @export
print.unswitch_external <- function(x, ...) {
  x <- open_saved(x)
  longest <- duration(max(x$patients$time), x$unit %||% "(in the trial's unit)")
  cat_wrapped(paste0(
    "External cohort of ",
    count_of(nrow(x$patients), "patient"),
    ", followed for up to ",
    longest
  ))
  cat_census(x, factor(x$patients$cohort))
  cat_notes(notes_of(x$checks))
  invisible(x)
}
