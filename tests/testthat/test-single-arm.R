treated <- colon$trial[colon$trial$arm != "Obs", ]
single <- colon_trial(treated, arm = NULL, control = NULL)

test_that("a single arm against external patients is the two-arm trial's ECA", {
  fit <- fit_eca(single, colon_external(), colon_covariates, tau = 1500, boot = 0)
  both <- fit_eca(colon_trial(), colon_external(), colon_covariates, tau = 1500, boot = 0)
  expect_equal(fit$effects, both$effects)
  expect_passed(fit, "arm_not_given", "unbalanced", "external_switching_ignored")
  expect_identical(fit$outcome$itt_p_value, NA_real_)
  shorter <- subset(colon$external, time < 2500)
  expect_equal(
    quietly(fit_eca(single, colon_external(shorter), boot = 0))$settings$tau,
    max(shorter$time)
  )
})

test_that("it shows balance and overlap, and every plot and follow-on works", {
  fit <- fit_eca(single, colon_external(), ~ age + sex, tau = 1500, boot = 20, seed = 1)
  differences <- diagnostic_data(fit, "balance")$differences
  largest <- tapply(abs(differences$difference), differences$weighted, max)
  expect_close(fit$switching$imbalance, largest)
  scores <- with(diagnostic_data(fit, "overlap")$scores, split(score, group))
  outside <- scores$treated < min(scores$external) | scores$treated > max(scores$external)
  expect_equal(fit$switching$outside_range, sum(outside))
  expect_match(printed(fit), "Single-arm trial: 304 treated patients.*Balance: .*Overlap: ")
  expect_no_match(printed(summary(fit)), "intention-to-treat")

  unweighted <- survival::survfit(Surv(time, died) ~ 1, colon$external)
  expect_drawn(plot(fit), y = unweighted$surv)
  file <- withr::local_tempfile(fileext = ".html")
  lifetime <- quietly(extrapolate(fit, "weibull", 7305))
  report(fit, lifetime, tipping_point(fit, points = 3), subgroups(fit, ~sex), file = file)
  html <- paste(readLines(file, encoding = "UTF-8"), collapse = " ")
  expect_match(html, "no control arm")
  expect_no_match(html, "could not be made|Intention to treat")
})

test_that("every other method refuses, and says why", {
  for (method in setdiff(names(method_registry()), "eca")) {
    expect_refusal(fit_each(single, methods = method), "no control arm", "`fit_eca()`")
  }
})

test_that("an arm that was forgotten is caught", {
  expect_refusal(colon_trial(arm = NULL), "`control` is given, but `arm` is not")
  expect_warning(
    colon_trial(arm = NULL, control = NULL),
    "`arm` looks to tell",
    class = "unswitch_warning"
  )
  expect_refusal(colon_trial(treated), "For a single-arm trial, leave out `arm`")
})

test_that("ECA says that it leaves external switches alone", {
  external <- colon_external(switched = !is.na(progression) & id %% 4 == 0)
  expect_note(
    fit_eca(single, external, tau = 1500, boot = 0),
    "43 external patients",
    "not adjusted"
  )
})
