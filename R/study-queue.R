# Keeps a pool of workers busy with batches, asks after them sparingly, and repeats any that is
# lost.
#
# A pool has a `size`, one of the `paces`, and these functions:
# * `prepare(batch)` makes a job, and `start(job)` starts it.
# * `look(job)` gives `NULL` while the job runs, and then a list of its `value`, or of the error
#   that says how it was `lost`, or why the question went `unanswered`.
# * `cancel(jobs)` stops those that are left when the run ends early.
# * `now()` and `sleep(seconds)` are its clock.

most_tries <- 3

# A busy scheduler may fail to answer for a while, though its jobs run on.
most_unanswered <- 10

# In seconds. A job is asked after again in a tenth of its age, held between `least` and `most`, and
# `gap` lies between any two questions. A scheduler answers everyone on its cluster.
paces <- list(
  direct = list(least = 0.02, most = 0.1, gap = 0),
  scheduler = list(least = 2, most = 60, gap = 0.5)
)

next_look <- function(started, now, pace) {
  now + min(max((now - started) / 10, pace$least), pace$most)
}

# `keep` takes a batch and its value.
run_queue <- function(batches, pool, keep, monitor) {
  waiting <- seq_along(batches)
  tries <- integer(length(batches))
  running <- list()
  on.exit(if (length(running) > 0) pool$cancel(lapply(running, `[[`, "job")))
  looked <- -Inf
  unanswered <- 0
  while (length(waiting) + length(running) > 0) {
    show_progress(monitor)
    if (length(waiting) > 0 && length(running) < pool$size) {
      now <- pool$now()
      entry <- list(index = waiting[1], job = pool$prepare(batches[[waiting[1]]]), started = now)
      # It is listed first, since an interrupt may come while it is being submitted.
      others <- running
      running <- c(others, list(c(entry, due = next_look(now, now, pool$pace))))
      withCallingHandlers(pool$start(entry$job), error = \(error) running <<- others)
      tries[entry$index] <- tries[entry$index] + 1
      waiting <- waiting[-1]
      next
    }
    first <- which.min(vapply(running, `[[`, 0, "due"))
    entry <- running[[first]]
    wait <- max(entry$due, looked + pool$pace$gap * 2^unanswered) - pool$now()
    if (wait > 0) {
      pool$sleep(wait)
    }
    outcome <- pool$look(entry$job)
    looked <- pool$now()
    unanswered <- count_unanswered(outcome$unanswered, unanswered)
    if (is.null(outcome) || unanswered > 0) {
      running[[first]]$due <- next_look(entry$started, looked, pool$pace)
      next
    }
    running[[first]] <- NULL
    if (is.null(outcome$lost)) {
      keep(batches[[entry$index]], outcome$value)
    } else {
      report_loss(outcome$lost, tries[entry$index])
      waiting <- c(entry$index, waiting)
    }
  }
}

count_unanswered <- function(error, before) {
  if (!is.null(error) && before + 1 >= most_unanswered) {
    stop_unswitch(
      "The future plan could not say how its jobs are doing, ",
      most_unanswered,
      " times in a row (",
      first_line(error),
      "). Check that the scheduler is running. With `checkpoint`, finished chunks outlive such a ",
      "failure.",
      fields = list(parent = error)
    )
  }
  if (is.null(error)) 0 else before + 1
}

report_loss <- function(error, tries) {
  if (tries >= most_tries) {
    stop_unswitch(
      "A worker of the future plan failed ",
      tries,
      " times on the same trials (",
      first_line(error),
      "). Check that the workers are running, and have enough time and memory. A smaller `chunk` ",
      "or more workers make each job shorter. With `checkpoint`, finished chunks outlive such a ",
      "failure.",
      fields = list(parent = error)
    )
  }
  rlang::inform(paste0("A job was lost, and its trials are run again (", first_line(error), ")."))
}
