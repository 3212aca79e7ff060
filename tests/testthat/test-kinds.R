# Several kinds of switch.

kinds_trial <- function(data = colon_kinds, ...) with_visits(data, switch_to = "to", ...)

outside_kinds <- transform(
  colon$external,
  to = ifelse(!is.na(progression) & id %% 4 == 0, "other", NA)
)

switching_external <- function(data = outside_kinds, ...) {
  colon_external(data, switched = !is.na(.data$to), switch_to = "to", ...)
}

adjusting <- names(Filter(\(method) method()$kinds != "none", method_registry()))

after_progression <- function(data) {
  data$after <- data$time - data$progression
  data$kind <- factor(ifelse(is.na(data$to), "none", data$to), c("none", "crossover", "other"))
  data[which(data$after > 0), c("after", "died", "kind", "age", "node4")]
}

weibull <- function(formula, data) {
  coef(do.call(survival::survreg, list(formula, data, data$w, control = tight_survreg)))
}

test_that("each kind has its own mu, and the arm is re-censored by the largest undone", {
  data <- colon_kinds
  control <- data$arm == "Obs"
  rows <- cbind(after_progression(data[control, ]), w = 1)
  mu <- weibull(Surv(after, died) ~ kind + node4, rows)[2:3]
  names(mu) <- c("crossover", "other")
  for (undo in list("crossover", "other", c("other", "crossover"))) {
    fit <- quietly(fit_tse(kinds_trial(), ~node4, tau = 1400, boot = 0, undo = undo))
    expect_close(coef(fit)[c("mu_crossover", "mu_other")], mu)
    time <- with(data, ifelse(to %in% undo, progression + (time - progression) / exp(mu[to]), time))
    limit <- ifelse(control, data$cutoff * exp(-max(mu[undo])), Inf)
    expect_close(fit$adjusted$.time, pmin(time, limit))
    expect_equal(fit$adjusted$.event, data$died * (time <= limit))
  }
  expect_identical(quietly(update(fit, undo = NULL))$effects, fit$effects)
})

test_that("external switchers share the indicators, and stay out of step 1", {
  own <- cbind(after_progression(colon_kinds[colon_kinds$arm == "Obs", ]), in_trial = 1, w = 1)
  rows <- rbind(own, cbind(after_progression(outside_kinds), in_trial = 0, w = 1))
  rho <- weibull(Surv(after, died) ~ in_trial + age, rows[rows$kind == "none", ])[["in_trial"]]
  rows$w[rows$in_trial == 0] <- exp(-4 * abs(rho))
  mu <- weibull(Surv(after, died) ~ kind + age, rows)[2:3]
  fit <- colon_atse(kinds_trial(), switching_external(), ~age, undo = "crossover")
  expect_close(coef(fit)[c("rho", "mu_crossover", "mu_other")], c(rho, mu))
  expect_match(
    printed(fit),
    paste(sum(rows$kind == "none" & rows$in_trial == 0), "external patients who did not")
  )

  # With no kinds on either side, they are the trial's one kind.
  plain <- colon_atse(
    external = colon_external(outside_kinds, switched = !is.na(to)),
    covariates = ~age
  )
  expect_close(coef(plain)[["mu"]], weibull(Surv(after, died) ~ I(kind != "none") + age, rows)[[2]])
})

test_that("external switch times follow their unit", {
  data <- transform(outside_kinds, at = ifelse(is.na(to), NA, (progression + time) / 2))
  weeks <- transform(data, time = time / 7, progression = progression / 7, at = at / 7)
  trial <- kinds_trial(switch_time = ifelse(switched == 1, progression, NA))
  by <- function(...) {
    coef(quietly(colon_atse(trial, switching_external(..., switch_time = at), delay = "model")))
  }
  expect_equal(by(weeks, unit = "weeks"), by(data))
})

