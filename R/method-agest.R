#' Augmented g-estimation
#'
#' Two-stage g-estimation that also asks whether survival without the switch agrees with that of
#' external patients. It is more precise than [fit_gest()] when few patients stayed on the control
#' treatment, and unlike [fit_atse()] it allows for what happens between progression and the switch.
#'
#' 1. **Estimate.** Find `psi` as [fit_gest()] does, and take that effect out of the control
#'    patients' survival after progression.
#' 2. **Compare.** Set them beside the external patients in a Weibull model, as [fit_atse()] does.
#'    That gives `rho`, and each external patient's weight.
#' 3. **Estimate again.** To the score of g-estimation, add the sum of the martingale residuals
#'    of the control patients, in a Weibull model that is fitted to them and the weighted external
#'    patients together, times the share of them who switched.
#'
#' With a weight of 0 it is g-estimation. External patients inform only the control arm.
#'
#' @section Assumptions:
#' Those of [fit_gest()], and that `at_progression` holds everything that affects survival after
#' progression and differs between the trial and the external cohort. Borrowing has its price: where
#' that fails, the estimate is pulled away from the truth, and `rho` is too noisy to prevent it.
#'
#' @section Intervals:
#' All come from the bootstrap, but for that of `psi_treated`, which is as in [fit_gest()].
#'
#' @inheritSection fit_atse Several external cohorts
#' @inheritSection fit_tse Weights in place of re-censoring
#' @inheritSection fit_tse Provenance
#' @inheritParams fit_gest
#' @inheritParams fit_atse
#' @param at_progression A one-sided formula for the Weibull model of survival after progression, in
#'   columns that the trial and the external data both have, and `.progression`.
#' @param decay How fast the weight falls as the groups differ. 0 pools them, and `Inf` is
#'   g-estimation. With a list of cohorts, it may have a number for each, by name.
#' @param weight In place of `decay`, a fixed weight or a function, as in [fit_atse()].
#' @return An [unswitch_fit], with `switching` as in [fit_gest()]. Its `borrowing` has the first
#'   estimate, `psi_alone`, and no `std.error`: that of `rho` comes from the bootstrap.
#' @family methods
#' @examples
#' simulated <- simulate_trial(delayed_scenario(external_patients = 200), seed = 1)
#' trial <- trial_data(simulated$trial,
#'   time = time, event = died, arm = arm, id = id, progression = progression,
#'   switch_time = switch_time, cutoff = cutoff, visits = visit_data(simulated$visits, id, time)
#' )
#' external <- external_data(simulated$external, time, died, progression)
#' known <- ~ poor_prognosis + marker
#' fit_agest(trial, external, known, at_progression = known, boot = 200, seed = 1)
#' @export
fit_agest <- function(
  trial,
  external,
  covariates,
  at_progression = ~1,
  decay = 4,
  weight = NULL,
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
  run_fit(method_agest(), environment())
}

refuse_external_switchers <- function(cohorts) {
  patients <- cohorts$patients
  for (k in seq_along(cohorts$sets)[-1]) {
    set <- cohorts$sets[[k]]
    argument <- intersect(c("switched", "switch_time"), names(set$columns))[1]
    check_patients(
      set,
      list(name = set$columns[[argument]], argument = argument),
      (!is.na(patients$switch) & !patients$stays)[patients$set == k],
      "records a switch that would have to be undone",
      paste(
        "Augmented g-estimation takes external patients to show survival without such a switch, as",
        "it has no visits from which to model theirs. Use `fit_atse()`, which can."
      )
    )
  }
}

present_agest <- function(details, plan) {
  fields <- present_gest(details, plan)
  if ("control" %in% plan$needs$adjusted_arms) {
    modelled <- plan$cohorts$patients$cohort[plan$needs$designs$control$rows]
    fields$borrowing <- present_borrowing(details, plan, c(control = sum(modelled == "control")))
    # The model's own standard error takes the first estimate of psi as known.
    fields$borrowing$std.error[] <- NA_real_
    fields$borrowing$psi_alone <- details$searches$psi_alone$estimate %||% NA_real_
  }
  fields
}

agest_steps <- function(fit) {
  model <- describe_model(list(
    dist = "weibull",
    offset = 0,
    covariates = fit$settings$at_progression
  ))
  compared <- function(counts) {
    paste0(
      count_of(counts[["control"]], "control patient"),
      ", with their switches undone by g-estimation alone (psi = ",
      figure(fit$borrowing$psi_alone),
      "),"
    )
  }
  c(borrowing_steps(fit, model, compared), gest_steps(fit))
}

method_agest <- function() {
  new_method(
    name = "agest",
    title = "Augmented g-estimation",
    fit = fit_agest,
    strategy = "hypothetical",
    gist = paste(
      "It is g-estimation in which external patients add to the evidence, and count for",
      "less the more they differ."
    ),
    kinds = "pooled",
    assumptions = c(gest_assumptions, borrowing_assumptions),
    external = TRUE,
    borrows = TRUE,
    weighs = TRUE,
    formulas = c(visits = "covariates", control = "at_progression"),
    inverted = "psi_treated",
    diagnostics = c(
      group_diagnostics(modelled_groups, "at_progression", function(fit) !is.null(fit$borrowing)),
      list(z = diagnostic_gest(), borrowing = diagnostic_borrowing())
    ),
    check = function(arguments, unit, columns) {
      formula <- check_formula(arguments$at_progression, "at_progression", columns)
      c(check_gest(arguments, unit, columns), at_progression = formula, check_borrowing(arguments))
    },
    encode = function(arguments) c(encode_gest(arguments), encode_borrowing(arguments)),
    read = function(settings, cohorts) {
      refuse_external_switchers(cohorts)
      c(read_gest(settings, cohorts), read_borrowing(cohorts))
    },
    require = function(settings, cohorts, arms) {
      require_gest(settings, cohorts, arms)
      require_borrowing(cohorts, arms, "augmented g-estimation")
    },
    present = present_agest,
    advise = function(failure) advise_borrowing(failure) %||% advise_gest(failure),
    steps = agest_steps,
    models = function(fit) c(borrowing_models(fit), switching_models(fit)),
    intervals = describe_gest_intervals,
    shifts = function(fit) {
      c("switching", "switching_treated", if (!is.null(fit$borrowing)) "external")
    }
  )
}
