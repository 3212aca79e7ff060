#' Augmented two-stage estimation
#'
#' Two-stage estimation in which external patients join the trial's non-switchers, weighted by how
#' alike the two groups are after progression. It is more precise than [fit_tse()] when few
#' patients stayed on the control treatment.
#'
#' 1. **Compare.** Among control non-switchers and external patients, model survival after
#'    progression. `rho` is the log time ratio between them, and each external patient gets the
#'    weight `exp(-decay * abs(rho))`.
#' 2. **Estimate the effect of switching**, `mu`, among control and weighted external patients.
#' 3. **Take it out** of the switchers' survival after progression, and re-censor.
#' 4. **Compare the arms** of the adjusted trial. External patients take no part in this.
#'
#' External patients inform only the control arm. Switching in the treated arm gets a two-stage
#' model of its own.
#'
#' @inheritSection fit_tse The secondary baseline
#' @section Assumptions:
#' Those of [fit_tse()], and that `covariates` also holds everything that affects survival after
#' progression and differs between the trial and the external cohort. The weight softens a breach
#' of this, but does not remove it. Choose `decay` before you see the data.
#'
#' Do not use it when the external patients had other care after progression, or when their
#' progression was assessed in another way.
#'
#' @inheritParams fit_tse
#' @param external The result of [external_data()].
#' @param decay How fast the weight falls as the groups differ. 0 pools them, and `Inf` is
#'   two-stage estimation.
#' @param weight In place of `decay`, a fixed weight from 0 to 1, or a function of `abs(rho)` that
#'   never rises. The function is tabulated once, to within 1e-8, from 0 to 50. A fixed weight works
#'   even when every control patient who progressed switched.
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
  options = fit_options()
) {
  run_fit(method_atse(), environment())
}

check_atse <- function(arguments, unit, columns) {
  c(
    check_two_stage(arguments, unit, columns),
    list(
      decay = check_number(
        arguments$decay,
        "decay",
        "a number from 0 to Inf",
        function(x) x >= 0
      ),
      weight = check_weight(arguments$weight),
      unrecorded_progression = check_choice(
        arguments$unrecorded_progression,
        "unrecorded_progression",
        c("exclude", "left_censor")
      )
    )
  )
}

encode_atse <- function(arguments) {
  weight <- arguments$weight
  c(
    encode_two_stage(arguments),
    list(decay = arguments$decay, left_censor = arguments$unrecorded_progression == "left_censor"),
    if (is.function(weight)) list(weight_table = tabulate_weight(weight)) else list(weight = weight)
  )
}

present_atse <- function(details, plan) {
  fields <- present_two_stage(details, plan)
  counts <- fields$switching$control$patients
  if (is.null(counts)) {
    return(fields)
  }
  coefficients <- coefficient_table(details$models$borrowing, c("(Intercept)", "in_trial"))
  modelled <- take_rows(plan$cohorts$patients, plan$needs$designs$control$rows)
  fields$borrowing <- list(
    rho = coefficients$estimate[2] %||% NA_real_,
    std.error = coefficients$std.error[2] %||% NA_real_,
    weight = details$estimates[["weight"]],
    effective_events = details$figures$effective_events,
    coefficients = coefficients,
    patients = c(
      counts[c("non_switchers", "external")],
      external_deaths = sum(modelled$event & modelled$cohort == "external")
    )
  )
  fields
}

advise_atse <- function(failure) {
  fixed <- paste(
    "A fixed `weight` above 0 still works.",
    "It assumes, with no check, that external patients fare after",
    "progression as the trial's control patients with",
    "the same covariates would have without switching."
  )
  if (failure$stage != "borrowing") {
    return(advise_two_stage(failure))
  }
  switch(
    failure$cause,
    no_patients_non_switchers = paste(
      "Every control patient who progressed switched, so `rho` cannot be estimated.",
      fixed
    ),
    no_deaths_non_switchers = paste("So `rho` cannot be estimated.", fixed),
    no_patients_external = paste(
      "None has any follow-up after progression.",
      "Check the external `progression` column."
    ),
    not_converged = unconverged_advice
  )
}

describe_borrowing <- function(fit) {
  borrowing <- fit$borrowing
  settings <- fit$settings
  counts <- borrowing$patients
  comparison <- if (!is.na(borrowing$rho)) {
    paste0(
      describe_model(settings),
      " compares ",
      count_of(counts[["non_switchers"]], "control patient"),
      " who did not switch with ",
      count_of(counts[["external"]], "external patient"),
      ". The trial patients lived ",
      figure(exp(borrowing$rho)),
      " times as long (rho = ",
      figure(borrowing$rho),
      ", standard error ",
      figure(borrowing$std.error),
      "). "
    )
  } else {
    "The two could not be compared. "
  }
  rule <- if (is.function(settings$weight)) {
    "By your function of |rho|, each external patient gets the weight "
  } else if (!is.null(settings$weight)) {
    "Each external patient gets your fixed weight of "
  } else {
    paste0("Each external patient gets the weight exp(-", format(settings$decay), " * |rho|) = ")
  }
  paste0(
    comparison,
    rule,
    figure(borrowing$weight),
    ", so their ",
    count_of(counts[["external_deaths"]], "death"),
    " count as ",
    sprintf("%.1f", borrowing$effective_events),
    "."
  )
}

method_atse <- function() {
  new_method(
    name = "atse",
    title = "Augmented two-stage estimation (ATSE)",
    fit = fit_atse,
    strategy = "hypothetical",
    assumptions = c(
      two_stage_assumptions,
      paste(
        "The covariates also hold everything that affects survival after progression and differs",
        "between the trial and the external cohort. The weight softens a breach of this, but does",
        "not remove it."
      ),
      "External patients did not switch, and their progression was assessed as in the trial."
    ),
    external = TRUE,
    formulas = c(control = "covariates", treated = "covariates"),
    diagnostics = c(two_stage_diagnostics(), list(borrowing = diagnostic_borrowing())),
    check = check_atse,
    encode = encode_atse,
    read = read_two_stage,
    require = function(settings, cohorts, arms) {
      if ("control" %in% arms) require_column(cohorts$externals[[1]], "progression", "ATSE")
    },
    present = present_atse,
    advise = advise_atse,
    steps = function(fit) {
      first <- if (!is.null(fit$borrowing)) {
        list("Compare trial and external patients" = describe_borrowing(fit))
      }
      c(first, two_stage_steps(fit))
    },
    models = function(fit) {
      c(list("Trial against external patients" = fit$borrowing$coefficients), switching_models(fit))
    },
    shifts = function(fit) {
      c("switching", "switching_treated", if (!is.null(fit$borrowing)) "external")
    }
  )
}
