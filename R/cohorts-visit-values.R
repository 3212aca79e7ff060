# Joins visits to a trial's patients, and finds the value of a covariate at any time.
#
# A trial's `visits` have a `patient` and a `time` for each visit, in that order, and the `row` of
# `data` with its values. Each patient's first visit is an empty one at minus infinity.

empty_visits <- function(patients) {
  list(patient = seq_len(patients), time = rep(-Inf, patients), row = rep(NA_integer_, patients))
}

join_visits <- function(visits, reader, clock, patients) {
  if (is.null(check_class(visits, "visits", "unswitch_visits", "visit_data()"))) {
    return(NULL)
  }
  visits <- open_saved(visits)
  column <- function(name) list(name = visits$columns[[name]], argument = name)
  if (is.null(reader$id_column) && !has_problem("id")) {
    add_problem(
      "id",
      "`visits` are matched by `id`, which is not given.",
      "Name its column."
    )
  }
  if (visits$clock == "dates" && !clock$dated) {
    cure <- "Give the date of randomisation as `start` in `trial_data()`."
    return(column_problem(
      visits,
      column("time"),
      "holds dates, but the trial has no `start`",
      cure
    ))
  }
  if (is.null(reader$id) || clock$dated && is.null(clock$start)) {
    return(NULL)
  }
  patient <- match(visits$id, reader$id)
  cure <- "Check that ids are written alike in both, and keep the visits of the trial's patients."
  check_patients(visits, column("id"), is.na(patient), "is not in the trial", cure)

  if (visits$clock == "plain" && !check_plain_times(visits, column("time"), clock)) {
    return(NULL)
  }

  time <- visit_times(visits, patient, clock)
  for (milestone in Filter(Negate(is.null), patients[c("time", "progression", "switch")])) {
    time <- snap_to(time, milestone[patient])
  }
  late <- time > patients$time[patient]
  add_checks(visits$checks)
  check_late_visits(visits, late %in% TRUE)

  check_visit_unit(time / patients$time[patient], patient, visits)

  kept <- which(!late)
  table <- Map(c, empty_visits(length(reader$id)), list(patient[kept], time[kept], kept))
  c(
    lapply(table, `[`, order(table$patient, table$time)),
    list(data = visits$data, is_long = "parameter" %in% names(visits$columns))
  )
}

# No trial has its first visit after 7000 days, which is 1989 as R counts dates.
check_plain_times <- function(visits, column, clock) {
  are_dates <- clock$dated && convert_unit(min(visits$time), clock$unit, "days") > 7000
  if (are_dates) {
    column_problem(visits, column, "has numbers that look to be dates", number_date_cure)
  }
  check_visit_time_name(visits, clock$unit)
  !are_dates
}

visit_times <- function(visits, patient, clock) {
  time <- visits$time + if (visits$clock == "dates") 1 - clock$start[patient] else 0
  in_unit <- function(days) convert_unit(days, "days", clock$unit)
  time <- if (visits$clock == "plain") time else in_unit(time)
  # Counted from dates, randomisation is day 1. What was known by then holds from the start.
  if (clock$dated) ifelse(time <= in_unit(1), time - in_unit(1), time) else time
}

# `late` marks the visits after the end of follow-up.
check_late_visits <- function(visits, late) {
  add_check(
    "late_visits",
    warning_if(any(late) && mean(late) > 0.5, note_if(any(late))),
    count = sum(late),
    value = mean(late),
    limit = 0.5,
    patients = patients_in(visits, which(late))
  )
}

# `share` is each visit's time, as a share of that patient's follow-up.
check_visit_unit <- function(share, patient, visits) {
  later <- which(share > 0 & share <= 1)
  latest <- if (length(later) > 0) tapply(share[later], patient[later], max)
  if (length(latest) >= fewest_for_pattern) {
    early <- mean(latest < 1 / smallest_unit_gap)
    add_check(
      "visit_unit",
      warning_if(early > 0.9),
      name = visits$columns[["time"]],
      share = 1 / smallest_unit_gap,
      value = early,
      limit = 0.9
    )
  }
}

# In the long layout, the date of a measurement that a model does not use is none of its visits.
visits_measuring <- function(visits, formula) {
  used <- used_columns(formula, visits$data)
  if (!isTRUE(visits$is_long) || length(used) == 0) {
    return(visits)
  }
  is_measured <- Reduce(`|`, lapply(used, \(j) !is_blank(unlabel(visits$data[[j]]))))
  kept <- is.na(visits$row) | is_measured[visits$row]
  if (!all(kept)) {
    add_check("visits_not_used", "note", value = sum(!kept))
  }
  replace(
    visits,
    c("patient", "time", "row"),
    lapply(visits[c("patient", "time", "row")], `[`, kept)
  )
}

# For each patient, the visit whose values hold at their `time`.
visit_as_of <- function(visits, time) {
  past <- which(visits$time <= time[visits$patient])
  replace(rep(NA_integer_, length(time)), visits$patient[past], past)
}

