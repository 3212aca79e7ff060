#' Write extrapolations to an Excel workbook
#'
#' Hands an economic model all that it needs. Survival at each cycle is a live formula of the
#' parameters, so it follows a change to one of them, or the choice of a bootstrap draw. It needs
#' the package openxlsx.
#'
#' | sheet | holds |
#' | --- | --- |
#' | About | what the others hold, each model's formula, and the notes and warnings |
#' | Parameters | each estimate, and the value in use |
#' | Fit | AIC, BIC, mean survival and the gain |
#' | OS, PFS | survival at each cycle, for each extrapolation |
#' | Covariance, Cholesky | from the bootstrap, joint across arms, distributions and endpoints |
#' | Kaplan-Meier | the steps of the curves that the models were fitted to |
#' | Draws | every resample's parameters and means |
#'
#' The floor and waning act on the hazard, so the sheet applies them cycle by cycle, and states its
#' error. A spline is given by Royston and Parmar's coefficients. The formulas have no values until
#' a spreadsheet has opened the file.
#'
#' The workbook holds no patient's row, and its notes name nobody. Its Kaplan-Meier curves do step
#' at each death, so check them against your own rules on disclosure.
#'
#' @param ... Results of [extrapolate()], or one list of them. Names become labels.
#' @param file A path that ends in `.xlsx`.
#' @inheritParams survival_draws
#' @inheritParams report
#' @return `file`, invisibly.
#' @seealso `vignette("economic-model")`
#' @examplesIf requireNamespace("openxlsx", quietly = TRUE)
#' trial <- trial_data(example_colon()$trial,
#'   time = time, event = died, arm = arm, control = "Obs", progression = progression
#' )
#' fit <- fit_itt(trial, boot = 100, seed = 1)
#' os <- extrapolate(fit, c("weibull", "lognormal"), horizon = 3652)
#' pfs <- extrapolate(fit, "lognormal", horizon = 3652, endpoint = "pfs")
#' file <- write_workbook(os, pfs, file = tempfile(fileext = ".xlsx"), cycle = 28)
#' unlink(file)
#' @export
write_workbook <- function(..., file, cycle, overwrite = FALSE) {
  given <- evaluate_arguments(c("file", "cycle", "overwrite"), environment())
  together({
    overwrite <- check_flag(given$overwrite, "overwrite")
    file <- check_output_file(given$file, isTRUE(overwrite), "xlsx")
    results <- check_workbook_results(spread_list(rlang::list2(...)))
    if (length(results) > 0) {
      cycle <- check_duration(given$cycle, "cycle", results[[1]]$fit$data$trial$unit)
    }
  })
  if (!is_installed("openxlsx")) {
    stop_unswitch("A workbook needs the package openxlsx. Run `install.packages(\"openxlsx\")`.")
  }
  check_workbook_size(results, cycle)
  made <- tempfile(fileext = ".xlsx")
  on.exit(unlink(made))
  save_sheets(workbook_sheets(results, cycle), made)
  place_file(made, file, overwrite)
  invisible(given$file)
}

check_workbook_results <- function(results) {
  if (length(results) == 0) {
    return(add_problem("...", "There is nothing to write.", "Give results of `extrapolate()`."))
  }
  labels <- rlang::names2(results)
  names <- ifelse(labels == "", paste0("..", seq_along(results)), labels)
  results <- Map(check_class, results, names, "unswitch_extrapolation", "extrapolate()")
  results <- lapply(Filter(Negate(is.null), results), open_saved)
  units <- unique(vapply(results, function(x) x$fit$data$trial$unit, ""))
  if (length(units) > 1) {
    problem <- paste0("The extrapolations are in ", enumerate(units), ".")
    add_problem("...", problem, "Write a workbook for each unit.")
  }
  if (!all(vapply(results, function(x) any(x$fits$converged), TRUE))) {
    add_problem("...", "In one extrapolation, no model converged.", "Try other `dists`.")
  }
  results
}

check_workbook_size <- function(results, cycle) {
  cells <- vapply(
    results,
    function(x) {
      parameters <- length(unlist(lapply(x$parameters, lapply, `[[`, "estimate")))
      2 * nrow(x$fits) * x$settings$horizon / cycle + parameters * x$settings$boot
    },
    0
  )
  if (sum(cells) > limits$workbook_cells) {
    stop_unswitch(
      "The workbook would have ",
      count_of(sum(cells), "cell"),
      ", and the limit is ",
      whole(limits$workbook_cells),
      ". Use a longer `cycle`, or fewer `dists` or a smaller `boot` in `extrapolate()`."
    )
  }
}
