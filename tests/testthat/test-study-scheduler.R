# Stand-ins for Slurm's commands, which run each job in the background. The jobs
# whose numbers match the shell pattern `killed` vanish before they start, and those that
# match `held` never leave the queue.
local_slurm <- function(killed = 0, held = 0, workers = 2, frame = parent.frame()) {
  local_batchtools(frame)
  dir.create("queue")
  file.create("calls")
  home <- paste("cd", shQuote(getwd()))
  commands <- local_commands(
    sbatch = c(
      home,
      "echo sbatch >>calls",
      "id=$(grep -c sbatch calls)",
      ": >queue/$id",
      sprintf("case $id in %s) rm queue/$id ;; %s) ;; *)", killed, held),
      '  (sh "$1"; rm -f queue/$id) >"$(sed -n "s/^#SBATCH --output=//p" "$1")" 2>&1 &',
      "esac",
      'echo "Submitted batch job $id"'
    ),
    squeue = c(home, "[ ! -f down ] || exit 1", 'case "$*" in *--states=R*) ls queue ;; esac'),
    scancel = c(home, 'for id; do :; done; rm "queue/$id"'),
    sacct = "",
    frame = frame
  )
  withr::local_path(commands, .local_envir = frame)
  job <- paste(shQuote(file.path(R.home("bin"), "Rscript")), "-e")
  job <- paste(job, "'batchtools::doJobCollection(\"<%= uri %>\")'")
  writeLines(c("#SBATCH --output=<%= log.file %>", job), "job.tmpl")
  # Old versions pass the latencies on, but warn that they do not know them.
  suppressWarnings(local_plan(
    future.batchtools::batchtools_slurm,
    template = "job.tmpl",
    workers = workers,
    scheduler.latency = 0,
    fs.latency = 0,
    frame = frame
  ))
  withr::local_options(future.wait.interval = 0.05, .local_envir = frame)
}

test_that("a scheduler's jobs do the work, and one that is killed loses nothing", {
  expected <- small_study()
  local_slurm(killed = 1, workers = 1)
  local_no_work_here()
  expect_identical(future_pool(identity)$pace, paces$scheduler)
  expect_message(study <- small_study(), "A job was lost")
  expect_identical(study, expected)
  expect_identical(sum(readLines("calls") == "sbatch"), 3L)
})

test_that("a job is not taken for lost when the scheduler fails to answer", {
  local_slurm(held = "*")
  future <- future::run(task_future(list()))
  withr::defer(suppressMessages(cancel_futures(list(future))))
  file.create("down")
  expect_named(look_at_future(future), "unanswered")
  unlink("down")
  expect_null(look_at_future(future))
})

test_that("an interrupt empties the scheduler's queue, or says what it left there", {
  local_slurm(held = "*")
  job <- list(version = package_version_text())
  stop_when_full <- function() length(list.files("queue")) < 2
  said <- capture_messages(expect_refusal(
    run_on_workers(job, list(1, 2, 3), NULL, stop, stop_when_full),
    "interrupted"
  ))
  if (utils::packageVersion("future.batchtools") >= "0.20.0") {
    expect_identical(list.files("queue"), character())
    expect_identical(said, character())
  } else {
    expect_match(said, "2 jobs could not be cancelled")
  }
})

test_that("a job is cancelled if the interrupt comes just as the scheduler has taken it", {
  skip_if_not_installed("future.batchtools", "0.20.0")
  local_slurm(held = "*")
  # batchtools pauses for the scheduler's latency once it has submitted a job.
  interrupt <- quote(if (file.exists("queue/1")) signalCondition(rlang::cnd("interrupt")))
  suppressMessages(trace("Sys.sleep", interrupt, where = baseenv(), print = FALSE))
  withr::defer(suppressMessages(untrace("Sys.sleep", where = baseenv())))
  run <- function() run_on_workers(list(), list(1), NULL, stop, \() !file.exists("queue/1"))
  expect_s3_class(rlang::catch_cnd(run(), c("interrupt", "error")), "interrupt")
  expect_identical(sum(readLines("calls") == "sbatch"), 1L)
  expect_identical(list.files("queue"), character())
})
