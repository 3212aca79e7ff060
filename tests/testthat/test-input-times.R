in_days <- function(x) as.difftime(x, units = "days")
in_weeks <- function(x) as.difftime(x / 7, units = "weeks")

test_that("`difftime` values are converted, whatever their units", {
  expect_clean_result(
    colon_trial(in_unit(colon$trial, in_days)),
    colon_external(in_unit(colon$external, in_weeks)),
    tau = in_weeks(1400)
  )
  expect_clean_result(colon_trial(time = in_weeks(time), unit = "days"))
  expect_clean_result(colon_trial(time = in_days(time)))
})

test_that("a class that hides its unit is refused", {
  seconds <- structure(colon$trial$cutoff * 86400, class = "Duration")
  expect_refusal(colon_trial(cutoff = seconds), "of class Duration", "`difftime`")
})

test_that("plain numbers beside a `difftime` in another unit need `unit`", {
  weeks <- with_columns(in_unit(colon$trial, in_weeks), progression = as.numeric(progression))
  expect_refusal(colon_trial(weeks), "`progression` has no unit", "in weeks")
  fit <- colon_atse(colon_trial(weeks, unit = "weeks"), colon_external(unit = "days"), tau = 200)
  expect_close(coef(fit)[["mu"]], coef(colon_atse())[["mu"]])
  expect_refusal(colon_external(time = in_days(time)), "`progression` has no unit")
})

test_that("external times in another unit get a warning that names it", {
  for (unit in c("weeks", "months", "years")) {
    days <- c(weeks = 7, months = 365.25 / 12, years = 365.25)[[unit]]
    convert <- function(data) in_unit(data, function(x) x / days)
    expect_doubt(
      colon_atse(external = colon_external(convert(colon$external))),
      paste("The external times look to be in", unit)
    )
    expect_clean_result(external = colon_external(convert(colon$external), unit = unit))
    expect_doubt(
      colon_atse(colon_trial(convert(colon$trial), unit = unit), tau = 1400 / days),
      "The external times look to be in days"
    )
  }
})

test_that("trial times in an unstated unit get that warning too", {
  months <- colon_trial(in_unit(colon$trial, function(x) x / 30.4375))
  for (external in list(
    colon_external(),
    colon_external(as_dated(colon$external), start = start)
  )) {
    expect_doubt(colon_atse(months, external, tau = 40), "The trial times look to be in months")
  }
})

test_that("one column in another unit than the rest gets a warning", {
  expect_doubt(colon_trial(progression = progression / 7), "same unit as `time`")
  expect_doubt(colon_external(progression = progression / 30.4), "same unit as `time`")
  expect_doubt(colon_trial(switch_time = progression * switched / 30.4), "same unit as `time`") |>
    quietly()
  expect_doubt(colon_trial(cutoff = cutoff * 30.4), "same unit as `time`")
  months <- trial_with(AVAL = time, AVALU = "MONTHS")
  expect_doubt(colon_trial(months, time = AVAL), "Give `unit = \"months\"`")
  expect_passed(colon_trial(months, time = AVAL, unit = "months"), "stated_unit")
})

test_that("times in years or seconds give the same ratios", {
  ratios <- c("hazard_ratio", "acceleration_factor", "rho", "weight", "mu")
  for (scale in c(1 / 365.25, 86400)) {
    data <- lapply(colon, in_unit, function(x) x * scale)
    fit <- colon_atse(colon_trial(data$trial), colon_external(data$external), tau = 1400 * scale)
    expect_close(coef(fit)[ratios], coef(colon_atse())[ratios])
    expect_close(coef(fit)[["rmst_control"]] / scale, coef(colon_atse())[["rmst_control"]])
  }
})

test_that("dates give the clean result in every form that has one meaning", {
  at <- function(clock, zone) {
    function(x) as.POSIXct(paste(x, clock), tz = zone, format = "%Y-%m-%d %H:%M")
  }
  patterns <- c(
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y%m%d",
    "%d%b%Y",
    "%d-%b-%Y",
    "%e %B %Y",
    "%b %d, %Y",
    "%Y-%m-%dT23:59",
    "%d%b%Y:00:00:00"
  )
  writers <- c(
    identity,
    at("23:30", "America/Los_Angeles"),
    at("00:10", "Pacific/Auckland"),
    function(x) as.POSIXlt(at("12:00", "Europe/London")(x)),
    function(x) toupper(date_writer("%d%b%Y")(x)),
    function(x) sub("Sep", "Sept", date_writer("%d %b %Y")(x)),
    function(x) factor(format(x)),
    lapply(patterns, date_writer)
  )
  for (write in writers) {
    expect_clean_result(
      colon_trial(as_dated(colon$trial, write), start = start),
      colon_external(as_dated(colon$external, write), start = start)
    )
  }
})

test_that("dates that R turned into times keep their day west of Greenwich", {
  withr::local_timezone("America/New_York")
  dated <- with_columns(as_dated(colon$trial), time = .POSIXct(as.double(time) * 86400))
  expect_clean_result(colon_trial(dated, start = start))
})

