trial <- visited_trial(visited)

test_that("truncation caps each arm's weights at a quantile, and the diagnostics follow", {
  for (keep in c(FALSE, TRUE)) {
    pieces <- weighted_by_hand(visited, chance_by_glm, 3, keep = keep)
    at_deaths <- pieces$tstop %in% pieces$tstop[pieces$event == 1]
    caps <- tapply(pieces$weight[at_deaths], pieces$treated[at_deaths], quantile, 0.95)
    pieces$weight <- pmin(pieces$weight, as.vector(caps)[pieces$treated + 1])
    fit <- if (keep) {
      weighted(fit_msm, truncate = 0.05)
    } else {
      weighted(fit_ipcw, model = "logistic", truncate = 0.05)
    }
    expect_weighted(fit, pieces, if (keep) c("I(moved * (1 - treated))", "I(moved * treated)"))

    control <- pieces[at_deaths & pieces$treated == 0, ]
    cv <- sqrt(mean(control$weight^2) / mean(control$weight)^2 - 1)
    expected <- c(
      min(pieces$weight[pieces$treated == 0]),
      mean(control$weight),
      caps[[1]],
      cv,
      120 / (1 + cv^2)
    )
    expect_close(unlist(fit$switching$weights[1, 2:6]), expected)
    over_time <- subset(fit$switching$weights_over_time, arm == "control")
    expect_close(
      over_time$effective_size,
      tapply(control$weight, control$tstop, \(w) sum(w)^2 / sum(w^2))
    )
    drawn <- ggplot2::layer_data(plot(fit, type = "weights"), 2)
    expect_close(10^drawn$ymax[drawn$PANEL == 1], tapply(control$weight, control$tstop, max))
  }
})

test_that("the adjusted rows give our estimate in coxph()", {
  for (method in list(fit_ipcw, fit_msm)) {
    fit <- weighted(method, outcome_covariates = ~age)
    switched <- if (fit$method == "msm") ".arm:.switched"
    formula <- reformulate(c(".arm", "age", switched), quote(Surv(.start, .time, .event)))
    cox <- survival::coxph(
      formula,
      fit$adjusted,
      weights = .weight,
      cluster = id,
      control = tight_coxph
    )
    expect_close(fit$outcome$cox$estimate, coef(cox), floor = 0.01)
    expect_close(fit$outcome$cox$std.error, sqrt(diag(vcov(cox))))
  }
})

test_that("the spline takes the weights of the adjusted rows", {
  fit <- weighted(fit_ipcw, options = fit_options(rmst = "spline", knots = 0))
  rows <- fit$adjusted[fit$adjusted$treated == 0, ]
  expect_close(coef(fit)[["rmst_control"]], weibull_mean_by_hand(rows, 250))
})

test_that("rows too many to keep are left out, and augment() builds them", {
  fit <- weighted(fit_ipcw)
  plan <- plan_of(fit)
  plan$input$most_rows <- nrow(fit$adjusted) - 1
  lean <- quietly(new_fit(plan, run_plan(plan)))
  expect_null(lean$adjusted)
  expect_note(lean, whole(nrow(fit$adjusted)), "`augment()` builds it")
  expect_identical(augment(lean), fit$adjusted)
  expect_identical(lean$effects, fit$effects)
})

test_that("resamples are of patients, and depend on neither threads nor the order of rows", {
  shuffled <- lapply(visited, function(data) data[withr::with_seed(1, sample(nrow(data))), ])
  for (method in list(fit_ipcw, fit_msm, fit_gest)) {
    draws <- function(data, threads) {
      weighted(
        method,
        data = data,
        boot = 30,
        seed = 1,
        options = fit_options(threads = threads)
      )$bootstrap$draws
    }
    expect_identical(draws(trial, 2), draws(trial, 1))
    expect_close(draws(visited_trial(shuffled), 1), draws(trial, 1), 1e-5, floor = 1)
  }
  fit <- weighted(fit_ipcw, boot = 1000, seed = 1)
  expect_close(fit$effects$std.error[1], weighted(fit_ipcw)$effects$std.error[1], 0.15)
})

test_that("with no switching each is intention to treat", {
  nobody <- visited_trial(within(visited, trial$switch_time <- NA))
  for (method in list(fit_ipcw, fit_msm, fit_gest)) {
    fit <- weighted(method, data = nobody)
    expect_identical(fit$effects, fit_itt(nobody, tau = 250, boot = 0)$effects)
    expect_match(printed(summary(fit)), "Nobody switched")
  }
})

test_that("extreme weights, and patients all but certain to switch, bring warnings", {
  data <- visited
  data$trial$eager <- !is.na(data$trial$switch_time) |
    data$trial$id %in% with(data$trial, id[order(-time * is.na(switch_time) * (1 - treated))][1])
  warnings <- capture_warnings(fit_ipcw(
    visited_trial(data),
    ~eager,
    stabilise = FALSE,
    tau = 250,
    boot = 0
  ))
  expect_match(warnings, "control arm has extreme weights", all = FALSE)
  expect_match(warnings, "over 99% of switching", all = FALSE)
})

test_that("a model that cannot be valid is refused", {
  expect_refusal(
    weighted(fit_ipcw, ~ frail + age, outcome_covariates = ~age),
    "`numerator` has `frail`",
    "`outcome_covariates`"
  )
  expect_refusal(fit_ipcw(trial, ~.progression), "not yet known at randomisation")
  expect_refusal(fit_ipcw(trial), "`denominator`")
  expect_refusal(weighted(fit_ipcw, truncate = 0.99), "`truncate`", "0.01 for the 99th")
  expect_refusal(fit_msm(colon_trial(), ~age), "no `visits`", "`visit_data()`")
})

test_that("stabilising leaves the curves alone, even when visits follow progression", {
  progression <- visited$trial$progression[visited$visits$id]
  seen <- within(
    visited,
    visits <- visits[visits$day == 0 | (visits$day >= progression) %in% TRUE, ]
  )
  for (model in c("cox", "logistic")) {
    means <- function(stabilise) {
      fit <- weighted(
        fit_ipcw,
        model = model,
        stabilise = stabilise,
        risk_from = "progression",
        data = visited_trial(seen)
      )
      coef(fit)[c("rmst_control", "rmst_treated")]
    }
    expect_close(means(TRUE), means(FALSE), 1e-10)
  }
})

test_that("a death on the day of the switch is no death without switching", {
  data <- visited
  chosen <- with(data$trial, which(died == 1 & switch_time < 200))[1:4]
  data$trial$time[chosen] <- data$trial$switch_time[chosen]
  fit <- weighted(fit_msm, data = visited_trial(data))
  expect_close(
    coef(fit)[2:3],
    coef(weighted(fit_ipcw, model = "logistic", data = visited_trial(data)))[2:3]
  )
  expect_note(fit, "died on the day of the switch, 4 trial patients")
})
