# G, from the survival package: the chance of still being followed just before each time.
followed_by_hand <- function(data) {
  curve <- survival::survfit(Surv(time, 1 - died) ~ 1, data)
  function(time) c(1, curve$surv)[findInterval(time - 1e-6, curve$time) + 1]
}

# Each row's weight at its own end. `chances` has a column for each of `waits`, and a row for each
# of the `modelled` patients. `start` is the time from which they could switch.
expect_weights <- function(fit, data, modelled, waits, chances, mu, start = modelled$progression) {
  followed <- followed_by_hand(data)
  rows <- fit$adjusted[fit$adjusted$id %in% data$id, ]
  place <- match(rows$id, modelled$id)
  time <- rows$.time
  sums <- followed(time)
  for (k in seq_along(waits)) {
    switch <- start[place] + waits[k]
    change <- chances[place, k] * (followed(switch + (time - switch) * exp(mu)) - followed(time))
    sums <- sums + ifelse((time > switch) %in% TRUE, change, 0)
  }
  testthat::expect_gt(max(abs(log(rows$.weight))), 0.2)
  testthat::expect_lt(max(abs(rows$.weight * sums / followed(time) - 1)), 1e-5)
}

controls <- subset(colon$trial, arm == "Obs")

test_that("the weights follow the formula, and need no cutoff", {
  for (offset in c(0, 3)) {
    fit <- colon_atse(colon_trial(cutoff = NULL), recensor = "weight", offset = offset, tau = 2500)
    modelled <- subset(controls, progression < time + offset)
    chance <- fitted(glm(switched ~ age + sex + node4, binomial, modelled))
    start <- modelled$progression - offset
    expect_weights(fit, controls, modelled, 0, cbind(chance), coef(fit)[["mu"]], start)
    expect_setequal(subset(fit$adjusted, arm != "Obs")$.weight, 1)
  }
})

test_that("with waits they sum over the times of a switch, in TSE and in g-estimation", {
  known <- withr::with_seed(3, known_trial(mu = 0.8, wait = \(n) 42 * sample(0:3, n, TRUE)))
  data <- subset(known$trial, arm == 0)
  modelled <- subset(data, !is.na(progression))
  modelled$wait <- with(modelled, pmin(switch_time, time, na.rm = TRUE) - progression)
  at_once <- fitted(glm(wait == 0 ~ risk + spread, binomial, modelled))
  later <- survival::coxph(
    Surv(wait, !is.na(switch_time)) ~ risk + spread,
    modelled[modelled$wait > 0, ],
    model = TRUE
  )
  waiting <- t(summary(survival::survfit(later, modelled), times = 42 * 0:3)$surv)
  chances <- cbind(at_once, (1 - at_once) * (waiting[, 1:3] - waiting[, 2:4]))

  common <- list(described(known), recensor = "weight", tau = 700, boot = 0)
  tse <- do.call(fit_tse, c(common, covariates = ~ risk + spread, delay = "model"))
  expect_weights(tse, data, modelled, 42 * 0:3, chances, coef(tse)[["mu"]])
  gest <- quietly(do.call(fit_gest, c(common, covariates = ~ risk + seen, window = 126)))
  expect_weights(gest, data, modelled, 42 * 0:3, chances, -coef(gest)[["psi"]])
  expect_close(tse$switching$chances$control$later$estimate, coef(later), 1e-5)
})

test_that("`adjusted` gives our estimates in coxph() and survfit(), for either sign of mu", {
  for (mu in c(0.8, -0.6)) {
    known <- withr::with_seed(1, known_trial(mu = mu, wait = between(1, 90), strays = 70))
    fit <- quietly(fit_tse(
      described(known, transform(known$trial, site = id %% 3), strata = ~site),
      ~risk,
      recensor = "weight",
      tau = 650,
      outcome_covariates = ~risk,
      boot = 0,
      delay = "model"
    ))
    rows <- fit$adjusted
    strata <- survival::strata
    cox <- survival::coxph(
      Surv(.start, .time, .event) ~ .arm + risk + strata(site),
      rows,
      weights = .weight
    )
    expect_close(coef(fit)[["hazard_ratio"]], exp(coef(cox)[[1]]))
    curves <- survival::survfit(
      Surv(.start, .time, .event) ~ .arm,
      rows,
      weights = .weight,
      robust = FALSE
    )
    expect_close(coef(fit)[2:3], summary(curves, rmean = 650)$table[, "rmean"])
    expect_identical(fit$switching$weights$arm, c("control", "treated"))
    # A robust variance would still ignore the uncertainty of mu.
    expect_identical(unname(confint(fit)["hazard_ratio", ]), c(NA_real_, NA_real_))
  }
})

test_that("they recover the trial without switching where the effect fades, unlike re-censoring", {
  known <- withr::with_seed(1, {
    known_trial(9000, 0.8, -0.1, mu = 0.9, keen = 1, wait = between(1, 100), dropout = 1 / 900)
  })
  ratio <- function(fit) log(coef(fit)[["hazard_ratio"]])
  truth <- ratio(fit_itt(trial_data(known$without, time, died, arm), tau = 700, boot = 0))
  fit <- fit_tse(
    described(known),
    ~ risk + spread,
    recensor = "weight",
    tau = 700,
    boot = 0,
    delay = "model"
  )
  # The error of mu alone gives a standard deviation of about 0.017.
  expect_lt(abs(ratio(fit) - truth), 0.05)
  expect_gt(abs(ratio(quietly(update(fit, recensor = TRUE))) - truth), 0.05)
})

test_that("they are diagnosed as IPCW's are", {
  fit <- colon_atse(recensor = "weight", tau = 2500)
  expect_passed(fit, "extreme_weights")
  expect_drawn(plot(fit, "weights"), y = fit$switching$weights_over_time$max)
  expect_match(printed(fit), "Weight for censoring.*effective sample size")
  expect_match(printed(summary(fit)), "Chance of switching at progression, control arm")

  # Hardly anyone stays, so the few who do stand for very many.
  known <- withr::with_seed(1, known_trial(5000, mu = 1.2, keen = 6))
  data <- list(described(known), described_external(known), ~risk, recensor = "weight", boot = 0)
  expect_no_match(expect_warns(do.call(fit_atse, data), "extreme_weights")$message, "truncate")
})

test_that("g-estimation says when it has no cutoffs, and other methods say why they refuse", {
  visits <- visit_data(colon_visits, id, day)
  gest <- function(...) {
    fit_gest(colon_trial(visits = visits, ...), ~age, 0, 0, "weight", tau = 1400, boot = 0)
  }
  expect_passed(gest(), "search_not_recensored")
  expect_identical(coef(gest())[["psi"]], coef(update(gest(), recensor = TRUE))[["psi"]])
  expect_warns(gest(cutoff = NULL), "search_not_recensored")
  for (method in list(fit_rpsftm, fit_ipe)) {
    expect_refusal(method(colon_trial(), recensor = "weight"), "has no such model")
  }
  expect_refusal(colon_atse(recensor = "weights"), "TRUE, FALSE or \"weight\"")
  expect_refusal(colon_atse(colon_trial(cutoff = NULL)), "`recensor = \"weight\"`")
})
