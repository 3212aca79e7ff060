#' Iterative parameter estimation
#'
#' The model of [fit_rpsftm()], with a parametric model in place of the test. It finds the `psi` at
#' which an accelerated failure time model of the adjusted trial gives back the effect that the
#' trial was adjusted by: where `psi` plus the arm's coefficient changes sign. Re-censoring can put
#' a jump there, across which iteration would cycle for ever, so the point is bracketed instead.
#'
#' @section Assumptions:
#' Those of [fit_rpsftm()]: above all, that treatment stretches time by the same factor whenever it
#' starts. Besides, overall survival must follow `dist`.
#'
#' Do not use it where RPSFTM does not apply, or when no `dist` fits both arms. Compare several.
#'
#' @inheritSection fit_rpsftm The search for psi
#' @section Intervals:
#' They come from the bootstrap. With `boot = 0`, that of the hazard ratio keeps the p-value of the
#' intention-to-treat log-rank test, as in [fit_rpsftm()], and `psi` has none.
#'
#' @inheritParams fit_rpsftm
#' @param dist `"weibull"`, `"exponential"`, `"lognormal"` or `"loglogistic"`, as in
#'   [survival::survreg()]. The model adjusts for `outcome_covariates`, and has no strata.
#' @param modifier A multiplier of `psi` in the time that is adjusted: one number, or a column or
#'   expression with one for each patient. `psi` itself is always the effect between the arms, so
#'   0.5 gives switchers half of it.
#' @return An [unswitch_fit]. Its `switching` has `psi`, all the `roots`, the `curve` of `psi` plus
#'   the coefficient (`excess`), the model's `coefficients`, and for each adjusted arm (`control`,
#'   `treated`) what was `recensored`. It has the plots of [fit_rpsftm()].
#' @references Branson M and Whitehead J (2002). Estimating a treatment effect in survival studies
#'   in which patients switch treatment. *Statistics in Medicine* 21: 2449-2463.
#' @family methods
#' @examples
#' trial <- trial_data(example_colon()$trial,
#'   time = time, event = died, arm = arm, control = "Obs",
#'   progression = progression, switched = switched, cutoff = cutoff
#' )
#' fit_ipe(trial, dist = "lognormal", tau = 1500, boot = 500, seed = 1)
#' @export
fit_ipe <- function(
  trial,
  dist = "weibull",
  exposure = NULL,
  modifier = 1,
  recensor = TRUE,
  arms = "both",
  control_survival = "adjusted",
  tau = NULL,
  outcome_covariates = NULL,
  boot = 2000,
  seed = NULL,
  options = fit_options(),
  undo = NULL
) {
  run_fit(method_ipe(), environment(), rlang::enquos(exposure = exposure, modifier = modifier))
}

present_ipe <- function(details, plan) {
  if (!is_number(plan$settings$modifier) && !"treated" %in% plan$needs$adjusted_arms) {
    treated <- plan$input$method$modifier[plan$cohorts$patients$cohort == "treated"]
    add_check("modifier_not_used", note_if(any(treated != 1)))
  }
  model <- coefficient_table(details$models$psi, c("(Intercept)", "treated"))
  list(switching = c(present_counterfactual(details, "excess"), list(coefficients = model)))
}

method_ipe <- function() {
  new_method(
    name = "ipe",
    title = "Iterative parameter estimation (IPE)",
    fit = fit_ipe,
    strategy = "hypothetical",
    gist = paste(
      "It takes the effect of treatment out of each switcher's life, and repeats that until",
      "a parametric model gives the same effect back."
    ),
    kinds = "drug",
    assumptions = c(
      counterfactual_assumptions,
      shape = "Overall survival follows the chosen distribution."
    ),
    columns = c("exposure", "modifier"),
    diagnostics = counterfactual_diagnostics(function(fit) "psi plus the arm's coefficient"),
    check = function(arguments, unit, columns) {
      dist <- check_choice(arguments$dist, "dist", names(distribution_labels))
      c(list(dist = dist), check_counterfactual(arguments, columns))
    },
    encode = function(arguments) c(arguments["dist"], encode_counterfactual(arguments)),
    read = function(settings, cohorts) {
      check_unstratified(cohorts$trial)
      read_counterfactual(settings, cohorts)
    },
    present = present_ipe,
    advise = function(failure) advise_search(failure, "psi plus the arm's coefficient"),
    steps = function(fit) {
      search <- paste0(
        "The ",
        distribution_labels[[fit$settings$dist]],
        " model of the adjusted trial, ",
        describe_covariates(fit$settings$outcome_covariates),
        ", gives back the effect that was taken out at"
      )
      counterfactual_steps(fit, search)
    },
    models = function(fit) list("The model that gives psi" = fit$switching$coefficients),
    intervals = describe_itt_interval,
    shifts = function(fit) "share"
  )
}
