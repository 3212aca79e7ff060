# Records the core's checks. One that concerns patients has a row for each data set that has any.

add_core_checks <- function(result, plan) {
  cohorts <- plan$cohorts
  shared <- list(
    unit = cohorts$unit,
    settings = plan$settings,
    weighs = plan$method$weighs,
    used = stats::setNames(as.list(result$effects$estimate), result$effects$term),
    column_names = lapply(plan$input$designs, colnames)
  )
  for (check in result$checks) {
    add <- function(patients = NULL, value = check$value) {
      facts <- c(check$facts, shared, list(instead = check$instead))
      record_check(check$id, check$severity, facts, value, check$limit, check$arm, patients)
    }
    if (length(check$patients) == 0) {
      add()
      next
    }
    own <- split_by_set(cohorts$sets, check$patients)
    is_count <- identical(check$limit, 0)
    for (k in which(lengths(own) > 0)) {
      set <- cohorts$sets[[k]]
      patients <- patients_in(set, own[[k]], paste(set$source, "patient"))
      add(patients, if (is_count) length(own[[k]]) else check$value)
    }
  }
}
