#' Two-stage g-estimation
#'
#' Two-stage estimation for switches that come some time after progression. Without the switch, a
#' patient's time after it would have been `exp(psi)` times as long. If `covariates` explains who
#' switches, then that counterfactual survival adds nothing to a model of switching. The estimate is
#' the `psi` at which this is so. Each arm with switchers gets its own.
#'
#' The model of switching is logistic. It has a row for progression, and for each later visit up to
#' and including the switch, with the values as of that visit. Counterfactual survival after
#' progression is re-censored, and enters as its martingale residual from a Cox model with no
#' covariates. Z is the Wald statistic of that residual, with a variance clustered by patient.
#'
#' @section Assumptions:
#' * `covariates` holds everything, at each visit, that affects both switching and survival.
#' * Switching multiplies the time left by the same factor for everyone.
#' * Switches are decided at visits, and the model of switching is right.
#'
#' Do not use it when the reasons for switching were not recorded after progression. When patients
#' switch at progression, [fit_tse()] is more precise.
#'
#' @inheritSection fit_rpsftm The search for psi
#' @inheritSection fit_tse Weights in place of re-censoring
#' @inheritSection fit_tse Provenance
#' @section Intervals:
#' Those of `psi` and `psi_treated` run between the outermost values that Z accepts, whatever `boot`
#' is. The others come from the bootstrap.
#'
#' @inheritParams fit_tse
#' @param covariates A one-sided formula for the model of switching, in columns of the trial and of
#'   its [visit_data()], and `.progression`.
#' @param window How long after progression the visits and switches in the model run, its end
#'   included. A later switch is still undone.
#' @param time_df The degrees of freedom of a natural spline in the time since progression, with
#'   knots at equal quantiles of the rows. 0 leaves a single intercept.
#' @param recensor Whether to censor survival after progression at the time from there to the cutoff
#'   times `min(1, exp(psi))`, and then the adjusted arm at `cutoff * min(1, exp(psi))`.
#'   `"weight"` puts weights in place of the second. The search for `psi` still re-censors, and
#'   warns if it has no `cutoff` to do so by.
#' @return An [unswitch_fit]. Its `switching` has `psi` and `psi_treated`, and for each adjusted arm
#'   (`control`, `treated`) the `coefficients` of the model of switching, its `rows` and `switches`,
#'   what was `recensored`, and the `roots`, `crossings` and `curve` of Z, which
#'   `plot(fit, type = "z")` draws.
#' @references Latimer NR, White IR, Tilling K and Siebert U (2020). *Statistical Methods in Medical
#'   Research* 29: 2900-2918.
#' @family methods
#' @examples
#' simulated <- simulate_trial(delayed_scenario(), seed = 1)
#' trial <- trial_data(simulated$trial,
#'   time = time, event = died, arm = arm, id = id, progression = progression,
#'   switch_time = switch_time, cutoff = cutoff, visits = visit_data(simulated$visits, id, time)
#' )
#' fit <- fit_gest(trial, ~ poor_prognosis + marker, boot = 200, seed = 1)
#' fit
#' plot(fit, type = "z")
#' @export
fit_gest <- function(
  trial,
  covariates,
  window = Inf,
  time_df = 3,
  recensor = TRUE,
  arms = "both",
  tau = NULL,
  outcome_covariates = NULL,
  boot = 2000,
  seed = NULL,
  options = fit_options(),
  undo = NULL
) {
  run_fit(method_gest(), environment())
}

method_gest <- function() {
  new_method(
    name = "gest",
    title = "Two-stage g-estimation",
    fit = fit_gest,
    strategy = "hypothetical",
    gist = paste(
      "It finds the gain from switching that, once taken out, leaves survival unrelated to",
      "who switched at each visit."
    ),
    kinds = "pooled",
    assumptions = gest_assumptions,
    weighs = TRUE,
    formulas = c(visits = "covariates"),
    inverted = unname(psi_terms),
    diagnostics = c(progressed_diagnostics("covariates"), list(z = diagnostic_gest())),
    check = check_gest,
    encode = encode_gest,
    read = read_gest,
    require = require_gest,
    present = present_gest,
    advise = advise_gest,
    steps = gest_steps,
    models = switching_models,
    intervals = describe_gest_intervals,
    shifts = function(fit) c("switching", "switching_treated")
  )
}
