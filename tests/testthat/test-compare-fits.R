test_that("a comparison holds each fit's own numbers, for every method", {
  fits <- fits_by_every_method()
  comparison <- compare_fits(fits)
  for (name in names(fits)) {
    own <- tidy(comparison)[tidy(comparison)$fit == name, ]
    expect_equal(own[names(fits[[name]]$effects)], fits[[name]]$effects, ignore_attr = TRUE)
  }
  for (term in c("hazard_ratio", "acceleration_factor")) {
    expect_drawn(plot(comparison, term = term), x = forest_values(comparison$effects, term))
  }
  controls <- lapply(fits, function(fit) adjusted_curve(fit, "control")$survival)
  expect_drawn(plot(comparison, "curves"), y = unlist(controls))
})

test_that("labels come from names or methods, and never repeat", {
  fit <- colon_atse()
  comparison <- compare_fits(fit, "{no} %s" = fit, fit, fit_itt(colon_trial(), 1400, boot = 0))
  expect_named(comparison$fits, c("ATSE 1", "{no} %s", "ATSE 2", "ITT"))
  expect_match(printed(comparison), paste("{no} %s", figure(coef(fit)[[1]])), fixed = TRUE)
})

test_that("fits of other trials are refused, but not the same trial described another way", {
  fit <- colon_atse()
  itt <- function(data, ...) fit_itt(colon_trial(data, ...), tau = 1400, boot = 0)
  changed <- with_values(colon$trial, "died", 1, 1 - colon$trial$died[1])
  expect_refusal(compare_fits(fit, other = itt(changed)), "\"other\"", "same `trial_data()`")
  expect_refusal(compare_fits(fit, itt(colon$trial[-1, ])), "is not that of")
  expect_refusal(
    compare_fits(fit, quietly(itt(colon$trial, control = "Lev+5FU"))),
    "is not that of"
  )
  shuffled <- colon$trial[rev(seq_len(nrow(colon$trial))), ]
  same <- compare_fits(fit, itt(shuffled, switched = NULL, progression = NULL, id = NULL))
  expect_passed(same, "fits_differ_in_tau", "fits_differ_in_switches")
})

test_that("differences that would mislead are flagged", {
  fit <- colon_atse()
  expect_warning(
    comparison <- compare_fits(a = fit, b = update(fit, tau = 1000)),
    "1400 days for a; 1000 days for b",
    class = "unswitch_warning"
  )
  expect_match(plot(comparison, term = "rmst_difference")$labels$caption, "cannot be compared")
  expect_warning(compare_fits(fit, update(fit, level = 0.9)), "confidence level")
  expect_note(compare_fits(fit, update(fit, outcome_covariates = ~age)), "adjusted for age")
})

test_that("bad arguments are refused by name", {
  expect_refusal(compare_fits(), "given nothing")
  expect_refusal(compare_fits(colon_atse(), tau = 3), "`tau`", "`fit_*()`")
  expect_refusal(plot(compare_fits(colon_atse()), term = "psi"), "`term`", "\"hazard_ratio\"")
  expect_refusal(plot(compare_fits(colon_atse()), "table"), "`type`")
})
