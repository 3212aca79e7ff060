#' Intention to treat
#'
#' Compares the arms as they were randomised, with no adjustment. It estimates the effect of being
#' assigned the treatment, switching included, and is the reference for every adjustment.
#'
#' @param trial The result of [trial_data()].
#' @param tau The horizon of restricted mean survival, in the trial's unit. `NULL` takes the shorter
#'   of the two randomised arms' longest observed follow-up.
#' @param outcome_covariates A one-sided formula of baseline covariates, for the models that give
#'   the hazard ratio and the acceleration factor. Restricted means are not adjusted for them.
#' @param boot The number of bootstrap resamples. With 0, an interval is given only where a valid
#'   analytic one exists.
#' @param seed A whole number, which gives the same resamples on any number of threads and leaves
#'   R's random state alone. `NULL` draws one from R's generator, so [set.seed()] works.
#' @param options The result of [fit_options()].
#' @return An [unswitch_fit].
#' @family methods
#' @examples
#' trial <- trial_data(example_colon()$trial, time = time, event = died, arm = arm, control = "Obs")
#' fit_itt(trial, tau = 1500, boot = 0)
#' @export
fit_itt <- function(
  trial,
  tau = NULL,
  outcome_covariates = NULL,
  boot = 2000,
  seed = NULL,
  options = fit_options()
) {
  run_fit(method_itt(), environment())
}

method_itt <- function() {
  new_method(
    name = "itt",
    title = "Intention to treat (ITT), with no adjustment for switching",
    fit = fit_itt,
    strategy = "policy",
    gist = "It compares the arms as they were randomised, whatever patients took later.",
    assumptions = c(
      randomised = paste(
        "Randomisation made the arms alike. Nothing is assumed about switching, whose effect is",
        "part of the result."
      )
    )
  )
}
