#' Rehearse an analysis on trials like your own
#'
#' Fits a model to your trial, from which [simulate_trial()], [run_study()] and [choose_decay()]
#' draw new trials with a known truth. `plot()` lays such trials over the real one, and `summary()`
#' gives how far they lie from it.
#'
#' **A rehearsal favours the methods that share its model, and cannot show that the real trial is
#' unconfounded.** Here switching multiplies the time left, and depends only on `covariates` unless
#' you add `confounding`. Two-stage methods assume just that. The arms are fitted apart, so they
#' need not have the common effect of treatment that [fit_rpsftm()] and [fit_ipe()] assume.
#'
#' @section The model:
#' Each arm and external cohort keeps its size, and has its own fit of each step. Baseline hazards
#' are not parametric.
#' 1. A patient takes the covariates, stratum and cutoff of a real one, drawn with replacement.
#'    Dropout before the cutoff follows its Kaplan-Meier curve, whatever the course of disease.
#' 2. Progression, and death before it, follow Cox models of the covariates known at randomisation.
#' 3. A switch at progression follows a logistic model, and a later one a Cox model of the wait. Its
#'    kind is drawn from the arm's real switches. One that came before progression counts as at it.
#' 4. Survival after progression follows an accelerated failure time model of the covariates and the
#'    time to progression. It is fitted once the estimated effect is taken out of the real
#'    switchers.
#' 5. A switch multiplies the time left by `exp(mu)`.
#' 6. External patients never switch. After progression they live as like control patients do, times
#'    `exp(-drift)`.
#'
#' Last, each arm is calibrated: time after progression runs on a clock, and switching at a rate,
#' that give the real survival curve and share of switchers under the estimated effect. So a close
#' fit is no evidence for the model.
#'
#' A step with under 10 events, or under two for each column, takes no covariates, with a note. A
#' covariate from the visits changes only once, at progression, so confounding that builds up during
#' a wait is not simulated. Visits come at the real median interval.
#'
#' The truth is the same patients without their switches, and is found by simulating ten large
#' populations. A study states its Monte Carlo error.
#'
#' A scenario holds your patients' times and covariates, though not their ids, and simulated
#' patients have real covariates. Guard both as you do the data.
#'
#' @param trial The result of [trial_data()], with progression and switches.
#' @param external `NULL`, the result of [external_data()], or a named list of them.
#' @param covariates A one-sided formula of all that affects survival or switching. Simulated trials
#'   have these columns and no others, so name every one that a method will use. With `.progression`
#'   in it, switching also depends on the time to progression.
#' @param mu The true effect of every switch, as a log time ratio. `NULL` takes the estimate of
#'   [fit_tse()] with waits modelled, for each arm and kind.
#' @param drift How much longer trial patients live after progression than like external patients,
#'   on the scale of `rho` in [fit_atse()].
#' @param confounding The strength of an unmeasured cause of both switching and survival after
#'   progression, in standard deviations of chance. The two then have a correlation of
#'   `confounding^2 / (1 + confounding^2)` on the normal scale: 0.2 at 0.5, and 0.5 at 1. Above 0,
#'   switchers would have lived longer anyway, and below 0 less long. The chance of switching, and
#'   survival without it, stay as fitted.
#' @param half_life The untreated time after a switch in which `exp(mu) - 1` fades by half. With
#'   `Inf` the effect lasts.
#' @param undo The kinds of switch that the truth is without. `NULL` is all.
#' @param x,object A result of `trial_scenario()`, or some of its rows.
#' @param ... Not used.
#' @inheritParams plot.unswitch_extrapolation
#' @return A data frame with a row for each combination of `mu`, `drift`, `confounding` and
#'   `half_life`, each of which may have several values. It has a column for each true effect, named
#'   as in a fit, and the fitted `model`. All rows share their simulated patients.
#'
#'   `summary()` has a row for each scenario and arm: the largest `gap` between the simulated and
#'   the real survival curve while 20 patients are at risk, its `time`, and the `real_share` and
#'   `simulated_share` who switch.
#' @family simulation
#' @seealso `vignette("rehearsal")`
#' @examples
#' trial <- trial_data(example_colon()$trial,
#'   time = time, event = died, arm = arm, control = "Obs",
#'   progression = progression, switched = switched, cutoff = cutoff
#' )
#' like_ours <- trial_scenario(trial, covariates = ~ age + node4)
#' like_ours
#' \donttest{
#' plot(like_ours)
#' fit <- fit_tse(trial, covariates = ~ age + node4, tau = 1500, boot = 0)
#' run_study(like_ours, list(fit, study_method("itt")), reps = 100, seed = 1)
#' }
#' @export
trial_scenario <- function(
  trial,
  external = NULL,
  covariates = ~1,
  mu = NULL,
  drift = 0,
  confounding = 0,
  half_life = Inf,
  undo = NULL
) {
  given <- evaluate_arguments(names(formals()), environment())
  together({
    data <- check_data_sets(given, if (is.null(given$external)) method_tse() else method_atse())
    varied <- c(if (!is.null(given$mu)) "mu", "drift", "confounding", "half_life")
    grid <- Map(check_assumed, given[varied], varied, several = TRUE)
    undo <- check_undo(given$undo)
    refuse_unless(
      !is.null(given$external) || all(grid$drift == 0),
      "drift",
      "There are no `external` patients to differ from the trial's."
    )
    if (prod(lengths(grid)) > limits$scenarios) {
      problem <- paste0("The values make ", whole(prod(lengths(grid))), " scenarios.")
      add_problem("mu", problem, paste0("The limit is ", whole(limits$scenarios), "."))
    }
  })
  checks <- collect_checks(model <- fit_trial_model(data, given$covariates, undo, grid$mu))
  signal_warnings(checks)
  # No id is kept.
  checks$message <- checks$anonymous
  checks$patients <- rep(list(integer()), nrow(checks))
  model$checks <- checks

  grid <- expand.grid(grid, KEEP.OUT.ATTRS = FALSE)
  varies <- Filter(function(values) length(unique(values)) > 1, grid)
  labels <- do.call(paste, c(unname(Map(paste, names(varies), varies)), sep = ", "))
  effects <- lapply(model$effects, \(effect) grid[["mu"]] %||% rep(effect$estimate, nrow(grid)))
  scenarios <- new_trial_scenarios(c(
    list(scenario = if (length(varies) > 0) labels else 1L),
    list(condition = rep(NA_character_, nrow(grid))),
    stats::setNames(effects, effect_terms(model)),
    grid[c("drift", "confounding", "half_life")],
    list(model = rep(list(model), nrow(grid)))
  ))
  signal_warnings(collect_checks(check_resemblance(scenarios)))
  scenarios
}
