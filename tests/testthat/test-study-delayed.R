confounders <- ~ poor_prognosis + marker

test_that("the trial follows the scenario's model", {
  settings <- delayed_scenario(patients = 8000, external_patients = 50)
  simulated <- simulate_trial(settings, seed = 1)
  rows <- merge(simulated$visits, simulated$trial, by = "id", suffixes = c("", "_end"))
  rows <- rows[order(rows$id, rows$time), ]
  rows <- transform(
    rows,
    progressed = (progression <= time) %in% TRUE,
    stop = pmin(time + 21, time_end)
  )
  expect_model <- function(model, truth) expect_near(coef(model), truth, sqrt(diag(vcov(model))))

  before <- subset(rows, !(switch_time <= time) %in% TRUE)
  expect_model(
    survival::coxph(
      Surv(time, stop, died * (stop == time_end)) ~ arm + poor_prognosis + marker + progressed,
      before
    ),
    c(-0.2, 0.3, 0.5, 0.7)
  )
  could <- subset(rows, arm == 0 & progressed & !(switch_time < time) %in% TRUE)
  expect_model(
    glm((switch_time == time) %in% TRUE ~ poor_prognosis + marker, binomial, could),
    c(qlogis(0.02), 0.3, 0.6)
  )
  expect_gt(median(simulated$trial$switch_time - simulated$trial$progression, na.rm = TRUE), 42)

  steps <- subset(
    transform(before, rose = c(diff(marker), NA), seen = c(diff(id) == 0, FALSE)),
    seen & marker < 4
  )
  for (arm in 0:1) {
    own <- steps[steps$arm == arm, ]
    expect_share(own$rose[!own$progressed], 0.03 * 0.6^arm)
    expect_share(own$rose[own$progressed], 0.15 * 0.6^arm)
  }
  switchers <- subset(simulated$trial, switched == 1 & died == 1)
  expect_close(
    with(switchers, (time - switch_time) / (true_time - switch_time)),
    rep(1.6, nrow(switchers))
  )
  expect_identical(is.na(simulated$external$marker), is.na(simulated$external$progression))
})

test_that("the true values are those of a large trial with no switching", {
  settings <- delayed_scenario(patients = 40000, study_end = 400)
  study <- run_study(settings, study_method("oracle"), reps = 1, seed = 1, options = fit_options())
  truth <- trial_data(simulate_trial(settings, seed = 2)$trial, true_time, true_died, arm)
  effects <- fit_itt(truth, tau = 400, boot = 0)$effects
  scale <- function(x) c(log(x[1:2]), x[3:5])
  expect_near(
    scale(effects$estimate),
    scale(vapply(effects$term, true_value, 0, study = study)),
    effects$std.error
  )

  # With no effect of the marker or of progression, it is a mixture of two Weibull curves.
  plain <- delayed_scenario(log_hr_marker = 0, log_hr_progression = 0)
  curve <- function(t) (exp(-1e-4 * t^1.2) + exp(-1e-4 * exp(0.3) * t^1.2)) / 2
  study <- run_study(plain, study_method("itt"), reps = 1, seed = 1)
  expect_close(true_value(study, "rmst_control"), integrate(curve, 0, 730, rel.tol = 1e-10)$value)
})

test_that("a study's estimates are those of the fit functions on the same trial", {
  methods <- list(
    cox = study_method("ipcw", denominator = confounders),
    ipcw = study_method(
      "ipcw",
      denominator = ~ marker + log(.progression),
      numerator = ~marker,
      model = "logistic",
      risk_from = "progression",
      truncate = 0.01,
      outcome_covariates = ~marker
    ),
    msm = study_method("msm", denominator = confounders, risk_from = "progression"),
    gest = study_method("gest", covariates = confounders, window = 210),
    tse = study_method("tse", covariates = confounders, outcome_covariates = confounders),
    atse = study_method("atse", covariates = confounders)
  )
  settings <- delayed_scenario(external_patients = 100)
  study <- run_study(settings, methods, reps = 1, seed = 1, options = fit_options())
  simulated <- simulate_trial(settings, study$trials$seed)
  for (label in names(methods)) {
    fit <- fit_simulated(methods[[label]], simulated, tau = 730, boot = 0)
    own <- study$estimates[study$estimates$label == label, ]
    expect_identical(own$term, names(coef(fit)))
    expect_close(own$estimate, coef(fit), 1e-5, floor = 0.1)
  }
})

test_that("weights and g-estimation recover the truth where censoring alone does not", {
  methods <- list(
    ipcw = study_method(
      "ipcw",
      denominator = confounders,
      model = "logistic",
      risk_from = "progression",
      time_df = 0
    ),
    gest = study_method("gest", covariates = confounders, time_df = 0),
    censor = study_method("per_protocol")
  )
  study <- run_study(delayed_scenario(patients = 2000), methods, reps = 50, seed = 1, tau = 400)
  errors <- with(summary(study), abs(bias_pct) / bias_mcse)
  expect_true(all(errors[1:2] < 4) && errors[3] > 4)
  expect_near(summary(study, "psi")$mean[2], -log(1.6), summary(study, "psi")$mean_mcse[2])
  expect_equal(true_value(study, "psi"), -log(1.6))
})

test_that("a scenario that cannot serve is refused before any work", {
  expect_refusal(
    run_study(scenario(), study_method("gest", covariates = ~marker)),
    "visits and `marker`",
    "`delayed_scenario()`"
  )
  expect_refusal(
    run_study(delayed_scenario(), study_method("tse", covariates = ~unmeasured)),
    "`unmeasured`"
  )
  expect_refusal(delayed_scenario(slowing = 2, visit_interval = 0.1), "`slowing`", "1,000 visits")
  expect_refusal(delayed_scenario(visit_interval = 0), "`visit_interval`")
  expect_refusal(delayed_scenario(mixture = 1), "`mixture`")
  expect_refusal(choose_decay(delayed_scenario()), "`scenario()`")
})

test_that("two-stage estimation warns of a long wait to switch", {
  trial <- describe_simulated(simulate_trial(delayed_scenario(external_patients = 99), 1))$trial
  expect_warns(fit_tse(trial, tau = 100, boot = 0), "long_waits")
})
