#' Choose the decay factor by simulation
#'
#' The decay factor of [fit_atse()] should be fixed before the data are seen. This simulates trials
#' like yours, with external patients who differ from the trial's by each `drift`, and shows what
#' each `decay` gains and risks beside plain two-stage estimation (TSE). Every decay and drift is
#' tried on the same simulated patients, so they can be compared more finely than their Monte Carlo
#' errors suggest.
#'
#' @section The rule:
#' At each drift, some candidate has the smallest root mean squared error (RMSE). A candidate's
#' *regret* there is how far its own RMSE is above that. The recommendation is the decay whose
#' largest regret over the drifts is smallest, so it is never far from the best choice, whichever
#' drift is true. TSE competes as `decay = Inf`, and a tie goes to the one that borrows less. A
#' decay is no candidate if more than 5% of its fits fail at any drift.
#'
#' The rule accepts some bias in return for precision. If no bias from the external data is
#' acceptable, use TSE, whose error does not depend on the drift.
#'
#' The answer rests on `drift`. Make its range as wide as you could defend, and no wider, and report
#' it with the decay.
#'
#' @param scenario One row of settings like your trial, from [trial_scenario()] or [scenario()].
#'   Leave its `drift` at 0.
#' @param decay The decay factors to try.
#' @param drift How much longer trial patients may live after progression than like external
#'   patients, as log time ratios. The default runs from about two thirds to one and a half times as
#'   long.
#' @param reps The number of trials at each drift.
#' @param term What the RMSE is that of: `"rmst_control"`, `"rmst_difference"`, `"hazard_ratio"` or
#'   `"acceleration_factor"`.
#' @param method ATSE as you plan to run it: a fit, or from [study_method()]. Its `decay` is
#'   ignored, and TSE takes its other arguments. For a [trial_scenario()] the default has the
#'   scenario's covariates.
#' @param ... `threads`, `tau`, `options`, `checkpoint` or `chunk`, for [run_study()].
#' @inheritParams run_study
#' @return A plain list of class `unswitch_decay`, which prints and plots:
#'   * `recommended`: the decay that the rule picks, or `NA` if too many fits failed for all.
#'   * `results`: a row for each `drift` and `decay`, with the figures of
#'     [summary.unswitch_study()], the mean `weight` of an external patient, and the `regret`,
#'     which is in the units of the RMSE, and `NA` for a decay that is no candidate.
#'   * `study`: the result of [run_study()] behind them.
#'   * `notes`, `checks`, and `settings` with the `term`, the package `version` and a `format`
#'     number.
#' @family simulation
#' @examples
#' planned <- scenario(patients = 300, allocation = 1, switch_good = 0.6, switch_poor = 0.9)
#' choice <- choose_decay(planned, drift = c(-0.3, 0, 0.3), reps = 300, seed = 1)
#' choice
#' plot(choice)
#' @export
choose_decay <- function(
  scenario,
  decay = c(0, 1, 2, 4, 8, 16),
  drift = c(-0.4, -0.2, 0, 0.2, 0.4),
  reps = 1000,
  seed = NULL,
  term = "rmst_control",
  method = study_method("atse", covariates = ~poor_prognosis),
  ...
) {
  given <- evaluate_arguments(setdiff(names(formals(choose_decay)), "..."), environment())
  is_default <- missing(method)
  together({
    scenario <- check_scenarios(given$scenario, "scenario", most = 1)
    model <- model_of(scenario)
    if (inherits(method, "unswitch_fit")) {
      method <- method_of_fit(method)
    } else if (is_default && !is.null(model)) {
      method <- rehearsal_methods(scenario)$atse %||% method
    }
    decay <- check_grid(decay, "decay", 0, Inf)
    drift <- check_grid(drift, "drift", -10, 10)
    reps <- check_whole(reps, "reps", 2, limits$replicates)
    seed <- check_seed(seed)
    term <- check_choice(term, "term", names(estimand_of))
    passed <- rlang::list2(...)
    known <- c("threads", "tau", "options", "checkpoint", "chunk")
    check_names(rlang::names2(passed), known, "The `...` of `choose_decay()`")
    shared <- if (inherits(method, "unswitch_study_method")) method[["shared"]]
    passed <- c(passed, shared[setdiff(names(shared), names(passed))])
    options <- check_options(passed$options %||% fit_options(), model$unit %||% "days")
    if (!is.null(scenario) && is.null(scenario[["drift"]])) {
      add_problem(
        "scenario",
        "`scenario` has no `drift` to vary.",
        "Make it with `scenario()` or `trial_scenario()`."
      )
    }
    check_decay_inputs(scenario, method)
  })

  scenarios <- take_rows(scenario, rep(1, length(drift)))
  scenarios[c("scenario", "drift")] <- list(paste("drift", drift), drift)
  if (!is.null(passed$options) || term != "rmst_control" || !is.null(model)) {
    passed$options <- replace(options, "estimands", estimand_of[[term]])
  }
  arguments <- list(scenarios, decay_methods(method, decay), reps = reps, seed = seed)
  new_decay_choice(do.call(run_study, c(arguments, passed), quote = TRUE), term)
}

