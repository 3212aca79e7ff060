like_colon <- function(...) {
  trial_scenario(colon_trial(), colon_external(), ~ age + sex + node4, ...)
}

usual <- like_colon()

pooled_trials <- function(scenario, count = 40, part = "trial") {
  stack_rows(lapply(seq_len(count), function(seed) simulate_trial(scenario, seed)[[part]]))
}

# By the survival package, from the simulated data frames.
expect_like_real <- function(trial, covariates) {
  scenario <- expect_no_warning(trial_scenario(trial, covariates = covariates))
  simulated <- pooled_trials(scenario, ceiling(30000 / nrow(trial$patients)))
  for (arm in 0:1) {
    real <- trial$patients[trial$patients$cohort == both_arms[arm + 1], ]
    own <- simulated[simulated$arm == arm, ]
    curve <- survival::survfit(survival::Surv(time, event) ~ 1, real)
    times <- curve$time[curve$n.risk >= 20]
    theirs <- summary(survival::survfit(survival::Surv(time, died) ~ 1, own), times, extend = TRUE)
    gap <- max(abs(theirs$surv - curve$surv[seq_along(times)]))
    testthat::expect_lt(gap, 0.05)
    testthat::expect_lt(abs(gap - abs(summary(scenario)$gap[arm + 1])), 0.015)
    testthat::expect_lt(abs(mean(own$switched) - mean(!is.na(real$switch))), 0.03)
    testthat::expect_lt(
      abs(
        mean(is.na(own$progression) & own$died) - mean(is.na(secondary_baseline(real)) & real$event)
      ),
      0.03
    )
  }
}

test_that("simulated trials have the real curves and shares who switch", {
  expect_like_real(colon_trial(), ~ age + sex + node4)
  delayed <- as_real_data(simulate_trial(delayed_scenario(), seed = 1), "days", FALSE)$trial
  expect_like_real(delayed, ~ poor_prognosis + marker)
})

test_that("so do those of the reference trials", {
  expect_like_real(shiva_trial(), shiva_baseline)
  data <- read_reference("delayed-switch.csv")
  trial <- trial_data(
    data,
    time,
    died,
    arm,
    progression = progression,
    switch_time = switch_time,
    cutoff = cutoff
  )
  expect_like_real(trial, ~poor_prognosis)
})

test_that("simulated data have the real sizes and covariates, and no id is kept", {
  secret <- function(data) replace(data, "id", list(paste0("SECRET", data$id)))
  scenario <- trial_scenario(
    colon_trial(secret(colon$trial)),
    colon_external(secret(colon$external)),
    ~ age + sex
  )
  expect_length(grepRaw("SECRET", serialize(scenario, NULL), fixed = TRUE), 0)
  simulated <- simulate_trial(scenario, seed = 1)
  usual_columns <- lapply(simulate_trial(scenario(), 1), \(data) {
    setdiff(names(data), "poor_prognosis")
  })
  for (part in names(usual_columns)) {
    expect_setequal(names(simulated[[part]]), c(usual_columns[[part]], "age", "sex"))
  }
  expect_equal(as.vector(table(simulated$trial$arm)), as.vector(table(colon$trial$arm != "Obs")))
  expect_identical(nrow(simulated$external), nrow(colon$external))
  pairs <- function(data) paste(data$age, data$sex, data$cutoff)
  expect_true(all(pairs(simulated$trial) %in% pairs(colon$trial)))
  expect_identical(simulate_trial(scenario, seed = 1), simulated)
})

