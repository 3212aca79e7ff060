#' Plot a fit
#'
#' @param x,object A fit.
#' @param type What to draw:
#'   * `"survival"`: Kaplan-Meier curves of each arm, before and after the adjustment, with the
#'     numbers at risk. An arm that the method left alone has one curve. For a weighted arm the
#'     numbers are sums of weights.
#'   * `"z"`, for RPSFTM, IPE and g-estimation: the statistic against `psi`, with its roots.
#'   * `"weights"`, for IPCW, MSM and `recensor = "weight"`: the weights and the effective sample
#'     size over time.
#'   * `"counterfactual"`, for RPSFTM and IPE: both arms as if untreated. They should coincide.
#'   * `"switching"`, `"balance"`, `"overlap"`, `"post_progression"`, `"borrowing"`,
#'     `"recensoring"`, `"hazards"` or `"cumulative_hazards"`: see [diagnostic_data()], which also
#'     gives the numbers behind each type.
#' @param ... Not used.
#' @return A ggplot object.
#' @examples
#' trial <- trial_data(example_colon()$trial,
#'   time = time, event = died, arm = arm, control = "Obs",
#'   progression = progression, switched = switched, cutoff = cutoff
#' )
#' plot(fit_tse(trial, covariates = ~node4, boot = 0))
#' @export
plot.unswitch_fit <- function(x, type = "survival", ...) autoplot.unswitch_fit(x, type, ...)

#' @rdname plot.unswitch_fit
#' @export
autoplot.unswitch_fit <- function(object, type = "survival", ...) {
  check_no_dots(...)
  object <- open_saved(object)
  draw_diagnostic(find_diagnostic(object, type), object)
}
