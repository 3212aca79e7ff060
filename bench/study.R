# Times the paper's study beside a plain R version, on one thread, and checks that the two agree.
#
#   source tools/environment.sh && install_package && Rscript bench/study.R [plain R trials a cell]
#
# unswitch always runs all 24,000 trials. Plain R runs 1000 a cell too, unless it is given fewer,
# and then its time is scaled up. It exits with 1 if a target is missed.

library(unswitch)
options(cli.progress_show_after = Inf)
scenarios <- paper_scenarios()
reps <- 1000
plain_reps <- as.numeric(c(commandArgs(trailingOnly = TRUE), reps)[1])

cpu_seconds <- function(code) sum(system.time(code)[c("user.self", "sys.self")])

# Linux keeps the most memory that the process has ever held.
peak_megabytes <- function() {
  status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status")
  as.numeric(gsub("\\D", "", grep("^VmHWM", status, value = TRUE)))[1] * 1024 / 1e6
}

run <- function() summary(run_study(scenarios, reps = reps, seed = 1, threads = 1))
table <- run()
memory <- peak_megabytes()

# The two take turns, so that whatever else the machine is doing slows both alike.
source("bench/study-plain.R")
set.seed(1)
turns <- lapply(split(scenarios, scenarios$scenario), function(own) {
  plain <- cpu_seconds(estimates <- plain_study(own, plain_reps))
  list(plain = plain, estimates = estimates, ours = cpu_seconds(run()))
})
ours <- mean(vapply(turns, `[[`, 0, "ours"))
plain <- sum(vapply(turns, `[[`, 0, "plain")) * reps / plain_reps
estimates <- do.call(c, lapply(turns, `[[`, "estimates"))

# On the same trials the estimates should be the same.
few <- run_study(scenarios, reps = 2, seed = 1, threads = 1)
again <- unlist(Map(
  \(row, seed) plain_estimates(simulate_trial(scenarios[row, ], seed), scenarios$study_end[row]),
  rep(seq_len(nrow(scenarios)), each = 2),
  few$trials$seed
))
gap <- max(abs(few$estimates$estimate[few$estimates$term == "rmst_control"] / again - 1))

# On trials of their own, the means should differ by chance alone.
means <- unlist(lapply(estimates, rowMeans))
errors <- unlist(lapply(estimates, apply, 1, stats::sd)) / sqrt(plain_reps)
z <- (table$mean - means) / sqrt(table$mean_mcse^2 + errors^2)

cat(
  sprintf("unswitch       %8.2f s of CPU, the mean of 8 runs\n", ours),
  sprintf("plain R        %8.2f s of CPU, from %d trials a cell\n", plain, plain_reps),
  sprintf("speed-up       %8.0f times (target: 250)\n", plain / ours),
  sprintf("peak memory    %8.0f MB, with R itself (target: under 300)\n", memory),
  sprintf("same trials    %8.1e, the largest relative gap in %d estimates\n", gap, length(again)),
  sprintf("own trials     %8.2f Monte Carlo errors, the largest gap in 168 means\n", max(abs(z))),
  sep = ""
)
quit(
  status = as.integer(plain / ours < 250 || isTRUE(memory >= 300) || gap > 1e-3 || any(abs(z) > 5))
)
