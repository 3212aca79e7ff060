#' Run a simulation study
#'
#' Simulates `reps` trials of each scenario, and gives every trial to every method, through the same
#' code as the `fit_*()` functions. The numbers depend on the seed and the settings alone: never on
#' threads, workers or chunks, nor on which other scenarios and methods are in the study. With more
#' `reps`, the first trials stay the same.
#'
#' @section More than one machine:
#' With no plan from the future package, the study runs on this process's threads. After
#' `future::plan()`, its chunks go to that plan's workers, which need the same version of unswitch.
#' Each worker takes one thread, unless it is a job of a scheduler such as Slurm, where it takes the
#' cores that it was given.
#'
#' @section Checkpoints:
#' With a `checkpoint` folder, each chunk is saved as it comes in. Make the same call again, on any
#' plan, and the study goes on where it stopped. With `seed = NULL` it takes the folder's seed. A
#' chunk that is damaged or half written is done again. A folder that holds another study, or other
#' files and no study, is refused. Only the calling process writes to it.
#'
#' @section True values:
#' Restricted means are integrals of the scenario's survival curves. The arms' hazards are not
#' proportional once prognosis is averaged over, so the true `hazard_ratio` and
#' `acceleration_factor` are what the method's own outcome model gives in the whole population, with
#' no switching, followed to `study_end`. The true `mu` is `log(switch_effect)`. `psi` has
#' a true value only where treatment has a common effect: see [scenario()]. A [trial_scenario()]
#' finds its truth by simulation, under the real trial's censoring.
#'
#' @param scenarios A data frame with a row for each scenario, from [trial_scenario()],
#'   [scenario()], [paper_scenarios()], [delayed_scenario()] or [latimer_scenarios()]. A setting
#'   that it lacks takes its default.
#' @param methods A named list of results of [study_method()], or of fits; or the result of
#'   [compare_fits()]. For a [trial_scenario()] the default is the oracle, ITT, TSE, ATSE and
#'   RPSFTM, as far as they apply.
#' @param reps The number of trials of each scenario.
#' @param boot The number of bootstrap resamples in each fit. Above 0, the study also gives the
#'   coverage and width of intervals, and takes about that many times as long.
#' @param seed A whole number, which leaves R's random state alone. `NULL` draws one from R's
#'   generator, so [set.seed()] works.
#' @param threads The threads of this process or, under a plan, of each worker. With no plan, `NULL`
#'   is as in [fit_options()].
#' @param tau The horizon of restricted mean survival. `NULL` is that of any fits among `methods`.
#'   Failing that it is each scenario's `study_end` or, for a [trial_scenario()], a time at which a
#'   fifth of each real arm is still followed.
#' @param options `NULL` takes those of any fits among `methods`. Failing that it estimates the
#'   control arm's restricted mean and each method's own terms, and for a [trial_scenario()] the
#'   hazard ratio and the gain too. For other estimands or rules, give the result of
#'   [fit_options()].
#' @param checkpoint `NULL`, or the path of a folder to keep finished chunks in.
#' @param chunk The number of trials in a chunk. `NULL` aims at a few seconds of work or less. A
#'   study that is resumed keeps its chunks.
#' @return A plain list of class `unswitch_study`, which [saveRDS()] keeps whole. Its data frames
#'   name each scenario by `scenario` and `condition`, and each method by `method`, `decay` and
#'   `label`, its name in `methods`.
#'   * `estimates`: a row for each `replicate`, method and `term`, with the `estimate` and, if
#'     `boot` is above 0, `std.error`, `conf.low` and `conf.high`. A failed fit has no rows.
#'   * `truth`: the true `value` of each `term` that has one, and its own Monte Carlo error, `mcse`.
#'   * `failures`: the `replicate` and `reason` of each failed fit.
#'   * `failed_resamples`: the `replicate` of each fit that lost resamples, and their `count`.
#'   * `trials`: the `seed` of each `replicate`, for [simulate_trial()].
#'   * `notes`: every warning, and all that was decided on your behalf, as drawn from `checks`.
#'   * `settings`: the arguments that decide the numbers, the package `version`, and a `format`
#'     number.
#' @seealso [summary.unswitch_study()], [plot.unswitch_study()], [update.unswitch_study()]
#' @family simulation
#' @examples
#' study <- run_study(paper_scenarios()[1:3, ], reps = 200, seed = 1)
#' study
#' plot(study)
#'
#' # Coverage of the interval for the hazard ratio. A real study needs more of both.
#' intervals <- run_study(scenario(), paper_methods()["atse_4"],
#'   reps = 50, boot = 100, seed = 1, options = fit_options(estimands = "hazard_ratio")
#' )
#' summary(intervals)
#' @export
run_study <- function(
  scenarios,
  methods = paper_methods(),
  reps = 1000,
  boot = 0,
  seed = NULL,
  threads = NULL,
  tau = NULL,
  options = NULL,
  checkpoint = NULL,
  chunk = NULL
) {
  given <- evaluate_arguments(names(formals(run_study)), environment())
  is_default <- missing(methods)
  together({
    scenarios <- check_scenarios(given$scenarios, "scenarios")
    model <- model_of(scenarios)
    methods <- if (is_default && !is.null(model)) rehearsal_methods(scenarios) else given$methods
    methods <- check_study_methods(methods)
    tau <- given$tau %||% shared_by_fits(methods, "tau")
    options <- given$options %||%
      shared_by_fits(methods, "options") %||%
      if (!is.null(model)) fit_options(c("hazard_ratio", "rmst"))
    unit <- model$unit %||% "days"
    settings <- list(
      scenarios = scenarios,
      methods = methods,
      reps = check_whole(reps, "reps", 1, limits$replicates),
      boot = check_whole(boot, "boot", 0, limits$resamples),
      seed = check_seed(seed),
      tau = if (!is.null(tau)) check_duration(tau, "tau", unit),
      options = if (!is.null(options)) check_options(options, unit)
    )
    settings <- c(settings, result_stamp())
    threads <- check_threads(threads) %||% settings$options$threads
    chunk <- if (!is.null(chunk)) check_whole(chunk, "chunk", 1, limits$replicates)
    checkpoint <- check_folder(checkpoint)
    check_study_fits(settings)
  })

  if (!is.null(options)) {
    settings$options["threads"] <- list(NULL)
  }
  job <- encode_study(settings)
  job$chunk <- chunk %||% default_chunk(settings, job)
  job$seed <- settings$seed %||% as.double(draw_seed())
  if (!is.null(checkpoint)) {
    job <- open_checkpoint(checkpoint, job, is.null(settings$seed))
  }
  settings$seed <- job$seed
  new_study(job, run_chunks(job, threads, checkpoint), settings)
}

