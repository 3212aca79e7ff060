table_f1 <- read.csv(system.file("extdata", "latimer-table-f1.csv", package = "unswitch"))

latimer <- function(row, ...) {
  changes <- list(...)
  replace(latimer_scenarios()[row, ], names(changes), changes)
}

test_that("the true means of all 72 scenarios are those of Table F1", {
  scenarios <- latimer_scenarios()
  expect_identical(scenarios$scenario, table_f1$scenario)
  study <- run_study(scenarios, study_method("itt"), 1, seed = 1, options = fit_options("rmst"))
  expect_close(true_value(study, "rmst_control"), table_f1$rmst_control, 2e-4)

  # In these rows the table repeats the treated mean of the row above. Row 8 has the right one.
  treated <- replace(table_f1$rmst_treated, c(20, 32, 44, 56, 68), table_f1$rmst_treated[8])
  expect_close(true_value(study, "rmst_treated"), treated, 2e-4)
  fades <- scenarios$log_hr_time != 0
  expect_identical(scenarios$switch_effect[fades], table_f1$switch_effect[fades])
})

test_that("the true hazard ratio is Table F1's, and with covariates the model's own", {
  options <- fit_options("hazard_ratio")
  study <- run_study(latimer(2), study_method("itt"), 1, seed = 1, options = options)
  expect_lt(abs(true_value(study, "hazard_ratio") - table_f1$hazard_ratio[2]), 0.01)

  adjusted <- study_method("itt", outcome_covariates = ~ poor_prognosis + antigen)
  settings <- latimer(3, log_hr_antigen = 0.02, antigen_treated = 0, antigen_sd = 30)
  study <- run_study(settings, adjusted, 1, seed = 1, options = options)
  expect_close(true_value(study, "hazard_ratio"), exp(-0.7), 1e-3)
})

test_that("shares of switchers and of censoring are near Table F1's", {
  # The design itself is up to 2.1 points under the table in scenarios 1 to 12, and 0.5 off after.
  for (row in c(3, 6, 14, 31, 38, 50, 67)) {
    trial <- simulate_trial(latimer(row, patients = 40000), seed = row)$trial
    gap <- mean(trial$switched[trial$arm == 0]) - table_f1$switched_pct[row] / 100
    expect_lt(abs(gap), (if (row <= 12) 0.021 else 0.005) + 3 * sqrt(0.25 / 20000))
    expect_share(trial$died == 0, table_f1$censored_pct[row] / 100)
  }
})

test_that("switching follows Table C1, at the three visits from progression", {
  simulated <- simulate_trial(latimer(2, patients = 40000), seed = 1)
  rows <- merge(subset(simulated$visits, in_window == 1), simulated$trial, by = "id")
  rows <- subset(rows, arm == 0 & !(switch_time < time.x) %in% TRUE)
  rows$offer <- (rows$time.x - rows$progression) / 21 + 1
  rows$takes <- (rows$switch_time == rows$time.x) %in% TRUE
  expect_setequal(rows$offer, 1:3)
  expect_equal(sum(rows$takes), sum(simulated$trial$switched))

  table_c1 <- simplify2array(list(
    rbind(c(0.30, 0.20, 0.10), c(0.51, 0.41, 0.30), c(0.88, 0.75, 0.60)),
    rbind(c(0.23, 0.15, 0.07), c(0.42, 0.32, 0.23), c(0.84, 0.68, 0.51)),
    rbind(c(0.14, 0.09, 0.04), c(0.29, 0.22, 0.15), c(0.75, 0.55, 0.38))
  ))
  rows$chance <- with(rows, table_c1[cbind(progression_group + 1, antigen_group + 1, offer)])
  cells <- split(rows, rows[c("progression_group", "antigen_group", "offer")], drop = TRUE)
  expect_gte(length(cells), 21)
  for (cell in cells) {
    expect_share(cell$takes, cell$chance[1])
  }

  switchers <- subset(simulated$trial, switched == 1 & died == 1)
  expect_close(
    with(switchers, (time - switch_time) / (true_time - switch_time)),
    rep(1.48, nrow(switchers))
  )
})

test_that("the antigen and the hazard follow the paper's equations", {
  simulated <- simulate_trial(latimer(1, patients = 6000, antigen_sd = 20), seed = 1)
  trial <- simulated$trial
  trial$level <- simulated$visits$antigen[simulated$visits$time == 0]
  expect_model <- function(model, truth) expect_near(coef(model), truth, sqrt(diag(vcov(model))))
  expect_model(lm(level ~ poor_prognosis, trial), c(20, 5))

  rows <- merge(subset(simulated$visits, time > 0), trial, by = "id")
  since_switch <- with(rows, pmax(0, log(time.x / switch_time), na.rm = TRUE))
  expected <- with(rows, level + (15 - 4 * arm) * log(time.x) - 4 * since_switch)
  expect_equal(rows$antigen, expected)

  # Equations 4 and 5 are Weibull curves, with these shapes.
  for (arm in 0:1) {
    shape <- c(1.2, 1.27)[arm + 1]
    model <- survival::survreg(
      Surv(true_time, true_died) ~ poor_prognosis + level,
      trial[trial$arm == arm, ]
    )
    truth <- -c(log(0.0005 * 0.9 / shape) - 0.7 * arm, 0.5, 0.02) / shape
    expect_near(c(coef(model), -log(model$scale)), c(truth, log(shape)), sqrt(diag(vcov(model))))
  }
  at_risk <- subset(trial, true_time > 21)
  cuts <- quantile(at_risk$level, 1:2 / 3)
  expect_equal(trial$baseline_group, findInterval(trial$level, cuts, left.open = TRUE))
})

