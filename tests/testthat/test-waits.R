waited <- trial_with(at = ifelse(switched == 1, pmin(progression + id %% 90, time), NA))
with_waits <- function(data = waited) colon_trial(data, switched = NULL, switch_time = "at")

# The maximum of the likelihood as it is written down, by a general optimiser.
waits_by_hand <- function(rows, dist) {
  x <- model.matrix(~ I(age / 50) + node4, rows)
  law <- switch(
    dist,
    lognormal = list(density = stats::dnorm, below = stats::pnorm),
    loglogistic = list(density = stats::dlogis, below = stats::plogis),
    list(density = function(z) exp(z - exp(z)), below = function(z) -expm1(-exp(z)))
  )
  log_likelihood <- function(p) {
    sigma <- if (dist == "exponential") 1 else exp(p[5])
    u <- rows$before + rows$after * exp(-p[1])
    z <- (log(u) - x %*% p[2:4]) / sigma
    density <- law$density(z) / (sigma * u) * exp(-p[1] * rows$switched)
    own <- ifelse(rows$left, law$below(z), ifelse(rows$died == 1, density, 1 - law$below(z)))
    sum(rows$weight * log(own))
  }
  start <- c(0.5, 6, 0, 0, if (dist != "exponential") 0)
  control <- list(fnscale = -1, reltol = 1e-15, maxit = 1000, ndeps = rep(1e-5, length(start)))
  best <- stats::optim(start, log_likelihood, method = "BFGS", control = control)$par
  information <- -stats::optimHess(best, log_likelihood)
  c(best[1], sqrt(solve(information)[1, 1]))
}

split_at_switch <- function(data, offset, weight = 1) {
  left <- is.na(data$progression) & data$died == 1 & is.null(data$at)
  end <- pmin(data$at %||% NA, data$time, na.rm = TRUE)
  before <- end - replace(data$progression, left, 0) + offset
  switched <- !is.na(data$at %||% NA)
  rows <- data.frame(data[c("age", "node4", "died")], before, after = data$time - end, switched)
  cbind(rows, left, weight)[which(rows$before + rows$after > 0), ]
}

test_that("mu and its standard error maximise the likelihood, for each distribution and arm", {
  data <- transform(waited, at = ifelse(arm != "Obs" & id %% 3 == 0, (progression + time) / 2, at))
  for (dist in names(distribution_labels)) {
    offset <- if (dist == "weibull") 0 else 5
    fit <- quietly(fit_tse(
      with_waits(data),
      ~ age + node4,
      dist,
      offset = offset,
      boot = 0,
      delay = "model"
    ))
    for (term in c("mu", "mu_treated")) {
      rows <- split_at_switch(subset(data, (arm == "Obs") == (term == "mu")), offset)
      found <- fit$effects[fit$effects$term == term, c("estimate", "std.error")]
      expect_close(unlist(found), waits_by_hand(rows, dist), 1e-4)
    }
  }
})

test_that("ATSE censors switchers in step 1, borrows in step 2, and rescales only what follows", {
  fit <- colon_atse(
    with_waits(),
    covariates = ~ age + node4,
    offset = 2,
    unrecorded_progression = "left_censor",
    delay = "model",
    recensor = FALSE
  )
  own <- split_at_switch(subset(waited, arm == "Obs"), 2)
  outside <- split_at_switch(colon$external, 2, coef(fit)[["weight"]])
  rows <- rbind(cbind(own, in_trial = 1), cbind(outside, in_trial = 0))
  rows$low <- ifelse(rows$left, NA, rows$before)
  rows$high <- ifelse(rows$died == 1 & !rows$switched, rows$before, NA)
  first <- survival::survreg(Surv(low, high, type = "interval2") ~ in_trial + age + node4, rows)
  expect_close(coef(fit)[["rho"]], coef(first)[["in_trial"]], 1e-5)
  expect_close(coef(fit)[["mu"]], waits_by_hand(rows, "weibull")[1], 1e-4)

  at <- with(waited, pmin(at, time, na.rm = TRUE))
  expect_close(fit$adjusted$.time, at + (waited$time - at) * exp(-coef(fit)[["mu"]]), 1e-12)
  expect_match(printed(fit), paste("and", sum(own$switched), "until they did"))
})

test_that("modelling the waits finds that a useless drug does nothing", {
  known <- withr::with_seed(1, known_trial(40000, 0, 0, mu = 0, wait = between(1, 100)))
  fit <- fit_tse(described(known), ~ risk + spread, tau = 450, boot = 0, delay = "model")
  error <- fit$effects$std.error[fit$effects$term == "mu"]
  expect_lt(abs(coef(fit)[["mu"]]), 3 * error)
  expect_gt(coef(quietly(update(fit, delay = "ignore")))[["mu"]], 8 * error)
})

test_that("the warning about waits gives the estimate with them modelled", {
  row <- expect_warns(fit <- colon_atse(with_waits()), "long_waits")
  modelled <- update(fit, delay = "model")
  ratios <- figure(c(coef(modelled)[["hazard_ratio"]], coef(fit)[["hazard_ratio"]]))
  expect_match(row$message, paste0("hazard ratio is ", ratios[1], ", not ", ratios[2]))
  expect_identical(nrow(check_row(modelled, "long_waits")), 0L)
})

test_that("the plot after progression pools the trial's patients, with their switches undone", {
  fit <- colon_atse(with_waits(), delay = "model", recensor = FALSE)
  rows <- subset(fit$adjusted, arm == "Obs" & progression < time)
  curve <- survival::survfit(Surv(.time - progression, .event) ~ 1, rows)
  observed <- diagnostic_data(fit, "post_progression")$observed
  expect_close(observed$survival[observed$group == "undone"], curve$surv)
})

test_that("waits need their times", {
  expect_refusal(colon_atse(delay = "model"), "no `switch_time`", "leave `delay` as \"ignore\"")
  untimed <- colon_trial(with_values(waited, "at", switchers[1], NA), switch_time = at)
  expect_refusal(
    fit_tse(untimed, delay = "model"),
    paste("id", waited$id[switchers[1]]),
    "every switcher's wait"
  )
  expect_refusal(fit_tse(with_waits(), delay = TRUE), "`delay` is TRUE", "\"model\"")
})