estimand_of <- c(
  rmst_control = "rmst",
  rmst_difference = "rmst",
  hazard_ratio = "hazard_ratio",
  acceleration_factor = "acceleration_factor"
)

# Values that differ only by rounding count as one.
check_grid <- function(values, name, lowest, highest) {
  usable <- is.numeric(values) && !is.object(values) && length(values) %in% 1:100
  outside <- if (usable) values[is.na(values) | values < lowest | values > highest]
  if (usable && length(outside) == 0) {
    return(sort(unique(round(as.double(values), 10))))
  }
  wanted <- paste("1 to 100 numbers, each from", lowest, "to", highest)
  bad_argument(name, if (usable) outside[1] else values, wanted)
}

check_decay_inputs <- function(scenario, method) {
  if (isTRUE(scenario$drift != 0)) {
    add_problem(
      "scenario",
      "`scenario` has a `drift`.",
      "Set it to 0, and use the argument `drift`."
    )
  }
  if (isTRUE(simulated_sizes(scenario)$more > 0)) {
    add_problem(
      "scenario",
      "`scenario` has a second external cohort, but `drift` can be varied for only one.",
      "Choose a decay for each cohort in turn, with only that one in the scenario."
    )
  }
  if (isTRUE(simulated_sizes(scenario)$first == 0)) {
    add_problem(
      "scenario",
      "`scenario` has nobody to borrow.",
      "Give it `external`, or `external_patients` above 0."
    )
  }
  method <- check_class(method, "method", "unswitch_study_method", "study_method()")
  if (
    !is.null(method) && (!identical(method$method, "atse") || !is.null(method$arguments$weight))
  ) {
    add_problem(
      "method",
      "`method` must be ATSE with a decay, the one such method that a `scenario()` can run.",
      "Use `study_method(\"atse\")`, with no `weight`."
    )
  }
}

# ATSE at each finite decay, and then TSE.
decay_methods <- function(method, decay) {
  decay <- decay[is.finite(decay)]
  make <- function(name, arguments) do.call(study_method, c(name, arguments), quote = TRUE)
  methods <- lapply(decay, function(value) make("atse", replace(method$arguments, "decay", value)))
  c(
    stats::setNames(methods, sprintf("atse_%s", decay)),
    list(
      tse = make("tse", method$arguments[names(method$arguments) %in% names(own_formals("tse"))])
    )
  )
}

new_decay_choice <- function(study, term) {
  if (!"weight" %in% study$estimates$term || !term %in% study$estimates$term) {
    stop_unswitch(
      "No simulated trial borrowed from its external patients, so there is no decay to choose. ",
      "Give a finite `decay`, and a `scenario` in which some control patients switch, some do ",
      "not, and enough of each die before `study_end`."
    )
  }
  percent <- has_percentages(study, term)
  figures <- summary(study, term, percent)
  weights <- summary(study, "weight")
  plain <- figures$method == "tse"
  unwanted <- c("scenario", "condition", "decay", "label")
  results <- list2DF(c(
    list(drift = rep(study$settings$scenarios$drift, each = length(study$settings$methods))),
    list(decay = ifelse(plain, Inf, figures$decay)),
    figures[setdiff(names(figures)[seq_len(match("label", names(figures)))], unwanted)],
    list(weight = ifelse(plain, 0, weights$mean), weight_mcse = ifelse(plain, 0, weights$mean_mcse))
  ))
  unsound <- results$decay[results$failed > 0.05 * study$settings$reps]
  rmse <- replace(measure_of(results, "rmse"), results$decay %in% unsound, NA)
  results$regret <- rmse - stats::ave(rmse, results$drift, FUN = \(x) min(x, Inf, na.rm = TRUE))
  regrets <- rev(largest_by_decay(results, results$regret))
  recommended <- rev(unique(results$decay))[which.min(regrets)[1]]
  ends <- range(results$decay[is.finite(results$decay)])
  checks <- collect_checks({
    add_check("decay_at_edge", note_if(recommended %in% ends[ends > 0]))
    add_checks(study$checks)
  })
  choice <- structure(
    list(
      recommended = recommended,
      results = results,
      study = study,
      notes = character(),
      settings = c(list(term = term), study$settings[c("version", "format")])
    ),
    class = "unswitch_decay"
  )
  with_checks(choice, checks)
}

# The largest of `values` over the drifts, for each decay in order.
largest_by_decay <- function(results, values) {
  vapply(split(values, in_order_seen(results$decay)), max, 0, USE.NAMES = FALSE)
}
