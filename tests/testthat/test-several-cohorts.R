halves <- split(colon$external, ifelse(colon$external$id %% 2 == 1, "odd", "even"))[2:1]
cohorts <- lapply(halves, colon_external)
with_cohorts <- function(data, ...) colon_atse(external = lapply(data, colon_external), ...)

test_that("each cohort has a step 1 of its own, and step 2 takes them all", {
  fit <- colon_atse(external = cohorts, decay = c(even = 9, odd = 2))
  alone <- Map(function(own, decay) colon_atse(external = own, decay = decay), cohorts, c(2, 9))
  for (field in c("rho", "std.error", "weight", "effective_events")) {
    expect_equal(fit$borrowing[[field]], vapply(alone, function(own) own$borrowing[[field]], 0))
  }
  expect_equal(coef(fit)[c("rho_odd", "rho_even")], fit$borrowing$rho, ignore_attr = TRUE)

  columns <- c("time", "died", "progression", "age", "sex", "node4")
  weigh <- function(data, weight) cbind(data[columns], switched = data$switched %||% 0, weight)
  rows <- Map(weigh, c(list(subset(colon$trial, arm == "Obs")), halves), c(1, fit$borrowing$weight))
  rows <- subset(do.call(rbind, rows), progression < time)
  model <- survival::survreg(
    Surv(time - progression, died) ~ switched + age + sex + node4,
    rows,
    weights = weight
  )
  expect_close(coef(fit)[["mu"]], coef(model)[["switched"]])
  expect_equal(glance(fit)$effective_events, sum(fit$borrowing$effective_events))
})

test_that("a list of one cohort is that cohort, resamples included", {
  for (recensor in list(TRUE, "weight")) {
    fits <- lapply(list(cohorts$odd, cohorts["odd"]), function(external) {
      colon_atse(external = external, recensor = recensor, boot = 20, seed = 1)
    })
    expect_identical(unname(fits[[1]]$bootstrap$draws), unname(fits[[2]]$bootstrap$draws))
    expect_identical(fits[[1]]$effects[-1], fits[[2]]$effects[-1])
  }
})

test_that("a weight may be one number, one for each by name, or a function for all", {
  weights <- function(weight) colon_atse(external = cohorts, weight = weight)$borrowing$weight
  expect_identical(weights(0.3), c(odd = 0.3, even = 0.3))
  expect_identical(weights(c(even = 0, odd = 1)), c(odd = 1, even = 0))
  expect_close(weights(function(x) exp(-4 * x)), weights(NULL))
  expect_refusal(weights(c(0.1, 0.2)), "`weight` lacks names", "\"odd\" and \"even\"")
  expect_refusal(weights(c(odd = 0.1)), "`weight` is named \"odd\"")
  expect_refusal(weights(c(odd = 0.1, even = 2)), "from 0 to 1")
})

test_that("each cohort shows in the printout, the plots and the report, with its name as text", {
  names <- c("<b>{stop()}</b>", "caf\u00e9 %s")
  fit <- colon_atse(external = stats::setNames(cohorts, names), boot = 20, seed = 1)
  events <- sprintf("count as %.1f", fit$borrowing$effective_events)
  expect_match(printed(fit), paste0(names[1], "). The trial"), fixed = TRUE)
  expect_match(printed(fit), paste(events, collapse = ".*"))
  expect_drawn(plot(fit, "borrowing"), fit$borrowing$rho, fit$borrowing$weight)
  for (type in c("overlap", "post_progression")) {
    expect_true(all(paste0("external_", names) %in% diagnostic_data(fit, type)[[1]]$group))
  }
  file <- withr::local_tempfile(fileext = ".html")
  report(fit, file = file)
  html <- paste(readLines(file, encoding = "UTF-8"), collapse = " ")
  expect_match(html, "External (&lt;b&gt;{stop()}&lt;/b&gt;) patients against", fixed = TRUE)
  expect_match(html, paste(events, collapse = ".*"))
  expect_no_match(html, names[1], fixed = TRUE)
})

test_that("bad lists are refused, and a fault in one cohort names it", {
  expect_refusal(colon_atse(external = unname(cohorts)), "no name for cohort 1 and 2")
  expect_refusal(
    colon_atse(external = stats::setNames(cohorts, c("a", "a"))),
    "more than one cohort named \"a\""
  )
  twice <- list(a = halves$odd, b = halves$odd[100:1, ])
  expect_warned(with_cohorts(twice), "shared_patients", "Cohort \"b\"", "of cohort \"a\"")
  expect_refusal(colon_atse(external = halves), "`external[[2]]`", "`external_data()`")
  expect_refusal(fit_eca(colon_trial(), cohorts), "no way to weigh one cohort against another")

  even <- function(...) replace(halves, "even", list(with_columns(halves$even, ...)))
  expect_refusal(quietly(with_cohorts(even(died = 0))), "the cohort \"even\"", "no deaths")
  expect_refusal(quietly(with_cohorts(even(died = 0), decay = 0)), "no deaths among the external")
  expect_warned(with_cohorts(even(age = age * 365)), "covariate_codes", "Cohort \"even\"")
  young <- replace(halves, "even", list(subset(halves$even, age < 60)))
  expect_warned(with_cohorts(young), "external_range", "Cohort \"even\"", "`age`")
  expect_refusal(with_cohorts(even(age = NA)), "\"even\" external data")
  expect_refusal(with_cohorts(even(sex = toupper(substr(sex, 1, 1)))), "the \"even\" external data")
  weekly <- even(time = time / 7, progression = progression / 7)
  expect_match(expect_warns(with_cohorts(weekly), "external_unit")$message, "^Cohort \"even\"")
})

test_that("a study's second cohort has its own drift, and is fitted as a list would be", {
  two <- scenario(second_patients = 150, second_drift = 1, study_end = 546)
  study <- run_study(two, paper_methods()["atse_4"], reps = 2, seed = 1, options = fit_options())
  simulated <- simulate_trial(two, study$trials$seed[1])
  trial <- trial_data(
    simulated$trial,
    time,
    died,
    arm,
    progression = progression,
    switched = switched,
    cutoff = cutoff
  )
  external <- lapply(
    split(simulated$external, ~cohort),
    external_data,
    "time",
    "died",
    "progression"
  )
  fit <- quietly(fit_atse(trial, external, ~poor_prognosis, tau = 546, boot = 0))
  estimates <- subset(study$estimates, replicate == 1)
  expect_close(estimates$estimate, coef(fit)[estimates$term])
  expect_gt(coef(fit)[["rho_2"]] - coef(fit)[["rho_1"]], 0.5)
  expect_identical(
    simulated$trial,
    simulate_trial(scenario(study_end = 546), study$trials$seed[1])$trial
  )
  expect_refusal(choose_decay(two), "for each cohort in turn")
  expect_refusal(run_study(two), "second external cohort", "\"eca\"")
})
