# Checks a fit's arguments and data, and encodes them for the core. A plan has:
#   method, cohorts  the results of `new_method()` and `join_cohorts()`.
#   settings  the arguments, as they will be used.
#   needs     from the core: the `adjusted_arms`, and the rows of each of the `designs`.
#   input     what the core is given.
#   checks    those that were run on the way.

plan_fit <- function(method, given) {
  stopifnot(inherits(method, "unswitch_method"))
  data <- together(check_data_sets(given, method))
  externals <- external_sets(data$external)
  sets <- c(list(data$trial, data$trial$visits), externals)
  columns <- unlist(lapply(sets, function(set) names(set$data)), use.names = FALSE)
  together({
    arguments <- method$check(given, data$trial$unit, columns)
    undo <- if (method$kinds != "none") list(undo = check_undo(given[["undo"]]))
    settings <- c(arguments, check_common(given, data$trial$unit, columns), undo)
  })
  checks <- collect_checks({
    cohorts <- join_cohorts(data$trial, externals)
    plan <- together(plan_models(method, arguments, settings, cohorts))
  })
  if (settings$boot > 0) {
    settings$seed <- settings$seed %||% as.double(draw_seed())
  }
  plan$input <- c(
    plan$input,
    list(
      most_rows = limits$adjusted_rows,
      options = encode_options(settings$options, settings$tau),
      boot = settings$boot,
      seed = settings$seed %||% 0,
      threads = thread_count(settings$options$threads)
    )
  )
  others <- list(method = method, data = data, settings = settings, checks = checks)
  structure(c(plan, others), class = "unswitch_plan")
}

# Asks the core which arms and rows the method takes, and works out the covariates of those rows.
plan_models <- function(method, arguments, settings, cohorts) {
  uses_visits <- "visits" %in% names(method$formulas)
  if (uses_visits) {
    cohorts$visits <- visits_measuring(cohorts$visits, settings[[method$formulas[["visits"]]]])
  }
  if (method$kinds != "none") {
    cohorts <- with_kinds(cohorts, method, settings)
  }
  read <- method$read(settings, cohorts)
  cohorts$patients$stratum <- read$stratum %||% cohorts$patients$stratum
  input <- encode_cohorts(cohorts, uses_visits)
  input$method <- c(list(name = method$name), method$encode(arguments), encode_kinds(cohorts))
  input$method[names(read$arguments)] <- read$arguments

  needs <- call_core(core_needs, input, function(failure) {
    stop_on_problems()
    sentence(failure$message)
  })
  method$require(settings, cohorts, needs$adjusted_arms)
  if (isTRUE(settings[["recensor"]])) {
    require_cutoffs(cohorts$trial, needs$adjusted_arms, method$weighs)
  }
  check_tau_unit(settings$tau, cohorts$trial)
  if (!is.null(settings$options$landmarks)) {
    check_tau_unit(max(settings$options$landmarks), cohorts$trial, "landmark_unit")
  }
  formulas <- c(method$formulas, outcome = "outcome_covariates")
  build <- function(need, argument) build_design(need, settings[[argument]], argument, cohorts)
  input$designs <- Map(build, needs$designs[names(formulas)], formulas)
  list(cohorts = cohorts, needs = needs, input = input)
}

run_plan <- function(plan, routine = core_fit) {
  with_monitor("Resampling", plan$input$boot, function(monitor) {
    call_core(routine, c(plan$input, monitor = monitor), \(failure) explain_failure(failure, plan))
  })
}

check_data_sets <- function(given, method) {
  trial <- check_class(given$trial, "trial", "unswitch_trial", "trial_data()")
  if (!is.null(trial) && is_single_arm(trial) && method$strategy != "external") {
    add_problem(
      "arm",
      "The trial has no `arm`, so it has no control arm, which this method needs.",
      paste(
        "If it is a single-arm trial, compare it with external patients by `fit_eca()`.",
        "If not, give `arm` in `trial_data()`."
      ),
      source = "trial"
    )
  }
  list(
    trial = if (!is.null(trial)) open_saved(trial),
    external = if (method$external) check_external(given$external, method$borrows)
  )
}

check_common <- function(given, unit, columns) {
  list(
    tau = if (!is.null(given$tau)) check_duration(given$tau, "tau", unit),
    outcome_covariates = if (!is.null(given$outcome_covariates)) {
      check_formula(given$outcome_covariates, "outcome_covariates", columns)
    },
    boot = check_whole(given$boot, "boot", 0, limits$resamples),
    seed = check_seed(given$seed),
    options = check_options(given$options, unit)
  )
}
