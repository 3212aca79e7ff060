in_capitals <- function(data) stats::setNames(data, toupper(names(data)))

test_that("a column in another letter case is used with a note, wherever it is named", {
  capitals <- lapply(colon, in_capitals)
  trial <- colon_trial(capitals$trial, time = time, event = died == 1)
  fit <- expect_clean_result(trial, colon_external(capitals$external))
  expect_noted(fit, "column_case", "no column `died`, so `DIED`", "no column `age`, so `AGE`")
  expect_no_decision(expect_clean_result(), "column_case")
  expect_clean_result(trial)

  rpsftm <- function(trial) coef(fit_rpsftm(trial, modifier = 1 - node4 / 2, tau = 900, boot = 0))
  expect_identical(quietly(rpsftm(trial)), quietly(rpsftm(colon_trial())))
  ipcw <- function(data, visits) {
    trial <- colon_trial(data, visits = visit_data(visits, id, day), strata = ~sex)
    fit <- quietly(fit_ipcw(trial, ~ age + marker, outcome_covariates = ~stage, boot = 0))
    coef(fit)
  }
  expect_identical(ipcw(capitals$trial, in_capitals(colon_visits)), ipcw(colon$trial, colon_visits))
})

test_that("an exact name comes first, and two near ones are not guessed between", {
  expect_clean_result(colon_trial(trial_with(TIME = 1, AGE = 0)))
  expect_refusal(colon_trial(trial_with(OS = time, Os = time), time = os), "is not a column")
  expect_refusal(colon_trial(trial_with(CNSR = 1 - died), event = cnsr), "would invert")
})

test_that("a name that is a column, and a variable that names another, gets a warning", {
  describe <- function(time) colon_trial(time = time)
  trial <- expect_warned(describe("true_time"), "name_is_both", "`true_time`", ".data[[time]]")
  expect_identical(trial$patients$time, colon$trial$time)
  expect_warned(describe(true_time), "name_is_both", "`{{ time }}`")
  expect_passed(describe("time"), "name_is_both")
  expect_passed(describe(), "name_is_both")

  died <- "node4"
  expect_warned(colon_external(event = died == 1), "name_is_both", "external data")
  expect_passed(colon_external(event = .data$died == 1), "name_is_both")
  day <- "stage"
  expect_warned(visit_data(colon_visits, id, day), "name_is_both", "visit data")
})

test_that("a `Surv` object stands for the time and the event", {
  surv <- survival::Surv
  expect_clean_result(
    colon_trial(time = survival::Surv(time, died + 1), event = NULL),
    colon_external(external_with(os = surv(time, died)), time = os, event = NULL)
  )
  weeks <- as.difftime(colon$trial$time / 7, units = "weeks")
  expect_clean_result(colon_trial(time = surv(weeks, died), event = NULL, unit = "days"))
  for (code in rlang::exprs(surv(0 * time, time, died), surv(time, time, type = "interval2"))) {
    error <- expect_refusal(colon_trial(time = !!code, event = NULL), "entry times")
    expect_identical(nrow(error$problems), 1L)
  }
  expect_refusal(colon_trial(time = surv(time, died)), "Leave out `event`")
  censored <- trial_with(CNSR = 1 - died)
  expect_refusal(colon_trial(censored, time = survival::Surv(time, CNSR), event = NULL), "invert")
  expect_refusal(visit_data(colon_visits, id, surv(day)), "not a plain column")
})

test_that("`strata()` may be written inside `strata`", {
  stratum <- function(by) colon_trial(strata = by)$stratum
  for (by in c(~ strata(sex, node4), ~ survival::strata(sex, na.group = TRUE) + strata(node4))) {
    expect_identical(stratum(by), stratum(~ sex + node4))
  }
})

test_that("labels that differ only in case, spaces or Unicode form are one, with a note", {
  clean <- fit_tse(colon_trial(), ~sex, boot = 0)
  expect_no_decision(clean, "labels_merged")
  for (text in c("MALE", "ma le", "\uff4d\uff41\uff4c\uff45")) {
    data <- trial_with(sex = factor(ifelse(sex == "male" & id < 100, text, sex)))
    fit <- fit_tse(colon_trial(data), ~sex, boot = 0)
    expect_noted(fit, "labels_merged", "as \"male\"")
    expect_equal(coef(fit), coef(clean))
  }
  composed <- colon_trial(trial_with(sex = sub("fe", "F\u00c9", sex)))
  expect_clean_result(composed, colon_external(external_with(sex = sub("fe", "fe\u0301", sex))))
  capitals <- colon_trial(trial_with(sex = toupper(sex)))
  expect_clean_result(capitals, covariates = ~ age + I(sex == "male") + node4)
})