test_that("one date may be the cutoff for everyone", {
  dated <- as_dated(colon$trial)
  days <- as.double(as.Date("2023-04-20") - dated$start + 1)
  evening <- as.POSIXct("2023-04-20 20:00", tz = "America/New_York")
  for (date in list("2023-04-20", "20APR2023", as.Date("2023-04-20"), evening)) {
    expect_equal(colon_trial(dated, start = start, cutoff = !!date)$patients$cutoff, days)
  }
  expect_refusal(colon_trial(dated, start = start, cutoff = 3500), "numbers where dates are needed")
})

test_that("dates with two meanings, or less than one, are refused", {
  for (pattern in c("01/%m/%Y", "%m/01/%Y", "01.%m.%Y", "%d-%m-%y")) {
    dated <- as_dated(colon$trial, date_writer(pattern))
    expect_refusal(colon_trial(dated, start = start), "day-first or month-first", "as.Date(")
  }
  dated <- as_dated(colon$trial, format)
  read <- function(text) colon_trial(with_values(dated, "progression", 1, text), start = start)
  partial <- c("2012", "2012-03", "2012-03-UN", "2012---04", "2012-03-00", "03/2012")
  for (text in c(partial, "MAR2012", "Mar 2012", "UN-MAR-2012", "UNUNK2012")) {
    expect_refusal(read(text), "`progression` has partial dates", text, "1 patient (id 1)")
  }
  for (text in c("2012-02-30", "04MAR12", "visit 2012", "ongoing", "2012-03-04 or so")) {
    expect_refusal(read(text), "has text that is not a date", text)
  }
})

test_that("dates need `start`, and `start` needs dates", {
  for (write in list(identity, format, date_writer("%d%b%Y"), date_writer("%d/%m/%Y"))) {
    expect_refusal(
      colon_trial(as_dated(colon$trial, write)),
      "holds dates, but there is no `start`"
    )
  }
  dated <- as_dated(colon$trial)
  expect_refusal(colon_trial(start = dated$start), "numbers where dates are needed")
  serials <- as_dated(colon$trial, function(x) as.double(x) + 25569)
  expect_refusal(colon_trial(serials, start = start), "1899-12-30")
  expect_doubt(colon_trial(serials), "dates stored as numbers")
})

test_that("a date before the start, or a code in place of one, is refused once", {
  dated <- as_dated(colon$trial)
  read <- function(column, date) colon_trial(with_values(dated, column, 1, date), start = start)
  faults <- list(
    "is before `start`" = list("progression", dated$start[1] - 1),
    "not a date between 1900 and 2199" = list("time", as.Date("9999-12-31")),
    "not a date between 1900 and 2199" = list("start", as.Date("0010-01-08")),
    "not a date between 1900 and 2199" = list("progression", .Date(Inf)),
    "`start` is missing" = list("start", NA)
  )
  for (k in seq_along(faults)) {
    error <- expect_refusal(do.call(read, faults[[k]]), names(faults)[k], "(id 1)")
    expect_identical(nrow(error$problems), 1L)
  }
  expect_identical(read("progression", dated$start[1])$patients$progression[1], 1)
})

test_that("numbers may be text, with any usual spelling of missing", {
  for (none in c("", ".", "NA", " ", "NULL")) {
    write <- function(x) ifelse(is.na(x), none, paste0(" ", x))
    expect_clean_result(
      colon_trial(in_unit(colon$trial, write)),
      colon_external(in_unit(colon$external, function(x) factor(write(x))))
    )
  }
  typed <- function(text) colon_trial(with_values(colon$trial, "time", 2, text))
  expect_refusal(typed("3,087"), "\"3,087\"", "(id 2)", "thousands separators")
  expect_refusal(typed("3087+"), "\"3087+\"", "not a number")
  expect_refusal(typed("0x10"), "not a number")
  expect_refusal(colon_trial(time = time > 0), "holds logical values")
})

test_that("a missing, negative or infinite value names its column and patient", {
  for (column in c("time", "died", "arm")) {
    expect_refusal(colon_trial(with_values(colon$trial, column, 2, NA)), column, "missing", "id 2")
  }
  for (column in c("time", "progression", "cutoff")) {
    read <- function(value) colon_trial(with_values(colon$trial, column, 1, value))
    expect_refusal(read(-1), paste0("`", column, "` is negative for 1 patient (id 1)"))
    expect_refusal(read(Inf), paste0("`", column, "` is infinite for 1 patient (id 1)"))
  }
  expect_refusal(colon_external(with_values(colon$external, "time", 1, NaN)), "external", "id 7")
})

test_that("times that differ only by rounding are tied, as in the survival package", {
  exact <- data.frame(
    time = c(0.3, 0.3, 0.3, 0.1, 0.5, 0.6, 0.7, 0.9),
    died = c(1, 1, 0, 1, 1, 1, 0, 1),
    arm = c(0, 1, 1, 0, 1, 0, 0, 1)
  )
  rounded <- with_values(exact, "time", 1, 0.1 + 0.2)
  ratio <- function(data) {
    coef(quietly(fit_itt(trial_data(data, time, died, arm), boot = 0)))[["hazard_ratio"]]
  }
  cox <- survival::coxph(survival::Surv(time, died) ~ arm, rounded)
  expect_close(ratio(rounded), exp(coef(cox)))
  expect_close(ratio(rounded), ratio(exact), 1e-12)
  expect_gt(abs(ratio(with_values(exact, "time", 1, 0.301)) - ratio(exact)), 0.01)
  expect_clean_result(colon_trial(progression = progression * (1 + 1e-12), cutoff = cutoff - 1e-9))
})
