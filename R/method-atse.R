#' Augmented two-stage estimation
#'
#' Two-stage estimation in which external patients join the trial's non-switchers, weighted by how
#' alike the two groups are after progression. It is more precise than [fit_tse()] when few
#' patients stayed on the control treatment.
#'
#' 1. **Compare.** Among control non-switchers and external patients, model survival after
#'    progression. With `delay = "model"`, switchers count too, until they switch.
#'    `rho` is the log time ratio between them, and each external patient gets the
#'    weight `exp(-decay * abs(rho))`.
#' 2. **Estimate the effect of switching**, `mu`, among control and weighted external patients.
#' 3. **Take it out** of the switchers' survival after progression, and re-censor.
#' 4. **Compare the arms** of the adjusted trial. External patients take no part in this.
#'
#' External patients inform only the control arm. Switching in the treated arm gets a two-stage
#' model of its own. External patients who switched join the trial's switchers of that kind in step
#' 2, and in step 1 are treated as those are.
#'
#' @section Several external cohorts:
#' Give `external` as a named list. Each cohort is compared with the trial in a step 1 of its own,
#' and gets its own `rho_<cohort>` and `weight_<cohort>`. Step 2 takes them all, and the bootstrap
#' resamples within each.
#'
#' @inheritSection fit_tse The secondary baseline
#' @inheritSection fit_tse Waits before the switch
#' @inheritSection fit_tse Weights in place of re-censoring
#' @inheritSection fit_tse Several kinds of switch
#' @inheritSection fit_tse Provenance
#' @section Assumptions:
#' Those of [fit_tse()], and that `covariates` also holds everything that affects survival after
#' progression and differs between the trial and the external cohort. The weight softens a breach
#' of this, but does not remove it. Choose `decay` before you see the data.
#'
#' Do not use it when the external patients had other care after progression, or when their
#' progression was assessed in another way.
#'
#' @inheritParams fit_tse
#' @param external The result of [external_data()], or a named list of them.
#' @param decay How fast the weight falls as the groups differ. 0 pools them, and `Inf` is
#'   two-stage estimation. With a list of cohorts, it may have a number for each, by name.
#' @param weight In place of `decay`, a fixed weight from 0 to 1, or a function of `abs(rho)` that
#'   never rises. The function is tabulated once, to within 1e-8, from 0 to 50. A fixed weight works
#'   even when every control patient who progressed switched, and may be named by cohort too.
#' @param unrecorded_progression What to do with external patients who died with no progression on
#'   record, which registries often miss. `"exclude"` leaves them out of the models.
#'   `"left_censor"` enters them as having lived after progression for at most their whole
#'   follow-up.
#' @return An [unswitch_fit], with `borrowing`, and `switching` as in [fit_tse()].
#' @references Campbell H, Latimer N, Jansen JP and Cope S (2025), in *Statistical Methods in
#'   Medical Research*, \doi{10.1177/09622802251374838}.
#' @family methods
#' @examples
#' colon <- example_colon()
#' trial <- trial_data(colon$trial,
#'   time = time, event = died, arm = arm, control = "Obs",
#'   progression = progression, switched = switched, cutoff = cutoff, id = id
#' )
#' external <- external_data(colon$external, time = time, event = died, progression = progression)
#' fit <- fit_atse(trial, external, covariates = ~ age + sex + node4, tau = 1500, seed = 1)
#' fit
#' plot(fit)
#' @export
fit_atse <- function(
  trial,
  external,
  covariates = ~1,
  decay = 4,
  dist = "weibull",
  recensor = TRUE,
  offset = 0,
  arms = "both",
  weight = NULL,
  unrecorded_progression = "exclude",
  tau = NULL,
  outcome_covariates = NULL,
  boot = 2000,
  seed = NULL,
  options = fit_options(),
  delay = "ignore",
  undo = NULL
) {
  run_fit(method_atse(), environment())
}

check_atse <- function(arguments, unit, columns) {
  c(
    check_two_stage(arguments, unit, columns),
    check_borrowing(arguments),
    list(
      unrecorded_progression = check_choice(
        arguments$unrecorded_progression,
        "unrecorded_progression",
        c("exclude", "left_censor")
      )
    )
  )
}

encode_atse <- function(arguments) {
  left_censor <- arguments$unrecorded_progression == "left_censor"
  c(encode_two_stage(arguments), encode_borrowing(arguments), left_censor = left_censor)
}

present_atse <- function(details, plan) {
  fields <- present_two_stage(details, plan)
  counts <- fields$switching$control$patients
  if (!is.null(counts)) {
    counts <- c(
      counts["non_switchers"],
      waiting = if (models_waits(plan$settings)) details$figures$waiting
    )
    fields$borrowing <- present_borrowing(details, plan, counts, with_switchers = TRUE)
  }
  fields
}

# The trial's side of step 1.
describe_compared <- function(counts) {
  paste0(
    count_of(counts[["non_switchers"]], "control patient"),
    " who did not switch",
    if (isTRUE(counts["waiting"] > 0)) {
      paste0(", and ", whole(counts[["waiting"]]), " until they did,")
    }
  )
}

method_atse <- function() {
  new_method(
    name = "atse",
    title = "Augmented two-stage estimation (ATSE)",
    fit = fit_atse,
    strategy = "hypothetical",
    gist = paste(
      "It finds the gain from switching after progression, and takes it out of each",
      "switcher's life. External patients join the non-switchers, and count for less the",
      "more they differ."
    ),
    kinds = "separate",
    assumptions = function(fit) {
      switched <- vapply(external_sets(fit$data$external), records_switching, TRUE)
      alike <- "A switch has the same effect in the external cohort as in the trial."
      c(two_stage_assumptions(fit), borrowing_assumptions, effect = alike[any(switched)])
    },
    external = TRUE,
    borrows = TRUE,
    weighs = TRUE,
    formulas = c(control = "covariates", treated = "covariates"),
    diagnostics = c(two_stage_diagnostics(), list(borrowing = diagnostic_borrowing())),
    check = check_atse,
    encode = encode_atse,
    read = function(settings, cohorts) {
      c(read_two_stage(settings, cohorts), read_borrowing(cohorts))
    },
    require = function(settings, cohorts, arms) require_borrowing(cohorts, arms, "ATSE"),
    present = present_atse,
    advise = function(failure) advise_borrowing(failure) %||% advise_two_stage(failure),
    steps = function(fit) {
      c(borrowing_steps(fit, describe_model(fit$settings), describe_compared), two_stage_steps(fit))
    },
    models = function(fit) c(borrowing_models(fit), switching_models(fit)),
    shifts = function(fit) {
      c("switching", "switching_treated", if (!is.null(fit$borrowing)) "external")
    }
  )
}
