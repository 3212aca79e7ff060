test_that("past each limit the refusal comes before any large allocation", {
  skip_if_not_installed("callr")
  refusals <- callr::r(function() {
    library(unswitch)
    patients <- function(n) {
      row <- seq_len(n)
      data <- data.frame(row, time = row, died = 1, arm = row %% 2, site = row %% 200)
      trial_data(data, "time", "died", "arm")
    }
    few <- patients(100)
    many <- patients(260000)
    # R holds this sequence as its two ends. Written out, it would take 4 GB.
    endless <- list2DF(list(time = 1:1e9))
    crossed <- stats::reformulate(paste0("I(row > ", 1:30, ")", collapse = "*"))

    # In megabytes. The smallest matrix that is refused below would take 400.
    invisible(gc())
    stopifnot(mem.maxVSize(250) == 250)
    refusal <- function(code) tryCatch(code, unswitch_error = conditionMessage)
    list(
      rows = refusal(trial_data(endless, "time")),
      external = refusal(external_data(endless, "time")),
      columns = refusal(fit_itt(many, outcome_covariates = ~ factor(row))),
      products = refusal(fit_itt(many, outcome_covariates = ~ factor(site):factor(row %% 199))),
      terms = refusal(fit_itt(few, outcome_covariates = crossed)),
      cells = refusal(fit_itt(many, outcome_covariates = ~ factor(site))),
      resamples = refusal(fit_itt(few, boot = 1e9))
    )
  })
  expect_match(refusals$rows, "1,000,000,000 rows, and the limit is 2,000,000")
  expect_match(refusals$external, "the limit is 2,000,000")
  expect_match(refusals$columns, "259,999 columns.*widest covariate is `factor\\(row\\)`")
  expect_match(refusals$products, "39,800 columns")
  expect_match(refusals$terms, "far more than the limit of 200 columns")
  expect_match(refusals$cells, "199 columns, and the limit for 260,000 patients is 192")
  expect_match(refusals$resamples, "from 0 to 1,000,000")
})

test_that("a limit is met exactly, and not one past it", {
  trial <- colon_trial(trial_with(row = seq_along(id)))
  hazard <- fit_options(estimands = "hazard_ratio")
  fit <- function(levels) {
    fit_itt(trial, outcome_covariates = ~ factor(row %% levels), boot = 0, options = hazard)
  }
  expect_identical(nrow(fit(201)$outcome$cox), 201L)
  expect_refusal(fit(202), "201 columns", "is 200")
  expect_refusal(fit_itt(trial, boot = 1e6 + 1), "`boot`")
  expect_refusal(trial_data(list2DF(list(time = 1:2000001))), "2,000,001 rows")
  expect_identical(fit_options(knots = 10, threads = 1024)$knots, 10)
  expect_refusal(fit_options(knots = 11, threads = 1025), "from 0 to 10", "from 1 to 1,024")
})

test_that("threads that would not fit in memory are refused, and under a cap so is one", {
  withr::local_envvar("_R_CHECK_LIMIT_CORES_" = "")
  code <- quote({
    data <- unswitch::simulate_trial(unswitch::scenario(patients = size), seed = 1)$trial
    trial <- unswitch::trial_data(data, time, died, arm, switch_time = switch_time)
    unswitch::fit_ipcw(
      trial,
      ~1,
      boot = 2,
      options = unswitch::fit_options("hazard_ratio", threads = threads)
    )
  })
  expect_refusal(
    eval(code, list(size = 4000, threads = 1000)),
    "not enough memory",
    "Set `threads`"
  )

  skip_if(Sys.info()[["sysname"]] != "Linux", "The cap needs Linux.")
  script <- withr::local_tempfile(lines = c("size <- 24000; threads <- 1", deparse(code)))
  held <- "library(unswitch); cat(grep('^VmSize', readLines('/proc/self/status'), value = TRUE))"
  rscript <- file.path(R.home("bin"), "Rscript")
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = ":"), R_TESTS = "")
  cap <- as.double(gsub("\\D", "", system2(rscript, c("-e", shQuote(held)), stdout = TRUE))) + 4e5
  command <- sprintf("ulimit -v %.0f; %s %s 2>&1", cap, shQuote(rscript), shQuote(script))
  said <- suppressWarnings(system(command, intern = TRUE))
  expect_match(paste(said, collapse = " "), "not enough memory.*room for none")
})