test_that("each setting does just what it says, to the same patients", {
  expect_close(
    usual$mu,
    coef(quietly(fit_tse(colon_trial(), ~ age + sex + node4, boot = 0)))[["mu"]]
  )
  grid <- like_colon(mu = c(0, 0.6), drift = c(0, 0.3), half_life = c(Inf, 200))
  expect_identical(nrow(grid), 8L)
  draw <- function(row) simulate_trial(grid[row, ], seed = 2)
  none <- draw(1)$trial
  expect_identical(none$time, none$true_time)
  # The time left after the switch, with it and without.
  left <- function(row) {
    own <- subset(draw(row)$trial, switched == 1 & died == 1)
    list(with = own$time - own$switch_time, without = own$true_time - own$switch_time)
  }
  expect_identical(draw(2)$trial$true_time, none$true_time)
  expect_close(left(2)$with, exp(0.6) * left(2)$without, 1e-9)
  stretch <- function(end) stats::integrate(\(s) 1 + expm1(0.6) * 0.5^(s / 200), 0, end)$value
  expect_close(left(6)$with, vapply(left(6)$without, stretch, 0), 1e-6)
  after <- lapply(c(1, 3), \(row) {
    with(draw(row)$external, ifelse(died == 1, time - progression, NA))
  })
  both <- !is.na(after[[1]] + after[[2]])
  expect_close(after[[2]][both], exp(-0.3) * after[[1]][both], 1e-9)
})

test_that("confounding ties switching to survival, and leaves each as it was", {
  grid <- like_colon(confounding = c(-1, 0, 1))
  trials <- lapply(1:3, \(row) subset(pooled_trials(grid[row, ]), arm == 0))
  for (own in trials[-2]) {
    expect_lt(abs(mean(own$switched) - mean(trials[[2]]$switched)), 0.02)
    expect_lt(abs(mean(own$true_died) - mean(trials[[2]]$true_died)), 0.02)
  }
  methods <- list(
    blind = study_method("tse", covariates = ~ age + sex + node4),
    told = study_method("tse", covariates = ~ age + sex + node4 + unmeasured)
  )
  table <- summary(
    run_study(grid, methods, 100, seed = 1, options = fit_options("rmst")),
    "mu",
    FALSE
  )
  blind <- table$bias[table$label == "blind"]
  expect_lt(blind[1], -0.3)
  expect_gt(blind[3], 0.3)
  expect_lt(max(abs(c(blind[2], table$bias[table$label == "told"]))), 0.1)
})

test_that("the truth is that of the simulated trials without their switches", {
  study <- run_study(usual, study_method("oracle"), 400, seed = 1, tau = 1500)
  for (term in c("rmst_control", "rmst_treated", "hazard_ratio")) {
    own <- summary(study, term, FALSE)
    expect_gt(own$truth_mcse, 0)
    expect_lt(own$truth_mcse, own$bias_mcse)
    # A ratio's mean lies above its median by half its variance.
    skew <- if (term == "hazard_ratio") own$se^2 / own$truth / 2 else 0
    expect_near(own$mean - skew, own$truth, sqrt(own$bias_mcse^2 + own$truth_mcse^2))
  }
  expect_match(printed(study), "cannot show that the real trial is unconfounded")
})

test_that("a rehearsal finds the biases that the true generator gives", {
  draw <- function(n) known_trial(n, wait = between(1, 100), keen = 1)
  fits <- function(trial) {
    fit <- function(method, ...) {
      quietly(method(trial, ..., boot = 0, options = fit_options("hazard_ratio")))
    }
    list(
      fit(fit_itt),
      fit(fit_tse, ~ risk + spread),
      fit(fit_tse, ~ risk + spread, delay = "model")
    )
  }
  withr::local_seed(1)
  huge <- draw(30000)
  ratio <- function(fit) coef(fit)[["hazard_ratio"]]
  truth <- ratio(fit_itt(trial_data(huge$without, time, died, arm), boot = 0))
  biases <- log(vapply(fits(described(huge)), ratio, 0) / truth)
  trial <- described(draw(3000))
  study <- run_study(trial_scenario(trial, covariates = ~ risk + spread), fits(trial), 50, seed = 1)
  rehearsed <- with(summary(study, "hazard_ratio"), log(mean / truth))
  expect_identical(sign(rehearsed[1:2]), sign(biases[1:2]))
  expect_lt(max(abs(rehearsed - biases)), 0.07)
  expect_gt(min(abs(biases[1:2])), 0.1)
})