test_that("with waits, each kind's mu maximises the likelihood written out", {
  data <- transform(colon_kinds, at = ifelse(switched == 1, pmin(progression + id %% 60, time), NA))
  fit <- quietly(fit_tse(kinds_trial(data, switch_time = at), ~node4, boot = 0, delay = "model"))
  own <- subset(data, arm == "Obs" & time > progression)
  after <- ifelse(is.na(own$at), 0, own$time - own$at)
  minus_log_likelihood <- function(p) {
    mu <- c(p[1:2], 0)[match(own$to, c("crossover", "other"), 3)]
    u <- own$time - own$progression - after + after * exp(-mu)
    scale <- exp(p[3] + p[4] * own$node4)
    alive <- pweibull(u, exp(-p[5]), scale, lower.tail = FALSE, log.p = TRUE)
    -sum(ifelse(own$died == 1, dweibull(u, exp(-p[5]), scale, log = TRUE) - mu, alive))
  }
  best <- optim(
    c(0, 0, 6, 0, 0),
    minus_log_likelihood,
    method = "BFGS",
    hessian = TRUE,
    control = list(reltol = 1e-14)
  )
  found <- fit$effects[match(c("mu_crossover", "mu_other"), fit$effects$term), ]
  expect_close(found$estimate, best$par[1:2], 1e-4)
  expect_close(found$std.error, sqrt(diag(solve(best$hessian)))[1:2], 1e-3)
})

test_that("weights for censoring sum over the kinds undone, and a kind that stays gets 1", {
  own <- colon_kinds[colon_kinds$arm == "Obs", ]
  modelled <- own[which(own$time > own$progression), ]
  reverse <- survival::survfit(Surv(time, 1 - died) ~ 1, own)
  followed <- stepfun(reverse$time + 1e-6, c(1, reverse$surv))
  for (undo in list("crossover", c("crossover", "other"))) {
    fit <- quietly(fit_tse(kinds_trial(), ~node4, recensor = "weight", boot = 0, undo = undo))
    rows <- fit$adjusted[fit$adjusted$id %in% modelled$id, ]
    stays <- !rows$to %in% c(undo, NA)
    expect_true(all(rows$.weight[stays] == 1))
    rows <- rows[!stays & rows$.time > rows$progression, ]
    could <- modelled[modelled$to %in% c(undo, NA), ]
    total <- followed(rows$.time)
    for (kind in undo) {
      chance <- tapply(could$to %in% kind, could$node4, mean)[rows$node4 + 1]
      stretched <- rows$progression +
        (rows$.time - rows$progression) * exp(fit$switching$mu[[kind]])
      total <- total + chance * (followed(stretched) - followed(rows$.time))
    }
    expect_gt(max(rows$.weight), 1.5)
    expect_close(rows$.weight, followed(rows$.time) / total)
  }
})

test_that("one kind of switch gives the fit that has none, in every method", {
  one <- kinds_trial(transform(colon$trial, to = ifelse(switched == 1, "crossover", NA)))
  plain <- fit_each(with_visits(), boot = 5, seed = 1)
  for (undo in list(NULL, "crossover")) {
    named <- fit_each(one, boot = 5, seed = 1, undo = undo)
    expect_identical(lapply(named, `[[`, "effects"), lapply(plain, `[[`, "effects"))
  }
})

test_that("a method with no model of switching takes a kind that stays as no switch", {
  methods <- c("per_protocol", "as_treated", "rpsftm", "ipe")
  kept <- fit_each(kinds_trial(), boot = 0, undo = "crossover", methods = methods)
  erased <- fit_each(
    with_visits(colon_kinds, switched = to %in% "crossover"),
    boot = 0,
    methods = methods
  )
  expect_equal(lapply(kept, coef), lapply(erased, coef))
  expect_identical(kept$per_protocol$switching, erased$per_protocol$switching)
})

test_that("in IPCW a kind that stays leaves the risk set, and keeps the weight that it had", {
  fit <- quietly(fit_ipcw(kinds_trial(), ~node4, stabilise = FALSE, boot = 0, undo = "crossover"))
  own <- transform(
    subset(colon_kinds, arm == "Obs"),
    end = ifelse(switched == 1, progression, time)
  )
  model <- survival::coxph(Surv(end, to %in% "crossover") ~ node4, own, control = tight_coxph)
  curves <- survival::survfit(model, data.frame(node4 = 0:1))
  rows <- fit$adjusted[fit$adjusted$arm == "Obs", ]
  until <- pmin(rows$.time, own$end[match(rows$id, own$id)])
  hazard <- rbind(0, curves$cumhaz)[cbind(findInterval(until, curves$time) + 1, rows$node4 + 1)]
  expect_close(rows$.weight, exp(hazard))
  expect_equal(sum(rows$.event[rows$to %in% "other"]), sum(own$died[own$to %in% "other"]))

  # The stabilising factor is a function of time alone, so that it cancels within each risk set.
  stable <- quietly(update(fit, stabilise = TRUE))$adjusted
  both <- merge(rows, stable, by = c("id", ".time"))
  expect_gt(sum(both$to.x %in% "other" & both$.time > both$progression.x), 30)
  factor <- both$.weight.y / both$.weight.x
  expect_lt(max(tapply(factor, both$.time, \(x) diff(range(x)))), 1e-9)
})

