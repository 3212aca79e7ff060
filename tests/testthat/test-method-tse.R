test_that("two-stage estimation matches the steps done by hand, with nobody borrowed", {
  for (recensor in c(TRUE, FALSE)) {
    fit <- fit_tse(colon_trial(), colon_covariates, recensor = recensor, tau = 1200, boot = 0)
    expected <- atse_by_hand(
      colon$trial,
      colon$external,
      weight = function(rho) 1e-12,
      recensor = recensor,
      tau = 1200
    )
    expect_close(coef(fit), expected[names(coef(fit))])
  }
})

test_that("the model takes the control patients who lived on after progression, and no others", {
  modelled <- with(colon$trial, which(arm == "Obs" & progression < time))
  fit <- fit_tse(colon_trial(with_values(colon$trial, "age", -modelled, NA)), ~age, boot = 0)
  expect_identical(coef(fit), coef(fit_tse(colon_trial(), ~age, boot = 0)))
  expect_identical(sum(fit$switching$control$patients[1:2]), length(modelled))
})

# Switches in both arms: most a while after progression, some before it, and some with none.
untidy <- local({
  data <- visited_patients(3, n = 300)$trial
  early <- which(!is.na(data$switch_time) & data$id %% 5 == 0)
  data$progression[early] <- pmin(data$switch_time + 3, data$time)[early]
  data$progression[!is.na(data$switch_time) & data$id %% 7 == 0] <- NA
  data
})

tse_by_hand <- function(data, arms) {
  data$switched <- as.double(!is.na(data$switch_time))
  data$start <- pmin(data$progression, data$switch_time, na.rm = TRUE) - 1
  mu <- c(0, 0)
  for (arm in arms) {
    formula <- Surv(time - start, died) ~ switched + frail + age
    own <- data[data$treated == arm & !is.na(data$start), ]
    mu[arm + 1] <- coef(survival::survreg(formula, own, control = tight_survreg))[["switched"]]
  }
  factor <- exp(-mu[data$treated + 1])
  time <- ifelse(data$switched == 1, data$start + factor * (data$time - data$start), data$time)
  limit <- ifelse(data$treated %in% arms, data$cutoff * pmin(1, factor), Inf)
  data[c("time", "died")] <- list(pmin(time, limit), data$died * (time <= limit))
  cox <- survival::coxph(Surv(time, died) ~ treated + frail, data, control = tight_coxph)
  c(hazard_ratio = exp(coef(cox)[[1]]), c(mu = mu[1], mu_treated = mu[2])[arms + 1])
}

untidy_tse <- function(trial, ...) {
  coef(quietly(fit_tse(
    trial,
    ~ frail + age,
    offset = 1,
    outcome_covariates = ~frail,
    boot = 0,
    ...
  )))
}

test_that("switches in both arms, before, after or without progression, match the steps by hand", {
  expect_true(any(untidy$switch_time < untidy$progression, na.rm = TRUE))
  expect_true(any(!is.na(untidy$switch_time) & is.na(untidy$progression)))
  expected <- tse_by_hand(untidy, 0:1)
  fit <- untidy_tse(switching_trial(untidy, progression = "progression"))
  expect_close(fit[names(expected)], expected)
})

test_that("a subject table of dates as text gives the steps by hand, for the control arm alone", {
  start <- as.Date("2020-01-01") + untidy$id
  times <- c("time", "progression", "switch_time", "cutoff")
  as_text <- function(days) ifelse(is.na(days), "", format(start + days - 1))
  subjects <- data.frame(
    replace(untidy, times, lapply(untidy[times], as_text)),
    start = as_text(1 + 0 * untidy$id)
  )
  trial <- switching_trial(subjects, progression = "progression", start = "start")
  expected <- tse_by_hand(untidy, 0)
  expect_close(untidy_tse(trial, arms = "control")[names(expected)], expected)
})
