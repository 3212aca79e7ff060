#' As treated
#'
#' Makes the treatment being received a time-dependent covariate, so that follow-up after a switch
#' counts for the other arm. It is biased, and is here only for comparison with the methods that
#' adjust.
#'
#' Restricted means are the areas under curves that patients enter and leave as they switch. There
#' is no acceleration factor once follow-up is split.
#'
#' @section Assumptions:
#' Switching has nothing to do with prognosis, and the hazard depends only on the treatment being
#' received. When patients switch at progression, their raised hazard is put down to the treatment
#' that they switch to.
#'
#' Do not use it as the main analysis.
#'
#' @inheritParams fit_itt
#' @param undo The values of `switch_to` that are switches between the trial's two treatments. It is
#'   needed if there are several kinds. The others stay as they happened.
#' @return An [unswitch_fit]. Its `adjusted` has a row for each spell, from `.start` to `.time`, in
#'   which `.arm` is the treatment received. Its `switching` has the number of `switchers` in each
#'   arm, and their `deaths`.
#' @family methods
#' @examples
#' trial <- trial_data(example_colon()$trial,
#'   time = time, event = died, arm = arm, control = "Obs",
#'   progression = progression, switched = switched
#' )
#' fit <- fit_as_treated(trial, tau = 1500, boot = 0)
#' fit
#' survival::coxph(survival::Surv(.start, .time, .event) ~ .arm, augment(fit))
#' @export
fit_as_treated <- function(
  trial,
  tau = NULL,
  outcome_covariates = NULL,
  boot = 2000,
  seed = NULL,
  options = fit_options(),
  undo = NULL
) {
  run_fit(method_as_treated(), environment())
}

method_as_treated <- function() {
  new_method(
    name = "as_treated",
    title = "As treated",
    fit = fit_as_treated,
    strategy = "naive",
    gist = "It counts a switcher's follow-up after the switch for the other arm.",
    kinds = "drug",
    assumptions = c(
      naive = paste(
        "Switching has nothing to do with prognosis. That is seldom so, and this analysis is for",
        "comparison only."
      ),
      effect = "The hazard depends only on the treatment being received."
    ),
    adds = ".start",
    read = function(settings, cohorts) {
      require_switches(cohorts$trial)
      list()
    },
    present = function(details, plan) {
      list(switching = count_switchers(plan$cohorts$patients, plan$needs$adjusted_arms))
    },
    advise = function(failure) {
      if (startsWith(failure$cause, "no_deaths")) {
        paste(
          "A death after a switch counts for the other arm, so this method may not suit the trial.",
          "Check how deaths and switches are coded."
        )
      }
    },
    steps = function(fit) {
      list(
        "Follow the treatment received" = c(
          paste0(
            "Follow-up after the switch counts for the other arm, for ",
            describe_switchers(fit$switching),
            "."
          ),
          paste(
            "This is biased, and is for comparison only. Patients mostly switch because their",
            "disease has progressed, so their poor prospects are put down to the treatment that",
            "they switch to."
          )
        )
      )
    }
  )
}
