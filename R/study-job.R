# A study as plain values, and the run of one chunk of it, in this process or on a worker.

# All that decides the numbers, as plain values that a worker or a checkpoint can hold.
encode_study <- function(settings) {
  scenarios <- settings$scenarios
  list(
    scenarios = as.list(scenarios[setdiff(names(scenarios), c("scenario", "condition"))]),
    methods = unname(lapply(settings$methods, encode_study_method)),
    options = c(
      encode_options(study_options(settings), NULL),
      control_only = is.null(settings$options)
    ),
    tau = rep_len(settings$tau %||% scenarios$study_end, nrow(scenarios)),
    reps = settings$reps,
    boot = settings$boot,
    version = settings$version
  )
}

# What the core needs to know of one of the job's scenarios.
scenario_input <- function(job, row) {
  c(
    job[c("methods", "options", "boot", "seed")],
    list(scenario = lapply(job$scenarios, `[[`, row), tau = job$tau[[row]])
  )
}

run_chunk <- function(chunk, job, threads, monitor) {
  input <- c(scenario_input(job, chunk$row), chunk, list(threads = threads, monitor = monitor))
  c(list(row = chunk$row, first = chunk$first), call_core(core_study, input))
}

study_options <- function(settings) settings$options %||% fit_options(estimands = "rmst")
