# Some of a data set's patients, as if only they had been described.

subset_cohort <- function(set, rows) {
  set$data <- take_rows(set$data, rows)
  set$patients <- take_rows(set$patients, rows)
  set$patients$rank <- order(order(set$patients$rank))
  for (field in intersect(c("rows", "id", "switch_to"), names(set))) {
    set[field] <- list(set[[field]][rows])
  }
  set
}

subset_trial <- function(trial, rows) {
  lacking <- setdiff(trial$patients$cohort, trial$patients$cohort[rows])
  if (length(lacking) > 0) {
    stop_unswitch("It has no ", lacking, " patients. Merge it with another group.")
  }
  stratum <- trial$stratum[rows]
  trial$stratum <- match(stratum, sort(unique(stratum)))
  visits <- trial$visits
  if (!is.null(visits)) {
    kept <- which(visits$patient %in% rows)
    trial$visits$patient <- match(visits$patient[kept], rows)
    trial$visits[c("time", "row")] <- lapply(visits[c("time", "row")], `[`, kept)
  }
  subset_cohort(trial, rows)
}

# With `NULL` for `rows`, it stays whole.
subset_external <- function(external, rows) {
  if (is.null(rows)) {
    return(external)
  }
  if (length(rows) == 0) {
    stop_unswitch(
      "It has no external patients. Merge it with another group."
    )
  }
  subset_cohort(external, rows)
}

# An argument with a value for each of `patients`, as numbers or within a formula.
subset_argument <- function(value, rows, patients) {
  if (rlang::is_formula(value)) {
    values <- lapply(as.list(environment(value), all.names = TRUE), subset_argument, rows, patients)
    environment(value) <- list2env(values, parent = parent.env(environment(value)))
  } else if (NROW(value) == patients && !is.function(value)) {
    value <- take(value, rows)
  }
  value
}
