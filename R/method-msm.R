#' Marginal structural model
#'
#' Weights each patient by one over the chance of the history of switching that they had, by the
#' logistic model of [fit_ipcw()]. Unlike IPCW it keeps follow-up after the switch, at the weight
#' for having switched just then, and gives the Cox model a term for being switched in each arm.
#' The hazard ratio compares the arms without switching.
#'
#' The curves and restricted means use only the weighted follow-up before any switch, as in IPCW.
#'
#' @section Assumptions:
#' Those of [fit_ipcw()]. Besides, no kind of patient is certain to stay while they could switch,
#' and a switch multiplies the hazard by one factor, whenever it came.
#'
#' Do not use it where IPCW does not apply. If patients switch only after progression, those who
#' have switched have all progressed. The Cox model then needs their excess hazard to be the same
#' at all times, which it seldom is, so prefer IPCW.
#'
#' @inheritSection fit_ipcw The weights
#' @inheritParams fit_ipcw
#' @return An [unswitch_fit], with `switching` as in [fit_ipcw()]. Its `adjusted` also has
#'   `.switched`, so the model is `Surv(.start, .time, .event) ~ .arm + .arm:.switched`, weighted by
#'   `.weight`. `outcome$cox` has the terms for being switched.
#' @references Hernan MA, Brumback B and Robins JM (2001). *Journal of the American Statistical
#'   Association* 96: 440-448.
#' @family methods
#' @examples
#' simulated <- simulate_trial(delayed_scenario(), seed = 1)
#' trial <- trial_data(simulated$trial,
#'   time = time, event = died, arm = arm, id = id, progression = progression,
#'   switch_time = switch_time, cutoff = cutoff, visits = visit_data(simulated$visits, id, time)
#' )
#' fit <- fit_msm(trial, ~ poor_prognosis + marker,
#'   risk_from = "progression", boot = 200, seed = 1
#' )
#' fit
#' plot(fit, type = "weights")
#' @export
fit_msm <- function(
  trial,
  denominator,
  numerator = ~1,
  stabilise = TRUE,
  truncate = 0,
  arms = "both",
  risk_from = "randomisation",
  time_df = 3,
  tau = NULL,
  outcome_covariates = NULL,
  boot = 2000,
  seed = NULL,
  options = fit_options(),
  undo = NULL
) {
  run_fit(method_msm(), environment())
}

method_msm <- function() {
  new_method(
    name = "msm",
    title = "Marginal structural model (MSM)",
    fit = fit_msm,
    strategy = "hypothetical",
    gist = paste(
      "It models the effect of a switch, with patients weighted so that switching is",
      "unrelated to prognosis."
    ),
    kinds = "pooled",
    assumptions = c(
      weighting_assumptions,
      effect = "Switching multiplies the hazard by one factor from then on."
    ),
    formulas = c(visits = "denominator", numerator = "numerator"),
    adds = c(".start", ".weight", ".switched"),
    diagnostics = progressed_diagnostics("denominator"),
    check = function(arguments, unit, columns) {
      check_weighting(arguments, columns)
    },
    encode = function(arguments) encode_weighting(arguments, "logistic"),
    read = read_weighting,
    require = function(settings, cohorts, arms) {
      require_weighting(settings, cohorts$trial, arms, "logistic")
    },
    present = function(details, plan) {
      fields <- present_weighting(details, plan, "logistic")
      c(fields, list(switch_terms = sprintf("switched_%s", plan$needs$adjusted_arms)))
    },
    cure = cure_weighting,
    advise = advise_weighting,
    steps = function(fit) {
      use <- paste(
        "Each patient is weighted by one over the chance of the history that they had. Follow-up",
        "after a switch has its own term in the Cox model, and no part in the curves."
      )
      weighting_steps(fit, "logistic", use)
    },
    models = weighting_models,
    intervals = describe_robust_interval,
    check_curves = check_weighted_curves
  )
}
