#' Rank-preserving structural failure time model
#'
#' Finds the effect of treatment, `psi`, that would make the randomised arms alike if it were taken
#' out of everyone's survival. A patient's untreated time is
#' `time off treatment + exp(modifier * psi) * time on treatment`, so `psi` below zero is a benefit.
#' It then compares control patients as if never treated with treated patients as if always treated.
#'
#' @section Assumptions:
#' * Treatment stretches time by the same factor whenever it starts, so a switcher after progression
#'   gains as much as a patient treated from randomisation. `modifier` relaxes this.
#' * Randomisation made the arms alike, and they differ in nothing but this treatment.
#' * Without `exposure`, the effect lasts after treatment stops. With it, the effect ends at once.
#'
#' Do not use it when patients switch to some other treatment, when the treatment works less well
#' after progression by an unknown amount, or when both arms spent much the same time on it. With an
#' active control, `psi` is only the effect relative to that control.
#'
#' @section The search for psi:
#' You give no range. The search covers every effect up to a factor of 22,000 either way, in steps
#' that shrink below 0.0001 near any crossing (they are longer where `psi` is beyond 3), and pins
#' each crossing to 1e-6. It leaves out any `psi` that re-censors over nine tenths of the deaths,
#' which a test would accept only for want of data.
#'
#' With no root the fit is an error. With several, the estimate is the one nearest to zero, and a
#' note lists them; a resample takes the first that it meets on its way from that one.
#'
#' A root usually sits on a jump, at which one more death is re-censored or two times change places.
#' The fit uses the side nearer to zero. `outcome$across_jump` has the estimates on the other side,
#' and a note gives them if any differs by more than 1%.
#'
#' @section Intervals:
#' That of `psi` runs between the outermost values that the test accepts, whatever `boot` is. An end
#' is infinite, with a warning, if the test never rejects on that side. The other intervals come
#' from the bootstrap. With `boot = 0`, that of the hazard ratio keeps the p-value of the
#' intention-to-treat log-rank test, since the adjustment adds no evidence of an effect. There is
#' none with `outcome_covariates`, or if it would be much narrower than the Cox model's own.
#'
#' @inheritParams fit_tse
#' @param test How the arms' untreated times are compared: `"logrank"`, `"wilcoxon"` (Peto-Peto, as
#'   `survdiff(rho = 1)`), or the Wald test of the arm in a `"cox"` or Weibull (`"aft"`) model. The
#'   last two adjust for `outcome_covariates`. All but `"aft"` use the trial's `strata`.
#' @param exposure The share of each patient's follow-up that was spent on the experimental
#'   treatment, given as a column is in [trial_data()]. This is the "on treatment" variant. `NULL`
#'   is the "treatment group" variant: a patient is on treatment from randomisation to it, or a
#'   switch onto it, until a switch away. With `exposure`, treated patients who merely stopped are
#'   put back on treatment too, which changes the question and brings a warning.
#' @param modifier A multiplier of `psi`: one number, or a column or expression with one for each
#'   patient. `ifelse(arm == "Obs", 0.5, 1)` gives control switchers half the effect. In RPSFTM, one
#'   number for everyone only rescales `psi`.
#' @param recensor Whether to censor everyone in an arm with switching at
#'   `cutoff * min(1, exp(k * psi))`, for whichever of the arm's modifiers `k` gives the earliest
#'   time. For the treated arm as if always treated, `psi` changes sign. Report it both ways.
#' @param arms `"both"` adjusts every arm in which the data record a switch. `"control"` counts the
#'   treated arm as on treatment throughout.
#' @param control_survival Where restricted means come from. `"adjusted"` takes each from that
#'   arm's adjusted times. `"survivor_function"` fits the spline of [fit_options()] to the treated
#'   arm, whatever its `rmst` says, and multiplies its times by `exp(psi)` for the control arm. That
#'   avoids the follow-up lost to re-censoring, but leans wholly on the model. `knots = 0` makes it
#'   the Weibull model of Latimer and colleagues.
#' @param undo The values of `switch_to` that are switches between the trial's two treatments. It is
#'   needed if there are several kinds, unless `exposure` is given. The others stay as they
#'   happened.
#' @return An [unswitch_fit]. Its `switching` has `psi`, all the `roots`, the `crossings` of the
#'   critical values, the `curve` of Z against `psi`, and for each adjusted arm (`control`,
#'   `treated`) what was `recensored`. [plot()][plot.unswitch_fit] draws the curve with
#'   `type = "z"`, and the arms' untreated survival with `type = "counterfactual"`.
#' @references Robins JM and Tsiatis AA (1991). Correcting for non-compliance in randomized trials
#'   using rank preserving structural failure time models. *Communications in Statistics* 20:
#'   2609-2631.
#' @family methods
#' @examples
#' trial <- trial_data(example_colon()$trial,
#'   time = time, event = died, arm = arm, control = "Obs",
#'   progression = progression, switched = switched, cutoff = cutoff
#' )
#' fit <- fit_rpsftm(trial, tau = 1500, boot = 500, seed = 1)
#' fit
#' plot(fit, type = "z")
#' plot(fit, type = "counterfactual")
#' coef(update(fit, modifier = ifelse(arm == "Obs", 0.5, 1), boot = 0))
#' @export
fit_rpsftm <- function(
  trial,
  test = "logrank",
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
  run_fit(method_rpsftm(), environment(), rlang::enquos(exposure = exposure, modifier = modifier))
}

test_labels <- c(
  logrank = "log-rank test",
  wilcoxon = "Peto-Peto test",
  cox = "Wald test of a Cox model",
  aft = "Wald test of a Weibull model"
)

rpsftm_steps <- function(fit) {
  settings <- fit$settings
  counterfactual_steps(
    fit,
    paste0(
      "By the ",
      if (settings$test != "aft" && has_covariates(fit$data$trial$strata)) "stratified ",
      test_labels[[settings$test]],
      if (settings$test %in% c("cox", "aft")) {
        paste0(" ", describe_covariates(settings$outcome_covariates))
      },
      ", the arms' untreated times do not differ at"
    )
  )
}

method_rpsftm <- function() {
  new_method(
    name = "rpsftm",
    title = "Rank-preserving structural failure time model (RPSFTM)",
    fit = fit_rpsftm,
    strategy = "hypothetical",
    gist = paste(
      "It finds the effect of treatment at which both arms would have fared alike",
      "untreated, and takes it out of each switcher's life."
    ),
    kinds = "drug",
    assumptions = counterfactual_assumptions,
    columns = c("exposure", "modifier"),
    inverted = "psi",
    diagnostics = counterfactual_diagnostics(function(fit) {
      paste("Z of the", test_labels[[fit$settings$test]])
    }),
    check = function(arguments, unit, columns) {
      test <- check_choice(arguments$test, "test", names(test_labels))
      c(list(test = test), check_counterfactual(arguments, columns))
    },
    encode = function(arguments) c(arguments["test"], encode_counterfactual(arguments)),
    read = function(settings, cohorts) {
      if (settings$test == "aft") {
        check_unstratified(cohorts$trial)
      }
      read_counterfactual(settings, cohorts, settings$control_survival == "survivor_function")
    },
    present = function(details, plan) list(switching = present_counterfactual(details, "z")),
    advise = function(failure) advise_search(failure, "Z"),
    steps = rpsftm_steps,
    intervals = function(fit) {
      c(describe_itt_interval(fit), "That of psi is where the test does not reject.")
    },
    shifts = function(fit) "share"
  )
}
