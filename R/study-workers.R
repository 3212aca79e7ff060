# Runs a study's chunks on the workers of the user's future plan.

# A worker's share comes in about this many batches. More would show progress and reach the
# checkpoint sooner, but each may be a job that waits in a scheduler's queue.
batches_per_worker <- 16

has_workers <- function() {
  preset <- nzchar(Sys.getenv("R_FUTURE_PLAN")) || !is.null(getOption("future.plan"))
  (isNamespaceLoaded("future") || preset && requireNamespace("future", quietly = TRUE)) &&
    !runs_here(future::plan())
}

# "uniprocess" means one future at a time, which batchtools may yet give to another process.
runs_here <- function(plan) {
  inherits(plan, "batchtools_interactive") ||
    inherits(plan, "uniprocess") && !inherits(plan, "batchtools")
}

# A study that is itself run inside a future must keep to that worker's share of the machine.
cores_allowed_by_future <- function() {
  if (isNamespaceLoaded("future")) as.double(future::availableCores())
}

# The arguments are those of `run_on_threads()`.
run_on_workers <- function(job, chunks, threads, keep, monitor) {
  # Some backends draw from R's generator to name their jobs.
  state <- globalenv()$.Random.seed
  on.exit(restore_random_state(state))
  own <- inherits(future::plan(), "batchtools_template")
  pool <- future_pool(\(at) list(job = job, chunks = chunks[at], threads = threads, own = own))
  size <- max(1, ceiling(length(chunks) / (pool$size * batches_per_worker)))
  batches <- unname(split(seq_along(chunks), (seq_along(chunks) - 1) %/% size))
  run_queue(batches, pool, function(places, results) Map(keep, places, results), monitor)
}

# The plan, as `run_queue()` takes it.
future_pool <- function(task_of) {
  plan <- future::plan()
  is_queued <- inherits(plan, "batchtools") &&
    !inherits(plan, c("uniprocess", "batchtools_multicore"))
  list(
    size = future::nbrOfWorkers(),
    pace = paces[[if (is_queued) "scheduler" else "direct"]],
    prepare = function(batch) on_workers(task_future(task_of(batch))),
    start = function(future) on_workers(future::run(future)),
    look = look_at_future,
    cancel = cancel_futures,
    now = function() proc.time()[["elapsed"]],
    sleep = Sys.sleep
  )
}

# `result()` fails only if the worker did. An error in the task comes from `value()`, and would only
# come again.
look_at_future <- function(future) {
  is_over <- tryCatch(future::resolved(future), FutureError = \(error) TRUE, error = identity)
  if (!isTRUE(is_over)) {
    return(if (!isFALSE(is_over)) list(unanswered = is_over))
  }
  # A backend's warnings on its way to such a failure add nothing to it.
  lost <- rlang::catch_cnd(suppressWarnings(future::result(future)), "error")
  if (is.null(lost)) {
    return(list(value = on_workers(future::value(future))))
  }
  release_worker(future)
  list(lost = lost)
}

# Before 0.20, future.batchtools counts a job as running until it has its result. The next job would
# wait on it, and could fail on its missing log.
release_worker <- function(future) {
  if (inherits(future, "BatchtoolsFuture") && utils::packageVersion("future.batchtools") < "0.20") {
    # It fails, harmlessly, on a job that was never counted.
    try(asNamespace("future.batchtools")$unregisterFuture.BatchtoolsFuture(future), silent = TRUE)
  }
}

# It runs while an error or an interrupt is on its way out, and must not replace that.
cancel_futures <- function(futures) {
  futures <- Filter(function(future) !future$state %in% c("finished", "failed"), futures)
  succeeds <- function(future) is.null(rlang::catch_cnd(cancel_one(future), "error"))
  cancelled <- vapply(futures, succeeds, TRUE)
  lapply(futures, release_worker)
  if (!all(cancelled)) {
    rlang::inform(paste0(
      count_of(sum(!cancelled), "job"),
      " could not be cancelled, and may still be running. Cancelling needs future 1.49 or later, ",
      "and on a scheduler future.batchtools 0.20 or later."
    ))
  }
}

# Older versions of future have neither function. Its `cancel()` passes over a job that the
# scheduler has taken while the call that submitted it has yet to return.
cancel_one <- function(future) {
  getExportedValue("future", "cancel")(future)
  if (future$state == "created" && inherits(future, "BatchtoolsFuture")) {
    getExportedValue("future", "interruptFuture")(future$backend, future)
  }
}

restore_random_state <- function(state) {
  if (is.null(state)) {
    rlang::env_unbind(globalenv(), ".Random.seed")
  } else {
    rlang::env_poke(globalenv(), ".Random.seed", state)
  }
}

# The worker looks the function up in its own copy of the package, and is sent only `task`.
task_future <- function(task) {
  future::future(
    quote(asNamespace("unswitch")$run_task(task)),
    substitute = FALSE,
    envir = new.env(parent = baseenv()),
    globals = list(task = task),
    seed = NULL,
    lazy = TRUE
  )
}

# `own` says that the worker is a scheduler's job, whose cores no other worker shares.
run_task <- function(task) {
  if (!identical(task$job$version, package_version_text())) {
    stop_unswitch(
      "A worker has unswitch ",
      package_version_text(),
      ", and this session ",
      task$job$version,
      ". Install the same version on both."
    )
  }
  lapply(task$chunks, run_chunk, task$job, worker_threads(task), function(done) TRUE)
}

worker_threads <- function(task) task$threads %||% (if (task$own) cores_allowed_by_future()) %||% 1

on_workers <- function(code) {
  withCallingHandlers(code, error = function(error) {
    if (!inherits(error, "unswitch_error")) {
      stop_unswitch(
        "A worker of the future plan failed (",
        first_line(error),
        "). Check that the workers are running, have unswitch installed and have enough memory. ",
        "With `checkpoint`, finished chunks outlive such a failure.",
        fields = list(parent = error)
      )
    }
  })
}
