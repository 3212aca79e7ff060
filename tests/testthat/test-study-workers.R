test_that("worker processes give the same study, and this process does none of the work", {
  expected <- small_study(boot = 4)
  local_plan("multisession", workers = 2)
  local_no_work_here()
  withr::local_seed(1)
  before <- .Random.seed
  expect_identical(small_study(boot = 4, chunk = 5), expected)
  expect_identical(.Random.seed, before)
  future::plan("sequential")
  expect_error(small_study(), "run here")
})

test_that("a cluster of one worker does the work", {
  expected <- small_study()
  local_plan("cluster", workers = "localhost")
  local_no_work_here()
  expect_identical(small_study(), expected)
})

test_that("forked workers do the work, after threads have run here", {
  skip_on_os("windows")
  skip_on_cran()
  skip_if_not_installed("callr")
  skip_if_not_installed("future")
  studies <- callr::r(
    function(no_work_here) {
      run <- function(...) unswitch::run_study(unswitch::scenario(), reps = 40, seed = 1, ...)
      threaded <- run(threads = 2)
      future::plan("multicore", workers = 2)
      no_work_here(environment())
      list(threaded, run(chunk = 1))
    },
    list(rlang::set_env(local_no_work_here, baseenv()))
  )
  expect_identical(studies[[2]]$estimates, studies[[1]]$estimates)
})

test_that("local batch jobs do the work, and interactive ones leave it to this process", {
  local_batchtools()
  expected <- small_study()
  local_plan(future.batchtools::batchtools_local)
  local_no_work_here()
  expect_identical(small_study(), expected)
  future::plan(future.batchtools::batchtools_interactive)
  expect_error(small_study(), "^run here$")
})

test_that("a worker takes one thread, unless a scheduler or the user gives it more", {
  skip_if_not_installed("callr")
  skip_if_not_installed("future")
  # parallelly reads the scheduler's count once in a process, as a job would.
  withr::local_envvar(SLURM_CPUS_PER_TASK = "3", "_R_CHECK_LIMIT_CORES_" = NA)
  threads <- callr::r(function() {
    loadNamespace("future")
    options(unswitch.threads = 8, parallelly.availableCores.methods = "Slurm")
    tasks <- list(list(own = FALSE), list(own = TRUE), list(own = FALSE, threads = 2))
    lapply(tasks, asNamespace("unswitch")$worker_threads)
  })
  expect_identical(threads, list(1, 3, 2))
})

test_that("a worker with another version, or without the package, is reported", {
  local_plan("multisession", workers = 2)
  stale <- task_future(list(job = list(version = "0.0.1")))
  expect_refusal(on_workers(future::value(stale)), "this session 0.0.1", "same version")

  bare <- parallel::makeCluster(1)
  withr::defer(parallel::stopCluster(bare))
  parallel::clusterEvalQ(bare, {
    loadNamespace("future")
    assign(".lib.loc", .Library, environment(.libPaths))
  })
  skip_if(dir.exists(file.path(.Library, "unswitch")))
  skip_if(isNamespaceLoaded("covr"), "Under covr, future gives each worker this library path.")
  future::plan("cluster", workers = bare)
  expect_refusal(small_study(), "A worker of the future plan failed", "unswitch installed")
  future::plan("sequential")
})