test_that("g-estimation leaves out those who had another kind at progression", {
  trial <- function(data) {
    visits <- na.omit(data.frame(id = data$id, day = c(0 * data$time, data$progression)))
    colon_trial(data, switch_to = "to", visits = visit_data(visits, "id", "day"))
  }
  psi <- function(data) {
    fit <- quietly(fit_agest(
      trial(data$trial),
      data$external,
      ~node4,
      ~node4,
      time_df = 0,
      boot = 0,
      undo = "crossover"
    ))
    c(coef(fit)[c("psi", "rho")], fit$borrowing$psi_alone)
  }
  expect_equal(
    psi(list(trial = colon_kinds, external = switching_external())),
    psi(list(
      trial = subset(colon_kinds, !to %in% "other"),
      external = colon_external(subset(outside_kinds, is.na(to)))
    ))
  )
  expect_refusal(
    fit_agest(kinds_trial(), switching_external(), ~node4),
    "43 patients",
    "`fit_atse()`"
  )
})

test_that("each kind's true mu is found, in both arms and with external switching", {
  known <- withr::with_seed(
    1,
    known_trial(2e4, mu = 0.6, other = 0, external = 1e4, wait = between(1, 80))
  )
  fit <- fit_atse(
    described(known),
    described_external(known),
    ~ risk + spread,
    weight = 1,
    boot = 0,
    delay = "model"
  )
  truth <- c(mu_crossover = 0.6, mu_other = 0.2, mu_treated_other = 0.2, rho = 0)
  found <- fit$effects[match(names(truth), fit$effects$term), ]
  expect_lt(max(abs(found$estimate - truth) / found$std.error), 3.3)
  expect_lt(max(found$std.error), 0.03)
})

test_that("the census, the printout and the report give each kind its strategy", {
  data <- with_values(
    colon_kinds,
    "to",
    which(colon_kinds$arm != "Obs" & colon_kinds$progression < 400),
    "other"
  )
  trial <- kinds_trial(data, switched = !is.na(to))
  counts <- table(data$to, data$arm)
  expect_match(printed(trial), paste("other", counts["other", "Obs"], counts["other", "Lev+5FU"]))
  fit <- quietly(fit_tse(trial, boot = 0, undo = "crossover"))
  expect_named(fit$switching$mu, c("crossover", "other"))
  expect_null(fit$switching$treated)
  control <- "ypothetical for switches to \"crossover\"; treatment policy for switches to \"other\""
  for (text in c(control, "Treated arm: treatment policy for", "no other therapy instead")) {
    expect_match(printed(fit), text, fixed = TRUE)
  }
  file <- withr::local_tempfile(fileext = ".html")
  report(fit, file = file)
  html <- gsub("&quot;", "\"", paste(readLines(file, encoding = "UTF-8"), collapse = " "))
  for (text in c(control, "Switched to", "no other therapy instead")) {
    expect_match(gsub("\u00a0", " ", html), text, fixed = TRUE)
  }
  expect_no_match(html, "could not be made")

  grid <- quietly(sensitivity(fit, undo = list("crossover", c("crossover", "other"))))
  both <- quietly(update(fit, undo = NULL))
  expect_identical(grid$effects$estimate[grid$effects$cell == 2], both$effects$estimate)
  expect_true("mu_treated_other" %in% both$effects$term)
  expect_note(compare_fits(fit, both), "undo different switches")
})

test_that("every diagnostic works with kinds, and a tipping point moves only those undone", {
  trial <- kinds_trial(switch_time = ifelse(switched == 1, progression, NA))
  external <- switching_external(switch_time = ifelse(is.na(to), NA, progression))
  fit <- colon_atse(trial, external, undo = "crossover")
  curves <- diagnostic_data(fit, "post_progression")$observed
  expect_setequal(
    curves$group,
    c("switchers_crossover", "switchers_other", "non_switchers", "external", "switched_outside")
  )
  withr::local_pdf(NULL)
  for (one in c(
    list(fit, update(fit, delay = "model")),
    fit_each(trial, boot = 0, undo = "crossover", methods = c("ipcw", "gest"))
  )) {
    for (type in names(diagnostics_of(one))) {
      expect_s3_class(print(plot(one, type)), "ggplot")
    }
  }
  plan <- plan_of(fit)
  plan$input <- shifts$switching$apply(plan$input, exp(0.1))
  moved <- unlist(estimates_of(run_plan(plan))[c("mu_crossover", "mu_other")])
  expect_equal(unname(moved - fit$switching$mu), c(0.1, 0))
})

