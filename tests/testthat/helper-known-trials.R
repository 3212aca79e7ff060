# Trials whose truth is known, for the tests of warnings and for the studies in bench/. Times are
# days. Treatment stretches the time to progression by `exp(early)`, and the time after it by
# `exp(late)`. A switch stretches the time left by `exp(mu)`.
#
#   keen      the log odds that an average control patient who progresses is willing to switch.
#   wait      a function of n, for the days from progression to the switch.
#   hidden    the effect on survival of an unrecorded frailty, which also makes switching rarer.
#   setback   the effect on survival of an unrecorded event during the wait, which stops a switch.
#   dropout   the daily rate of loss to follow-up, and `leaving` that of switchers after a switch.
#   strays    how many treated patients switch too.
#   drift     for each external cohort, the log of how much longer it lives after progression.
#   older     how far the external cohorts' `risk` lies above the trial's.
#   other     the log odds that an average patient, of any cohort, is willing to have some other
#             therapy. It stretches the time left by `exp(mu_other)`, and crossover comes first.
#
# `without` is the trial with no switch at all. With `other`, `only_other` has crossover undone, and
# in `other_instead` those who crossed over have the other therapy if they were willing.
known_trial <- function(
  n = 600,
  early = 0.4,
  late = 0.4,
  mu = 0.4,
  keen = 0.4,
  wait = numeric,
  hidden = 0,
  setback = 0,
  dropout = 0,
  leaving = 0,
  strays = 0,
  visit = 42,
  external = 300,
  drift = 0,
  older = 0.3,
  other = NULL,
  mu_other = 0.2
) {
  patients <- function(n, arm, mean_risk = 0, stretch = 0) {
    data <- data.frame(id = seq_len(n), arm, risk = rnorm(n, mean_risk), spread = rbinom(n, 1, 0.4))
    data$frail <- rnorm(n)
    found <- 210 * exp(early * arm - 0.25 * data$risk) * rexp(n)^0.75
    data$progression <- visit * ceiling(found / visit)
    shift <- late * arm - 0.3 * data$risk - 0.5 * data$spread - hidden * data$frail + stretch
    unrelated <- 2200 * exp(early * arm) * rexp(n)
    after <- data$progression + 360 * exp(shift) * rexp(n)^0.8
    data$death <- ifelse(unrelated < data$progression, unrelated, after)
    data$at <- data$progression + wait(n)
    data$struck <- runif(n) < 0.3 & setback > 0
    data$death <- stretched(data$death, data$at, ifelse(data$struck, -setback, 0))
    data$cutoff <- runif(n, 720, 1080)
    data$lost <- rexp(n) / dropout
    data
  }
  data <- patients(n, rep_len(0:1, n))
  odds <- keen - 0.5 * data$risk - data$spread - (hidden > 0) * data$frail
  willing <- data$arm == 0 & runif(n) < plogis(odds) & !data$struck
  able <- data$at < pmin(data$death, data$cutoff, data$lost)
  willing[utils::head(which(data$arm == 1 & able), strays)] <- TRUE
  switched <- willing & able

  takes_other <- function(data) {
    runif(nrow(data)) < plogis(other + 0.5 * data$risk - data$spread) &
      data$at < pmin(data$death, data$cutoff, data$lost)
  }
  with_other <- function(data, takes) {
    data$death <- stretched(data$death, data$at, mu_other * takes)
    data$switch_time <- ifelse(takes, data$at, NA)
    data$to <- ifelse(takes, "other", NA)
    data
  }

  known <- list(without = as_observed(data), visit = visit)
  if (!is.null(other)) {
    takes <- takes_other(data)
    known$other_instead <- as_observed(with_other(data, takes))
    data <- with_other(data, takes & !switched)
    known$only_other <- as_observed(data)
    data$to[switched] <- "crossover"
  }
  data$death <- stretched(data$death, data$at, mu * switched)
  data$lost <- pmin(data$lost, ifelse(switched, data$at + rexp(n) / leaving, Inf))
  data$switch_time <- ifelse(switched, data$at, if (is.null(other)) NA else data$switch_time)
  trial <- as_observed(data)
  cohort <- function(drift) {
    data <- patients(external, 0, older, drift)
    as_observed(if (is.null(other)) data else with_other(data, takes_other(data)))
  }
  c(list(trial = trial, external = lapply(drift, cohort)), known)
}

stretched <- function(time, from, by) ifelse(time > from, from + (time - from) * exp(by), time)

as_observed <- function(data) {
  data$time <- pmin(data$death, data$cutoff, data$lost)
  data$died <- as.integer(data$death <= data$time)
  data$progression[data$progression >= data$time] <- NA
  data[setdiff(names(data), c("death", "lost", "at", "struck", "frail"))]
}

between <- function(first, last) function(n) runif(n, first, last)

# `seen` is the spread of disease, which is known from progression on.
described <- function(known, data = known$trial, ...) {
  row <- rep(seq_len(nrow(data)), ceiling(data$time / known$visit))
  visits <- data.frame(id = data$id[row], day = known$visit * (sequence(tabulate(row)) - 1))
  visits$seen <- data$spread[row] * (visits$day >= data$progression[row]) %in% TRUE
  trial_data(
    data,
    time = "time",
    event = "died",
    arm = "arm",
    progression = "progression",
    switch_time = "switch_time",
    cutoff = "cutoff",
    id = "id",
    visits = visit_data(visits, "id", "day"),
    switch_to = !!if ("to" %in% names(data)) "to",
    ...
  )
}

# One cohort, or a list of them if `drift` had names.
described_external <- function(known) {
  describe <- function(data) {
    switches <- if ("to" %in% names(data)) list(switch_time = "switch_time", switch_to = "to")
    rlang::inject(external_data(data, "time", "died", "progression", !!!switches))
  }
  cohorts <- lapply(known$external, describe)
  if (is.null(names(cohorts))) cohorts[[1]] else cohorts
}
