# A table of bench/speed.R: what ten times the rows cost in one resample of each method, up to a
# million. Rows are patients or, for a method that reads them, visits.

grown <- function(rows, with_visits) {
  settings <- if (with_visits) {
    delayed_scenario(patients = rows / 20, external_patients = rows / 50)
  } else {
    scenario(patients = rows, external_patients = 0.4 * rows, study_end = 546)
  }
  simulated <- simulate_trial(settings, seed = 1)
  data <- cbind(simulated$trial, treated = simulated$trial$arm)
  # Whole days bound the number of weights that change at every death time.
  visits <- if (with_visits) {
    data$time <- ceiling(data$time)
    data$switch_time <- ceiling(data$switch_time)
    visit_data(simulated$visits, "id", "time")
  }
  list(
    trial = describe(data, visits = visits),
    external = external_data(simulated$external, "time", "died", progression = "progression"),
    covariates = if (with_visits) ~ poor_prognosis + marker else ~poor_prognosis
  )
}

# Milliseconds a resample, or `NA` if the fit fails.
resample_timer <- function(name, data) {
  method <- unswitch:::find_method(name)
  data$denominator <- data$covariates
  data$model <- "logistic"
  defaults <- Filter(Negate(is.symbol), as.list(formals(method$fit)))
  given <- utils::modifyList(lapply(defaults, eval, asNamespace("unswitch")), list(seed = 1))
  given[names(data)] <- data
  given$options <- fit_options("hazard_ratio", threads = 1)
  plan <- unswitch:::plan_fit(method, given)
  plan$input$most_rows <- 0
  # The core reports how many resamples are done, so the clock starts after the main fit.
  first <- NULL
  each <- NA
  monitor <- function(done) {
    now <- c(done, sum(proc.time()[c("user.self", "sys.self")]))
    if (is.null(first) && done > 0) {
      first <<- now
    }
    if (!is.null(first) && now[1] >= first[1] + 4 && now[2] >= first[2] + 1) {
      each <<- 1000 * (now[2] - first[2]) / (now[1] - first[1])
    }
    is.na(each)
  }
  unswitch:::core_fit(c(replace(plan$input, "boot", 2e5), monitor = monitor))
  each
}

sizes <- 10^(3:6)
kinds <- list(
  c("itt", "per_protocol", "as_treated", "tse", "atse", "eca", "rpsftm", "ipe"),
  c("gest", "agest", "ipcw", "msm")
)
cat("\n")
print_row(
  "method",
  "ms at 10,000 rows",
  "over 1,000",
  "100,000 over 10,000",
  "1,000,000 over 100,000"
)
print_row("---", rep("---:", 4))
for (methods in kinds) {
  data <- lapply(sizes, grown, "gest" %in% methods)
  for (name in methods) {
    # The sizes take turns, so that a slow spell of the machine does not pass for growth.
    of_size <- \(data) tryCatch(resample_timer(name, data), unswitch_error = \(error) NA)
    times <- suppressWarnings(replicate(3, vapply(data, of_size, 0)))
    growth <- apply(times[-1, ] / times[-length(sizes), ], 1, median)
    verdicts <- vapply((growth <= 13) %in% TRUE, verdict, "")
    print_row(name, signif(median(times[2, ]), 2), paste0(sprintf("%.1f", growth), verdicts))
  }
}
