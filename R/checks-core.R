# Records the core's checks. One that concerns patients has a row for each data set that has any.

add_core_checks <- function(result, plan) {
  cohorts <- plan$cohorts
  shared <- list(
    unit = cohorts$unit,
    settings = plan$settings,
    weighs = plan$method$weighs,
    used = estimates_of(result),
    column_names = lapply(plan$input$designs, colnames)
  )
  told <- list()
  for (check in result$checks) {
    # A cure that both arms share has its figures once.
    if (check$severity == "warning") {
      key <- check[c("id", "instead")]
      is_new <- !any(vapply(told, identical, TRUE, key))
      told <- c(told, list(key))
      check$instead <- if (is_new) check$instead %||% cured_estimates(check$id, plan)
    }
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

estimates_of <- function(result) {
  stats::setNames(as.list(result$effects$estimate), result$effects$term)
}

# `NULL` if the method knows of no such cure, or it cannot be fitted.
cured_estimates <- function(id, plan) {
  changes <- plan$method$cure(id, plan$settings)
  if (!is.null(changes)) {
    given <- utils::modifyList(c(plan$data, plan$settings), c(changes, boot = 0))
    cured <- attempt(run_plan(plan_fit(plan$method, given)))$value
    if (!is.null(cured)) estimates_of(cured)
  }
}
