#' The checks of an analysis
#'
#' A fit's `checks` is a data frame with a row for every check that was run, whether it passed or
#' not. Its warnings, its `notes`, its printout and its part of a [report()] are all drawn from it.
#' Described data, extrapolations, comparisons, sensitivity analyses, tipping points and studies
#' have one too.
#'
#' | column | holds |
#' | --- | --- |
#' | `id` | the check's name, which stays the same in later versions |
#' | `severity` | `"ok"`; `"note"`, for a decision or a fact worth knowing; or `"warning"` |
#' | `value`, `limit` | what was measured, and what it was held against, or `NA` |
#' | `message` | what was found, with the ids of the first few patients concerned |
#' | `patients` | a list: all their ids, or their row numbers if the data have no `id` |
#' | `source` | the data set that they are in, such as `"trial"` or `"external"` |
#' | `arm` | the arm, for a check that is run in each |
#' | `anonymous` | the message with no patient named, which is what a report shows |
#'
#' The page `docs/checks.md` of the source lists every check, with its limit and its reason.
#'
#' A result that was saved in format 1 has only `notes`. It still prints and reports them, and
#' [update()][update.unswitch_fit] gives the same fit with its checks.
#'
#' @examples
#' trial <- trial_data(example_colon()$trial,
#'   time = time, event = died, arm = arm, control = "Obs",
#'   progression = progression, switched = switched, cutoff = cutoff, id = id
#' )
#' checks <- fit_tse(trial, tau = 1500, boot = 0)$checks
#' checks[c("id", "severity", "value", "limit")]
#' checks$patients[checks$id == "no_follow_up_after_baseline"]
#' @name unswitch-checks
NULL

# Checks as data. The core and the R code both yield records, R/checks-wording.R words them, and
# warnings, notes, printouts and reports are drawn from the table that they make.

# The rows recorded so far by the innermost `collect_checks()`, or `NULL` outside one.
recorded <- new.env()

# Runs `code`, and gives the table of the checks that it ran.
collect_checks <- function(code) {
  outer <- recorded$rows
  recorded$rows <- list()
  on.exit(recorded$rows <- outer)
  force(code)
  new_checks(unique(recorded$rows))
}

# Records one check, if checks are being collected. `...` are the facts that its wording needs, and
# `patients` is from `patients_in()`. It returns `NULL`.
add_check <- function(id, severity, ..., value = NA, limit = NA, arm = NA, patients = NULL) {
  record_check(id, severity, list(...), value, limit, arm, patients)
}

# `facts` are worked out only if the wording needs them, as that of a passed check seldom does.
record_check <- function(id, severity, facts, value, limit, arm, patients) {
  if (!is.null(recorded$rows)) {
    words <- word_check(
      id,
      severity,
      c(facts, list(value = value, limit = limit, arm = arm)),
      patients
    )
    recorded$rows[[length(recorded$rows) + 1]] <- list(
      id = id,
      severity = severity,
      value = as.double(value),
      limit = as.double(limit),
      message = words[[1]],
      patients = patients$labels %||% integer(),
      source = patients$source %||% NA_character_,
      arm = as.character(arm),
      anonymous = words[[2]]
    )
  }
  NULL
}

# A check that has `severity` if it finds any `patients`.
add_patient_check <- function(id, severity, patients, ...) {
  count <- length(patients$labels)
  add_check(
    id,
    if (count > 0) severity else "ok",
    ...,
    value = count,
    limit = 0,
    patients = patients
  )
}

# Records every row of a table that an earlier step made.
add_checks <- function(checks) {
  rows <- lapply(seq_len(nrow(checks)), function(k) lapply(checks, `[[`, k))
  if (!is.null(recorded$rows)) recorded$rows <- c(recorded$rows, rows)
}

# A pattern in fewer patients than this may well be chance.
fewest_for_pattern <- 10

note_if <- function(found) if (isTRUE(found)) "note" else "ok"

warning_if <- function(found, otherwise = "ok") if (isTRUE(found)) "warning" else otherwise

new_checks <- function(rows = list()) {
  column <- function(name, type) vapply(rows, `[[`, type, name)
  checks <- list(
    id = column("id", ""),
    severity = column("severity", ""),
    value = column("value", 0),
    limit = column("limit", 0),
    message = column("message", ""),
    patients = lapply(rows, `[[`, "patients"),
    source = column("source", ""),
    arm = column("arm", ""),
    anonymous = column("anonymous", "")
  )
  stopifnot(checks$severity %in% c("ok", "note", "warning"))
  as_data_frame(checks, length(rows))
}

# A table of findings that are in words already.
worded_checks <- function(id, severity, message, anonymous) {
  row <- function(severity, message, anonymous) {
    c(
      list(id = id, severity = severity, value = NA_real_, limit = NA_real_, message = message),
      list(patients = integer(), source = NA_character_, arm = NA_character_, anonymous = anonymous)
    )
  }
  new_checks(unname(Map(row, rep_len(severity, length(message)), message, anonymous)))
}

# What the checks found, and all that was decided on the user's behalf.
notes_of <- function(checks) unique(checks$message[checks$severity != "ok"])

# A result with its checks, and the notes that are drawn from them.
with_checks <- function(result, checks) {
  result$notes <- notes_of(checks)
  result$checks <- checks
  result
}

signal_warnings <- function(checks) {
  for (text in unique(checks$message[checks$severity == "warning"])) {
    warn_unswitch(text)
  }
}

# Gives `result` its checks, and raises their warnings.
finish_result <- function(result, checks) {
  signal_warnings(checks)
  with_checks(result, checks)
}

# What the checks found. The text that names patients is used only with `ids`.
findings_text <- function(checks, ids) {
  found <- checks[checks$severity != "ok", ]
  text <- if (ids) found$message else found$anonymous
  unique(paste0(ifelse(found$severity == "warning", "Warning: ", ""), text))
}
