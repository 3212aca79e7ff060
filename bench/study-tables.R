# Holds the study against the paper's Tables 2 and 3, for docs/published-studies.md.
#
#   source tools/environment.sh && install_package && Rscript bench/study-tables.R

library(unswitch)
published <- read.csv(system.file("extdata", "published-tables.csv", package = "unswitch"))
ours <- summary(run_study(paper_scenarios(), reps = 2000, seed = 2025))
both <- merge(ours, published, by = names(published)[1:4], suffixes = c("", "_paper"))

# The paper's own Monte Carlo error follows from its standard error, and its 1000 trials a cell.
error <- sqrt(both$bias_mcse^2 + both$se_pct_paper^2 / 1000)
distance <- abs(both$bias_pct - both$bias_pct_paper) / error
ratio <- both$se_pct / both$se_pct_paper
by_method <- tapply(ratio, both$method, mean)
cat(
  sprintf("true control mean: %.2f\n", unique(ours$truth)),
  sprintf("failed fits: %d of %d\n", sum(ours$failed), sum(ours$failed + ours$fits)),
  sprintf("biases within 3 combined errors: %d of %d\n", sum(distance <= 3), nrow(both)),
  sprintf("largest gap: %.2f errors\n", max(distance)),
  sprintf("our SE over theirs: %.3f to %.3f\n", min(ratio), max(ratio)),
  sprintf("  mean for %s: %.3f\n", names(by_method), by_method),
  sep = ""
)
