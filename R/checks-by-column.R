# Checks of one column, which concern only the methods that need it. They are run once, as the data
# are described, and kept as `column_checks` for those fits to record.

run_column_checks <- function(set) {
  given <- names(set$columns)
  list(
    progression = if ("progression" %in% given) collect_checks(check_progression(set)),
    switched = if (records_switching(set) && set$source == "trial") {
      collect_checks(check_switches(set))
    },
    cutoff = if ("cutoff" %in% given) collect_checks(check_cutoffs(set))
  )
}

# Data that an earlier version saved have none.
add_column_checks <- function(set, argument) {
  checks <- (set$column_checks %||% run_column_checks(set))[[argument]]
  if (!is.null(checks)) add_checks(checks)
}