test_that("trials have the usual columns, and external patients leave them alone", {
  usual <- simulate_trial(scenario(), seed = 1)
  methods <- list(tse = study_method("tse"))
  studies <- lapply(c(0, 80), function(size) {
    run_study(latimer(1, external_patients = size), methods, reps = 2, seed = 1)
  })
  expect_identical(studies[[1]]$estimates, studies[[2]]$estimates)

  simulated <- simulate_trial(latimer(1, external_patients = 80), seed = 1)
  for (part in names(usual)) {
    own <- simulated[[part]]
    expect_identical(lapply(own[names(usual[[part]])], class), lapply(usual[[part]], class))
    expect_identical(is.na(own$progression_group), is.na(own$progression))
    expect_identical(is.na(own$antigen_group), is.na(own$progression))
  }
  expect_identical(is.na(simulated$external$antigen), is.na(simulated$external$progression))
})

test_that("a study's estimates are those of the fit functions on the same trial", {
  groups <- ~ poor_prognosis + baseline_group + progression_group + antigen_group
  methods <- list(
    ipcw = study_method(
      "ipcw",
      denominator = update(groups, ~ . + antigen + in_window),
      model = "logistic",
      risk_from = "progression",
      time_df = 1
    ),
    gest = study_method("gest", covariates = groups, window = 42, time_df = 1),
    atse = study_method("atse", covariates = update(groups, ~ . + antigen), delay = "model")
  )
  settings <- latimer(2, external_patients = 100)
  study <- run_study(settings, methods, reps = 1, seed = 1, options = fit_options("rmst"))
  simulated <- simulate_trial(settings, study$trials$seed)
  for (label in names(methods)) {
    fit <- fit_simulated(methods[[label]], simulated, tau = 1095, boot = 0)
    own <- study$estimates[study$estimates$label == label, ]
    expect_close(own$estimate, coef(fit)[own$term], 1e-5, floor = 0.1)
  }
})

test_that("RPSFTM recovers the common effect, and over-adjusts where switchers gain less", {
  study <- run_study(latimer(c(3, 10)), study_method("rpsftm"), reps = 100, seed = 1)
  psi <- summary(study, "psi", percent = FALSE)
  expect_equal(psi$truth, c(-0.7 / 0.9, NA))
  expect_near(psi$mean[1], psi$truth[1], psi$mean_mcse[1])
  means <- summary(study)
  expect_lt(means$bias_pct[2], -4 * means$bias_mcse[2])
})

test_that("settings that cannot serve are refused by name", {
  refuses <- function(settings, ...) expect_refusal(simulate_trial(settings), ...)
  refuses(latimer(1, log_hr_time = -2), "`log_hr_time`", "at least 0.1")
  refuses(latimer(1, antigen_slope = -60), "`log_hr_antigen`", "at least 0.1")
  refuses(latimer(1, antigen_sd = -1, switch_late_low = 2), "`antigen_sd`", "`switch_late_low`")
  refuses(latimer(1, shape = "steep"), "`shape`")
  refuses(latimer(1, visit_interval = 0), "`visit_interval`")
  refuses(latimer(1, drift = 0.2), "`drift`")
  expect_refusal(choose_decay(latimer(1)), "`scenario()`")
})

test_that("extreme settings still give a coherent trial", {
  extremes <- list(
    latimer(1, patients = 2),
    latimer(1, rate = 1e300),
    latimer(1, rate = 1e-300, shape = 0.1),
    latimer(1, log_hr_antigen = 10, antigen_sd = 1000, antigen_mean = -1000),
    latimer(1, progression_shape1 = 0.1, progression_shape2 = 1000, switch_effect = 1e-300),
    latimer(1, study_end = 1)
  )
  for (settings in extremes) {
    trial <- simulate_trial(settings, seed = 1)$trial
    expect_true(all(trial$time >= 0 & trial$time <= settings$study_end))
    expect_true(all(trial$progression <= trial$time, na.rm = TRUE))
    study <- quietly(run_study(settings, study_method("tse"), reps = 1, seed = 1))
    expect_true(all(is.finite(study$truth$value)))
  }
})
