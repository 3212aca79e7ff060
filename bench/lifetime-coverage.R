# Bias and coverage of the lifetime gain under each lifetime option, where it is right and where it
# is not. It prints that table of docs/extrapolation.md.
#
#   Rscript bench/lifetime-coverage.R [trials] [resamples]

library(unswitch)
options(cli.progress_show_after = Inf, unswitch.threads = 1)
given <- as.integer(replace(c("400", "200"), seq_along(commandArgs(TRUE)), commandArgs(TRUE)))
# fmt: skip
rates <- survival::survexp.us[, , "2014"]
mortality <- life_table(rates, "age", "sex")
horizon <- 14610
ages <- 45:75

# The cumulative hazard of other deaths, for a woman of each age, on each day from 0.
other_deaths <- vapply(
  ages,
  \(age) cumsum(c(0, unclass(rates)[pmin(floor(age + (1:horizon - 0.5) / 365.25), 109) + 1, 2])),
  numeric(horizon + 1)
)

# Time to a cancer death is Weibull in those who are not cured. `frail` multiplies other deaths.
design <- function(..., cured = c(0, 0), shape = c(1.3, 1.3), follow = 2500, frail = 1) {
  list(
    cure = cured,
    shape = shape,
    scale = c(700, 950),
    follow = follow,
    frail = frail,
    fitted = list(...)
  )
}
designs <- list(
  "excess hazards" = design(follow = 1200, excess = TRUE),
  "a cure model" = design(cured = c(0.25, 0.4), cure = TRUE),
  "a shared cure model" = design(cured = c(0.25, 0.4), cure = TRUE, shared = TRUE),
  "fails: a cure model, with short follow-up" = design(
    cured = c(0.25, 0.4),
    follow = 700,
    cure = TRUE
  ),
  "fails: the cured die at twice the table's rate" = design(
    cured = c(0.25, 0.4),
    frail = 2,
    cure = TRUE
  ),
  "fails: excess hazards, though some are cured" = design(cured = c(0.25, 0.4), excess = TRUE),
  "fails: a shared model, of unlike shapes" = design(
    shape = c(1.5, 1),
    follow = 700,
    excess = TRUE,
    shared = TRUE
  )
)

true_gain <- function(own) {
  expected <- rowMeans(exp(-own$frail * other_deaths))
  curve <- function(k) {
    own$cure[k] + (1 - own$cure[k]) * pweibull(0:horizon, own$shape[k], own$scale[k], FALSE)
  }
  sum(expected * (curve(2) - curve(1)))
}

# Some controls switch, at times unrelated to their prognosis, which doubles the time that their
# cancer leaves them. Censoring them there is then a valid adjustment.
one_trial <- function(k, own) {
  set.seed(k)
  n <- 600
  arm <- rep(1:2, n / 2)
  age <- sample(ages, n, TRUE)
  cancer <- ifelse(runif(n) < own$cure[arm], Inf, rweibull(n, own$shape[arm], own$scale[arm]))
  other <- mapply(\(age, hazard) sum(own$frail * other_deaths[, age - 44] < hazard), age, rexp(n))
  at <- ifelse(arm == 1 & runif(n) < 0.4, runif(n, 0, own$follow), Inf)
  cancer <- ifelse(cancer > at, 2 * cancer - at, cancer)
  cutoff <- own$follow * runif(n, 0.8, 1.2)
  time <- pmin(cancer, other, cutoff)
  data <- data.frame(time, died = time < cutoff, arm = arm - 1, age, sex = "female")
  data$at <- ifelse(at < time, at, NA)
  fit <- fit_per_protocol(trial_data(data, "time", "died", "arm", switch_time = "at"), boot = 0)
  x <- do.call(
    extrapolate,
    c(list(fit, "weibull", horizon, boot = given[2], seed = k, mortality = mortality), own$fitted)
  )
  c(
    unlist(x$gain[c("estimate", "conf.low", "conf.high")]),
    warned = any(x$checks$severity == "warning")
  )
}

cat("| trial and model | true gain | bias | SD | cover | warned |\n")
for (name in names(designs)) {
  runs <- parallel::mclapply(
    seq_len(given[1]),
    \(k) suppressWarnings(one_trial(k, designs[[name]])),
    mc.cores = 2
  )
  runs <- as.data.frame(do.call(rbind, runs))
  truth <- true_gain(designs[[name]])
  figures <- c(truth, mean(runs$estimate) - truth, sd(runs$estimate))
  shares <- 100 * c(mean(runs$conf.low < truth & truth < runs$conf.high), mean(runs$warned))
  cat("|", name, "|", paste(c(sprintf("%.0f", figures), sprintf("%.1f", shares)), "|"), "\n")
}
