# How near rehearsals come to real trials and to known biases, and what they cost. It prints those
# figures of docs/simulation.md. The reference trials are left out if their data are absent.
#
#   Rscript bench/rehearsal.R [likeness] [biases] [speed]

library(unswitch)
options(cli.progress_show_after = Inf, unswitch.threads = 2)
source("tests/testthat/helper-known-trials.R")
parts <- if (length(commandArgs(TRUE)) > 0) commandArgs(TRUE) else c("likeness", "biases", "speed")
colon <- example_colon()
trial <- trial_data(
  colon$trial,
  "time",
  "died",
  "arm",
  "Obs",
  "progression",
  switched = "switched",
  cutoff = "cutoff"
)
external <- external_data(colon$external, "time", "died", "progression")
covariates <- ~ age + sex + node4
row <- function(...) cat("|", paste(c(...), "|"), "\n")

if ("likeness" %in% parts) {
  show <- function(name, trial, covariates) {
    own <- summary(trial_scenario(trial, covariates = covariates))
    row(name, sprintf("%.3f", c(abs(own$gap), max(abs(own$simulated_share - own$real_share)))))
  }
  show("colon", trial, covariates)
  folder <- Sys.getenv("UNSWITCH_REFERENCE_DATA", "../shared/data")
  read <- function(file, control) {
    trial_data(
      file.path(folder, file),
      "time",
      "died",
      "arm",
      control,
      "progression",
      switch_time = "switch_time",
      cutoff = "cutoff"
    )
  }
  if (dir.exists(folder)) {
    show("SHIVA01", read("shiva.csv", "CT"), ~ age + sex + prior_lines + rmh_score + pathway)
    show("delayed switch", read("delayed-switch.csv", 0), ~poor_prognosis)
  }
}

if ("biases" %in% parts) {
  fits <- function(known) {
    own <- described(known)
    fit <- function(method, ...) {
      suppressWarnings(method(own, ..., boot = 0, options = fit_options("hazard_ratio")))
    }
    list(
      fit(fit_itt),
      fit(fit_per_protocol),
      fit(fit_tse, ~ risk + spread),
      fit(fit_tse),
      fit(fit_rpsftm)
    )
  }
  log_ratio <- function(fit) log(coef(fit)[["hazard_ratio"]])
  designs <- list(
    sound = list(),
    waits = list(wait = between(1, 100), keen = 1),
    "treatment works only before progression" = list(early = 0.8, late = -0.1, mu = 0.9, keen = 1),
    "an unmeasured cause" = list(hidden = 0.6)
  )
  set.seed(1)
  for (name in names(designs)) {
    huge <- do.call(known_trial, c(n = 1e5, designs[[name]]))
    truth <- log_ratio(fit_itt(trial_data(huge$without, "time", "died", "arm"), boot = 0))
    row(name, "true", sprintf("%.2f", vapply(fits(huge), log_ratio, 0) - truth))
    found <- replicate(12, {
      known <- do.call(known_trial, designs[[name]])
      study <- run_study(
        trial_scenario(described(known), covariates = ~ risk + spread),
        fits(known),
        200,
        seed = 1
      )
      with(summary(study, "hazard_ratio"), log(mean / truth))
    })
    row("", "rehearsed", sprintf("%.2f (%.2f)", rowMeans(found), apply(found, 1, sd)))
  }
}

if ("speed" %in% parts) {
  fit <- function(method, ...) suppressWarnings(method(trial, ..., tau = 1500, boot = 0))
  fits <- list(
    fit(fit_itt),
    fit(fit_tse, covariates),
    fit(fit_atse, external, covariates),
    fit(fit_rpsftm),
    fit(fit_ipcw, covariates)
  )
  seconds <- function(name, code) {
    time <- system.time(suppressWarnings(code))
    row(name, sprintf("%.1f", c(time[["elapsed"]], time[["user.self"]])))
  }
  seconds("`trial_scenario()`", like <- trial_scenario(trial, external, covariates))
  seconds("1000 trials, five methods", run_study(like, fits, 1000, seed = 1))
  seconds(
    "1000 trials, TSE with a spline",
    run_study(like, fit(fit_tse, ~ splines::ns(age, 3)), 1000, seed = 1)
  )
  seconds(
    "1000 trials, five methods, 200 resamples",
    run_study(like, fits, 1000, boot = 200, seed = 1)
  )
}