#' Run a study again with other arguments
#'
#' Uses the settings that the study holds, so it needs nothing from the workspace. The seed is kept,
#' so a scenario that stays has the same trials. `threads`, `checkpoint` and `chunk` are not kept.
#'
#' @param object A study.
#' @param ... Arguments of [run_study()], by name.
#' @return A study.
#' @examples
#' study <- run_study(scenario(), paper_methods()["tse"], reps = 100, seed = 1)
#' update(study, methods = paper_methods()[c("tse", "atse_4")])
#' @export
update.unswitch_study <- function(object, ...) {
  object <- open_saved(object)
  changes <- rlang::list2(...)
  known <- names(formals(run_study))
  check_names(rlang::names2(changes), known, "`update()`")
  kept <- object$settings[setdiff(intersect(known, names(object$settings)), names(changes))]
  do.call(run_study, c(kept, changes), quote = TRUE)
}

# Whether the scenarios, methods and sizes can go together.
check_study_fits <- function(settings) {
  scenarios <- settings$scenarios
  fits <- as.double(NROW(scenarios)) * length(settings$methods) * settings$reps
  if (isTRUE(fits > limits$fits)) {
    add_problem(
      "reps",
      paste0("Scenarios times methods times `reps` come to ", whole(fits), " fits."),
      paste0("A study holds at most ", whole(limits$fits), ". Split it, or lower `reps`.")
    )
  }
  if (identical(settings$boot, 1)) {
    bad_argument("boot", 1, "0, or at least 2 to give an interval")
  }
  if (!is.null(scenarios)) {
    check_simulated_columns(settings$methods, scenarios)
  }
  borrowers <- names(Filter(takes_external, settings$methods))
  sizes <- simulated_sizes(scenarios)
  is_fitted <- !is.null(model_of(scenarios))
  alone <- which(sizes$first == 0)
  if (length(borrowers) > 0 && length(alone) > 0) {
    add_problem(
      "external_patients",
      paste0(
        if (is_fitted) {
          "The scenario has no external patients"
        } else {
          paste("`external_patients` is 0 in row", enumerate(alone))
        },
        ", but an external cohort is needed by ",
        enumerate_values(borrowers),
        "."
      ),
      paste0(
        if (is_fitted) "Give it `external`" else "Raise it",
        ", or use only methods that need none."
      ),
      alone
    )
  }
  takes_one <- function(method) takes_external(method) && !find_method(method$method)$borrows
  refusing <- names(Filter(takes_one, settings$methods))
  if (length(refusing) > 0 && any(sizes$more > 0)) {
    add_problem(
      "second_patients",
      paste0(
        "There is a second external cohort, which ",
        enumerate_values(refusing),
        " cannot take."
      ),
      paste0(
        if (is_fitted) "Give the scenario one" else "Set `second_patients` to 0",
        ", or leave that method out."
      )
    )
  }
  formulas <- if (count_problems() == 0) lapply(settings$methods, encode_formulas, scenarios)
  cells <- max(0, simulated_size(scenarios)) *
    max(0, unlist(lapply(formulas, lengths)))
  if (cells > limits$cells) {
    add_problem(
      "patients",
      paste0("Patients times the columns of the widest model come to ", whole(cells), "."),
      paste0("The limit is ", whole(limits$cells), ". Use fewer `patients`, or fewer covariates.")
    )
  }
}
