# How often each check fires on sound analyses of simulated trials. It fills in the figures of
# the page docs/checks.md.
#
#   Rscript bench/checks.R [trials]

library(unswitch)
options(cli.progress_show_after = Inf, unswitch.threads = 1)
source("tests/testthat/helper-known-trials.R")
reps <- as.integer(c(commandArgs(TRUE), 200)[1])

analysis <- function(fit, arguments, ...) {
  list(fit = fit, arguments = arguments, settings = list(...))
}
two_stage <- list(covariates = ~ risk + spread)
at_visits <- list(covariates = ~ risk + seen, window = 0, time_df = 0)
weighted <- list(denominator = ~ risk + seen, risk_from = "progression")
analyses <- list(
  "ITT, with the default `tau`" = analysis(fit_itt, list(tau = NULL)),
  "per protocol" = analysis(fit_per_protocol, list()),
  "as treated" = analysis(fit_as_treated, list()),
  "TSE, with dropout" = analysis(fit_tse, two_stage, mu = 0.8, dropout = 1 / 1200),
  "TSE, waits of up to a week" = analysis(fit_tse, two_stage, wait = between(0, 7)),
  "TSE, not re-censored" = analysis(fit_tse, c(two_stage, recensor = FALSE)),
  "ATSE" = analysis(fit_atse, two_stage),
  "ATSE, waits modelled and weights" = analysis(
    fit_atse,
    c(two_stage, delay = "model", recensor = "weight"),
    wait = between(1, 100)
  ),
  "g-estimation, with weights" = analysis(fit_gest, c(at_visits, recensor = "weight")),
  "augmented g-estimation" = analysis(fit_agest, c(at_visits, at_progression = ~ risk + spread)),
  "RPSFTM" = analysis(fit_rpsftm, list()),
  "IPE" = analysis(fit_ipe, list()),
  "IPCW, logistic from progression" = analysis(
    fit_ipcw,
    c(weighted, model = "logistic"),
    wait = between(1, 40)
  ),
  "MSM, from progression" = analysis(fit_msm, weighted),
  "ECA" = analysis(fit_eca, list(covariates = ~risk))
)

# The checks of one analysis, and of its extrapolation.
checks_of <- function(k, analysis) {
  set.seed(k)
  known <- do.call(known_trial, analysis$settings)
  suppressWarnings({
    given <- c(analysis$arguments, tau = 450, boot = 20)
    given <- c(given, list(trial = described(known), external = described_external(known)))
    fit <- do.call(
      analysis$fit,
      given[!duplicated(names(given)) & names(given) %in% names(formals(analysis$fit))]
    )
    checks <- rbind(fit$checks[1:2], extrapolate(fit, "weibull", 14610, boot = 0)$checks[1:2])
  })
  # So few resamples are this script's own economy.
  checks[checks$id != "few_resamples", ]
}
runs <- lapply(analyses, \(one) parallel::mclapply(seq_len(reps), checks_of, one, mc.cores = 2))
share <- function(found) sprintf("%.1f%%", 100 * mean(found))

page <- readLines("docs/checks.md", encoding = "UTF-8")
for (row in grep("^[|] `", page)) {
  cells <- strsplit(page[row], " | ", fixed = TRUE)[[1]]
  found <- lapply(unlist(runs, FALSE), \(own) own$severity[own$id == gsub("[|` ]", "", cells[1])])
  severity <- if (grepl("warning", cells[2])) "warning" else "note"
  fired <- vapply(found[lengths(found) > 0], function(own) severity %in% own, TRUE)
  rate <- if (length(fired) == 0) "-" else paste(sum(fired), "of", length(fired))
  page[row] <- paste(c(cells[1:4], paste(rate, "|")), collapse = " | ")
}
first <- match("| sound analysis | warned |", page) + 1
last <- first + match("", page[-seq_len(first)])
warned <- vapply(runs, \(own) share(vapply(own, \(one) "warning" %in% one$severity, TRUE)), "")
page <- c(
  page[seq_len(first)],
  sprintf("| %s | %s |", names(runs), warned),
  page[last:length(page)]
)
writeLines(page, "docs/checks.md", useBytes = TRUE)
