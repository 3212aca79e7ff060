#' Describe a trial
#'
#' Says once which columns hold what. Every `fit_*()` function takes the result. Only `time`
#' and `event` (or `censored`) are always needed: a method asks by name for whatever else it needs.
#' With no `arm`, it is a single-arm trial, for [fit_eca()]. No patient is ever dropped, and all the
#' problems in the data are reported together.
#'
#' @section What each argument accepts:
#' Give a column as a bare name, a string, or an expression in the data, such as
#' `event = status == "dead"`. Text may be padded or a factor, and labelled columns from haven are
#' understood. A blank, `.`, `NA`, `N/A` or `NULL` in text is missing. A name in another letter
#' case is matched with a note, here and in formulas, if only one column fits.
#'
#' | argument | accepts | a missing value |
#' | --- | --- | --- |
#' | `data` | any data frame, or a file's path | wholly empty rows are left out, with a note |
#' | `time` | numbers in `unit`, numbers as text, or `difftime`; with `start`, dates | is an error |
#' | `time`, with no `event` | `Surv(time, event)`, with no entry times | is an error |
#' | `progression`, `switch_time` | as `time`, and no later than it | means none |
#' | `cutoff` | as `time`, and no earlier than it; or one value for all | bars re-censoring |
#' | `start` | `Date`, `POSIXct`, or text such as `2021-03-04` or `04MAR2021` | is an error |
#' | `event` | logical, 0/1, Y/N, yes/no, true/false | is no among Y alone; else an error |
#' | `progressed`, `switched` | as `event` | as `event` |
#' | `switch_to` | up to 20 labels of any kind | is needed exactly where there is no switch |
#' | `censored` | 0 for a death, and any positive whole number for a censored time | is an error |
#' | `arm` | two values of any kind | is an error |
#' | `control` | one value of `arm`, or its label | may be left out for a 0/1 or logical `arm` |
#' | `id` | numbers or text, each once | is an error |
#' | `strata` | a one-sided formula of columns, with or without `strata()` | is an error |
#' | `visits` | the result of [visit_data()] | is filled from the visit before |
#' | `unit` | `"days"`, `"weeks"`, `"months"`, `"years"`, `"hours"`, `"minutes"`, `"seconds"` | |
#'
#' A date counts as day `date - start + 1`. A time of day counts as the date that it shows in its
#' own time zone, except that a column of midnights in UTC, which is how R turns dates into times,
#' keeps its UTC dates. Text such as `03/04/2021` is read day-first or month-first if some date in
#' the data, such as `25/04/2021`, settles which. Otherwise it is refused, as is a date outside 1900
#' to 2199. A year is 365.25 days, and a month a twelfth of that. A patient's times that differ only
#' by single-precision rounding are taken as equal.
#'
#' A column whose name or label says "censored" or "alive", such as `CNSR`, is refused as `event`,
#' since it would invert the result. Write a comparison, such as `event = cens == 1`, if you do
#' mean it.
#'
#' @section Files:
#' | extension | needs | is read as |
#' | --- | --- | --- |
#' | `.xlsx`, `.xlsm`, `.xls` | readxl | the first sheet with a table; an error cell is missing |
#' | `.sas7bdat`, `.xpt`, `.dta`, `.sav` | haven | the data set, with its labels |
#' | any other | data.table | text, separated by commas, semicolons, tabs or bars |
#'
#' Text may be in UTF-8, UTF-16 or Windows-1252, with decimal points or commas. A title above the
#' header is left out, with a note. Codes such as `007` stay text. A line with too many or too few
#' fields is an error. So is a number such as `1.521` or `1,521` if nothing in the file shows
#' whether its mark is for decimals or thousands.
#'
#' @section Covariates:
#' A covariate is read when a model needs it, and only for the patients in that model.
#'
#' | the column holds | it is read as |
#' | --- | --- |
#' | numbers, dates or `difftime` values | numbers |
#' | text that is all numbers | numbers, with a note |
#' | other text, or a factor | categories, matched with the external data's by label |
#' | a label for every value | categories, or its codes in a term such as `I(ecog > 1)` |
#' | numbers among text, such as `61,5` or `>75` | an error |
#' | a factor of more than 12 numbers | an error |
#'
#' `factor()` in the formula makes categories of any of these. Labels that differ only in letter
#' case, spaces or Unicode form are one category, with a note.
#'
#' @section Errors and warnings:
#' An error has class `unswitch_error`. Its field `problems` is a data frame with a row for each
#' problem: the `column`, the `rows` concerned (a list), the `problem`, its `cure`, and the `source`
#' (`"trial"`, `"external"` or `"argument"`).
#'
#' Data that break no rule but look like a known slip get a warning of class `unswitch_warning`,
#' which is also kept among the notes of every fit:
#' * times that look to be in different units, or to be dates stored as numbers;
#' * a time whose name speaks of weeks, months or years, with no `unit`;
#' * patients who look to have several rows;
#' * a name that is both a column and a variable that names another column;
#' * deaths or arms that look to be the wrong way round;
#' * 0 or the end of follow-up in place of "no progression" or "no switch", with no flag to say so;
#' * a `cutoff` equal to the time of death for most of those who died;
#' * strata too small to resample.
#'
#' Other slips get their warning from each fit that they would mislead:
#' * progression-free survival as `progression`, or the day of first dose as the switch;
#' * the last contact as the survivors' `cutoff`, or one `cutoff` despite staggered entry;
#' * a covariate that is the outcome, or a baseline one that was measured after randomisation;
#' * a code for unknown, such as 9 or 999, in a numeric covariate;
#' * a `tau` that looks to be in another unit.
#'
#' @param data A data frame with one row for each patient, or the path of a CSV, tab-separated,
#'   Excel or SAS file.
#' @param time Overall survival, or a [survival::Surv()] object in place of it and `event`.
#' @param event Whether follow-up ended in death.
#' @param arm The randomised arm. Leave it out for a single-arm trial.
#' @param control The value of `arm` that marks the control arm.
#' @param progression The time of progression. A death without one is not a progression, so for
#'   progression-free survival give `progressed` too, and make it false for those deaths.
#' @param progressed Whether the patient progressed. Where it is false, `progression` is ignored.
#' @param switched,switch_time Whether and when the patient switched treatment: either or both. A
#'   flag with no time means a switch at progression. Where the flag is false, the time is ignored.
#' @param cutoff The administrative censoring time that each patient had, or would have had if
#'   still alive and not lost to follow-up. Re-censoring needs it.
#' @param censored In place of `event`, a censoring code as in CDISC.
#' @param start The date of randomisation. The other times are then dates.
#' @param id The patient's identifier, by which messages name patients.
#' @param strata The randomisation strata, as in `~ site + stage`. They stratify the Cox model of
#'   overall survival, log-rank tests and the bootstrap.
#' @param visits Covariates measured over time: the result of [visit_data()]. It needs `id`.
#' @param unit The unit of the analysis. Plain numbers are taken to be in it, and dates and
#'   `difftime` values are converted to it.
#' @param switch_to What each switcher went on to, such as `"crossover"` or `"other"`. A fit's
#'   `undo` then says which kinds to adjust for. See `vignette("kinds-of-switch")`.
#' @return An object of class `unswitch_trial`, which prints a census of each arm.
#' @seealso [external_data()], [fit_atse()], [unswitch-limits]
#' @examples
#' colon <- example_colon()
#' trial_data(colon$trial,
#'   time = time, event = died, arm = arm, control = "Obs",
#'   progression = progression, switched = switched, cutoff = cutoff, id = id
#' )
#' @export
trial_data <- function(
  data,
  time,
  event,
  arm,
  control,
  progression,
  progressed,
  switched,
  switch_time,
  cutoff,
  censored,
  start,
  id,
  strata,
  visits,
  unit = "days",
  switch_to
) {
  quosures <- rlang::enquos(
    time = time,
    event = event,
    arm = arm,
    progression = progression,
    progressed = progressed,
    switched = switched,
    switch_time = switch_time,
    cutoff = cutoff,
    censored = censored,
    start = start,
    id = id,
    switch_to = switch_to
  )
  others <- rlang::enquos(control = control, strata = strata, visits = visits, unit = unit)
  default_unit <- missing(unit)
  checks <- collect_checks({
    reader <- new_reader(data, "trial")
    trial <- together(read_trial(reader, quosures, others, default_unit))
  })
  finish_result(trial, checks)
}

