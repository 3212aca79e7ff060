# The patients in ATSE's model of the colon example.
modelled <- local({
  shared <- c("time", "died", "progression", "age", "sex", "node4")
  control <- colon$trial[colon$trial$arm == "Obs", ]
  rows <- rbind(
    cbind(control[shared], group = ifelse(control$switched == 1, "switchers", "non_switchers")),
    cbind(colon$external[shared], group = "external")
  )
  rows$after <- rows$time - rows$progression
  rows[which(rows$after > 0), ]
})

# The share of each group in each bar of the histogram.
overlap_shares <- function(scores) {
  prop.table(table(paste(scores$arm, scores$group), cut(scores$score, 0:40 / 40)), 1)
}

test_that("every diagnostic of every method has data, a reading and a plot", {
  for (fit in fits_by_every_method()) {
    method <- find_method(fit$method)
    expect_true(method$strategy %in% names(strategy_text) && length(method$assumptions) > 0)
    diagnostics <- diagnostics_of(fit)
    for (type in names(diagnostics)) {
      data <- diagnostic_data(fit, type)
      expect_true(all(vapply(data, NROW, 0) > 0 & vapply(data, is.data.frame, TRUE)), label = type)
      expect_type(diagnostics[[type]]$reading, "character")
      expect_s3_class(draw_diagnostic(diagnostics[[type]], fit, data), "ggplot")
    }
  }
  fit <- fits_by_every_method()$fit_atse
  data <- function(type) diagnostic_data(fit, type)
  shown <- list(
    survival = list(y = data("survival")$curves$survival),
    switching = list(x = stats::na.omit(data("switching")$patients$switch)),
    balance = list(x = data("balance")$differences$difference),
    overlap = list(y = overlap_shares(data("overlap")$scores)),
    post_progression = list(y = data("post_progression")$observed$survival),
    borrowing = list(x = coef(fit)[["rho"]], y = coef(fit)[["weight"]]),
    recensoring = list(x = data("recensoring")$losses$share),
    hazards = list(y = data("hazards")$periods$hazard_ratio),
    cumulative_hazards = list(y = data("cumulative_hazards")$curves$cumulative_hazard)
  )
  expect_named(shown, names(diagnostics_of(fit)))
  for (type in names(shown)) {
    expect_drawn(plot(fit, type), shown[[type]]$x, shown[[type]]$y)
  }
})

test_that("one that does not apply is refused, with those that do", {
  itt <- fit_itt(colon_trial(switched = NULL), boot = 0)
  expect_refusal(plot(itt, "borrowing"), "\"survival\", \"hazards\" or \"cumulative_hazards\"")
  expect_refusal(diagnostic_data(colon_atse(recensor = FALSE), "recensoring"), "\"borrowing\"")
  expect_refusal(diagnostic_data(colon_atse(covariates = ~1), "balance"), "applies to this fit")
  expect_refusal(diagnostic_data(itt), "`type`")
  expect_refusal(diagnostic_data(colon$trial, "hazards"), "`fit`")
})

test_that("switches are counted and timed", {
  data <- data.frame(
    time = 50,
    died = 1,
    arm = c(0, 0, 0, 0, 1),
    progression = c(10, 20, 30, NA, 5)
  )
  data$switch <- c(14, 20, 25, NA, NA)
  trial <- trial_data(data, time, died, arm, progression = progression, switch_time = switch)
  counts <- switching_data(list(data = list(trial = trial)))$counts
  expect_equal(unlist(counts[1, -1], use.names = FALSE), c(4, 3, 3, 2, 20, 2, 4))
})

test_that("balance and overlap agree with base R", {
  fit <- colon_atse()
  differences <- diagnostic_data(fit, "balance")$differences
  age <- differences[differences$covariate == "age", ]
  ages <- split(modelled$age, modelled$group)
  by_hand <- function(a, b) (mean(a) - mean(b)) / sqrt((var(a) + var(b)) / 2)
  expect_equal(nrow(age), 3)
  expect_close(age$difference, mapply(by_hand, ages[age$group], ages[age$reference]))
  model <- glm(group == "switchers" ~ age + sex + node4, binomial, modelled)
  expect_close(diagnostic_data(fit, "overlap")$scores$score, fitted(model))

  eca <- fit_eca(colon_trial(), colon_external(), ~ age + sex, boot = 0)
  weighted <- diagnostic_data(eca, "balance")$differences
  rows <- rows_of_arm(eca, "control")
  expect_close(weighted$mean[c(1, 3)], c(mean(rows$age), weighted.mean(rows$age, rows$.weight)))
})

