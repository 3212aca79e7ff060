# ATSE's bias and spread against the size of the external cohort, with and without time to
# progression as a covariate. It makes that figure and table of docs/published-studies.md.
#
#   Rscript bench/external-sizes.R [trials]

library(unswitch)
library(ggplot2)

reps <- as.double(c(commandArgs(TRUE), 400)[1])
sizes <- c(50, 100, 200, 500, 1000, 2000)
methods <- list(
  "Without time to progression" = study_method("atse", covariates = ~poor_prognosis),
  "With time to progression" = study_method("atse", covariates = ~ poor_prognosis + .progression)
)
of_size <- function(size) {
  scenarios <- replace(paper_scenarios(), "external_patients", size)
  cbind(size = size, summary(run_study(scenarios, methods, reps = reps, seed = 2025)))
}
results <- do.call(rbind, lapply(sizes, of_size))
results$label <- factor(results$label, names(methods))

conditions <- c(A = "A: no confounding", B = "B: in the cohort", C = "C: in switching")
measure <- function(name, value, error) {
  data.frame(results, panel = paste0(name, ", ", conditions[results$condition]), value, error)
}
curves <- rbind(
  measure("Bias", results$bias_pct, results$bias_mcse),
  measure("SD", results$se_pct, results$se_mcse)
)
colours <- c("#D55E00", "#0072B2")
# Unseen points give the three rows of each measure one scale.
ends <- do.call(
  rbind,
  lapply(split(curves, substr(curves$panel, 1, 2)), function(own) {
    limits <- range(0, own$value - 2 * own$error, own$value + 2 * own$error)
    expand.grid(panel = unique(own$panel), value = limits, size = sizes[1])
  })
)
figure <- ggplot(curves, aes(size, value)) +
  geom_blank(data = ends) +
  geom_hline(yintercept = 0, colour = "#777777") +
  geom_ribbon(aes(ymin = value - 2 * error, ymax = value + 2 * error, fill = label), alpha = 0.2) +
  geom_line(aes(colour = label, linetype = label)) +
  facet_grid(
    panel ~ scenario,
    scales = "free_y",
    labeller = labeller(scenario = \(x) paste("Scenario", x), panel = \(x) sub(", ", "\n", x))
  ) +
  scale_x_log10(breaks = c(50, 200, 2000)) +
  scale_colour_manual(NULL, values = colours, aesthetics = c("colour", "fill")) +
  labs(x = "External patients", y = "% of the control arm's restricted mean", linetype = NULL) +
  theme_minimal(base_size = 11) +
  theme(
    legend.position = "top",
    panel.grid.minor = element_blank(),
    panel.spacing.x = unit(1.2, "lines")
  )
dir.create("docs/figures", showWarnings = FALSE)
ggsave("docs/figures/external-sizes.png", figure, width = 11, height = 9, dpi = 90, bg = "white")

shown <- c(50, 200, 2000)
cat("| condition | time to progression | bias at 50 | 200 | 2000 | SD at 50 | 200 | 2000 |\n")
cat("| --- | --- | ---: | ---: | ---: | ---: | ---: | ---: |\n")
for (own in split(results, results[c("label", "condition")])) {
  by_size <- function(column) tapply(own[[column]], own$size, mean)[as.character(shown)]
  cells <- sprintf("%.1f", c(by_size("bias_pct"), by_size("se_pct")))
  covariate <- c("without", "with")[own$label[1]]
  cat("|", paste(c(own$condition[1], covariate, cells), collapse = " | "), "|\n")
}
cat(sprintf("\nfailed fits: %d of %d\n", sum(results$failed), sum(results$failed, results$fits)))
cat(sprintf("largest Monte Carlo error of a bias: %.2f\n", max(results$bias_mcse)))
