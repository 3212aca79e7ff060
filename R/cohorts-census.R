# Counts a data set's patients in each of `groups`, a factor. Each gives columns of text.

census <- function(cohort, groups) {
  patients <- cohort$patients
  given <- names(cohort$columns)
  count <- function(counted) whole(vapply(split(counted, groups), sum, 0))
  c(
    list(
      " " = levels(groups),
      patients = count(rep(1, nrow(patients))),
      deaths = count(patients$event)
    ),
    if ("progression" %in% given) list(progressions = count(!is.na(patients$progression))),
    if (records_switching(cohort)) list(switches = count(!is.na(patients$switch)))
  )
}

# A row for each kind of switch, or `NULL` if the data have none.
census_of_kinds <- function(cohort, groups) {
  if (length(cohort$kinds) > 0) {
    count <- function(kind) whole(tabulate(match(kind, cohort$kinds), length(cohort$kinds)))
    c(list("Switched to" = cohort$kinds), lapply(split(cohort$switch_to, groups), count))
  }
}

cat_census <- function(cohort, groups) {
  cat_table(census(cohort, groups))
  kinds <- census_of_kinds(cohort, groups)
  if (!is.null(kinds)) {
    cat("\n")
    cat_table(kinds)
  }
}
