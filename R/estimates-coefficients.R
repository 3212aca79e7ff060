# Labels the coefficients of the core's models.

# Gives each model the names of its `covariates`.
name_covariates <- function(models, designs) {
  lapply(models, function(model) c(model, list(covariates = colnames(designs[[model$design]]))))
}

# `first` names the coefficients before the covariates, and `last` any after them. `events` are what
# the model counts.
coefficient_table <- function(model, first, last = "Log(scale)", events = "deaths") {
  if (is.null(model)) {
    return(NULL)
  }
  fit <- model$fit
  status <- fit$status[length(first) + seq_along(model$covariates)]
  for (kind in if (length(status) > 0) c("aliased", "infinite")) {
    names <- model$covariates[status == kind]
    add_check(
      paste0(kind, "_covariate"),
      note_if(length(names) > 0),
      model = model$label,
      names = names,
      events = events,
      value = length(names),
      limit = 0
    )
  }
  size <- length(fit$coefficients)
  as_data_frame(list(
    term = c(first, model$covariates, last)[seq_len(size)],
    estimate = fit$coefficients,
    std.error = sqrt(pmax(diag(matrix(fit$covariance, size)), 0)),
    status = fit$status
  ))
}
