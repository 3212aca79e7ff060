# Holds `latimer_scenarios()` against the 2013 paper's Table F1, for docs/published-studies.md. It
# also fits the log odds of switching that the paper leaves out, which R/scenario-latimer.R holds.
#
#   Rscript bench/latimer-design.R

library(unswitch)
published <- read.csv(system.file("extdata", "latimer-table-f1.csv", package = "unswitch"))
scenarios <- latimer_scenarios()
chances <- grep("^switch_.*_", names(scenarios))

# A large trial with no switching, of each course of disease.
course <- rep(c(1:8, 1, 2, 5, 6), 6)
unswitched <- replace(scenarios[1:8, ], chances, 0)
unswitched$patients <- 2e5
trials <- lapply(1:8, function(row) {
  trial <- simulate_trial(unswitched[row, ], seed = 1)$trial
  controls <- trial[trial$arm == 0 & !is.na(trial$progression), ]
  controls$cell <- 1 + 3 * controls$progression_group + controls$antigen_group
  controls$offers <- pmin(3, ceiling((controls$time - controls$progression) / 21))
  table(factor(controls$cell, 1:9), controls$offers) / sum(trial$arm == 0)
})

# The percentage of controls who would switch in scenario `row`, given its nine log odds.
switched <- function(row, log_odds) {
  stays <- plogis(-outer(log_odds, log(c(1, 0.7, 0.4)), `+`))
  100 * sum(trials[[course[row]]] * (1 - t(apply(stays, 1, cumprod))))
}
gaps <- function(rows, log_odds) vapply(rows, switched, 0, log_odds) - published$switched_pct[rows]

given <- qlogis(unlist(scenarios[1, chances]))
rise <- optimize(function(rise) sum(gaps(13:24, given + rise)^2), c(0, 5))$minimum
cat(sprintf("fitted to 13 to 24: a rise of %.2f\n", rise))
for (first in c(25, 49)) {
  misfit <- function(x) {
    log_odds <- x[1] + x[2] * rep(-1:1, 3)
    sum(gaps(first + 0:11, log_odds)^2, gaps(first + 12:23, log_odds + x[3])^2)
  }
  best <- optim(c(0, 0, 1), misfit)$par
  cat(sprintf("fitted to %d to %d: ", first, first + 23))
  cat(sprintf("middle %.2f, slope %.2f, rise %.2f\n", best[1], best[2], best[3]))
}

show_gaps <- function(what, gaps) cat(sprintf("%s: %.3f to %.3f\n", what, min(gaps), max(gaps)))
cat("\nours less the paper's\n")
shares <- vapply(1:72, function(row) gaps(row, qlogis(unlist(scenarios[row, chances]))), 0)
show_gaps("switchers in 1 to 12, points", shares[1:12])
show_gaps("switchers in 13 to 72, points", shares[-(1:12)])

study <- run_study(scenarios[1:8, ], study_method("oracle"), 1, seed = 1, options = fit_options())
for (term in c("rmst_control", "rmst_treated", "hazard_ratio", "acceleration_factor")) {
  gap <- study$truth$value[study$truth$term == term][course] - published[[term]]
  far <- abs(gap) > 0.05 * published[[term]]
  show_gaps(term, gap[!far])
  if (any(far)) cat("  leaving out scenarios", which(far), "\n")
}

# Censoring shows whether a switch stretches survival as the paper's does.
scenarios$patients <- 1e5
censored <- function(row) 100 * mean(simulate_trial(scenarios[row, ], seed = 1)$trial$died == 0)
show_gaps("censored in 1 to 12, points", vapply(1:12, censored, 0) - published$censored_pct[1:12])
