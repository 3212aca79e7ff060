# One resample of each lifetime model against the same fit in flexsurv, or for cure in plain R. All
# run on one thread, on both arms of the colon example. It needs flexsurv, and prints that table of
# the page on extrapolation.
#
#   Rscript bench/lifetime-speed.R

library(survival)
library(unswitch)
options(unswitch.threads = 1, cli.progress_show_after = Inf)
source("tests/testthat/helper-extrapolation.R")
data <- transform(example_colon()$trial, treated = as.double(arm != "Obs"), years = time / 365.25)
data$population <- 365.25 * population_hazard(data, data$time)
fit <- fit_itt(trial_data(data, "time", "died", "treated"), boot = 0)
seconds <- function(run) min(replicate(3, sum(system.time(run())[c("user.self", "sys.self")])))

# The peers are spared the covariance, the means, and any floor or waning.
by_flexsurv <- function(rows, dist, formula, is_excess) {
  arguments <- list(formula, data = rows, bhazard = if (is_excess) rows$population, hessian = FALSE)
  names <- c(exponential = "exp", lognormal = "lnorm", loglogistic = "llogis")
  if (dist == "spline") {
    do.call(flexsurv::flexsurvspline, c(arguments, k = 3))
  } else {
    do.call(
      flexsurv::flexsurvreg,
      c(arguments, dist = if (dist %in% names(names)) names[[dist]] else dist)
    )
  }
}

# Like ours, it sets out from the main fit, and finds the maximum to about six figures.
plain_cure <- function(rows, dist, start) {
  free <- !startsWith(names(start), "log_time")
  died <- rows[rows$died == 1, ]
  deviance <- function(by) {
    p <- replace(start, free, start[free] * exp(by / 10))
    at <- function(t) {
      log(p[["cure"]] + (1 - p[["cure"]]) * exp(log_survival_of[[dist]](t, unname(p[-length(p)]))))
    }
    excess <- (at(died$time) - at(died$time * (1 + 1e-6))) / (1e-6 * died$time)
    -sum(at(rows$time)) - sum(log(excess + died$population / 365.25))
  }
  stats::optim(numeric(sum(free)), deviance, method = "BFGS", control = list(reltol = 1e-12))
}

models <- list(
  "floor and waning" = list(mortality = us_mortality, waning = c(1826, 3652)),
  excess = list(mortality = us_mortality, excess = TRUE),
  shared = list(shared = TRUE),
  cure = list(mortality = us_mortality, cure = TRUE)
)
set.seed(1)
resamples <- replicate(10, data[sample(nrow(data), replace = TRUE), ], simplify = FALSE)
cell <- function(dist, model) {
  ours <- function(boot) {
    do.call(extrapolate, c(list(fit, dist, 14610, boot = boot, seed = 1), models[[model]]))
  }
  main <- ours(0)$parameters[[dist]]
  peer <- function(rows) {
    arms <- split(rows, rows$treated)
    switch(
      model,
      shared = by_flexsurv(rows, dist, Surv(years, died) ~ treated, FALSE),
      cure = Map(function(own, start) plain_cure(own, dist, start$estimate), arms, main),
      lapply(arms, by_flexsurv, dist, Surv(years, died) ~ 1, model == "excess")
    )
  }
  own <- (seconds(\() ours(1000)) - seconds(\() ours(0))) / 1000
  # A resample in which the peer fails is not timed.
  usable <- Filter(function(rows) !inherits(try(peer(rows), TRUE), "try-error"), resamples)
  other <- seconds(\() lapply(usable, peer)) / length(usable)
  sprintf("%.0f× (%.2f)", other / own, 1000 * own)
}
cat("| distribution |", paste(names(models), "|"), "\n")
for (dist in names(log_survival_of)) {
  cat(
    "|",
    dist,
    "|",
    paste(suppressWarnings(vapply(names(models), cell, "", dist = dist)), "|"),
    "\n"
  )
}
