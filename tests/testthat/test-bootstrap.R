draws_with <- function(threads = 1, seed = 7, boot = 200) {
  colon_atse(boot = boot, seed = seed, options = fit_options(threads = threads))$bootstrap$draws
}

test_that("a seed gives identical draws on any number of threads", {
  expect_identical(draws_with(threads = 2), draws_with(threads = 1))
  expect_identical(draws_with(threads = 7), draws_with(threads = 1))
  expect_identical(draws_with(boot = 50), draws_with()[1:50, ])
  expect_false(identical(draws_with(seed = 8), draws_with()))
})

test_that("a forked child gets the same draws after the parent has used threads", {
  skip_on_os("windows")
  parent <- draws_with(threads = 2)
  job <- parallel::mcparallel(draws_with(threads = 2))
  withr::defer(tools::pskill(job$pid))
  expect_identical(parallel::mccollect(job, wait = FALSE, timeout = 120)[[1]], parent)
})

test_that("set.seed() works, and a given seed leaves R's generator alone", {
  expect_identical(
    withr::with_seed(3, draws_with(seed = NULL)),
    withr::with_seed(3, draws_with(seed = NULL))
  )
  withr::local_seed(1)
  fit <- colon_atse(boot = 20)
  expect_false(identical(fit$bootstrap$draws, colon_atse(boot = 20)$bootstrap$draws))
  expect_identical(
    colon_atse(boot = 20, seed = fit$bootstrap$seed)$bootstrap$draws,
    fit$bootstrap$draws
  )
  before <- .Random.seed
  draws_with(boot = 3000)
  expect_identical(.Random.seed, before)
})

test_that("every step is repeated, the weight included", {
  draws <- draws_with()
  expect_gt(sd(draws[, "weight"]), 0.1)
  expect_close(draws[, "weight"], exp(-4 * abs(draws[, "rho"])), 1e-12)
})

test_that("the bootstrap of an unadjusted trial agrees with the analytic standard errors", {
  fit <- fit_itt(colon_trial(), tau = 1500, boot = 4000, seed = 1)
  expect_close(fit$effects$std.error, update(fit, boot = 0)$effects$std.error, 0.06)
})

test_that("patients are resampled within arm and stratum", {
  # Within each cell all are alike, so no resample that respects the cells can differ.
  data <- data.frame(time = rep(c(1, 4, 3, 2), 5), arm = rep(0:1, each = 2), site = c("a", "b"))
  spread <- function(...) {
    fit <- fit_itt(
      trial_data(data, time, TRUE, arm, ...),
      boot = 100,
      seed = 1,
      options = fit_options("rmst")
    )
    fit$effects$std.error
  }
  expect_identical(spread(strata = ~site), c(0, 0, 0))
  expect_true(all(spread() > 0))
})

test_that("intervals are the draws' quantiles, or normal with ratios on the log scale", {
  fit <- colon_atse(boot = 300, seed = 1)
  draws <- fit$bootstrap$draws
  expect_close(confint(fit), t(apply(draws, 2, quantile, c(0.025, 0.975))), 1e-12)
  expect_close(confint(fit, level = 0.8), t(apply(draws, 2, quantile, c(0.1, 0.9))), 1e-12)
  normal <- confint(update(fit, interval = "normal"))
  z <- qnorm(c(0.025, 0.975))
  expect_close(normal["mu", ], coef(fit)[["mu"]] + z * sd(draws[, "mu"]), 1e-8)
  expect_close(
    normal["hazard_ratio", ],
    coef(fit)[["hazard_ratio"]] * exp(z * sd(log(draws[, "hazard_ratio"]))),
    1e-8
  )
})

test_that("with no resamples there is an interval only where one is valid", {
  known <- function(fit) fit$effects$term[!is.na(fit$effects$conf.low)]
  expect_identical(known(colon_atse()), c("rmst_treated", "rho"))
  expect_identical(known(fit_tse(colon_trial(), tau = 1400, boot = 0)), c("rmst_treated", "mu"))
})

test_that("failed resamples are counted with their reasons, and left out", {
  data <- colon$trial
  stayed <- which(
    data$arm == "Obs" & data$switched == 0 & data$progression < data$time & data$died == 1
  )
  data$switched[setdiff(which(data$arm == "Obs" & data$progression < data$time), stayed[1:2])] <- 1
  warnings <- capture_warnings(
    fit <- fit_tse(colon_trial(data), recensor = FALSE, tau = 500, boot = 1000, seed = 1)
  )
  expect_match(warnings, "resamples failed", all = FALSE)
  # A resample lacks both non-switchers with probability near exp(-2).
  expect_lt(abs(fit$bootstrap$failed - 135), 4 * sqrt(1000 * 0.135 * 0.865))
  expect_identical(sum(!complete.cases(fit$bootstrap$draws)), fit$bootstrap$failed)
  expect_identical(sum(fit$bootstrap$reasons$count), fit$bootstrap$failed)
  expect_match(printed(summary(fit)), "there are no non-switchers")
  expect_close(
    confint(fit, "mu"),
    quantile(fit$bootstrap$draws[, "mu"], c(0.025, 0.975), na.rm = TRUE)
  )
})

test_that("a level that a resample lacks is no failure", {
  rare <- function(data, id) transform(data, kind = ifelse(data$id %in% id, "rare", "usual"))
  one <- with(colon$trial, id[switched == 1 & died == 1][1])
  fit <- colon_atse(
    colon_trial(rare(colon$trial, one)),
    colon_external(rare(colon$external, 0)),
    ~kind,
    outcome_covariates = ~kind,
    boot = 300,
    seed = 1
  )
  expect_identical(fit$bootstrap$failed, 0L)
})

test_that("a curve that is carried on in a resample is counted", {
  fit <- colon_atse(tau = 1600, boot = 200, seed = 1, options = fit_options(rmst = "km"))
  expect_gt(fit$bootstrap$carried, 0)
  expect_identical(fit$bootstrap$carried, update(fit, rmst = "auto")$bootstrap$spline)
  expect_note(fit, "carried on")
})

test_that("a long run shows progress, stops at an interrupt, and leaves R usable", {
  skip_on_cran()
  skip_on_os("windows")
  log <- withr::local_tempfile()
  child <- callr::r_bg(
    function(trial, external) {
      options(cli.progress_show_after = 0, cli.dynamic = TRUE)
      fit <- function(boot) unswitch::fit_atse(trial, external, ~ age + sex, boot = boot, seed = 1)
      list(
        stopped = tryCatch(fit(1e6), interrupt = function(condition) "interrupted"),
        after = coef(fit(10))
      )
    },
    list(colon_trial(), colon_external()),
    stdout = log,
    stderr = "2>&1"
  )
  withr::defer(child$kill())
  # cli can lose an interrupt that comes just as it draws a session's first bar.
  draws <- function() sum(unlist(gregexpr("Resampling", readLines(log, warn = FALSE))) > 0)
  while (child$is_alive() && draws() < 3) {
    Sys.sleep(0.05)
  }
  child$interrupt()
  child$wait()
  expect_identical(child$get_result()$stopped, "interrupted")
  expect_identical(child$get_result()$after, coef(colon_atse(covariates = ~ age + sex, tau = NULL)))
})

test_that("a fault in the core comes back as an error, with no panic", {
  expect_refusal(fit_model("cox_two_arms", data.frame(status = 1, arm = 5)), "fault of its own")
  expect_refusal(call_core(core_model, list(model = "100%s")), "fault of its own")
})
