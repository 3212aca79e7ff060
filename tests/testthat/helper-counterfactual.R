# A trial in which treatment stretches time by exp(-psi) whenever it is taken. The frail switch
# most. `leaving` is the share of the treated arm who may switch away.
common_effect_patients <- function(seed, n = 300, psi = -0.5, leaving = 0, switching = 0.8) {
  withr::local_seed(seed)
  treated <- rep_len(0:1, n)
  frail <- stats::rbinom(n, 1, 0.5)
  age <- stats::rnorm(n, 60, 8)
  life <- stats::rweibull(n, 1.5, 400 * exp(-0.7 * frail - 0.01 * (age - 60)))
  before <- life * stats::rbeta(n, 2, 4)
  switches <- stats::runif(n) < ifelse(treated == 1, leaving, switching * (1 + frail) / 2)
  before[!switches] <- life[!switches]
  switch_time <- before * exp(-psi * treated)
  death <- switch_time + (life - before) * exp(-psi * (1 - treated))
  cutoff <- stats::runif(n, 400, 900)
  data.frame(
    treated,
    frail,
    age,
    cutoff,
    site = sample(1:2, n, TRUE),
    time = pmin(death, cutoff),
    died = as.integer(death <= cutoff),
    switch_time = ifelse(switches & switch_time < cutoff, switch_time, NA)
  )
}

switching_trial <- function(data, ...) {
  usual <- list(
    time = "time",
    event = "died",
    arm = "treated",
    switch_time = "switch_time",
    cutoff = "cutoff"
  )
  describe_with(trial_data, data, usual, ...)
}

# Everyone as if untreated or, with `as_randomised`, the treated arm as if always treated.
counterfactual_by_hand <- function(
  data,
  psi,
  as_randomised = FALSE,
  modifier = 1,
  exposure = NULL,
  recensor = TRUE
) {
  before <- pmin(data$switch_time, data$time, na.rm = TRUE)
  on <- if (is.null(exposure)) {
    ifelse(data$treated == 1, before, data$time - before)
  } else {
    exposure * data$time
  }
  off <- data$time - on
  always <- as_randomised & data$treated == 1
  factor <- exp(ifelse(always, -psi, psi) * modifier)
  time <- ifelse(always, on + factor * off, off + factor * on)
  has_switching <- stats::ave(ifelse(data$treated == 1, off, on) > 0, data$treated, FUN = any)
  share <- pmin(1, stats::ave(factor, data$treated, FUN = min))
  limit <- ifelse(recensor & has_switching, data$cutoff * share, Inf)
  data$event <- data$died * (time <= limit)
  data$time <- pmin(time, limit)
  data
}

z_by_hand <- function(data, psi, test = "logrank", terms = character(), ties = "efron", ...) {
  data <- counterfactual_by_hand(data, psi, ...)
  formula <- stats::reformulate(c("treated", terms), quote(Surv(time, event)))
  wald <- function(model) coef(model)[["treated"]] / sqrt(stats::vcov(model)["treated", "treated"])
  if (test == "cox") {
    return(wald(survival::coxph(formula, data, ties = ties, control = tight_coxph)))
  }
  if (test == "aft") {
    return(wald(survival::survreg(formula, data, control = tight_survreg)))
  }
  result <- survival::survdiff(formula, data, rho = as.numeric(test == "wilcoxon"))
  sum(as.matrix(result$obs - result$exp)[2, ]) / sqrt(result$var[2, 2])
}

coefficient_by_hand <- function(data, psi, dist = "weibull", terms = character(), ...) {
  formula <- stats::reformulate(c("treated", terms), quote(Surv(time, event)))
  data <- counterfactual_by_hand(data, psi, as_randomised = TRUE, ...)
  coef(survival::survreg(formula, data, dist = dist, control = tight_survreg))[["treated"]]
}

# `f` passes `level` within 1e-6 of each of `places`, on the side away from zero.
expect_crossings <- function(f, places, level = 0) {
  testthat::expect_gt(length(places), 0)
  for (place in places) {
    testthat::expect_lte((f(place) - level) * (f(place + 1e-6 * sign(place)) - level), 0)
  }
}

# The fit's curve is `f`, at a spread of its points.
expect_curve <- function(fit, f) {
  curve <- stats::na.omit(fit$switching$curve)
  curve <- curve[round(seq(1, nrow(curve), length.out = 9)), ]
  expect_close(curve[[2]], vapply(curve$psi, f, 0), floor = 0.1)
}

# In whole days, with switches at time 0 and on the day of death.
naive <- transform(
  common_effect_patients(8, leaving = 0.3),
  id = seq_along(age),
  time = ceiling(time),
  switch_time = ceiling(switch_time),
  cutoff = ceiling(cutoff)
)
naive$switch_time[which(naive$died == 1)[1:4]] <- c(0, 0, naive$time[naive$died == 1][3:4])
