#' Per protocol
#'
#' Censors switchers at the switch, or leaves them out. It is biased, and is here only for
#' comparison with the methods that adjust.
#'
#' @section Assumptions:
#' Switching has nothing to do with prognosis. That is seldom so, since patients switch when their
#' disease progresses, and when they are fit enough for more treatment. Excluding them also breaks
#' randomisation, and selects the patients who died before they could switch.
#'
#' Do not use it as the main analysis.
#'
#' @inheritParams fit_tse
#' @param switchers `"censor"` ends a switcher's follow-up at the switch, even if they died that
#'   day. `"exclude"` leaves switchers out, and so out of `adjusted`.
#' @return An [unswitch_fit]. Its `switching` has the number of `switchers` in each adjusted arm,
#'   and the `deaths` that were lost with them.
#' @family methods
#' @examples
#' trial <- trial_data(example_colon()$trial,
#'   time = time, event = died, arm = arm, control = "Obs",
#'   progression = progression, switched = switched
#' )
#' fit_per_protocol(trial, tau = 1500, boot = 0)
#' @export
fit_per_protocol <- function(
  trial,
  switchers = "censor",
  arms = "both",
  tau = NULL,
  outcome_covariates = NULL,
  boot = 2000,
  seed = NULL,
  options = fit_options(),
  undo = NULL
) {
  run_fit(method_per_protocol(), environment())
}

per_protocol_steps <- function(fit) {
  lost <- describe_switchers(fit$switching)
  if (fit$settings$switchers == "censor") {
    list(
      "Censor the switchers" = c(
        paste0("Follow-up ends at the switch for ", lost, "."),
        paste(
          "This is biased, and is for comparison only. It takes switchers to have had the same",
          "prospects as those who carried on, but patients mostly switch because their disease has",
          "progressed."
        )
      )
    )
  } else {
    list(
      "Leave out the switchers" = c(
        paste0("The analysis leaves out ", lost, "."),
        paste(
          "This is biased, and is for comparison only. Those who remain are no longer randomised",
          "groups: they either did too well to need a switch, or died before they could have one."
        )
      )
    )
  }
}

method_per_protocol <- function() {
  new_method(
    name = "per_protocol",
    title = "Per protocol",
    fit = fit_per_protocol,
    strategy = "naive",
    gist = "It leaves out the switchers, or their follow-up after the switch.",
    kinds = "pooled",
    assumptions = c(
      naive = paste(
        "Switching has nothing to do with prognosis. That is seldom so, and this analysis is for",
        "comparison only."
      )
    ),
    check = function(arguments, unit, columns) {
      list(
        switchers = check_choice(arguments$switchers, "switchers", c("censor", "exclude")),
        arms = check_arms(arguments$arms)
      )
    },
    encode = identity,
    read = function(settings, cohorts) {
      require_switches(cohorts$trial)
      list()
    },
    present = function(details, plan) {
      list(switching = count_switchers(plan$cohorts$patients, plan$needs$adjusted_arms))
    },
    advise = function(failure) {
      if (grepl("^no_(patients|deaths)", failure$cause)) {
        paste(
          "That is without the switchers' deaths, so this method may not suit the trial.",
          "Check how deaths and switches are coded."
        )
      }
    },
    steps = per_protocol_steps
  )
}
