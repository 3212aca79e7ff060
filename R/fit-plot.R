#' Plot a fit
#'
#' @param x,object A fit.
#' @param type What to draw:
#'   * `"survival"`: Kaplan-Meier curves of each arm, before and after the adjustment, with a
#'     mark at each censored time, and the numbers at risk. An arm that the method left alone has
#'     one curve. For a weighted arm the numbers are sums of weights.
#'   * `"z"`, for RPSFTM, IPE and g-estimation: the statistic against `psi`, with its roots.
#'   * `"weights"`, for IPCW, MSM and `recensor = "weight"`: the weights and the effective sample
#'     size over time.
#'   * `"counterfactual"`, for RPSFTM and IPE: both arms as if untreated. They should coincide.
#'   * `"switching"`, `"balance"`, `"overlap"`, `"post_progression"`, `"borrowing"`,
#'     `"recensoring"`, `"hazards"` or `"cumulative_hazards"`: see [diagnostic_data()], which also
#'     gives the numbers behind each type.
#' @param ... Not used.
#' @inheritParams plot.unswitch_extrapolation
#' @param bands Whether the adjusted survival curves get pointwise intervals. They repeat the
#'   adjustment on each of the fit's resamples, and so take as long as the fit did.
#' @return A ggplot object.
#' @examples
#' trial <- trial_data(example_colon()$trial,
#'   time = time, event = died, arm = arm, control = "Obs",
#'   progression = progression, switched = switched, cutoff = cutoff
#' )
#' fit <- fit_tse(trial, covariates = ~node4, boot = 200, seed = 1)
#' plot(fit, bands = TRUE, time_unit = "months")
#' @export
plot.unswitch_fit <- function(x, type = "survival", ..., time_unit = NULL, bands = FALSE) {
  autoplot.unswitch_fit(x, type, ..., time_unit = time_unit, bands = bands)
}

#' @rdname plot.unswitch_fit
#' @export
autoplot.unswitch_fit <- function(object, type = "survival", ..., time_unit = NULL, bands = FALSE) {
  check_no_dots(...)
  object <- open_saved(object)
  diagnostic <- find_diagnostic(object, type)
  takes <- names(formals(diagnostic$draw))
  together({
    time_unit <- check_time_unit(time_unit)
    refuse_unless(
      is.null(time_unit) || "time_unit" %in% takes,
      "time_unit",
      "This plot has no axis of time."
    )
    if (isTRUE(check_flag(bands, "bands"))) {
      refuse_unless("bands" %in% takes, "bands", "Only the plot of survival has bands.")
      refuse_unless(object$settings$boot > 0, "bands", "Bands need a fit with `boot` above 0.")
    }
  })
  draw_diagnostic(diagnostic, object, time_unit = time_unit, bands = bands)
}