# `quosures` give the columns, and `others` the remaining arguments.
read_trial <- function(reader, quosures, others, default_unit) {
  unit <- read_unit(others$unit) %||% "days"
  visits <- plain_argument(others$visits, "visits", "the result of `visit_data()`")
  control <- plain_argument(others$control, "control", "a value in quotes")
  strata <- plain_argument(others$strata, "strata", "a one-sided formula, such as `~ site`")
  strata <- if (!is.null(strata)) check_formula(unwrap_strata(strata), "strata", names(reader$data))

  reader <- identify_patients(quosures$id, reader)
  columns <- find_columns(quosures, reader, required = "time")
  if (default_unit) {
    check_mixed_units(columns, reader, unit)
  }
  clock <- read_clock(columns, reader, unit)
  arms <- if ("arm" %in% names(columns)) {
    read_column(columns, "arm", read_arm, control, reader)
  } else {
    single_arm(control, reader)
  }
  patients <- read_survival(columns, reader, clock)
  patients$switch <- read_switch(columns, reader, clock, patients)
  kinds <- read_kinds(columns, reader, patients$switch)
  patients$cutoff <- read_cutoff(columns, reader, clock, patients$time)
  patients$cohort <- names(both_arms)[1 + arms$treated]
  stratum <- read_strata(strata, list(reader), function(data) {
    if (count_problems() == 0) check_strata_timing(data, patients, columns)
  })
  visits <- if (!is.null(visits)) join_visits(visits, reader, clock, patients)
  stop_on_problems()
  check_slips(patients, columns, reader, unit, default_unit)
  check_arm_labels(arms$labels)
  if (has_covariates(strata)) {
    check_strata_size(stratum, patients$cohort)
  }
  new_cohort(
    reader,
    columns,
    patients,
    "unswitch_trial",
    arms = arms$labels,
    unit = unit,
    strata = strata,
    stratum = stratum,
    visits = visits,
    switch_to = kinds$switch_to,
    kinds = kinds$kinds
  )
}

