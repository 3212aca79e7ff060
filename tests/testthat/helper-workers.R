local_plan <- function(..., frame = parent.frame()) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("future")
  # On a machine with one core, parallelly would warn of two workers.
  withr::local_options(parallelly.maxWorkers.localhost = c(2, 3), .local_envir = frame)
  old <- future::plan(...)
  withr::defer(future::plan(old), frame)
}

# From here on, a chunk that is run in this process is an error. One in a fork of it is not.
local_no_work_here <- function(frame = parent.frame()) {
  package <- asNamespace("unswitch")
  refuse <- bquote(if (Sys.getpid() == .(Sys.getpid())) stop("run here"))
  suppressMessages(trace("run_chunk", refuse, where = package, print = FALSE))
  withr::defer(suppressMessages(untrace("run_chunk", where = package)), frame)
}

# batchtools keeps its jobs' files in the working directory.
local_batchtools <- function(frame = parent.frame()) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("future.batchtools")
  folder <- withr::local_tempdir(.local_envir = frame)
  withr::local_dir(folder, .local_envir = frame)
  withr::local_options(future.cache.path = folder, .local_envir = frame)
}

# Shell scripts, by name, as commands in a new folder.
local_commands <- function(..., folder = NULL, frame = parent.frame()) {
  testthat::skip_on_os("windows")
  folder <- folder %||% withr::local_tempdir(.local_envir = frame)
  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  scripts <- list(...)
  for (name in names(scripts)) {
    writeLines(c("#!/bin/sh", scripts[[name]]), file.path(folder, name))
    Sys.chmod(file.path(folder, name), "755")
  }
  folder
}
