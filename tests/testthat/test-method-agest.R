known <- withr::with_seed(2, known_trial(mu = 0.5, keen = 1.5, drift = 0.1))
agest <- function(data = known, ..., boot = 0) {
  external <- described_external(data)
  fit_agest(
    described(data),
    external,
    ~ risk + seen,
    ~ risk + spread,
    ...,
    window = 0,
    time_df = 0,
    tau = 450,
    boot = boot
  )
}

modelled <- subset(known$trial, arm == 0 & !is.na(progression))
outside <- subset(known$external[[1]], !is.na(progression))
switched <- !is.na(modelled$switch_time)

# Survival after progression without the switch, re-censored, and then the external patients'.
pooled_rows_at <- function(psi) {
  after <- (modelled$time - modelled$progression) * exp(psi * switched)
  limit <- (modelled$cutoff - modelled$progression) * min(1, exp(psi))
  data.frame(
    after = c(pmin(after, limit), outside$time - outside$progression),
    died = c(modelled$died * (after <= limit), outside$died),
    in_trial = rep(1:0, c(nrow(modelled), nrow(outside))),
    rbind(modelled[c("risk", "spread")], outside[c("risk", "spread")])
  )
}

score_by_hand <- function(psi, weight) {
  rows <- pooled_rows_at(psi)
  own <- rows$in_trial == 1
  excess <- switched - fitted(glm(switched ~ risk + spread, binomial, modelled))
  null <- residuals(survival::coxph(Surv(after, died) ~ 1, rows[own, ]))
  rows$weight <- ifelse(own, 1, weight)
  model <- survival::survreg(
    Surv(after, died) ~ risk + spread,
    rows,
    weights = weight,
    control = tight_survreg
  )
  pooled <- rows$died - (rows$after / predict(model))^(1 / model$scale)
  sum(excess * null) + mean(switched) * sum(pooled[own])
}

test_that("rho is found at the root of the first sum, and psi is the root of both", {
  fit <- agest()
  plain <- fit_gest(described(known), ~ risk + seen, 0, 0, tau = 450, boot = 0)
  expect_identical(fit$borrowing$psi_alone, coef(plain)[["psi"]])
  rows <- pooled_rows_at(fit$borrowing$psi_alone)
  rho <- coef(survival::survreg(Surv(after, died) ~ in_trial + risk + spread, rows))[["in_trial"]]
  expect_close(coef(fit)[c("rho", "weight")], c(rho, exp(-4 * abs(rho))), 1e-5)
  expect_crossings(function(psi) score_by_hand(psi, coef(fit)[["weight"]]), coef(fit)[["psi"]])
  expect_crossings(function(psi) score_by_hand(psi, 1), coef(agest(weight = 1))[["psi"]])
  expect_identical(coef(agest(weight = 0))[names(coef(plain))], coef(plain))
  expect_drawn(plot(fit, "z"), coef(fit)[["psi"]])
})

test_that("it is more precise than g-estimation when most switch, and repeats every step", {
  fit <- agest(boot = 150, seed = 1)
  spread <- function(fit) apply(fit$bootstrap$draws, 2, stats::sd)
  expect_lt(spread(fit)[["psi"]], 0.9 * spread(update(fit, weight = 0))[["psi"]])
  expect_gt(spread(fit)[["weight"]], 0.05)
  expect_close(confint(fit, "psi"), quantile(fit$bootstrap$draws[, "psi"], c(0.025, 0.975)))
  expect_true(all(is.na(confint(agest(), c("psi", "rho")))))
  expect_match(printed(fit), describe_estimate(fit, "rho"), fixed = TRUE)
  expect_no_match(printed(fit), "standard error|unrecorded_progression")
})

test_that("external patients inform only the control arm, and may come in several cohorts", {
  data <- withr::with_seed(1, known_trial(strays = 90, drift = c(a = 0, b = 0.8)))
  fit <- quietly(agest(data, recensor = "weight"))
  plain <- quietly(fit_gest(described(data), ~ risk + seen, 0, 0, tau = 450, boot = 0))
  expect_identical(confint(fit, "psi_treated"), confint(plain, "psi_treated"))
  expect_lt(coef(fit)[["weight_b"]], coef(fit)[["weight_a"]] / 2)
  expect_match(printed(fit), "g-estimation alone.*external patients \\(b\\)")
})

test_that("it says what it lacks", {
  trial <- described(known)
  bare <- external_data(known$external[[1]], time, died)
  expect_refusal(fit_agest(trial, bare, ~risk), "no `progression`")
  expect_refusal(fit_agest(colon_trial(), colon_external(), ~age), "no `visits`")
  expect_refusal(fit_agest(trial, described_external(known), ~risk, ~seen), "`seen`", "external")
  alive <- within(known, external[[1]]$died <- 0)
  expect_refusal(quietly(agest(alive)), "no deaths among the external patients")
})
