# How often each p-value is below 0.05 when its null hypothesis is true. It prints that table
# of docs/simulation.md.
#
#   Rscript bench/test-levels.R [trials] [resamples]

library(unswitch)
options(cli.progress_show_after = Inf, unswitch.threads = 1)
source("tests/testthat/helper-known-trials.R")
given <- as.integer(replace(c("1000", "200"), seq_along(commandArgs(TRUE)), commandArgs(TRUE)))
known <- ~ risk + spread
options <- fit_options(c("hazard_ratio", "rmst", "median"), landmarks = 365)
terms <- c("hazard_ratio", "rmst_difference", "median_difference", "survival_difference_365")
methods <- list(
  ITT = function(trial, external, ...) fit_itt(trial, ...),
  TSE = function(trial, external, ...) fit_tse(trial, known, ...),
  ATSE = function(trial, external, ...) fit_atse(trial, external, known, ...),
  RPSFTM = function(trial, external, ...) fit_rpsftm(trial, ...)
)

# The drug is useless, so no term differs from its null value. With the usual effects instead, the
# halves of the trial by id still share each effect.
one_trial <- function(k) {
  set.seed(k)
  trials <- list(known_trial(early = 0, late = 0, mu = 0), known_trial())
  data <- lapply(trials, \(own) list(described(own), described_external(own)))
  judge <- function(method) {
    fit <- function(data, boot) {
      do.call(method, c(data, list(tau = 500, boot = boot, options = options)))
    }
    useless <- tidy(fit(data[[1]], given[2]))
    halves <- subgroups(fit(data[[2]], given[2]), ~ I(id %% 4 < 2))$interaction
    own <- useless$p.value[useless$term %in% c("mu", "psi")]
    c(
      useless$p.value[match(terms, useless$term)],
      own[1],
      halves$p.value[match(terms[1:2], halves$term)]
    )
  }
  vapply(methods, \(one) tryCatch(judge(one), unswitch_error = \(e) rep(NA, 7)), numeric(7))
}

runs <- parallel::mclapply(
  seq_len(given[1]),
  \(k) suppressWarnings(one_trial(k)),
  mc.cores = getOption("mc.cores", 2)
)
runs <- simplify2array(runs)
labels <- c(
  "hazard ratio",
  "RMST difference",
  "median difference",
  "difference at a year",
  "μ or ψ",
  "interaction: hazard ratio",
  "interaction: RMST difference"
)
cat("| test |", paste(names(methods), "|"), "\n")
for (k in seq_along(labels)) {
  shares <- 100 * rowMeans(runs[k, , ] < 0.05, na.rm = TRUE)
  cat("|", labels[k], "|", paste(ifelse(is.na(shares), "", sprintf("%.1f", shares)), "|"), "\n")
}
cat("No p-value:", paste(names(methods), rowSums(is.na(runs[1, , ] + runs[6, , ]))), "\n")
