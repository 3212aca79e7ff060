#' Inverse probability of censoring weights
#'
#' Censors patients when they switch, and weights the rest by one over their chance of not having
#' switched yet. Those who stayed then stand in for the switchers like them. Each arm with switchers
#' gets its own model of switching, whose covariates may change from visit to visit.
#'
#' @section Assumptions:
#' * `denominator` holds everything, at each time, that affects both switching and survival.
#' * No kind of patient is certain to switch.
#' * The model of switching is right.
#'
#' Do not use it when the reasons for switching were not recorded over time, or when nearly all who
#' could switch did. It warns of extreme weights, of patients with over a 99% chance of switching,
#' and when its model expects switches at other times than they came. Where switches follow
#' progression, use `model = "logistic"` and `risk_from = "progression"`.
#'
#' @section The models of switching:
#' With `"cox"`, the chance of not having switched by a death time is `exp(-H)`, for the cumulative
#' hazard `H` that [survival::survfit()] would give, switches at that time included. A visit's
#' values apply after it, so they do not explain a switch on the same day, unless that is the first
#' day of risk. It suits switches at any time.
#'
#' `"logistic"` has a row for the start of risk and for each later visit up to the switch. The row
#' has that visit's values, and says whether the patient switched before the next. Its chance counts
#' from the visit on. It suits switches that are decided at regular visits.
#'
#' The numerator may depend on nothing after randomisation, so its model always starts there. If it
#' is logistic, its rows are on one grid for the whole arm, whose step is the median gap between
#' visits.
#'
#' @section The weights:
#' They are worked out at each death time, and at the end of each patient's follow-up. For each arm
#' `switching$weights` has their `min` and `max`. Over the patients at risk at each death time, it
#' also has their `mean`, their coefficient of variation `cv`, and the
#' `effective_size`, which is the arm's patients over `1 + cv^2`. That takes no account of how few
#' are left late on, so rely on `effective_size_at_tau`, beside `at_risk_at_tau`.
#' `switching$weights_over_time` has them at each time, and `plot(fit, type = "weights")` draws
#' that.
#'
#' `adjusted` has a row from `.start` to `.time` for each stretch at one `.weight`. Past 500,000
#' such rows it is `NULL`, and [augment()][tidy.unswitch_fit] builds them. There is no acceleration
#' factor. With `boot = 0` the hazard ratio's interval is from the robust variance.
#'
#' @inheritParams fit_tse
#' @param denominator A one-sided formula for the model of switching, in columns of the trial and of
#'   its [visit_data()]. With `risk_from = "progression"` it may use `.progression`.
#' @param numerator A one-sided formula of baseline covariates, for the model that stabilises the
#'   weights. They must be in `outcome_covariates` too. The curves and restricted means are not
#'   adjusted for them, so leave it as `~ 1` when you need those.
#' @param model `"cox"` or `"logistic"`. The latter needs the trial to have `visits`.
#' @param stabilise Whether to multiply the weights by the numerator's chance of the same history.
#' @param truncate The share of each arm's weights to cap: 0.01 caps them at the 99th percentile.
#'   That trades bias for precision.
#' @param risk_from When switching becomes possible: `"randomisation"` or `"progression"`. With the
#'   latter, a switch before progression is its patient's own start of risk.
#' @param time_df The degrees of freedom of the logistic model's natural spline in the time since
#'   the start of risk, with knots at equal quantiles of its rows. 0 leaves it out.
#' @return An [unswitch_fit]. Its `switching` has the `weights` and `weights_over_time`, and for
#'   each adjusted arm (`control`, `treated`) the `coefficients` of the model of switching, those of
#'   the `numerator`, the number of `switchers`, and any `cap`.
#' @references Robins JM and Finkelstein DM (2000). *Biometrics* 56: 779-788.
#' @family methods
#' @examples
#' simulated <- simulate_trial(delayed_scenario(), seed = 1)
#' trial <- trial_data(simulated$trial,
#'   time = time, event = died, arm = arm, id = id, progression = progression,
#'   switch_time = switch_time, cutoff = cutoff, visits = visit_data(simulated$visits, id, time)
#' )
#' fit <- fit_ipcw(trial, ~ poor_prognosis + marker,
#'   model = "logistic", risk_from = "progression", boot = 200, seed = 1
#' )
#' fit
#' plot(fit, type = "weights")
#' @export
fit_ipcw <- function(
  trial,
  denominator,
  numerator = ~1,
  model = "cox",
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
  run_fit(method_ipcw(), environment())
}

method_ipcw <- function() {
  new_method(
    name = "ipcw",
    title = "Inverse probability of censoring weights (IPCW)",
    fit = fit_ipcw,
    strategy = "hypothetical",
    gist = paste(
      "It ends follow-up at a switch, and gives more weight to like patients who had not",
      "switched."
    ),
    kinds = "pooled",
    assumptions = weighting_assumptions,
    formulas = c(visits = "denominator", numerator = "numerator"),
    adds = c(".start", ".weight"),
    diagnostics = progressed_diagnostics("denominator"),
    check = function(arguments, unit, columns) {
      model <- check_choice(arguments$model, "model", c("cox", "logistic"))
      c(check_weighting(arguments, columns), list(model = model))
    },
    encode = function(arguments) encode_weighting(arguments, arguments$model),
    read = read_weighting,
    require = function(settings, cohorts, arms) {
      require_weighting(settings, cohorts$trial, arms, settings$model)
    },
    present = function(details, plan) present_weighting(details, plan, plan$settings$model),
    cure = cure_weighting,
    advise = advise_weighting,
    steps = function(fit) {
      use <- "Switchers are censored at the switch, and all are weighted by one over that chance."
      weighting_steps(fit, fit$settings$model, use)
    },
    models = weighting_models,
    intervals = describe_robust_interval,
    check_curves = check_weighted_curves
  )
}