test_that("survival after progression agrees with survreg() and survfit()", {
  fit <- colon_atse()
  data <- diagnostic_data(fit, "post_progression")
  weights <- ifelse(modelled$group == "external", fit$borrowing$weight, 1)
  formula <- survival::Surv(after, died) ~ I(group == "switchers") + age + sex + node4
  for (dist in data$aic$dist) {
    model <- survival::survreg(formula, modelled, weights = weights, dist = dist)
    expect_close(data$aic$aic[data$aic$dist == dist], AIC(model))
    own <- data$fitted[data$fitted$dist == dist & data$fitted$group == "external", ][50, ]
    centres <- model$linear.predictors[modelled$group == "external"]
    expect_close(
      own$survival,
      1 - mean(survival::psurvreg(own$time, centres, model$scale, dist)),
      1e-5
    )
  }
  curve <- survival::survfit(
    survival::Surv(after, died) ~ 1,
    modelled[modelled$group == "switchers", ]
  )
  expect_close(data$observed$survival[data$observed$group == "switchers"], curve$surv)
  for (other in list(list(decay = Inf), list(unrecorded_progression = "left_censor"))) {
    fit <- do.call(colon_atse, other)
    fitted <- diagnostic_data(fit, "post_progression")$fitted
    expect_drawn(plot(fit, "post_progression"), y = fitted$survival[fitted$dist == "weibull"])
  }
})

test_that("the borrowing rule is the fit's own", {
  data <- diagnostic_data(colon_atse(decay = 2, boot = 10, seed = 1), "borrowing")
  expect_equal(data$rule$weight, exp(-2 * abs(data$rule$rho)))
  expect_equal(data$draws$weight, exp(-2 * abs(data$draws$rho)))
  fit <- colon_atse(weight = function(x) max(0, 1 - 3 * x))
  rule <- diagnostic_data(fit, "borrowing")$rule
  expect_equal(rule$weight, pmax(0, 1 - 3 * abs(rule$rho)), tolerance = 1e-6)
  expect_drawn(plot(fit, "borrowing"), rule$rho, rule$weight)
})

test_that("what re-censoring lost is the difference from a fit without it", {
  totals <- function(fit) unname(colSums(rows_of_arm(fit, "control")[c(".event", ".time")]))
  losses <- diagnostic_data(colon_atse(), "recensoring")$losses
  expect_equal(losses$kept[2:3], totals(colon_atse()))
  expect_equal(losses$kept[2:3] + losses$lost[2:3], totals(colon_atse(recensor = FALSE)))
})

test_that("the check of proportional hazards uses the fit's own Cox model", {
  for (fit in fits_by_every_method()) {
    model <- survival_cox(cox_rows(plan_of(fit, boot = 0)), "efron")
    expect_close(exp(coef(model)[[1]]), coef(fit)[["hazard_ratio"]], 1e-5)
  }
  fit <- colon_atse(colon_trial(strata = ~sex), outcome_covariates = ~age)
  data <- diagnostic_data(fit, "hazards")
  strata <- survival::strata
  cox <- function(rows) {
    survival::coxph(survival::Surv(.time, .event) ~ .arm + age + strata(sex), rows, model = TRUE)
  }
  rows <- fit$adjusted
  expect_close(data$test$p.value, survival::cox.zph(cox(rows))$table[1, "p"])
  rows <- rows[rows$.time > data$periods$start[2], ]
  rows$.event <- rows$.event * (rows$.time <= data$periods$end[2])
  expect_close(data$periods$hazard_ratio[2], exp(coef(cox(rows))[[1]]))
})