test_that("kinds that do not match the switches are refused, by patient", {
  first <- which(colon_kinds$switched == 1)[1]
  expect_refusal(
    kinds_trial(with_values(colon_kinds, "to", first, " ")),
    "`to`",
    "is missing",
    paste0("(id ", colon_kinds$id[first], ")")
  )
  none <- which(colon_kinds$switched == 0)[1]
  expect_refusal(
    kinds_trial(with_values(colon_kinds, "to", none, "none")),
    "\"none\"",
    "there is no switch",
    paste0("(id ", colon_kinds$id[none], ")")
  )
  expect_refusal(kinds_trial(switched = NULL), "has no switches to go with it")
  expect_refusal(
    kinds_trial(transform(colon_kinds, to = ifelse(switched == 1, id, NA))),
    "the limit is 20"
  )
  expect_refusal(
    colon_atse(kinds_trial(), colon_external(outside_kinds, switched = !is.na(to))),
    "external data have no `switch_to`"
  )
  expect_refusal(colon_atse(external = switching_external()), "trial data have no `switch_to`")
})

test_that("`undo` is checked in every method", {
  for (method in adjusting) {
    expect_refusal(
      fit_each(kinds_trial(), undo = c("other", "cross"), methods = method),
      "\"cross\"",
      "\"crossover\""
    )
    expect_refusal(fit_each(with_visits(), undo = "other", methods = method), "`switch_to`")
  }
  for (method in c("rpsftm", "ipe", "as_treated")) {
    expect_refusal(fit_each(kinds_trial(), methods = method), "trial's own drug", "`undo`")
  }
  expect_refusal(fit_tse(kinds_trial(), undo = character()), "`undo`")
  expect_refusal(
    fit_ipe(kinds_trial(), exposure = arm != "Obs", undo = "other"),
    "`exposure` already"
  )
  expect_refusal(
    run_study(scenario(), study_method("tse", undo = "other"), reps = 2),
    "kinds of switch in its `undo`"
  )
  expect_note(fit_per_protocol(kinds_trial(), boot = 0), "taken as one kind")
  expect_passed(
    fit_per_protocol(kinds_trial(), tau = 1000, boot = 0, undo = "other"),
    "kinds_as_one"
  )
})

test_that("a kind with too few deaths is named, and a resample may lack a rare one", {
  dead <- which(
    colon_kinds$switched == 1 & colon_kinds$died == 1 & colon_kinds$time > colon_kinds$progression
  )
  rare <- function(n) kinds_trial(with_values(colon_kinds, "to", dead[seq_len(n)], "surgery"))
  expect_refusal(fit_tse(rare(2)), "\"surgery\" have 2 deaths", "Merge")
  fit <- quietly(fit_tse(rare(3), boot = 200, seed = 1))
  expect_identical(fit$bootstrap$failed, 0L)
  expect_note(fit, "there was no `mu_surgery`")
})

test_that("kinds are read from labels, in any spelling, and stay text", {
  expected <- coef(fit_tse(kinds_trial(), tau = 1400, boot = 0))
  by <- function(kinds) {
    coef(fit_tse(kinds_trial(replace(colon_kinds, "to", list(kinds))), tau = 1400, boot = 0))
  }
  to <- colon_kinds$to
  expect_identical(by(factor(to, c("unused", "other", "crossover"))), expected)
  expect_identical(
    by(ifelse(is.na(to), "", ifelse(colon_kinds$id %% 7 == 0, paste(" ", toupper(to)), to))),
    expected
  )
  expect_equal(by(sub("other", "{stop()} %s", to))[["mu_{stop()} %s"]], expected[["mu_other"]])
  expect_refusal(by(sub("other", "treated_crossover", to)), "share the term")
  skip_if_not_installed("haven")
  expect_identical(
    by(haven::labelled(match(to, c("other", "crossover")), c(other = 1L, crossover = 2L))),
    expected
  )
})
