# Stage 1: the trial and any number of external data sets, as one list of patients.
#
#   trial, externals  the data sets as they were described, and `sets`, which lists them all.
#             `externals` has names if the user gave any.
#   patients  a row for each patient of each set in turn, in the trial's `unit`. Their `cohort` is
#             "control", "treated" or "external", and `set` is their place in `sets`.
#             Their `kind` of switch, and whether it `stays`, are as R/cohorts-kinds.R describes.
#   visits    the trial's, as R/cohorts-visit-values.R describes them.

join_cohorts <- function(trial, externals = list()) {
  stopifnot(
    inherits(trial, "unswitch_trial"),
    vapply(externals, inherits, TRUE, "unswitch_external")
  )
  for (name in names(externals)) {
    externals[[name]][c("cohort", "source")] <- list(name, cohort_source(name))
    externals[[name]]$checks <- about_cohort(externals[[name]]$checks, name)
  }
  in_trial_unit <- function(external) {
    patients <- external$patients
    for (name in c("time", "progression", "switch")) {
      patients[[name]] <- convert_unit(patients[[name]], external$unit %||% trial$unit, trial$unit)
    }
    patients
  }
  outside <- lapply(externals, in_trial_unit)
  for (k in seq_along(outside)) {
    check_cohort(externals[[k]], {
      check_external_unit(trial, outside[[k]], externals[[k]]$unit)
      check_only_deaths(trial$patients, outside[[k]])
      check_shared_patients(trial$patients, outside[[k]], "the trial")
      for (name in names(outside)[seq_len(k - 1)]) {
        check_shared_patients(outside[[name]], outside[[k]], paste("cohort", in_quotes(name)))
      }
    })
  }
  parts <- c(
    list(c(trial$patients, list(stratum = trial$stratum))),
    lapply(unname(outside), function(patients) c(patients, list(stratum = rep(1L, nrow(patients)))))
  )
  sizes <- lengths(lapply(parts, `[[`, "time"))
  one_kind <- list(kind = rep(1L, sum(sizes)), stays = logical(sum(sizes)))
  structure(
    list(
      trial = trial,
      externals = externals,
      sets = c(list(trial), unname(externals)),
      patients = as_data_frame(c(
        join_columns(parts),
        list(set = rep(seq_along(sizes), sizes)),
        one_kind
      )),
      visits = trial$visits %||% empty_visits(sizes[[1]]),
      unit = trial$unit
    ),
    class = "unswitch_cohorts"
  )
}

# The core numbers the control arm 0, the treated arm 1, and the external cohorts from 2.
encode_cohorts <- function(cohorts, with_visits) {
  patients <- cohorts$patients
  codes <- list(
    cohort = patients$set - (patients$cohort == "control"),
    event = as.integer(patients$event),
    switch_kind = patients$kind,
    switch_stays = as.integer(patients$stays)
  )
  list(
    patients = replace(as.list(patients), names(codes), codes),
    visits = if (with_visits) {
      list(patient = cohorts$visits$patient - 1L, time = cohorts$visits$time)
    }
  )
}

secondary_baseline <- function(patients) pmin(patients$progression, patients$switch, na.rm = TRUE)

# Records a problem unless the data set was described with one of `arguments`. A slip in a column
# matters only to the methods that need it, so this is also where its checks are recorded.
require_column <- function(set, arguments, purpose, or = NULL) {
  given <- any(arguments %in% names(set$columns))
  if (!given) {
    wanted <- enumerate(in_code(arguments), last = "or")
    add_problem(
      arguments[1],
      paste0("The ", set$source, " data have no ", wanted, ", which ", purpose, " needs."),
      paste0("Give it in `", sub("unswitch_", "", class(set)[1]), "_data()`", or, "."),
      source = set$source
    )
  } else {
    add_column_checks(set, arguments[1])
  }
  given
}

require_switches <- function(trial) {
  require_column(trial, c("switched", "switch_time"), "this method")
}

require_visits <- function(trial, purpose) {
  if (is.null(trial$visits)) {
    add_problem(
      "visits",
      paste0("The trial data have no `visits`, which ", purpose, " needs."),
      "Describe them with `visit_data()`, and give the result to `trial_data()`.",
      source = "trial"
    )
  }
}

switching_groups <- function(patients) {
  group <- ifelse(is.na(patients$switch), "non_switchers", "switchers")
  replace(group, patients$cohort == "external", "external")
}
