# Each check of the data fires under its own id, and leaves sound data alone.

visited <- function(visits, ...) colon_trial(visits = visit_data(visits, "id", "day"), ...)
tse <- function(data, formula) fit_tse(colon_trial(data), formula, tau = 1400, boot = 0)

test_that("a decision about a column is a note, and clean data need none", {
  loose <- colon$trial$time
  expect_noted(colon_trial(colon$trial[c(1:619, NA), ]), "empty_rows", "1 wholly empty row")
  expect_noted(colon_trial(time = loose), "from_workspace", "`loose`")
  expect_noted(colon_trial(switched = c("", "Y")[1 + switched]), "blank_as_no")
  expect_warned(colon_trial(cutoff = cutoff + 0:1), "r_warning")
  expect_no_decision(colon_trial(), "empty_rows", "from_workspace", "blank_as_no", "r_warning")

  status <- trial_with(status = c("alive", "dead")[1 + died])
  compared <- function(data) colon_trial(data, event = status == "dead")
  expect_noted(compared(with_values(status, "status", 2, "")), "blank_not_matching", "(id 2)")
  expect_passed(compared(status), "blank_not_matching")
})

test_that("a switch flag and a switch time that disagree are a note", {
  timed <- trial_with(at = ifelse(switched == 1, progression, NA))
  changed <- function(...) colon_trial(with_values(timed, "at", ...), switch_time = at)
  expect_noted(changed(1, 5), "switch_time_ignored", "(id 1)")
  expect_noted(changed(3, NA), "switch_time_missing", "(id 3)")
  expect_passed(changed(1, NA), "switch_time_ignored", "switch_time_missing")
})

test_that("each slip in the times has its own check", {
  or <- function(x, filler) ifelse(is.na(x), filler, x)
  expect_warned(colon_external(time = time + 18000), "day_numbers", "ifelse")
  expect_warned(colon_trial(trial_with(AVAL = time, AVALU = "WEEKS"), time = AVAL), "stated_unit")
  expect_passed(colon_trial(trial_with(AVAL = time, AVALU = "DAYS"), time = AVAL), "stated_unit")
  expect_warned(colon_trial(progression = or(progression, 0)), "time_zero_for_none")
  expect_warned(colon_trial(progression = or(progression, time)), "last_day_for_none")
  expect_warned(colon_trial(progression = progression * 0.1), "milestone_unit")
  expect_warned(colon_trial(cutoff = time), "cutoff_at_death")
  expect_warned(colon_trial(cutoff = cutoff * 7), "cutoff_unit")
  expect_warned(colon_trial(strata = ~ age + sex + node4), "small_strata")
  weeks <- colon_external(in_unit(colon$external, function(x) x / 7))
  expect_warned(colon_atse(external = weeks), "external_unit", "weeks")
})

test_that("each decision about the visits has its own check", {
  long <- with(colon_visits, data.frame(id, day, PARAMCD = "marker", AVAL = marker, AVALC = ""))
  expect_noted(visited(long), "long_visits")
  expect_no_decision(visited(colon_visits), "long_visits")
  worded <- with_values(with_values(long, "AVAL", 2, NA), "AVALC", 2, "<1")
  expect_warned(visit_data(worded, id, day), "results_in_text", "\"<1\"")
  expect_no_decision(visited(long), "results_in_text")
  expect_noted(visited(with_values(colon_visits, "day", 2, 5000)), "late_visits", "(id 1)")
  expect_warned(visited(transform(colon_visits, day = day * 30)), "late_visits", "most of them")
  expect_warned(visited(transform(colon_visits, day = day / 180)), "visit_unit")

  ipcw <- function(visits) quietly(fit_ipcw(visited(visits), ~marker, boot = 0))
  other <- data.frame(id = 1, day = 7, PARAMCD = "sodium", AVAL = 140, AVALC = "")
  expect_noted(ipcw(rbind(long, other)), "visits_not_used", "1 visit")
  expect_no_decision(ipcw(long), "visits_not_used")
  two_stage <- function(formula) fit_tse(visited(long), formula, tau = 1400, boot = 0)
  expect_noted(two_stage(~marker), "values_from_visits", "as of progression")
  expect_no_decision(two_stage(~age), "values_from_visits")
})

test_that("each decision about a covariate has its own check", {
  labelled <- function(labels) trial_with(z = structure(node4, labels = labels))
  expect_noted(tse(labelled(c(few = 0, many = 1)), ~z), "labels_as_categories")
  expect_noted(tse(labelled(c(few = 0)), ~z), "some_labels")
  expect_noted(tse(trial_with(z = format(age)), ~z), "text_as_numbers")
  expect_noted(tse(trial_with(.progression = 1), ~.progression), "own_progression_column")
  expect_no_decision(
    tse(colon$trial, ~ age + node4 + .progression),
    c("labels_as_categories", "some_labels", "text_as_numbers", "own_progression_column")
  )
  expect_noted(tse(with_values(colon$trial, "sex", 3, "mael"), ~sex), "lone_category", "\"mael\"")
  expect_noted(tse(trial_with(z = 1), ~z), "aliased_covariate", "`z`")
  spared <- intersect(c(switchers, non_switchers), which(colon$trial$died == 0))[1:4]
  expect_noted(tse(trial_with(z = seq_along(id) %in% spared), ~z), "infinite_covariate")

  atse <- function(...) colon_atse(external = colon_external(external_with(...)))
  expect_warned(atse(sex = sub("female", "F", sex)), "category_overlap", "\"F\"")
  fit <- expect_warned(atse(node4 = node4 + 1), "covariate_codes", "`node4`")
  expect_identical(fit$checks$id[fit$checks$severity == "warning"], "covariate_codes")
})
