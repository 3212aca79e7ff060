# A study as plain values, and the run of one chunk of it, in this process or on a worker.

# All that decides the numbers, as plain values that a worker or a checkpoint can hold.
encode_study <- function(settings) {
  scenarios <- settings$scenarios
  list(
    scenarios = as.list(scenarios[setdiff(names(scenarios), c("scenario", "condition"))]),
    methods = unname(lapply(settings$methods, encode_study_method, settings)),
    options = c(
      encode_options(study_options(settings), NULL),
      control_only = is.null(settings$options)
    ),
    tau = rep_len(
      settings$tau %||% model_of(scenarios)$tau %||% scenarios$study_end,
      nrow(scenarios)
    ),
    reps = settings$reps,
    boot = settings$boot,
    version = settings$version
  )
}

# What the core needs to know of one of the job's scenarios.
scenario_input <- function(job, row) {
  c(
    job[c("methods", "options", "boot", "seed")],
    list(scenario = scenario_row(job$scenarios, row), tau = job$tau[[row]])
  )
}

is_fitted_in_r <- function(job) vapply(job$methods, \(method) !is.null(method[["in_r"]]), TRUE)

run_chunk <- function(chunk, job, threads, monitor) {
  input <- c(scenario_input(job, chunk$row), chunk, list(threads = threads, monitor = monitor))
  in_r <- is_fitted_in_r(job)
  if (!any(in_r)) {
    return(c(chunk[c("row", "first")], call_core(core_study, input)))
  }
  input[c("methods", "monitor")] <- list(job$methods[!in_r], function(done) monitor(0))
  result <- call_core(core_study, input)
  for (name in c("estimates", "failures", "losses")) {
    result[[name]]$method <- which(!in_r)[result[[name]]$method]
  }
  c(chunk[c("row", "first")], add_fits_in_r(result, chunk, job, which(in_r), threads, monitor))
}

study_options <- function(settings) settings$options %||% fit_options(estimands = "rmst")

# A method that must be fitted `in_r` has only its outcome model's `formulas`, for the truth.
encode_study_method <- function(method, settings) {
  name <- fitted_as(method$method)
  data <- if (takes_external(method)) "with_external" else "trial"
  scenarios <- settings$scenarios
  formulas <- if (!needs_own_data(method, scenarios)) encode_formulas(method, scenarios)
  outcome <- if (is.null(formulas)) {
    encode_formulas(method, scenarios, c(outcome = "outcome_covariates"))
  }
  encoded <- list(
    method = c(list(name = name), find_method(name)$encode(method$arguments)),
    formulas = formulas %||% outcome %||% list(),
    data = if (method$method == "oracle") "unswitched" else data
  )
  if (is.null(formulas)) {
    own <- list(options = study_options(settings), ratios = is.null(outcome))
    encoded$in_r <- c(method[c("method", "arguments")], own)
  }
  encoded
}

# Whether the method needs more of a real trial's shape than the core's simulated trials have: names
# for kinds or cohorts, visits, or a value for each arm.
needs_own_data <- function(method, scenarios) {
  model <- model_of(scenarios)
  descriptor <- find_method(fitted_as(method$method))
  formulas <- formula_arguments(method)
  at_start <- unlist(lapply(
    method$arguments[formulas[names(formulas) %in% baseline_models]],
    all.vars
  ))
  any(
    length(method$arguments[["modifier"]]) > 1,
    length(model$kinds) > 1 && descriptor$kinds != "none",
    !is.null(model$cohorts) && descriptor$external,
    !is.null(model$interval) && works_on_visits(method$method),
    at_start %in% c(model$hidden, names(model$start))
  )
}
