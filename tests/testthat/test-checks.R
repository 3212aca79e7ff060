test_that("every fit has a table of checks, from which its notes are drawn", {
  for (fit in fits_by_every_method()) {
    checks <- fit$checks
    expect_identical(
      names(checks)[1:6],
      c("id", "severity", "value", "limit", "message", "patients")
    )
    expect_true(all(checks$id %in% names(check_wording)))
    expect_true(all(c("ok", "note") %in% checks$severity))
    expect_identical(fit$notes, unique(checks$message[checks$severity != "ok"]))
  }
})

test_that("a check has its value, its limit and every patient, whether it passes or not", {
  same_day <- with(colon$trial, id[which(arm == "Obs" & progression == time)])
  fit <- fit_tse(colon_trial(), tau = 1000, boot = 0)
  row <- check_row(fit, "no_follow_up_after_baseline")
  expect_identical(row$patients, list(as.character(same_day)))
  expect_equal(as.list(row[2:4]), list(severity = "note", value = length(same_day), limit = 0))
  expect_passed(update(fit, offset = 1), "no_follow_up_after_baseline")

  row <- check_row(fit, "few_non_switchers")
  expect_equal(as.list(row[2:4]), list(severity = "ok", value = length(non_switchers), limit = 20))
  expect_identical(row$arm, "control")
})

test_that("a check of patients has a row for each data set, with row numbers if there are no ids", {
  rows <- check_row(colon_atse(external = colon_external(id = NULL)), "no_follow_up_after_baseline")
  expect_identical(rows$source, c("trial", "external"))
  expect_identical(rows$patients[[2]], with(colon$external, which(progression == time)))
})

test_that("the warnings raised are the checks of that severity, and a fit keeps its data's", {
  raised <- capture_warnings(trial <- colon_trial(cutoff = cutoff * 30.4))
  expect_identical(raised, check_row(trial, "cutoff_unit")$message)
  later <- capture_warnings(fit <- fit_tse(trial, tau = 9000, boot = 0))
  expect_identical(c(raised, later), fit$checks$message[fit$checks$severity == "warning"])
  expect_identical(check_row(fit, "tau_extrapolated")$severity, c("warning", "warning"))
})

test_that("the printout is drawn from the checks", {
  fit <- colon_atse()
  fit$checks$message[fit$checks$severity == "note"] <- "Changed by hand."
  expect_match(printed(fit), "Notes - Changed by hand.$")
})

test_that("the text with no patient named holds no id, whatever the ids look like", {
  data <- trial_with(id = paste0("(id {stop()} SECRET) ", id))
  data$site <- replace(data$sex, switchers[1], data$id[switchers[1]])
  checks <- quietly(fit_tse(colon_trial(data), ~site, boot = 0))$checks
  naming <- grepl("(id {stop()} SECRET)", checks$message, fixed = TRUE)
  expect_setequal(checks$id[naming], c("lone_category", "no_follow_up_after_baseline"))
  expect_no_match(checks$anonymous, "SECRET")

  error <- expect_refusal(colon_trial(with_values(data, "time", 1, NA)), "SECRET")
  expect_match(error$anonymous, "is missing for 1 patient. Fill it in", fixed = TRUE)
})

test_that("every wording calls only functions that exist, and no id is worded twice", {
  called <- unique(unlist(lapply(unlist(check_wording), called_functions)))
  expect_identical(
    Filter(function(name) !exists(name, asNamespace("unswitch")), called),
    character()
  )
  expect_identical(anyDuplicated(names(check_wording)), 0L)
})

test_that("no two checks share an id", {
  expect_identical(names(check_wording)[duplicated(names(check_wording))], character())
})
