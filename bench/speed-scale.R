# The second table of bench/speed.R: threads, memory, and a single fit.

cat("\n")
print_row("measure", "result", "target")
print_row("---", "---:", "---:")

for (name in names(speed_cases)) {
  on_threads <- function(threads) timer(\(boot) speed_cases[[name]]$ours(boot, threads), "elapsed")
  times <- in_turns(lapply(1:2, on_threads))
  gain <- median(times[1, ] / times[2, ])
  print_row(
    paste0("two threads against one: ", name),
    sprintf("%.2f", gain),
    paste0("1.7 or more", verdict(gain >= 1.7))
  )
}

fit_colon <- function(boot, colon = unswitch::example_colon()) {
  trial <- unswitch::trial_data(
    colon$trial,
    "time",
    "died",
    "arm",
    "Obs",
    "progression",
    switched = "switched",
    cutoff = "cutoff",
    id = "id"
  )
  external <- unswitch::external_data(colon$external, "time", "died", "progression")
  unswitch::fit_atse(trial, external, ~ age + sex + node4, tau = 1500, boot = boot, seed = 1)
}

fit_visits <- function(name) {
  simulated <- unswitch::simulate_trial(
    unswitch::delayed_scenario(patients = 10000, rate = 1.5e-5),
    seed = 1
  )
  data <- transform(simulated$trial, time = ceiling(time))
  data$switch_time <- pmin(data$switch_time + data$id %% 21, data$time)
  visits <- unswitch::visit_data(simulated$visits, "id", "time")
  trial <- unswitch::trial_data(
    data,
    "time",
    "died",
    "arm",
    progression = "progression",
    switch_time = "switch_time",
    cutoff = "cutoff",
    id = "id",
    visits = visits
  )
  getExportedValue("unswitch", name)(
    trial,
    ~ poor_prognosis + marker,
    outcome_covariates = ~poor_prognosis,
    boot = 20,
    seed = 1
  )
}

# The most memory that a fresh R process ever holds, as Linux counts it.
peak_megabytes <- function(run, argument) {
  measure <- function(run, argument) {
    suppressWarnings(run(argument))
    as.numeric(gsub("\\D", "", grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)))
  }
  callr::r(measure, list(run, argument)) * 1024 / 1e6
}
print_memory <- function(label, megabytes, most) {
  print_row(label, sprintf("%.0f MB", megabytes), paste0("under ", most, verdict(megabytes < most)))
}
if (file.exists("/proc/self/status")) {
  few <- peak_megabytes(fit_colon, 1e4)
  print_memory("the R process, for 10,000 resamples of the colon example", few, 300)
  # The draws are 8 numbers a resample, held by the core, by R, and in R's matrix.
  print_memory(
    "what 200,000 more resamples add; their draws are 13 MB",
    peak_megabytes(fit_colon, 2.1e5) - few,
    60
  )
  for (name in c("fit_ipcw", "fit_msm", "fit_gest")) {
    print_memory(
      paste0("`", name, "()`, 10,000 patients with 33 visits each"),
      peak_megabytes(fit_visits, name),
      1000
    )
  }
}

colon <- example_colon()
scripted_trial <- with(
  colon$trial,
  cbind(colon$trial, treated = arm != "Obs", switch_time = ifelse(switched == 1, progression, NA))
)
once <- list(
  function() fit_colon(0, colon),
  function() {
    plain_atse(scripted_trial, colon$external, c("age", "sex", "node4"), 1500, weibull = TRUE)
  }
)
times <- in_turns(lapply(once, repeater))
print_row(
  "the colon example with `boot = 0`, input checks included",
  sprintf("%.1f ms", median(times[1, ])),
  paste0(
    sprintf("plain R, %.1f ms", median(times[2, ])),
    verdict(median(times[1, ] / times[2, ]) <= 1)
  )
)
