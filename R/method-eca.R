#' External control arm
#'
#' Replaces the trial's control arm with external patients, weighted to resemble the treated arm. A
#' logistic model gives each external patient's probability `p` of being in the treated arm, and
#' their weight is `p / (1 - p)`. It is the one method for a single-arm trial, which is a
#' [trial_data()] with no `arm`. The default `tau` is then the shorter of the two groups' longest
#' follow-up. `plot(fit, "balance")` and `plot(fit, "overlap")` show how alike the groups are.
#'
#' @section Assumptions:
#' * `covariates` holds everything that affects survival and differs between the two groups.
#' * Each kind of treated patient has counterparts in the external cohort.
#' * The external index date matches randomisation.
#'
#' It gives up randomisation, so do not rely on it when the trial's own controls can be adjusted.
#' Switches, in the treated arm or outside, stay as they happened. If the trial has `strata`, the
#' external data need those columns too. It warns when the weights leave a covariate unbalanced.
#'
#' @inheritParams fit_atse
#' @param external The result of [external_data()].
#' @param covariates A one-sided formula of baseline covariates, for the logistic model.
#' @return An [unswitch_fit]. Its `switching` has the logistic model's `coefficients`, and the
#'   `effective_size` and `weight_range` of the external patients. It also has the `imbalance`,
#'   which is the largest standardised difference before and after weighting, and the number of
#'   treated patients whose odds lie `outside_range` of the external patients'. Its `adjusted` has
#'   the treated arm's rows and then the external rows, with `.weight`.
#' @family methods
#' @examples
#' colon <- example_colon()
#' trial <- trial_data(colon$trial, time = time, event = died, arm = arm, control = "Obs")
#' external <- external_data(colon$external, time = time, event = died)
#' fit_eca(trial, external, covariates = ~ age + sex + node4, tau = 1500, boot = 500, seed = 1)
#' @export
fit_eca <- function(
  trial,
  external,
  covariates = ~1,
  tau = NULL,
  outcome_covariates = NULL,
  boot = 2000,
  seed = NULL,
  options = fit_options()
) {
  run_fit(method_eca(), environment())
}

present_eca <- function(details, plan) {
  figures <- details$figures
  list(
    switching = list(
      coefficients = coefficient_table(details$models$propensity, "(Intercept)"),
      effective_size = figures$effective_size,
      weight_range = c(figures$least_weight, figures$most_weight),
      imbalance = c(before = figures$imbalance_before, after = figures$imbalance_after),
      outside_range = figures$outside_range
    )
  )
}

# A fit that was saved in format 1 lacks these figures.
describe_overlap <- function(fit) {
  own <- fit$switching
  if (has_covariates(fit$settings$covariates) && !is.null(own$imbalance)) {
    paste0(
      " Balance: weighting takes the largest standardised difference in a covariate from ",
      paste(sprintf("%.2f", own$imbalance), collapse = " to "),
      ". Overlap: the odds of ",
      count_of(own$outside_range, "treated patient"),
      " lie outside the range of the external patients'."
    )
  }
}

# The treated arm, and the external patients with their weights.
weighted_groups <- function(fit, plan) {
  adjusted <- run_plan(plan)$rows
  rows <- plan$needs$designs$propensity$rows
  weight <- adjusted$weight[match(rows, adjusted$patient)]
  list(
    control = list(
      rows = rows,
      x = plan$input$designs$propensity[rows, , drop = FALSE],
      group = plan$cohorts$patients$cohort[rows],
      weight = replace(weight, is.na(weight), 0)
    )
  )
}

method_eca <- function() {
  new_method(
    name = "eca",
    title = "External control arm (ECA)",
    fit = fit_eca,
    strategy = "external",
    gist = paste(
      "It puts external patients in the control arm's place, weighted to resemble the",
      "treated arm."
    ),
    assumptions = c(
      matched = paste(
        "The covariates hold everything that affects survival and differs between the treated arm",
        "and the external cohort. Randomisation gives no protection here."
      ),
      overlap = "Each kind of treated patient has counterparts in the external cohort.",
      external_care = paste(
        "External patients did not switch,",
        "and their index date stands for randomisation."
      )
    ),
    external = TRUE,
    formulas = c(propensity = "covariates"),
    adds = ".weight",
    diagnostics = group_diagnostics(weighted_groups, "covariates", function(fit) TRUE),
    check = function(arguments, unit, columns) {
      list(covariates = check_formula(arguments$covariates, "covariates", columns))
    },
    read = function(settings, cohorts) {
      list(stratum = read_strata(cohorts$trial$strata, cohorts$sets))
    },
    present = present_eca,
    advise = function(failure) {
      if (failure$stage == "propensity") {
        paste(
          "Leave out of `covariates` whatever tells the two groups apart,",
          "or check that it is coded alike in both."
        )
      } else if (failure$cause == "no_deaths_control") {
        paste(
          "The control patients here are the external ones with a positive weight.",
          "Check how their deaths are coded."
        )
      }
    },
    steps = function(fit) {
      list(
        "Weight the external patients" = paste0(
          "A logistic model ",
          describe_covariates(fit$settings$covariates),
          " gives each external patient's odds of being in the ",
          "treated arm. With those weights, which run from ",
          paste(figure(fit$switching$weight_range), collapse = " to "),
          ", they have an effective sample size of ",
          sprintf("%.1f", fit$switching$effective_size),
          if (is_single_arm(fit$data$trial)) {
            ". They serve as the control arm."
          } else {
            ". They replace the trial's control arm."
          },
          describe_overlap(fit)
        )
      )
    },
    models = function(fit) list("Propensity to be in the treated arm" = fit$switching$coefficients),
    shifts = function(fit) "external"
  )
}