# The study's estimates in its last trial, against the fit of that trial.
expect_rehearsed <- function(scenario, fits, ...) {
  study <- quietly(run_study(scenario, fits, reps = 2, seed = 1, ...))
  testthat::expect_identical(nrow(study$failures), 0L)
  data <- as_real_data(simulate_trial(scenario, study$trials$seed[2]), "days", FALSE)
  for (name in names(fits)) {
    fit <- fits[[name]]
    changes <- c(
      data[c("trial", if (!is.null(fit$data$external)) "external")],
      tau = fit$settings$tau
    )
    if (length(fit$settings[["modifier"]]) > 1) {
      changes$modifier <- ifelse(data$trial$data$arm == 0, 0.5, 1)
    }
    again <- coef(quietly(do.call(update, c(list(fit), changes), quote = TRUE)))
    own <- study$estimates[study$estimates$label == name & study$estimates$replicate == 2, ]
    testthat::expect_equal(stats::setNames(own$estimate, own$term), again, tolerance = 1e-5)
  }
  vapply(encode_study(study$settings)$methods, \(method) is.null(method[["in_r"]]), TRUE)
}

test_that("a fit is rehearsed as it was run, in the core or in R", {
  trial <- colon_trial(strata = ~obstruct)
  scenario <- trial_scenario(trial, colon_external(), ~ age + sex + node4)
  fit <- function(method, ...) quietly(method(trial, ..., tau = 1400, boot = 0))
  fits <- list(
    atse = fit(fit_atse, colon_external(), ~ sex * node4 + log(age) + log(.progression)),
    itt = fit(fit_itt, outcome_covariates = ~ sex + I(age > 60)),
    ipcw = fit(fit_ipcw, ~ node4 + sex),
    spline = fit(fit_tse, ~ splines::ns(age, 3) + sex, recensor = "weight"),
    eca = fit(fit_eca, colon_external(), ~ age + sex),
    halved = fit(fit_rpsftm, modifier = ifelse(colon$trial$arm == "Obs", 0.5, 1))
  )
  expect_identical(expect_rehearsed(scenario, fits), c(TRUE, TRUE, TRUE, FALSE, TRUE, FALSE))
})

test_that("every method can be rehearsed, with visits, kinds of switch and named cohorts", {
  trial <- with_visits(colon_kinds, switch_to = "to")
  scenario <- trial_scenario(trial, covariates = ~ node4 + marker, undo = "crossover")
  alone <- names(Filter(\(method) !method()$external, method_registry()))
  expect_rehearsed(
    scenario,
    fit_each(trial, undo = "crossover", tau = 1400, boot = 0, methods = alone)
  )
  simulated <- simulate_trial(scenario, seed = 1)$trial
  stays <- simulated$switch_to %in% "other"
  expect_gt(sum(stays), 10)
  expect_identical(simulated$time[stays], simulated$true_time[stays])
  expect_note(quietly(run_study(scenario, study_method("tse"), 1, seed = 1)), "counts as bias")

  halves <- lapply(split(colon$external, c("a b", "c")), colon_external)
  fit <- colon_atse(external = halves, covariates = ~node4)
  expect_rehearsed(trial_scenario(colon_trial(), halves, ~node4), list(atse = fit))
})

test_that("a scenario that is unlike the trial gets a warning, unless another row is like it", {
  expect_warning(like_colon(mu = 2), "unlike the real one.*above", class = "unswitch_warning")
  grid <- expect_no_warning(like_colon(mu = c(0.6, 2)))
  expect_match(printed(grid), "control arm of scenario mu 2", fixed = TRUE)
  real <- survival::survfit(survival::Surv(time, died) ~ arm, colon$trial)
  expect_drawn(plot(grid), real$time, real$surv)
})

