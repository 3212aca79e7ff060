# Runs the 2013 study, and sets it beside the paper's Tables 1 and 2, for docs/published-studies.md.
# The paper ran 1000 trials a scenario. Augmented g-estimation is slow, and gets a fifth of them.
#
#   Rscript bench/latimer-study.R [trials]

library(unswitch)

reps <- as.double(c(commandArgs(TRUE), 100)[1])
scenarios <- latimer_scenarios()
scenarios$external_patients <- 250
tau <- 1095
run <- function(methods, trials = reps, ...) {
  suppressWarnings(run_study(scenarios, methods, trials, seed = 2013, ...))
}

# A group and its square make a factor of three levels.
baseline <- ~ poor_prognosis + baseline_group + I(baseline_group^2)
groups <- update(
  baseline,
  ~ . + progression_group + I(progression_group^2) + antigen_group + I(antigen_group^2)
)
two_stage <- function(method, ...) study_method(method, covariates = groups, ...)
g_estimation <- function(method, ...) {
  study_method(method, covariates = update(groups, ~ . + antigen), window = 42, time_df = 1, ...)
}
ipcw <- function(...) {
  denominator <- update(groups, ~ . + progression_group:antigen_group + antigen + in_window)
  study_method(
    "ipcw",
    denominator = denominator,
    model = "logistic",
    risk_from = "progression",
    time_df = 1,
    ...
  )
}

direct <- run(list(
  "No switching (oracle)" = study_method("oracle"),
  "Intention to treat" = study_method("itt"),
  "Censor switchers" = study_method("per_protocol"),
  "Exclude switchers" = study_method("per_protocol", switchers = "exclude"),
  "g-estimation (SNM)" = g_estimation("gest"),
  "Two-stage Weibull" = two_stage("tse", recensor = FALSE),
  "IPCW, weighted curve" = ipcw(),
  "TSE, waits modelled" = two_stage("tse", delay = "model"),
  "TSE, waits modelled, weights" = two_stage("tse", delay = "model", recensor = "weight"),
  "ATSE, waits modelled" = two_stage("atse", delay = "model"),
  "ATSE, waits modelled, weights" = two_stage("atse", delay = "model", recensor = "weight")
))
augmented <- run(
  list("Augmented g-estimation" = g_estimation("agest", at_progression = groups)),
  ceiling(reps / 5)
)
randomised <- run(
  list(
    "RPSFTM" = study_method("rpsftm"),
    "IPE Weibull" = study_method("ipe"),
    "IPE exponential" = study_method("ipe", dist = "exponential")
  ),
  options = fit_options(estimands = "rmst", rmst = "spline", knots = 0)
)
hazards <- run(
  list(
    "IPCW" = ipcw(numerator = baseline, outcome_covariates = baseline),
    "As treated" = study_method("as_treated", outcome_covariates = baseline)
  ),
  options = fit_options(estimands = "hazard_ratio")
)

# A row for each trial and a column for each scenario, with `NA` where there is no fit.
estimates <- function(label, study, term = "rmst_control") {
  own <- study$estimates[study$estimates$label == label & study$estimates$term == term, ]
  replace(matrix(NA_real_, reps, 72), cbind(own$replicate, own$scenario), own$estimate)
}
means_of <- function(study) {
  sapply(names(study$settings$methods), estimates, study, simplify = FALSE)
}
psi <- sapply(names(means_of(randomised)), estimates, randomised, "psi", simplify = FALSE)

# The paper's "survivor function" means rest on a Weibull model of the treated arm. Its exponential
# extrapolation rests on the rate of death in the re-censored control arm.
from_trial <- function(scenario, seed, psi) {
  trial <- simulate_trial(scenarios[scenario, ], seed)$trial
  model <- survival::survreg(survival::Surv(time, died) ~ 1, trial[trial$arm == 1, ])
  controls <- trial[trial$arm == 0, ]
  before <- pmin(controls$time, controls$switch_time, na.rm = TRUE)
  time <- before + (controls$time - before) * exp(psi)
  cutoff <- tau * min(1, exp(psi))
  rate <- sum(controls$died & time <= cutoff) / sum(pmin(time, cutoff))
  c(scale = exp(model$coefficients[[1]]), shape = 1 / model$scale, rate = rate)
}
models <- mapply(from_trial, direct$trials$scenario, direct$trials$seed, psi[["IPE exponential"]])
weibull_mean <- function(scale, shape = models["shape", ]) {
  matrix(scale * gamma(1 + 1 / shape) * pgamma((tau / scale)^shape, 1 / shape), reps)
}
by_time_ratio <- function(psi) weibull_mean(models["scale", ] * exp(psi))
by_hazard_ratio <- function(label) {
  weibull_mean(
    models["scale", ] * estimates(label, hazards, "hazard_ratio")^(1 / models["shape", ])
  )
}
extrapolated <- means_of(randomised)
extrapolated[["IPE exponential"]] <- weibull_mean(1 / models["rate", ], 1)
means <- c(
  means_of(direct),
  means_of(augmented),
  sapply(names(hazards$settings$methods), by_hazard_ratio, simplify = FALSE),
  setNames(extrapolated, paste0(names(psi), ", extrapolation")),
  setNames(lapply(psi, by_time_ratio), paste0(names(psi), ", survivor function"))
)