read_cutoff <- function(columns, reader, clock, end) {
  cutoff <- snap_to(
    read_column(columns, "cutoff", read_times, reader, clock) %||% rep(NA_real_, length(end)),
    end
  )
  check_patients(
    reader,
    columns$cutoff,
    cutoff < end,
    "is before the end of follow-up",
    paste(
      "The cutoff is when follow-up would have ended at the latest.",
      "Correct it, or censor these patients there."
    )
  )
  cutoff
}

#' @export
print.unswitch_trial <- function(x, ...) {
  x <- open_saved(x)
  cat_wrapped(paste0(
    if (is_single_arm(x)) "Single-arm trial of " else "Trial of ",
    count_of(nrow(x$patients), "patient"),
    ", followed for up to ",
    duration(max(x$patients$time), x$unit),
    if (has_covariates(x$strata)) paste0(", in ", count_of(max(x$stratum), "stratum", "strata"))
  ))
  cat_census(x, arm_factor(x, paste0(x$arms, c(" (control)", " (treated)"))))
  if (!is.null(x$visits)) {
    seen <- x$visits$patient[!is.na(x$visits$row)]
    cat_wrapped(describe_visits(length(seen), length(unique(seen)), names(x$visits$data)))
  }
  cat_notes(notes_of(x$checks))
  invisible(x)
}
