# A pool on a made-up clock. A batch is a number, and its job takes that many `seconds`. The
# first tries of batches are lost, as often as `losses` says.
pretend_pool <- function(size, pace, seconds, losses = 0 * seconds) {
  seen <- rlang::env(clock = 0, looks = NULL, starts = NULL, kept = NULL, cancelled = NULL)
  list(
    seen = seen,
    size = size,
    pace = paces[[pace]],
    prepare = function(batch) list(batch = batch, ends = seen$clock + seconds[batch]),
    start = function(job) seen$starts <- c(seen$starts, job$batch),
    look = function(job) {
      seen$looks <- c(seen$looks, seen$clock)
      if (seen$clock < job$ends) {
        NULL
      } else if (sum(seen$starts == job$batch) <= losses[job$batch]) {
        list(lost = simpleError("out of memory"))
      } else {
        list(value = -job$batch)
      }
    },
    cancel = function(jobs) seen$cancelled <- vapply(jobs, `[[`, 0L, "batch"),
    now = function() seen$clock,
    sleep = function(seconds) seen$clock <- seen$clock + seconds,
    batches = as.list(seq_along(seconds))
  )
}

run_pool <- function(pool, monitor = function() TRUE) {
  keep <- function(batch, value) pool$seen$kept <- rbind(pool$seen$kept, c(batch, value))
  run_queue(pool$batches, pool, keep, monitor)
  pool$seen
}

test_that("a scheduler is asked less as a job ages, and the answer is never very late", {
  seen <- run_pool(pretend_pool(1, "scheduler", 3600))
  expect_equal(range(diff(seen$looks)), c(2, 60))
  expect_lt(length(seen$looks), 100)
  expect_lte(seen$clock, 3600 + 60)
  expect_lte(run_pool(pretend_pool(1, "scheduler", 100))$clock, 110)
  expect_lte(run_pool(pretend_pool(1, "direct", 100))$clock, 100.11)
})

test_that("a scheduler is asked at most twice a second, however many jobs there are", {
  seen <- run_pool(pretend_pool(100, "scheduler", rep(1:50, 4)))
  expect_equal(min(diff(seen$looks)), 0.5)
  expect_identical(sort(seen$kept[, 1]), 1:200)
  expect_identical(seen$kept[, 2], -seen$kept[, 1])
  expect_null(seen$cancelled)
})

test_that("a slow job holds up no other worker", {
  seen <- run_pool(pretend_pool(2, "direct", c(10, 1, 1, 1)))
  expect_identical(seen$kept[, 1], c(2L, 3L, 4L, 1L))
})

test_that("a lost batch is run again, and only that one", {
  pool <- pretend_pool(2, "direct", c(1, 5, 1), losses = c(2, 0, 0))
  said <- capture_messages(run_pool(pool))
  expect_length(grep("run again (out of memory)", said, fixed = TRUE), 2)
  expect_identical(pool$seen$starts, c(1L, 2L, 1L, 1L, 3L))
  expect_identical(pool$seen$kept[, 1], c(1L, 3L, 2L))
})

test_that("a batch that is lost three times ends the run, and the other jobs", {
  pool <- pretend_pool(2, "direct", c(1, 50, 1), losses = c(3, 0, 0))
  expect_refusal(suppressMessages(run_pool(pool)), "3 times", "out of memory", "`chunk`")
  expect_identical(pool$seen$cancelled, 2L)
})

test_that("a scheduler that does not answer is given longer each time, but not for ever", {
  silent_until <- function(time) {
    pool <- pretend_pool(2, "scheduler", c(5, 5))
    look <- pool$look
    silence <- list(unanswered = simpleError("timed out"))
    replace(pool, "look", list(\(job) if (pool$now() < time) silence else look(job)))
  }
  seen <- run_pool(silent_until(240))
  expect_identical(seen$starts, 1:2)
  expect_setequal(seen$kept[, 1], 1:2)
  expect_refusal(run_pool(silent_until(Inf)), "10 times in a row (timed out)", "`checkpoint`")
})

test_that("an interrupt cancels the jobs that are running, and one that is being submitted", {
  interrupt <- function(...) signalCondition(structure(list(), class = c("interrupt", "condition")))
  cancelled <- function(pool) {
    tryCatch(run_pool(pool), interrupt = identity)
    pool$seen$cancelled
  }
  pool <- function() pretend_pool(2, "scheduler", c(9, 9, 9))
  expect_identical(cancelled(replace(pool(), "sleep", list(interrupt))), 1:2)
  expect_identical(cancelled(replace(pool(), "start", list(interrupt))), 1L)

  stopped <- pool()
  expect_refusal(run_pool(stopped, \() length(stopped$seen$kept) == 0), "interrupted")
  expect_identical(stopped$seen$cancelled, 2L)
})
