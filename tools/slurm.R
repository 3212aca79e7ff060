# Runs studies on the cluster that tools/check-slurm starts. It kills a job of one, and interrupts
# another.

library(unswitch)
for (package in c("future", "future.batchtools")) {
  cat(package, format(packageVersion(package)), "\n")
}

slurm <- function(command, ...) system2(command, c(...), stdout = TRUE)
jobs <- function(states) slurm("squeue", "--noheader --format=%i", paste0("--states=", states))

wait_until <- function(holds, session) {
  for (second in 1:300) {
    is_over <- !session$is_alive()
    if (holds()) {
      return(invisible())
    }
    if (is_over) {
      break
    }
    Sys.sleep(1)
  }
  writeLines(c(readLines("study.log"), utils::tail(readLines("slurmd.log"))))
  stop("The study ended, or five minutes passed, without ", deparse1(body(holds)))
}

template <- c(
  "#!/bin/sh",
  "#SBATCH --output=<%= log.file %>",
  "#SBATCH --cpus-per-task=2",
  "Rscript -e 'batchtools::doJobCollection(\"<%= uri %>\")'"
)
writeLines(template, "study.tmpl")

# This process refuses to do any of the work.
start_study <- function(...) {
  run <- function(...) {
    future::plan(future.batchtools::batchtools_slurm, template = "study.tmpl", workers = 2)
    trace("run_chunk", quote(stop("run here")), where = asNamespace("unswitch"), print = FALSE)
    own <- quote(getNamespace("unswitch")$worker_threads(list(own = TRUE)))
    threads <- future::value(future::future(own, substitute = FALSE))
    file.create("started")
    study <- tryCatch(unswitch::run_study(...), interrupt = function(condition) "interrupted")
    left <- system2("squeue", "--noheader --format=%i --states=PENDING,RUNNING", stdout = TRUE)
    if (length(left) > 0) {
      system2("scancel", left)
    }
    later <- unswitch::run_study(unswitch::scenario(), reps = 4, seed = 1, chunk = 2)
    list(threads = threads, study = study, left = length(left), later = later)
  }
  unlink("started")
  session <- callr::r_bg(run, list(...), stdout = "study.log", stderr = "2>&1", supervise = TRUE)
  wait_until(\() file.exists("started"), session)
  session
}

finish <- function(session) {
  wait_until(\() !session$is_alive(), session)
  writeLines(readLines("study.log"))
  session$get_result()
}

# The formulas among its settings get new environments on the way between processes.
results_of <- function(study) study[names(study) != "settings"]

settings <- list(scenario(), paper_methods()["tse"], reps = 60, boot = 200, seed = 1, chunk = 10)
expected <- do.call(run_study, settings)
session <- do.call(start_study, c(settings, checkpoint = "saved"))
wait_until(\() length(Sys.glob("saved/chunk-*")) > 0 && length(jobs("RUNNING")) > 0, session)
invisible(slurm("scancel", utils::tail(jobs("RUNNING"), 1)))
result <- finish(session)
stopifnot(
  "a job takes the cores that it was given" = result$threads == 2,
  "one job was killed" = length(jobs("CANCELLED")) == 1,
  "the study is the same as on threads" = identical(results_of(result$study), results_of(expected)),
  "every chunk was saved" = length(Sys.glob("saved/chunk-*")) == 6
)
cat("A job was killed, and the study is the same as on threads.\n")

# A job of this study would take many minutes.
session <- start_study(scenario(), reps = 1000, boot = 2000, seed = 1, chunk = 250, threads = 1)
wait_until(\() length(jobs("PENDING,RUNNING")) == 2, session)
invisible(session$interrupt())
result <- finish(session)
cat("An interrupt left", result$left, "of 2 jobs.\n")
stopifnot(
  "the interrupt came through" = identical(result$study, "interrupted"),
  "jobs are cancelled" = result$left == 0 || packageVersion("future.batchtools") < "0.20.0",
  "the plan still works" = identical(
    results_of(result$later),
    results_of(run_study(scenario(), reps = 4, seed = 1))
  )
)
