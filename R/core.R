# Calls into Rust. Its errors come back as data, and are raised here.

# `explain` is given a failure of the statistics, and returns the message for it.
call_core <- function(routine, input, explain = function(failure) sentence(failure$message)) {
  result <- routine(input)
  error <- result$error
  if (is.null(error)) {
    return(result$value)
  }
  switch(
    error$kind,
    failed = stop_unswitch(
      if (error$cause == "out_of_memory") explain_memory(error$details) else explain(error),
      fields = error[c("stage", "cause")]
    ),
    interrupted = stop_unswitch("The run was interrupted.", fields = list(interrupted = TRUE)),
    threads = stop_unswitch(sentence(error$message), " Ask for fewer with `threads`."),
    stop_unswitch(
      "unswitch met a fault of its own: ",
      error$message,
      ". Please report it, with the call."
    )
  )
}

explain_memory <- function(details) {
  threads <- details[2]
  paste0(
    "There is not enough memory. Each thread needs about ",
    whole(ceiling(details[1] / 1e6)),
    " MB more, and there is room for ",
    if (threads > 0) paste0(threads, ". Set `threads` to that, or leave it `NULL`.") else "none. ",
    only_if(threads == 0, "Free some, or round times to whole days if the method has weights.")
  )
}

# Calls `run` with a monitor: a function that the core calls now and then with the number of jobs
# done. It draws the progress bar and looks for an interrupt, which is raised again only after the
# core has stopped its threads and returned.
with_monitor <- function(label, total, run) {
  # A fit's checks resample too, even when it has no resamples of its own.
  total <- max(total, 1)
  bar <- NULL
  caught <- NULL
  frame <- environment()
  on.exit(if (!is.null(bar)) cli::cli_progress_done(bar))
  monitor <- function(done) {
    caught <<- tryCatch(
      {
        bar <<- bar %||%
          cli::cli_progress_bar(label, total = total, .auto_close = FALSE, .envir = frame)
        cli::cli_progress_update(set = min(done, total - 1), id = bar, .envir = frame)
        Sys.sleep(0)
      },
      interrupt = identity,
      error = identity
    )
    !inherits(caught, "condition")
  }
  withCallingHandlers(run(monitor), unswitch_error = function(error) {
    if (inherits(caught, "error")) {
      stop(caught)
    }
    if (isTRUE(error$interrupted)) rlang::interrupt()
  })
}

# `NULL` leaves the choice to the core, which takes every available core.
thread_count <- function(threads) {
  if (is.null(threads)) {
    threads <- together(check_threads(getOption("unswitch.threads"), "options(unswitch.threads)"))
  }
  under_check <- !tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_")) %in% c("", "false")
  if (under_check) min(threads, 2) else threads
}

draw_seed <- function() sample.int(.Machine$integer.max, 1)

# A monitor swallows an interrupt, and `with_monitor()` raises it again on this error.
show_progress <- function(monitor) {
  if (!monitor()) {
    stop_unswitch("The run was interrupted.", fields = list(interrupted = TRUE))
  }
}
