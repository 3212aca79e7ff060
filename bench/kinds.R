# Whether each kind of switch gets its own effect back, and what undoing crossover alone estimates.
# It prints those tables of docs/delayed-switching.md.
#
#   Rscript bench/kinds.R [trials] [resamples]

library(unswitch)
options(cli.progress_show_after = Inf, unswitch.threads = 1)
source("tests/testthat/helper-known-trials.R")
given <- as.integer(replace(c("500", "400"), seq_along(commandArgs(TRUE)), commandArgs(TRUE)))
known <- ~ risk + spread
means <- fit_options("rmst")

each_trial <- function(settings, judge) {
  one <- function(k) {
    set.seed(k)
    trial <- do.call(known_trial, c(settings, mu = 0.7, other = 0, mu_other = 0.3))
    suppressWarnings(judge(described(trial), described_external(trial)))
  }
  simplify2array(parallel::mclapply(seq_len(given[1]), one, mc.cores = getOption("mc.cores", 2)))
}

cat_row <- function(...) cat("|", paste(c(...), collapse = " | "), "|\n")

truth <- c(mu_crossover = 0.7, mu_other = 0.3, mu_treated_other = 0.3)
cells <- list(
  "switches at progression" = list(list(), "ignore"),
  "waits of 1 to 100 days, modelled" = list(list(wait = between(1, 100)), "model"),
  "fails: an unmeasured cause of crossover" = list(list(hidden = 0.4), "ignore")
)
cat_row("trial", "term", "bias", "SD", "cover")
for (name in names(cells)) {
  runs <- each_trial(cells[[name]][[1]], function(trial, external) {
    fit <- fit_atse(
      trial,
      external,
      known,
      tau = 500,
      boot = given[2],
      options = means,
      delay = cells[[name]][[2]]
    )
    ends <- confint(fit)[names(truth), ] - truth
    cbind(coef(fit)[names(truth)] - truth, ends[, 1] * ends[, 2] <= 0)
  })
  for (term in names(truth)) {
    errors <- sprintf("%.3f", c(mean(runs[term, 1, ]), sd(runs[term, 1, ])))
    cat_row(
      if (term == names(truth)[1]) name else "",
      term,
      errors,
      sprintf("%.1f", 100 * mean(runs[term, 2, ]))
    )
  }
}

set.seed(0)
large <- known_trial(1e6, mu = 0.7, other = 0, mu_other = 0.3)
control_mean <- function(data) {
  trial <- trial_data(data[c("time", "died", "arm")], "time", "died", "arm")
  coef(fit_itt(trial, tau = 700, boot = 0, options = means))[["rmst_control"]]
}
truths <- vapply(large[c("only_other", "other_instead")], control_mean, 0)
methods <- list(
  "TSE" = list(fit_tse, covariates = known),
  "ATSE" = list(fit_atse, covariates = known),
  "ATSE, weights" = list(fit_atse, covariates = known, recensor = "weight"),
  "g-estimation" = list(fit_gest, covariates = ~ risk + seen, window = 0, time_df = 0),
  "IPCW" = list(
    fit_ipcw,
    denominator = ~ risk + seen,
    model = "logistic",
    risk_from = "progression"
  ),
  "RPSFTM" = list(fit_rpsftm)
)
runs <- each_trial(list(), function(trial, external) {
  estimate <- function(method) {
    data <- list(trial = trial, external = external)
    data <- data[names(data) %in% names(formals(method[[1]]))]
    common <- list(tau = 700, boot = 0, options = means, undo = "crossover")
    coef(do.call(method[[1]], c(data, method[-1], common)))[["rmst_control"]]
  }
  vapply(methods, estimate, 0)
})
cat("\n")
cat_row("method", "bias, with no other therapy instead", "fails: with it", "SD")
for (name in names(methods)) {
  percentages <- 100 * c(mean(runs[name, ]) / truths - 1, sd(runs[name, ]) / truths[1])
  cat_row(name, sprintf("%.1f", percentages))
}