test_that("so are the labels of visits, and the names of their parameters", {
  gest <- function(visits) {
    trial <- colon_trial(visits = visit_data(visits, id, day))
    coef(quietly(fit_gest(trial, ~grade, time_df = 0, boot = 0)))
  }
  long <- with(colon_visits, data.frame(id, day, PARAMCD = "grade", AVAL = letters[stage + 1]))
  mixed <- function(x) ifelse(long$id %% 5 == 0, toupper(x), x)
  expect_identical(gest(transform(long, AVAL = mixed(AVAL), PARAMCD = mixed(PARAMCD))), gest(long))
})

test_that("day-first and month-first dates are read once any date settles the order", {
  for (first in c("day", "month")) {
    write <- date_writer(c(day = "%d/%m/%Y", month = "%m/%d/%Y")[[first]])
    fit <- expect_clean_result(colon_trial(as_dated(colon$trial, write), start = start))
    expect_noted(fit, "date_order", paste0(first, "-first"))
  }
  expect_no_decision(colon_trial(as_dated(colon$trial, format), start = start), "date_order")

  data <- data.frame(start = "01/02/2020", time = c("03/02/2020", "04/02/2020"), died = 1)
  days <- function(...) external_data(cbind(data, ...), time, died, start = start)$patients$time
  expect_identical(days(seen = "13/02/2020"), c(3, 4))
  expect_identical(days(seen = "02/13/2020"), c(61, 92))
  expect_refusal(days(seen = c("13/02/2020", "02/13/2020")), "could be day-first or month-first")
  data$time <- c("13/02/2020", "02/14/2020")
  expect_refusal(days(), "both day-first and month-first", "\"02/14/2020\"")
  data$time <- c("13/02/2020", "30/02/2020")
  expect_refusal(days(), "not a date", "\"30/02/2020\"")
})

test_that("dates that `ifelse()` made numbers are refused, with the way back", {
  dated <- as_dated(colon$trial)
  expect_refusal(colon_trial(dated, start = start, time = ifelse(TRUE | died, time, NA)), "ifelse")
  visits <- visit_data(transform(colon_visits, day = day + 14610), id, day)
  expect_refusal(colon_trial(dated, start = start, visits = visits), "`day`", "ifelse", "1970")
})

test_that("a time that passes another only by single precision is the same time", {
  single <- function(x) readBin(writeBin(x, raw(), size = 4), "double", length(x), size = 4)
  years <- in_unit(colon$trial, function(x) x / 365.25)
  result <- function(data) coef(fit_tse(colon_trial(data, unit = "years"), tau = 4, boot = 0))
  for (column in c("time", "cutoff", "progression")) {
    for (store in list(single, function(x) signif(x, 7))) {
      stored <- replace(
        years,
        column,
        list(ifelse(is.na(years[[column]]), NA, store(years[[column]])))
      )
      expect_close(result(stored), result(years), 1e-5)
    }
  }
  expect_refusal(colon_trial(cutoff = cutoff * (1 - 1e-5)), "before the end of follow-up")
})

test_that("`survival_draws()` takes a distribution for each arm, in either order", {
  fit <- fit_itt(colon_trial(), boot = 10, seed = 1)
  x <- quietly(extrapolate(fit, c("weibull", "lognormal"), horizon = 7305))
  draws <- function(...) survival_draws(x, 365, c(...))
  mixed <- draws(treated = "weibull", control = "lognormal")
  expect_identical(mixed$control, draws("lognormal")$control)
  expect_identical(mixed$treated, draws("weibull")$treated)
  expect_identical(unique(mixed$dist), "lognormal / weibull")
  expect_identical(draws(Obs = "lognormal", "Lev+5FU" = "weibull"), mixed)
  expect_identical(draws(control = "weibull", treated = "weibull"), draws("weibull"))
  expect_refusal(draws(control = "weibull", treatment = "lognormal"), "one for `treated`")
  expect_refusal(draws(control = "weibull", treated = "gamma"), "dists[\"treated\"]")
  expect_refusal(fit_rpsftm(colon_trial(), modifier = c(treated = 0.5)), "named by arm")
})
