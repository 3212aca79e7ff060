visited <- visited_patients(3, n = 160)
visits <- visited$visits
result <- function(visits, data = visited, covariates = ~ frail + marker, ...) {
  if (is.data.frame(visits)) {
    visits <- visit_data(visits, "id", "day")
  }
  quietly(fit_ipcw(visited_trial(data, visits, ...), covariates, tau = 200, boot = 0))
}
clean <- coef(result(visits))

test_that("order, column types and the kind of id change nothing", {
  expect_identical(coef(result(visits[rev(seq_len(nrow(visits))), ])), clean)
  expect_identical(
    coef(result(transform(
      visits,
      id = paste0(" ", id),
      day = format(day),
      marker = format(marker)
    ))),
    clean
  )
  expect_close(coef(result(transform(visits, day = as.difftime(day / 7, units = "weeks")))), clean)
  expect_close(coef(result(transform(visits, day = ifelse(day == 0, -14, day)))), clean)
})

test_that("dates count from the start, whose own visit is the baseline", {
  start <- as.Date("2020-01-01") + 3 * visited$trial$id
  dated <- visited
  for (name in c("time", "progression", "switch_time", "cutoff")) {
    dated$trial[[name]] <- start + dated$trial[[name]] - 1
  }
  dated$trial$start <- start
  dates <- start[visits$id] + pmax(visits$day, 1) - 1
  for (day in list(dates, format(dates), pmax(visits$day, 1))) {
    expect_close(coef(result(replace(visits, "day", list(day)), dated, start = "start")), clean)
  }
  expect_refusal(result(transform(visits, day = dates)), "holds dates", "`start`")
  expect_refusal(result(transform(visits, day = format(dates, "01/%m/%Y"))), "day-first")
})

test_that("the long layout gives a covariate for each parameter", {
  wide <- transform(visits, grade = ifelse(day %% 3 == 0, c("low", "high")[1 + (marker > 1)], NA))
  long <- rbind(
    data.frame(wide[c("id", "day")], PARAMCD = "marker", AVAL = wide$marker, AVALC = ""),
    stats::na.omit(data.frame(
      wide[c("id", "day")],
      PARAMCD = "grade",
      AVAL = 0,
      AVALC = wide$grade
    ))
  )
  long$AVAL[long$PARAMCD == "grade"] <- NA
  fit <- result(long, covariates = ~ marker + grade)
  expect_identical(coef(fit), coef(result(wide, covariates = ~ marker + grade)))
  expect_note(fit, "Each `PARAMCD`")

  named <- visit_data(
    transform(visits, test = "marker", reading = marker, marker = NULL),
    id,
    day,
    test,
    reading
  )
  expect_identical(coef(result(named)), clean)
  expect_match(printed(named), "of 160 patients, with `marker`")
  expect_refusal(
    visit_data(long[c(1, seq_len(nrow(long))), ], id, day),
    "repeats a visit (of \"marker\")",
    "id 1"
  )
  expect_refusal(visit_data(long, id, day, parameter = NULL), "give `parameter` and `value`")
  expect_refusal(visit_data(long, id, day, parameter = PARAMCD), "`value` is not given")
})

test_that("values carry forward over blanks, and never backward or to another patient", {
  blank <- visits$day > 0 & seq_len(nrow(visits)) %% 3 == 0
  expect_close(
    coef(result(with_values(visits, "marker", blank, NA))),
    coef(result(visits[!blank, ]))
  )
  expect_gt(abs(coef(result(visits[!blank, ]))[[1]] - clean[[1]]), 1e-4)

  baseline <- visits$id == 7 & visits$day == 0
  for (lacking in list(
    visits[!baseline, ],
    with_values(visits, "marker", baseline, NA),
    visits[visits$id != 7, ]
  )) {
    error <- expect_refusal(
      result(lacking),
      "`marker`",
      "no value at the start",
      "1 patient (id 7)"
    )
    expect_identical(error$problems$rows, list(7L))
  }
})

test_that("a value is needed only while a patient could switch", {
  progression <- visited$trial$progression[visits$id]
  latest <- ave(ifelse(visits$day <= progression, visits$day, -1), visits$id, FUN = max)
  fit <- function(visits) {
    coef(quietly(fit_gest(visited_trial(visited, visit_data(visits, id, day)), ~marker, boot = 0)))
  }
  expect_close(fit(visits[which(visits$day >= latest), ]), fit(visits))
})

