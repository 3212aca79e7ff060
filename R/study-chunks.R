# Cuts a study into chunks, and runs those that are not done yet. A chunk is a run of replicates of
# one scenario.

# About this many patients pass through a fit in one chunk, which takes a few seconds.
chunk_work <- 1e8

# It depends on the study alone, so the chunks suit whichever plan resumes it.
default_chunk <- function(settings, job) {
  patients <- max(simulated_size(settings$scenarios))
  trials <- chunk_work / (patients * length(settings$methods) * (1 + settings$boot))
  min(max(round(trials), 32), if (any(is_fitted_in_r(job))) 50 else 1000)
}

list_chunks <- function(job) {
  firsts <- seq(1, job$reps, by = job$chunk)
  rows <- rep(seq_along(job$tau), each = length(firsts))
  Map(
    function(row, first) {
      list(row = row, first = first, last = min(first + job$chunk - 1, job$reps))
    },
    rows,
    firsts
  )
}

# The result of each chunk, in order.
run_chunks <- function(job, threads, checkpoint) {
  chunks <- list_chunks(job)
  sizes <- vapply(chunks, function(chunk) chunk$last - chunk$first + 1, 0)
  results <- lapply(chunks, function(chunk) {
    if (!is.null(checkpoint)) read_chunk(checkpoint, job, chunk)
  })
  waiting <- which(lengths(results) == 0)
  done <- sum(sizes) - sum(sizes[waiting])
  keep <- function(index, result) {
    if (!is.null(checkpoint)) {
      write_chunk(checkpoint, job, chunks[[waiting[index]]], result)
    }
    results[[waiting[index]]] <<- result
    done <<- done + sizes[waiting[index]]
  }
  run <- if (has_workers()) run_on_workers else run_on_threads
  with_monitor("Simulating trials", sum(sizes), function(monitor) {
    run(job, chunks[waiting], threads, keep, function(more = 0) monitor(done + more))
  })
  results
}

# `keep` takes the place of a chunk and its result. `monitor` takes the trials done besides those
# that were kept.
run_on_threads <- function(job, chunks, threads, keep, monitor) {
  threads <- thread_count(threads) %||% cores_allowed_by_future()
  for (index in seq_along(chunks)) {
    keep(index, run_chunk(chunks[[index]], job, threads, monitor))
    show_progress(monitor)
  }
}
