# Works out the covariates of each of a fit's models, in the rows that the core says it takes.

# `need` has those `rows`, and when their values are `measured`. The matrix has a row for each
# patient, or for each visit, with `NA` in the others. It is `NULL` if there are no covariates.
build_design <- function(need, formula, argument, cohorts) {
  rows <- need$rows
  if (length(rows) == 0 || is.null(formula)) {
    return(NULL)
  }
  baseline <- secondary_baseline(cohorts$patients)
  if (need$measured == "visits") {
    sets <- list(visit_cohort(formula, argument, rows, cohorts))
    baseline <- baseline[cohorts$visits$patient]
  } else {
    sets <- sets_as_of(need$measured, formula, cohorts)
  }
  inspect <- function(data) check_covariates(data, need, argument, cohorts)
  x <- if (!is.null(sets[[1]])) design_matrix(formula, argument, sets, rows, baseline, inspect)
  if (need$measured == "randomisation" && count_problems() > 0) {
    refuse_later_times(formula, argument, cohorts$trial$columns)
  }
  if (!is.null(x)) {
    design <- matrix(NA_real_, length(baseline), ncol(x), dimnames = list(NULL, colnames(x)))
    design[rows, ] <- x
    design
  }
}

# The data sets, with what `formula` needs from the visits as of "randomisation" or "progression".
sets_as_of <- function(moment, formula, cohorts) {
  patients <- cohorts$trial$patients
  time <- if (moment == "progression") secondary_baseline(patients) else numeric(nrow(patients))
  c(list(with_visit_values(cohorts$trial, formula, time, moment)), unname(cohorts$externals))
}

# `data` has the columns that a formula uses, in the rows of `need`.
check_covariates <- function(data, need, argument, cohorts) {
  patient <- need$rows
  given <- cohorts$trial$columns
  if (need$measured == "visits") {
    patient <- cohorts$visits$patient[need$rows]
    data <- lapply(data, `[`, !duplicated(patient))
    patient <- unique(patient)
    given <- given[!given %in% names(cohorts$visits$data)]
  }
  patients <- lapply(cohorts$patients, `[`, patient)
  outcomes <- check_not_outcome(data, patients, given, argument)
  data <- data[!names(data) %in% outcomes]
  if (need$measured == "randomisation") {
    later <- later_visit_values(cohorts$trial, patient)
    check_known_at_start(data, patients, given, argument, later)
  }
  for (k in setdiff(patients$set, 1)) {
    pair <- patients$set %in% c(1, k)
    own <- if (all(pair)) data else lapply(data, `[`, pair)
    check_cohort(cohorts$sets[[k]], check_external_range(own, patients$set[pair] == k))
  }
}
