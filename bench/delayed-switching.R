# How far each method lands from the truth when confounding changes over time. It prints that table
# of docs/delayed-switching.md.
#
#   Rscript bench/delayed-switching.R [trials]

library(unswitch)

reps <- as.double(c(commandArgs(TRUE), 1000)[1])
scenarios <- rbind(
  delayed_scenario(scenario = "moderate", external_patients = 250),
  delayed_scenario(scenario = "very high", external_patients = 250, switch_chance = 0.2)
)
confounders <- ~ poor_prognosis + marker
adjusted <- function(method, ...) study_method(method, covariates = confounders, ...)
weighted <- function(method, ...) {
  study_method(method, denominator = confounders, risk_from = "progression", ...)
}
methods <- list(
  "No switching (oracle)" = study_method("oracle"),
  "Intention to treat" = study_method("itt"),
  "Censor switchers" = study_method("per_protocol"),
  "RPSFTM" = study_method("rpsftm"),
  "TSE" = adjusted("tse"),
  "TSE, waits modelled" = adjusted("tse", delay = "model"),
  "ATSE, waits modelled" = adjusted("atse", delay = "model"),
  "IPCW, logistic" = weighted("ipcw", model = "logistic"),
  "MSM" = weighted("msm"),
  "g-estimation" = adjusted("gest"),
  "g-estimation, weights" = adjusted("gest", recensor = "weight"),
  "Augmented g-estimation" = adjusted("agest", at_progression = confounders)
)
results <- summary(run_study(scenarios, methods, reps = reps, seed = 1))

cat("| method | 60% switch: bias | RMSE | 95% switch: bias | RMSE | failed |\n")
cat("| --- | ---: | ---: | ---: | ---: | ---: |\n")
for (label in names(methods)) {
  own <- results[results$label == label, ]
  figures <- rbind(
    sprintf("%.1f (%.1f)", own$bias_pct, own$bias_mcse),
    sprintf("%.1f (%.1f)", own$rmse_pct, own$rmse_mcse)
  )
  cat("|", paste(c(label, figures, sum(own$failed)), collapse = " | "), "|\n")
}