# The oracle is unbiased, so taking it off on the same trial removes only noise.
truth <- summary(direct)$truth[summary(direct)$method == "oracle"]
figures <- lapply(means, function(own) {
  percent <- function(errors) 100 * sweep(errors, 2, truth, `/`)
  errors <- percent(own - means[["No switching (oracle)"]])
  data.frame(
    bias = colMeans(errors, na.rm = TRUE),
    mcse = apply(errors, 2, sd, na.rm = TRUE) / sqrt(colSums(!is.na(errors))),
    rmse = sqrt(colMeans(percent(sweep(own, 2, truth))^2, na.rm = TRUE))
  )
})

# The percentage of scenarios in which the paper's method beats intention to treat: of all, and of
# those where switchers gain 100, 85 and 75% of the effect. The first three are from its text.
table_1 <- list(
  "Censor switchers" = 0,
  "Exclude switchers" = 8.7,
  "As treated" = 6.9,
  "IPCW" = c(59.7, 83.3, 54.2, 41.7),
  "RPSFTM, extrapolation" = c(54.2, 100, 50, 12.5),
  "RPSFTM, survivor function" = c(54.2, 100, 50, 12.5),
  "IPE Weibull, extrapolation" = c(54.2, 100, 50, 12.5),
  "IPE Weibull, survivor function" = c(54.2, 100, 50, 12.5),
  "IPE exponential, extrapolation" = c(55.6, 100, 50, 16.7),
  "IPE exponential, survivor function" = c(54.2, 100, 50, 12.5),
  "g-estimation (SNM)" = c(37.5, 50, 33.3, 29.2),
  "Two-stage Weibull" = c(81.9, 100, 95.8, 50)
)
table_2 <- setNames(c(0.531, 0.551, 0.547, 0.573, 1.177, 0.594), names(table_1)[5:10])

gain <- factor(rep(c(85, 85, 100, 100, 85, 85, 100, 100, 75, 75, 75, 75), 6), c(100, 85, 75))
is_high <- rep(c(FALSE, TRUE), each = 12, times = 3)
itt <- figures[["Intention to treat"]]
newer <- setdiff(names(means), c(names(table_1), "No switching (oracle)", "Intention to treat"))
cat_row <- function(...) cat("|", paste(c(...), collapse = " | "), "|\n")
cat_head <- function(...) {
  cat("\n")
  cat_row("method", ...)
  cat_row("---", rep("---:", length(c(...))))
}

cat_head("all", "100%", "85%", "75%", "close")
for (label in c(names(table_1), newer)) {
  own <- figures[[label]]
  lead <- abs(itt$bias) - abs(own$bias)
  ours <- sprintf("%.0f", 100 * c(mean(lead > 0), tapply(lead > 0, gain, mean)))
  theirs <- c(sprintf(" (%.0f)", table_1[[label]]), rep("", 4))[1:4]
  cat_row(label, paste0(ours, theirs), sum(abs(lead) < 2 * own$mcse))
}

with_error <- function(own) {
  sprintf("%.1f (%.1f)", mean(own$bias), sqrt(sum(own$mcse^2)) / nrow(own))
}
cat_head("the paper's", "ours", "noise alone", "with its sign")
for (label in names(table_2)) {
  own <- figures[[label]][gain == 100, ]
  sizes <- c(table_2[[label]], mean(abs(own$bias)), mean(own$mcse) * sqrt(2 / pi))
  cat_row(label, sprintf("%.2f", sizes), with_error(own))
}

cat_head("52 to 72% switch: bias", "RMSE", "75 to 94% switch: bias", "RMSE", "failed")
shown <- c("No switching (oracle)", "Intention to treat", names(table_1)[c(4, 5, 11, 12)], newer)
for (label in shown) {
  halves <- lapply(split(figures[[label]], is_high), function(own) {
    c(with_error(own), sprintf("%.1f", mean(own$rmse)))
  })
  trials <- if (label %in% names(augmented$settings$methods)) augmented$settings$reps else reps
  failed <- sum(is.na(means[[label]][seq_len(trials), ]))
  cat_row(label, unlist(halves), failed)
}