test_that("repeats, unknown patients and missing keys are errors, reported together", {
  expect_refusal(visit_data(visits[c(1:9, 3), ], id, day), "`day`", "repeats a visit", "id 1")
  expect_refusal(
    visit_data(data.frame(id = 1, day = c(0.3, 0.1 + 0.2)), id, day),
    "repeats a visit"
  )
  expect_refusal(
    result(with_values(visits, "id", visits$id == 2, 999)),
    "is not in the trial",
    "1 patient (id 999)"
  )
  error <- expect_refusal(visit_data(
    with_values(with_values(visits, "id", 2, NA), "day", 5, NA),
    id,
    day
  ))
  expect_identical(error$problems$column, c("id", "day"))
  expect_refusal(visit_data(visits, id), "`time` is not given")
  expect_refusal(
    switching_trial(visited$trial, visits = visit_data(visits, id, day)),
    "matched by `id`"
  )
  expect_refusal(visited_trial(visited, visits), "`visit_data()`")
  expect_refusal(result(visits, covariates = ~marker_), "Did you mean `marker`")
})

test_that("visits after the end of follow-up are left out, with a note", {
  fit <- result(rbind(visits, data.frame(id = c(4, 4, 9), day = c(900, 930, 900), marker = 50)))
  expect_identical(coef(fit), clean)
  expect_note(fit, "3 visits after the end of follow-up", "2 patients (id 4 and 9)")
  expect_warning(
    visited_trial(visited, visit_data(transform(visits, day = 30 * day), id, day)),
    "trial's unit"
  )
})

test_that("a name in both places follows the visits only where the model does", {
  both <- within(visited, trial$marker <- trial$age)
  fit <- result(visits, both)
  expect_identical(coef(fit), clean)
  expect_note(fit, "trial's column of that name was not used")
  itt <- function(formula) {
    coef(quietly(fit_itt(visited_trial(both), outcome_covariates = formula, boot = 0)))
  }
  expect_identical(itt(~marker), itt(~age))
})

test_that("other models take a visit's value as of progression, or of randomisation", {
  data <- visited
  as_of <- function(id, time) {
    utils::tail(c(NA, visits$marker[which(visits$id == id & visits$day <= time)]), 1)
  }
  data$trial$then <- mapply(as_of, data$trial$id, data$trial$progression)
  data$trial$first <- mapply(as_of, data$trial$id, 0)
  tse <- function(...) quietly(fit_tse(visited_trial(data), ..., boot = 0))
  fit <- tse(~marker, outcome_covariates = ~marker)
  expect_identical(coef(fit), coef(tse(~then, outcome_covariates = ~first)))
  expect_note(fit, "`marker` as of progression")
  expect_note(fit, "`marker` as of randomisation")
})

test_that("a parameter that the model does not use adds no visits", {
  long <- data.frame(visits[c("id", "day")], PARAMCD = "marker", AVAL = visits$marker)
  sodium <- with(visited$trial, data.frame(id, day = time - 0.5, PARAMCD = "NA", AVAL = 140))
  fit <- function(long) {
    quietly(fit_gest(visited_trial(visited, visit_data(long, id, day)), ~marker, boot = 0))
  }
  expect_identical(coef(fit(rbind(long, sodium))), coef(fit(long)))
  expect_note(fit(rbind(long, sodium)), "leaves out 160 visits")
})

test_that("visits that look wrong or absent bring a warning", {
  expect_warning(
    visited_trial(visited, visit_data(transform(visits, day = day / 7), id, day)),
    "not the number of the visit"
  )
  unseen <- visited$trial$id[!is.na(visited$trial$progression)][1]
  trial <- visited_trial(visited, visit_data(visits[visits$id != unseen, ], id, day))
  expect_match(
    capture_warnings(fit_gest(trial, ~frail, boot = 0)),
    paste0("no visits for 1 trial patient \\(id ", unseen),
    all = FALSE
  )
  text <- data.frame(
    id = 1,
    day = 0:1,
    PARAMCD = "PSA",
    AVAL = c(500, NA),
    AVALC = c("500", "<0.1")
  )
  expect_warning(visit_data(text, id, day, PARAMCD, AVAL), "\"<0.1\"")
})

test_that("the adjusted rows have the outcome covariates that the visits gave", {
  fit <- quietly(update(result(visits), outcome_covariates = ~marker))
  cox <- survival::coxph(
    Surv(.start, .time, .event) ~ .arm + marker,
    fit$adjusted,
    weights = .weight
  )
  expect_close(fit$outcome$cox$estimate, coef(cox))
})
