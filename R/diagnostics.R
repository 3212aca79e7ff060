#' Diagnostics of a fit, and the data behind them
#'
#' `plot(fit, type)` draws a diagnostic, and `diagnostic_data(fit, type)` gives its numbers. Asking
#' for one that does not apply to the fit is an error, which lists those that do.
#'
#' @section Types:
#' * `"survival"`: the Kaplan-Meier `curves`, observed and adjusted.
#' * `"switching"`, if anyone switched: who did, when, and how long after progression. Two-stage
#'   methods need that delay to be short. Gives each arm's `counts`, and the `patients` who
#'   progressed or switched.
#' * `"balance"`, for a method with covariates of its own: the standardised `differences` in means
#'   between switchers, non-switchers and external patients, as of progression. For ECA, between
#'   external and treated patients before and after weighting.
#' * `"overlap"`, likewise: each patient's probability of being a switcher (ECA: of being treated),
#'   by a logistic model of those covariates, as `scores`. Where only one group is found, the
#'   adjustment rests on its model alone.
#' * `"post_progression"`, for TSE and ATSE: `observed` survival after progression in each group,
#'   the average of its patients' `fitted` curves by each distribution, and the `aic` of each. All
#'   use the fit's borrowing weight, so that their AICs can be compared. With `delay = "model"` the
#'   trial's patients are one group, with the fit's effect of switching taken out.
#' * `"borrowing"`, for ATSE and augmented g-estimation: the `rule` that turns `rho` into a weight,
#'   the `estimate`, and the bootstrap `draws`, for each `cohort` if there is a list.
#' * `"recensoring"`, for a fit that re-censors: the `losses` of deaths and follow-up in each arm.
#' * `"hazards"`: whether hazards are proportional in the adjusted trial. Gives the `test` of
#'   [survival::cox.zph()] on the fit's own Cox model, and the hazard ratio in `periods` that hold
#'   about as many deaths each. Both take the adjusted data as observed, so they are only a guide.
#' * `"cumulative_hazards"`: the adjusted `curves` on log scales, where proportional hazards are
#'   parallel, and a Weibull model is straight.
#' * `"z"`, `"counterfactual"`, `"weights"`: see [plot.unswitch_fit()].
#'
#' @param fit A fit.
#' @param type The diagnostic.
#' @return A named list of data frames.
#' @seealso [report()], which shows all that apply.
#' @examples
#' colon <- example_colon()
#' trial <- trial_data(colon$trial,
#'   time = time, event = died, arm = arm, control = "Obs",
#'   progression = progression, switched = switched, cutoff = cutoff
#' )
#' external <- external_data(colon$external, time = time, event = died, progression = progression)
#' fit <- fit_atse(trial, external, covariates = ~ age + node4, tau = 1500, boot = 200, seed = 1)
#' plot(fit, type = "post_progression")
#' diagnostic_data(fit, "post_progression")$aic
#' plot(fit, type = "borrowing")
#' diagnostic_data(fit, "hazards")
#' @export
diagnostic_data <- function(fit, type) {
  given <- evaluate_arguments(c("fit", "type"), environment())
  fit <- check_fit(given$fit)
  data_of(find_diagnostic(fit, given$type), fit)
}

# Those that apply to the fit, by type.
diagnostics_of <- function(fit) {
  all <- c(
    list(survival = diagnostic_survival(), switching = diagnostic_switching()),
    find_method(fit$method)$diagnostics,
    list(
      weights = diagnostic_weights(),
      recensoring = diagnostic_recensoring(),
      hazards = diagnostic_hazards(),
      cumulative_hazards = diagnostic_cumulative_hazards()
    )
  )
  Filter(function(diagnostic) diagnostic$applies(fit), all)
}

find_diagnostic <- function(fit, type) {
  known <- diagnostics_of(fit)
  if (!rlang::is_string(type, names(known))) {
    listed <- enumerate(in_quotes(names(known)), most = Inf, last = "or")
    bad_argument("type", type, paste0("one that applies to this fit: ", listed))
  }
  known[[type]]
}

data_of <- function(diagnostic, fit) diagnostic$data(fit, plan_of(fit, boot = 0))

draw_diagnostic <- function(
  diagnostic,
  fit,
  data = data_of(diagnostic, fit),
  time_unit = NULL,
  bands = FALSE
) {
  title <- find_method(fit$method)$title
  diagnostic$draw(data, fit, title = title, time_unit = time_unit, bands = bands)
}