# A covariate at each visit, with blanks filled from the patient's earlier visits.
carried_forward <- function(visits, name) {
  x <- take(visits$data[[name]], visits$row)
  if (!is_column(x)) {
    return(x)
  }
  take(x, cummax(seq_along(visits$row) * (is.na(visits$row) | !is_blank(unlabel(x)))))
}

# The columns of `data` that a formula uses. A name that `data` has twice is kept twice, for the
# reader to refuse. One that the `other` table has exactly is not looked for in another letter case.
used_columns <- function(formula, data, other = NULL) {
  if (is.null(formula) || length(data) == 0) {
    return(integer())
  }
  used <- valid_text(formula_variables(formula))
  used <- used[used %in% names(data) | !used %in% names(other)]
  sort(unique(as.integer(unlist(lapply(used, match_column, names(data))))))
}

# A covariate that is both in the trial's data and in its visits. `differs` marks the patients for
# whom that matters.
check_in_both <- function(id, name, differs, trial, ...) {
  patients <- patients_in(trial, differs)
  count <- length(patients$labels)
  severity <- warning_if(count > 0, "note")
  add_check(id, severity, name = name, ..., value = count, limit = 0, patients = patients)
}

# For each `patient`, each covariate of the visits at the `start`, `progression` and `end`.
later_visit_values <- function(trial, patient) {
  visits <- trial$visits
  if (is.null(visits)) {
    return(list())
  }
  end <- trial$patients$time
  baseline <- pmin(trial$patients$progression, trial$patients$switch, end, na.rm = TRUE)
  moments <- list(start = 0 * end, progression = baseline, end = end)
  moments <- lapply(moments, function(time) visit_as_of(visits, time)[patient])
  plain <- which(vapply(visits$data, is_column, TRUE))
  lapply(plain, function(j) {
    lapply(moments, take, x = carried_forward(visits, j))
  })
}

# The trial, with any covariates of `formula` that only its visits have, as of `time`.
with_visit_values <- function(trial, formula, time, moment) {
  visits <- trial$visits
  used <- used_columns(formula, visits$data, trial$data)
  values <- lapply(used, \(j) take(carried_forward(visits, j), visit_as_of(visits, time)))
  names(values) <- names(visits$data)[used]
  in_both <- names(values) %in% names(trial$data)
  for (name in names(values)[in_both]) {
    differs <- which(!agree(values[[name]], trial$data[[name]]))
    check_in_both("trial_overrules", name, differs, trial, moment = moment)
  }
  values <- values[!in_both]
  if (length(values) > 0) {
    trial$data <- as_data_frame(c(trial$data, values), nrow(trial$data))
    add_check("values_from_visits", "note", names = names(values), moment = moment)
  }
  trial
}

# The trial with a row for each visit, and the covariates of `formula`. `NULL` if one has no value
# at the first of a patient's `needed` visits.
visit_cohort <- function(formula, argument, needed, cohorts) {
  trial <- cohorts$trial
  visits <- cohorts$visits
  varying <- used_columns(formula, visits$data, trial$data)
  varying <- lapply(
    stats::setNames(varying, names(visits$data)[varying]),
    carried_forward,
    visits = visits
  )
  fixed <- used_columns(formula, trial$data, visits$data)
  overruled <- names(trial$data)[fixed] %in% names(varying)
  for (name in names(trial$data)[fixed[overruled]]) {
    differs <- which(!agree(varying[[name]], take(trial$data[[name]], visits$patient)))
    check_in_both("visits_overrule", name, visits$patient[differs], trial, argument = argument)
  }
  spread <- lapply(as.list(trial$data)[fixed[!overruled]], take, visits$patient)
  cohort <- list(
    data = as_data_frame(c(varying, spread), length(visits$patient)),
    rows = trial$rows[visits$patient],
    id = trial$id[visits$patient],
    source = "trial or visit"
  )
  # With all the names in view, a misspelt one gets the right advice.
  if (
    !all(
      valid_text(as.character(formula_columns(formula))) %in% c(names(cohort$data), ".progression")
    )
  ) {
    others <- setdiff(c(names(visits$data), names(trial$data)), names(cohort$data))
    is_new <- nzchar(others) & !fold_case(others) %in% fold_case(names(cohort$data))
    cohort$data[others[is_new]] <- NA
  }
  first <- needed[!duplicated(visits$patient[needed])]
  is_known <- function(x, name) check_first_values(x, name, argument, first, cohort)
  if (all(unlist(Map(is_known, varying, names(varying))))) cohort
}

check_first_values <- function(x, name, argument, first, cohort) {
  unknown <- if (is_column(x)) first[is_blank(unlabel(take(x, first)))]
  if (length(unknown) > 0) {
    column_problem(
      replace(cohort, "source", "visit"),
      list(name = name, argument = argument),
      "has no value at the start of the risk of switching",
      paste(
        "Values carry forward, and never backward. Add each patient's value at or before that",
        "time. If day 1 is your baseline, give those visits time 0."
      ),
      unknown
    )
  }
  length(unknown) == 0
}
