#' The result of a fit
#'
#' Every `fit_*()` function returns a plain list of class `unswitch_fit`. It holds the data and
#' settings that made it, and nothing else from the workspace, so one saved by [saveRDS()] prints,
#' plots and updates in any later session and any later version.
#'
#' @section Fields:
#' * `method`: such as `"atse"`.
#' * `borrowing`: ATSE's first step. It has `rho`, its `std.error`, `weight`, `effective_events`,
#'   the model's `coefficients`, and the `patients` in the model. Augmented g-estimation has the
#'   same. For a list of cohorts, each of these has an element for each, by name.
#' * `switching`: the method's own model, which its help page describes.
#' * `adjusted`: your rows, with `.time`, `.event` and `.arm` (a factor with the control arm first)
#'   and, where the method weights patients or splits their follow-up, `.weight` and `.start`. It
#'   goes straight into [survival::survfit()] or [survival::coxph()], but their standard errors
#'   ignore the adjustment and are too small.
#' * `effects`: a data frame with `term`, `estimate`, `std.error`, `conf.low` and `conf.high`. The
#'   `std.error` of `hazard_ratio` and `acceleration_factor` is that of the logarithm.
#' * `outcome`: the coefficients of the Cox and Weibull models of overall survival, how each
#'   restricted mean was found, and the p-value of the intention-to-treat log-rank test. Where
#'   they apply, also the control arm's `survivor_function` and the estimates `across_jump`.
#' * `curves`: the observed, adjusted and any untreated Kaplan-Meier curves.
#' * `bootstrap`: `draws`, a matrix with a row for each resample and a column for each term, in
#'   which a failed resample is a row of `NA`; the count of those that `failed`, and their
#'   `reasons`; how many `carried` a Kaplan-Meier curve on to `tau` or used the `spline`; the
#'   `seed`. With medians, `not_reached` marks the resamples in which each arm's was not, and is
#'   `NA` among the draws.
#' * `notes`: all that was decided on your behalf, and every warning, as drawn from `checks`.
#' * `settings`: the arguments as used, the package `version`, and a `format` number.
#' * `data`: the `trial` and any `external` data.
#' * `checks`: a row for every check that was run, passed or not. See [unswitch-checks].
#'
#' @section Terms:
#' | term | meaning |
#' | --- | --- |
#' | `hazard_ratio` | treated against control; below 1 favours treatment |
#' | `acceleration_factor` | how many times as long treated patients live |
#' | `rmst_control`, `rmst_treated` | mean survival up to `tau` |
#' | `rmst_difference` | treated minus control |
#' | `median_control`, `median_treated`, `median_difference` | `NA` where a median is not reached |
#' | `survival_control_<time>`, with `treated` and `difference` | the share alive at a landmark |
#' | `rho` | log time ratio after progression, of trial non-switchers to external patients |
#' | `weight` | the weight of each external patient |
#' | `rho_<cohort>`, `weight_<cohort>` | those two, for each of a list of cohorts |
#' | `mu`, `mu_treated` | log time ratio of switchers to non-switchers, in each arm |
#' | `mu_<kind>`, `mu_treated_<kind>` | those two, for each of several kinds of switch |
#' | `psi` | log of the factor from time on treatment to time without; below 0 is a benefit |
#' | `psi_treated` | g-estimation's `psi` for switching in the treated arm |
#'
#' @section Intervals:
#' The bootstrap resamples patients within each arm and stratum, and within each external cohort,
#' and repeats every step. A resample that fails is counted with its reason and left out, with a
#' warning above 5%. With `boot = 0`, an interval is given only where a valid analytic one exists.
#'
#' @seealso [tidy.unswitch_fit()], [vcov.unswitch_fit()], [update.unswitch_fit()],
#'   [plot.unswitch_fit()]
#' @name unswitch_fit
NULL

# The one path from a call of any `fit_*()` function to its result. `frame` is that function's,
# whose arguments are read from it. `quosures` are those that may name columns.
run_fit <- function(method, frame, quosures = list()) {
  given <- evaluate_arguments(setdiff(names(formals(method$fit)), names(quosures)), frame)
  plan <- plan_fit(method, c(given, quosures))
  plan$input$checks <- TRUE
  new_fit(plan, run_plan(plan))
}

# The data's own checks come first. Their warnings were raised when the data were described.
new_fit <- function(plan, result) {
  checks <- collect_checks({
    add_checks(plan$checks)
    add_core_checks(result, plan)
    fit <- present_fit(plan, result)
  })
  signal_warnings(checks)
  with_checks(fit, stack_rows(c(lapply(plan$cohorts$sets, `[[`, "checks"), list(checks))))
}

present_fit <- function(plan, result) {
  effects <- effects_table(result$effects)
  result$details$estimates <- stats::setNames(effects$estimate, effects$term)
  result$details$models <- name_covariates(result$details$models, plan$input$designs)
  own <- plan$method$present(result$details, plan)
  if (weighs_censoring(plan$settings)) {
    own$switching <- c(own$switching, present_censoring_weights(result$details, plan$cohorts$kinds))
  }
  settings <- c(plan$settings, list(default_tau = is.null(plan$settings$tau)), result_stamp())
  if (!is.na(result$tau)) {
    settings$tau <- result$tau
  }
  fit <- list(
    method = plan$method$name,
    borrowing = own$borrowing,
    switching = own$switching,
    adjusted = adjusted_data(result$rows, plan),
    effects = effects,
    outcome = present_outcome(result, own$switch_terms),
    curves = curve_table(c(result[c("observed", "adjusted")], result$details$curves)),
    bootstrap = present_bootstrap(result, effects$term, settings),
    notes = character(),
    settings = settings,
    data = plan$data
  )
  structure(fit, class = "unswitch_fit")
}
