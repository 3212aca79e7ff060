#' Fit again with other arguments
#'
#' Uses the data and settings that the fit holds, so it needs nothing from the workspace. The seed
#' is kept, so both fits have the same resamples.
#'
#' @param object A fit.
#' @param ... Arguments of the function that made the fit, or of [fit_options()], by name. In a
#'   formula a dot stands for the old one, as in `covariates = ~ . + sex`.
#' @return A fit.
#' @examples
#' trial <- trial_data(example_colon()$trial, time = time, event = died, arm = arm, control = "Obs")
#' fit <- fit_itt(trial, outcome_covariates = ~age, boot = 0)
#' coef(update(fit, tau = 1000, outcome_covariates = ~ . + node4, ties = "breslow"))
#' @export
update.unswitch_fit <- function(object, ...) {
  object <- open_saved(object)
  changes <- rlang::enquos(...)
  columns <- find_method(object$method)$columns
  is_plain <- !rlang::names2(changes) %in% columns
  changes <- replace(
    as.list(unclass(changes)),
    is_plain,
    lapply(changes[is_plain], rlang::eval_tidy)
  )
  fit_again <- fit_function(object$method)
  own <- names(formals(fit_again))
  check_changes(rlang::names2(changes), c(own, names(formals(fit_options))), object$method)

  stored <- c(object$data, object$settings)
  arguments <- stored[intersect(own, names(stored))]
  if ("trial" %in% names(changes)) {
    check_not_by_row(arguments[setdiff(columns, names(changes))], nrow(object$data$trial$data))
  }
  if (object$settings$default_tau) {
    arguments["tau"] <- list(NULL)
  }
  # A new decay would otherwise be overruled by the old weight.
  if ("decay" %in% names(changes)) {
    arguments$weight <- NULL
  }
  for (name in intersect(names(changes), own)) {
    arguments[name] <- list(fill_dot(changes[[name]], arguments[[name]]))
  }
  for (name in setdiff(names(changes), own)) {
    arguments$options[name] <- changes[name]
  }
  do.call(fit_again, arguments, quote = TRUE)
}

check_changes <- function(given, known, method) {
  unknown <- unusable_names(given, known)
  if (length(unknown) > 0) {
    stop_unswitch(
      "`update()` cannot use ",
      enumerate_arguments(unknown),
      ". For `fit_",
      method,
      "()` it takes each of these once, by name: ",
      enumerate(in_code(known), most = Inf),
      "."
    )
  }
}

check_not_by_row <- function(arguments, rows) {
  is_by_row <- function(value) {
    values <- if (rlang::is_formula(value)) as.list(environment(value)) else list(value)
    any(vapply(values, NROW, 0) == rows)
  }
  by_row <- names(Filter(is_by_row, arguments))
  if (length(by_row) > 0) {
    stop_unswitch(
      enumerate(in_code(by_row)),
      " came as numbers for the rows of the old trial. Give it again for the new one."
    )
  }
}

fill_dot <- function(new, old) {
  if (!rlang::is_formula(new) || rlang::is_quosure(new) || !"." %in% all.vars(new)) {
    return(new)
  }
  old <- old %||% rlang::new_formula(NULL, 1, emptyenv())
  # One formula cannot hold two values under one name.
  for (name in intersect(all.names(new), names(environment(old)))) {
    kept <- environment(old)[[name]]
    now <- get0(name, environment(new), ifnotfound = kept)
    if (!isTRUE(all.equal(kept, now, tolerance = 0, check.environment = FALSE))) {
      stop_unswitch(
        in_code(name),
        " has changed since the fit was made. Write the new formula in full, with no dot."
      )
    }
  }
  filled <- stats::update.formula(old, rlang::new_formula(NULL, rlang::f_rhs(new)))
  environment(filled) <- list2env(
    as.list(environment(old), all.names = TRUE),
    parent = environment(new)
  )
  filled
}
