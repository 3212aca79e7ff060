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
#' * Patients switch at or soon after progression.
#' * `covariates` holds everything, as of progression, that affects both switching and survival.
#' * Switching multiplies the time left by the same factor for everyone.
#'
#' Do not use it when many patients switch long after progression, or when nearly all switch. It
#' warns below 20 non-switchers, above 90% switching, and when the median wait to switch is over a
#' quarter of the median follow-up after progression.
#'
#' @inheritParams fit_itt
#' @param covariates A one-sided formula for the model of survival after progression. It may use
#'   any column, with factors, interactions and transforms, and `.progression`, the time to the
#'   secondary baseline. Values are needed only for the patients in the model.
#' @param dist `"weibull"`, `"exponential"`, `"lognormal"` or `"loglogistic"`, as in
#'   [survival::survreg()].
#' @param recensor Whether to censor everyone in an adjusted arm at `cutoff * min(1, exp(-mu))`.
#'   Without it, censoring depends on who switched. With it, late follow-up is lost. Report both.
#' @param offset A time added to survival after progression, such as 1 day, so that a death on the
#'   day of progression enters the model.
#' @param arms `"both"` adjusts every arm in which the data record a switch, and `"control"` only
#'   that one.
#' @return An [unswitch_fit]. Its `switching` has `mu` and `mu_treated`, the log time ratios, and
#'   for each adjusted arm (`control`, `treated`) the model's `coefficients`, its `patients`, and
#'   the patients, deaths and follow-up that were `recensored`.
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
  options = fit_options()
) {
  run_fit(method_tse(), environment())
}

method_tse <- function() {
  new_method(
    name = "tse",
    title = "Two-stage estimation (TSE)",
    fit = fit_tse,
    strategy = "hypothetical",
    assumptions = two_stage_assumptions,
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
