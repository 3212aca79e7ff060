#' Two-stage estimation
#'
#' Estimates how much switching lengthened survival after progression, by comparing switchers with
#' non-switchers, and then takes that effect out of the switchers' times.
#'
#' @section The secondary baseline:
#' Survival is measured from progression, or from the switch where that came first or no
#' progression was recorded. Patients with neither, or with no follow-up after it, stay in the trial
#' but out of the model. Each arm with switchers gets its own model.
#'
#' @section Assumptions:
#' * Patients switch at or soon after progression, unless `delay = "model"`.
#' * `covariates` holds everything, as of progression, that affects both switching and survival.
#' * Switching multiplies the time left by the same factor for everyone.
#'
#' Do not use it when nearly all switch. It warns below 20 non-switchers, above 90% switching, of
#' waits that it ignores, and when re-censoring decides the result.
#'
#' @section Waits before the switch:
#' A patient must survive the wait to switch, and plain two-stage estimation credits that time to
#' the drug. With `delay = "model"`, survival after progression is split at the switch, and
#' `before + after * exp(-mu)` follows the model. Only `after` is then rescaled. With no waits and
#' no `offset`, it is the plain method. It needs `switch_time`, and assumes that nothing during the
#' wait drives both the switch and death. Where something does, use [fit_gest()].
#'
#' @section Weights in place of re-censoring:
#' Re-censoring throws late follow-up away, so where the effect of treatment fades it overstates the
#' benefit. `recensor = "weight"` keeps all the follow-up, and needs no `cutoff`. Everyone who could
#' have switched gets a weight at each death time, so that those who are still followed stand in for
#' the switchers who are not. `vignette("specification")` has the formula.
#'
#' The weights rest on a model of who switches, in the covariates as of progression, and assume that
#' switchers are lost to follow-up as others are. `adjusted` gains `.start` and `.weight`, and there
#' is no acceleration factor. `switching` gains `weights` and `weights_over_time`, as in
#' [fit_ipcw()], and the models of the `chances` of switching.
#'
#' @section Several kinds of switch:
#' With `switch_to` in the data, each kind has its own effect, `mu_<kind>`, whether it is undone or
#' not. An arm is re-censored by the largest that is undone, and is left alone if it has no switch
#' to undo. Each kind in a model needs 3 deaths. See `vignette("kinds-of-switch")`.
#'
#' @section Provenance:
#' `delay = "model"`, `recensor = "weight"`, kinds of switch, lists of external cohorts and
#' augmented g-estimation are this package's own constructions. They have been checked by
#' simulation, and not by peer review.
#'
#' @inheritParams fit_itt
#' @param covariates A one-sided formula for the model of survival after progression. It may use
#'   any column, with factors, interactions and transforms, and `.progression`, the time to the
#'   secondary baseline. Values are needed only for the patients in the model.
#' @param dist `"weibull"`, `"exponential"`, `"lognormal"` or `"loglogistic"`, as in
#'   [survival::survreg()].
#' @param recensor Whether to censor everyone in an adjusted arm at `cutoff * min(1, exp(-mu))`.
#'   Without it, censoring depends on who switched. With it, late follow-up is lost. `"weight"`
#'   avoids both.
#' @param offset A time added to survival after progression, such as 1 day, so that a death on the
#'   day of progression enters the model.
#' @param arms `"both"` adjusts every arm in which the data record a switch, and `"control"` only
#'   that one.
#' @param delay `"ignore"` takes each switch to be at progression. `"model"` allows for the wait.
#' @param undo The values of `switch_to` to adjust for. The other kinds of switch stay as they
#'   happened. `NULL` means all.
#' @return An [unswitch_fit]. Its `switching` has `mu` and `mu_treated`, the log time ratios, and
#'   for each adjusted arm (`control`, `treated`) the model's `coefficients`, its `patients`, and
#'   the patients, deaths and follow-up that were `recensored`. With several kinds of switch, `mu`
#'   and `mu_treated` are named by kind, and each arm has a table of its `kinds`.
#' @references Latimer NR, Abrams KR, Lambert PC, et al. Adjusting for treatment switching in
#'   randomised controlled trials: a simulation study and a simplified two-stage method.
#'   *Statistical Methods in Medical Research* 2017; 26: 724-751.
#' @family methods
#' @examples
#' trial <- trial_data(example_colon()$trial,
#'   time = time, event = died, arm = arm, control = "Obs",
#'   progression = progression, switched = switched, cutoff = cutoff
#' )
#' fit_tse(trial, covariates = ~ age + sex + node4, tau = 1500, boot = 500, seed = 1)
#' @export
fit_tse <- function(
  trial,
  covariates = ~1,
  dist = "weibull",
  recensor = TRUE,
  offset = 0,
  arms = "both",
  tau = NULL,
  outcome_covariates = NULL,
  boot = 2000,
  seed = NULL,
  options = fit_options(),
  delay = "ignore",
  undo = NULL
) {
  run_fit(method_tse(), environment())
}

method_tse <- function() {
  new_method(
    name = "tse",
    title = "Two-stage estimation (TSE)",
    fit = fit_tse,
    strategy = "hypothetical",
    gist = paste(
      "It compares switchers with non-switchers after progression, and takes the gain that",
      "this shows out of each switcher's life."
    ),
    kinds = "separate",
    assumptions = two_stage_assumptions,
    weighs = TRUE,
    formulas = c(control = "covariates", treated = "covariates"),
    diagnostics = two_stage_diagnostics(),
    check = check_two_stage,
    encode = encode_two_stage,
    read = read_two_stage,
    present = present_two_stage,
    advise = advise_two_stage,
    steps = two_stage_steps,
    models = switching_models,
    shifts = function(fit) c("switching", "switching_treated")
  )
}