test_that("a rehearsal resumes from a checkpoint, which knows its formulas and its trial", {
  folder <- withr::local_tempdir()
  run <- function(df, scenario = usual) {
    method <- study_method("tse", covariates = ~ splines::ns(age, df))
    run_study(
      scenario,
      method,
      4,
      seed = 1,
      options = fit_options("rmst"),
      checkpoint = folder,
      chunk = 2
    )
  }
  whole <- run(2)
  unlink(file.path(folder, "chunk-1-3-4.rds"))
  expect_identical(run(2)$estimates, whole$estimates)
  expect_refusal(run(3), "another study", "`methods`")
  expect_refusal(run(2, trial_scenario(colon_trial(), covariates = ~age)), "`scenarios`")
})

test_that("a decay is chosen for the trial, and both results go into a report", {
  fit <- colon_atse()
  choice <- choose_decay(usual, c(0, 4), c(0, 0.4), reps = 60, seed = 1, method = fit)
  borrowing <- choice$results[choice$results$decay == 0, ]
  # Shorter external lives pass for a larger effect of switching, and so shorten the control arm.
  expect_gt(borrowing$bias_pct[1] - borrowing$bias_pct[2], 2)
  study <- run_study(usual, list(fit, study_method("itt")), 20, seed = 1)
  file <- withr::local_tempfile(fileext = ".html")
  for (results in list(list(fit, study, choice), list(study))) {
    report(results, file = file, overwrite = TRUE)
    html <- paste(readLines(file, encoding = "UTF-8"), collapse = " ")
    own <- summary(study, "hazard_ratio", FALSE)[2, ]
    expect_match(
      html,
      sprintf("<td>itt</td><td>%.3f (%.3f)", own$bias, own$bias_mcse),
      fixed = TRUE
    )
    expect_match(html, "cannot show that the real trial is unconfounded")
  }
  other <- fit_itt(colon_trial(colon$trial[-1, ]), boot = 0)
  expect_refusal(report(other, study, file = file, overwrite = TRUE), "another trial")
})

test_that("what cannot be rehearsed is refused, with the cure", {
  trial <- colon_trial()
  expect_refusal(
    trial_scenario(trial, mu = NA, drift = 1, half_life = 0),
    "`mu`",
    "`drift`",
    "`half_life`"
  )
  expect_refusal(trial_scenario(colon$trial), "`trial_data()`")
  expect_refusal(
    trial_scenario(colon_trial(progression = NULL, switched = NULL)),
    "`progression`",
    "`switched`"
  )
  expect_refusal(trial_scenario(trial, covariates = ~id), "`id`", "Rename")
  expect_refusal(trial_scenario(trial, covariates = ~agee), "`agee`")
  expect_refusal(trial_scenario(colon_trial(switched = 0)), "Nobody")
  expect_refusal(
    run_study(usual, study_method("tse", covariates = ~obstruct)),
    "`obstruct`",
    "`covariates`"
  )
  expect_refusal(run_study(usual, study_method("gest", covariates = ~age)), "visits")
  expect_refusal(run_study(trial_scenario(trial), study_method("eca")), "no external patients")
  expect_refusal(
    run_study(usual, list(colon_atse(), tse = fit_itt(trial, 900, boot = 0))),
    "differ in `tau`"
  )
  expect_refusal(
    study_method(quietly(fit_rpsftm(trial, exposure = arm != "Obs", boot = 0))),
    "`exposure`"
  )
  expect_refusal(simulate_trial(replace(usual, "mu", "a")), "`mu`")
  expect_refusal(run_study(rbind(usual, trial_scenario(trial))), "not that of one trial")
})

test_that("a saved rehearsal prints, and runs again to the same numbers", {
  study <- readRDS(test_path("fixtures", "rehearsal-format-2.rds"))$study
  expect_match(printed(study$settings$scenarios), "Trials like the real one")
  expect_equal(
    quietly(update(study))[c("estimates", "truth")],
    study[c("estimates", "truth")],
    tolerance = 1e-6
  )
})
