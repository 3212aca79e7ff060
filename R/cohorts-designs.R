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
  x <- if (!is.null(sets[[1]])) design_matrix(formula, argument, sets, rows, baseline)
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
  c(list(with_visit_values(cohorts$trial, formula, time, moment)), cohorts$externals)
}
