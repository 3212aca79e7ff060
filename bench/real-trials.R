# Bias, spread and coverage of each option for real trials, beside the method that it extends, where
# its assumptions hold and where they fail. It prints those tables of docs/delayed-switching.md, in
# about 45 minutes on two cores.
#
#   Rscript bench/real-trials.R [trials] [resamples] [part of a heading]

library(unswitch)
options(cli.progress_show_after = Inf, unswitch.threads = 1)
source("tests/testthat/helper-known-trials.R")
given <- replace(c("1000", "400", ""), seq_along(commandArgs(TRUE)), commandArgs(TRUE))
reps <- as.integer(given[1])
tau <- 700

# A method is a function of the trial and its external cohorts.
method <- function(fit, ...) {
  function(trial, external) {
    data <- list(trial = trial, external = external)
    common <- list(
      tau = tau,
      boot = as.integer(given[2]),
      options = fit_options(c("hazard_ratio", "rmst"))
    )
    do.call(fit, c(data[names(data) %in% names(formals(fit))], list(...), common))
  }
}
tse <- function(...) method(fit_tse, covariates = ~ risk + spread, ...)
atse <- function(...) method(fit_atse, covariates = ~ risk + spread, ...)
gest <- function(fit, ...) method(fit, covariates = ~ risk + seen, window = 0, time_df = 0, ...)
agest <- gest(fit_agest, at_progression = ~ risk + spread)
as_one <- function(trial, external) {
  rows <- do.call(rbind, lapply(external, `[[`, "data"))
  atse()(trial, external_data(rows[names(rows) != "id"], "time", "died", "progression"))
}

waits <- list(wait = between(1, 100), keen = 1)
fading <- list(early = 0.8, late = -0.1, mu = 0.9, keen = 1)
by_delay <- list("ATSE" = atse(), "ATSE, waits modelled" = atse(delay = "model"))
by_censoring <- function(...) {
  list(
    "ATSE, re-censored" = atse(...),
    "ATSE, not re-censored" = atse(..., recensor = FALSE),
    "ATSE, weights" = atse(..., recensor = "weight")
  )
}
by_cohorts <- list("ATSE, as one cohort" = as_one, "ATSE, two cohorts" = atse())
two <- function(a, b) list(drift = c(a = a, b = b), external = 200, keen = 1)
by_borrowing <- list("g-estimation" = gest(fit_gest), "augmented" = agest)

# Each cell has the settings of its trials, and then its methods.
studies <- list(
  "Waits" = list(
    "waits of 1 to 100 days" = list(
      waits,
      c(list("TSE" = tse(), "TSE, waits modelled" = tse(delay = "model")), by_delay)
    ),
    "the same, for a useless drug" = list(c(waits, early = 0, late = 0, mu = 0), by_delay),
    "fails: a setback during the wait" = list(c(waits, setback = 0.7), by_delay)
  ),
  "Weights in place of re-censoring" = list(
    "an effect that fades" = list(
      fading,
      c(by_censoring(), "g-estimation, weights" = gest(fit_gest, recensor = "weight"))
    ),
    "the same, with heavy dropout" = list(c(fading, dropout = 1 / 600), by_censoring()),
    "fading, with waits modelled" = list(c(fading, waits[1]), by_censoring(delay = "model")[-2]),
    "fails: switchers drop out" = list(c(fading, leaving = 1 / 500), by_censoring()[-2]),
    "fails: an unmeasured confounder" = list(c(fading, hidden = 0.4), by_censoring()[-2])
  ),
  "Several cohorts" = list(
    "both like the trial" = list(two(0, 0), by_cohorts),
    "fails: one drifts by 0.6" = list(two(0, 0.6), by_cohorts),
    "fails: both drift by 0.3" = list(two(0.3, 0.3), by_cohorts)
  ),
  "Augmented g-estimation" = list(
    "85% switch" = list(list(mu = 0.5, keen = 2.3), by_borrowing),
    "fails: a drift of 0.3" = list(list(mu = 0.5, keen = 2.3, drift = 0.3), by_borrowing[2])
  )
)

# The effect of switching, the log hazard ratio, and the control arm's restricted mean.
on_scale <- function(values) {
  mu <- if ("mu" %in% names(values)) values[["mu"]] else -values[["psi"]]
  c(mu, log(values[["hazard_ratio"]]), values[["rmst_control"]])
}

true_values <- function(settings) {
  set.seed(0)
  large <- do.call(known_trial, c(settings, n = 1e6))$without
  large <- trial_data(large[c("time", "died", "arm")], "time", "died", "arm")
  fit <- fit_itt(large, tau = tau, boot = 0)
  on_scale(c(coef(fit), mu = c(settings$mu, formals(known_trial)$mu)[1]))
}

# For each method, the three errors and whether each interval holds the truth.
one_trial <- function(k, cell, truth) {
  set.seed(k)
  known <- do.call(known_trial, cell[[1]])
  data <- suppressWarnings(list(described(known), described_external(known)))
  judge <- function(method) {
    fit <- suppressWarnings(do.call(method, data))
    ends <- apply(confint(fit), 2, on_scale) - truth
    c(on_scale(coef(fit)) - truth, ends[, 1] * ends[, 2] <= 0)
  }
  vapply(cell[[2]], \(one) tryCatch(judge(one), unswitch_error = \(e) rep(NA, 6)), numeric(6))
}

print_cell <- function(cell, name) {
  truth <- true_values(cell[[1]])
  runs <- parallel::mclapply(seq_len(reps), one_trial, cell, truth, mc.cores = 2)
  runs <- array(unlist(runs), c(6, length(cell[[2]]), reps))
  for (k in seq_along(cell[[2]])) {
    own <- t(runs[, k, !is.na(runs[1, k, ])])
    errors <- sweep(own[, 1:3], 2, c(1, 1, truth[3] / 100), "/")
    digits <- c(3L, 3L, 1L)
    figures <- rbind(
      sprintf("%.*f", digits, colMeans(errors)),
      sprintf("%.*f", digits, apply(errors, 2, sd)),
      sprintf("%.1f", 100 * colMeans(own[, 4:6]))
    )
    label <- paste0(
      names(cell[[2]])[k],
      if (nrow(own) < reps) sprintf(" (%d failed)", reps - nrow(own))
    )
    cat("|", paste(c(if (k == 1) name else "", label, figures), collapse = " | "), "|\n")
  }
}

for (heading in grep(given[3], names(studies), fixed = TRUE, value = TRUE)) {
  cat("\n## ", heading, "\n\n", sep = "")
  cat(
    "| trial | method |",
    paste0(c("μ", "log HR", "RMST"), ": bias | SD | cover |"),
    "\n"
  )
  cat("| --- | --- |", rep("---: |", 9), "\n")
  Map(print_cell, studies[[heading]], names(studies[[heading]]))
}
