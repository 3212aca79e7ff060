test_that("every spelling of a flag gives the clean result", {
  spellings <- list(
    c(FALSE, TRUE),
    c(0, 1),
    factor(c("0", "1"), c("1", "0")),
    factor(c("yes", "no"))[2:1],
    c("N", "Y"),
    c("No ", "yes"),
    c("false", "TRUE"),
    c("0", "1"),
    c("0.0", "1.0")
  )
  for (spelling in spellings) {
    expect_clean_result(
      colon_trial(trial_with(died = spelling[died + 1], switched = spelling[switched + 1])),
      colon_external(external_with(died = spelling[died + 1]))
    )
  }
})

test_that("a flag may be Y or blank, but no other flag may have gaps", {
  for (blank in c("", " ", NA)) {
    trial <- colon_trial(trial_with(switched = ifelse(switched == 1, "Y", blank)))
    expect_note(expect_clean_result(trial), "`switched` is Y or blank")
  }
  expect_clean_result(colon_trial(trial_with(died = ifelse(died == 1, "Y", ""))))
  joined <- trial_with(switched = replace(ifelse(switched == 1, "Y", ""), 2, NA))
  expect_refusal(colon_trial(joined), "neither Y nor blank, but `NA`, for 1 patient (id 2)")
  gappy <- trial_with(switched = replace(ifelse(switched == 1, "Y", "N"), 2, ""))
  expect_refusal(colon_trial(gappy), "`switched` is missing for 1 patient (id 2)")
  expect_refusal(colon_trial(trial_with(died = ifelse(died == 1, 1, NA))), "`died`", "is missing")
})

test_that("an empty column does not mean that everyone died, or lived", {
  empty <- trial_with(CNSR = NA, died = NA)
  expect_refusal(colon_trial(empty, event = NULL, censored = CNSR), "is missing for 619 patients")
  expect_refusal(colon_trial(empty), "is missing for 619 patients")
})

test_that("a status that is not yes or no is refused, with an expression that works", {
  codings <- list(
    "`event = status == 2`" = c(1, 2),
    "`event = status == \"dead\"`" = c("alive", "dead"),
    "`event = status == \"Dead\"`" = factor(c("Not dead", "Dead")),
    "`event = status == \"Died\"`" = c("Alive with progression", "Died"),
    "`event = status == \"Ja\"`" = c("Nein", "Ja")
  )
  for (cure in names(codings)) {
    data <- trial_with(status = codings[[cure]][died + 1])
    expect_refusal(colon_trial(data, event = status), "`status`", cure)
    written <- str2lang(gsub("`|event = ", "", cure))
    expect_clean_result(colon_trial(data, event = !!written))
  }
})

test_that("a stray value among yeses and noes is not taken for a no", {
  unknown <- with_values(colon$trial, "died", 2, 9)
  expect_refusal(
    colon_trial(unknown),
    "but \"9\", for 1 patient (id 2)",
    "Only if they all mean no"
  )
})

test_that("a comparison that misses other spellings of its value is refused", {
  data <- trial_with(status = c("alive", "dead")[died + 1])
  for (odd in c("Dead", "dead ")) {
    typed <- with_values(data, "status", 1, odd)
    expect_refusal(colon_trial(typed, event = status == "dead"), odd, "1 patient (id 1)")
    expect_refusal(colon_trial(typed, event = as.integer(status %in% c("dead", "x"))), odd)
    expect_clean_result(colon_trial(typed, event = trimws(tolower(status)) == "dead"))
  }
  blank <- with_values(data, "status", 2, "")
  expect_note(colon_trial(blank, event = status == "dead"), "takes a blank", "(id 2)")
})

test_that("censoring codes give the clean result", {
  code <- function(data) with_columns(data, CNSR = ifelse(died == 1, 0, 1 + id %% 3))
  expect_clean_result(
    colon_trial(code(colon$trial), event = NULL, censored = CNSR),
    colon_external(code(colon$external), event = NULL, censored = as.character(CNSR))
  )
  expect_clean_result(colon_trial(event = NULL, censored = died == 0))
  expect_clean_result(colon_trial(event = NULL, censored = c("Y", "N")[died + 1]))
  for (bad in c(-1, 0.5, Inf)) {
    data <- with_values(code(colon$trial), "CNSR", 2, bad)
    expect_refusal(colon_trial(data, event = NULL, censored = CNSR), "not a censoring code", "id 2")
  }
  expect_refusal(colon_trial(censored = died == 0), "Exactly one of `event` and `censored`")
})

test_that("a censoring code is refused as `event`, however it is reached", {
  data <- trial_with(CNSR = 1 - died)
  name <- "CNSR"
  ways <- rlang::exprs(
    CNSR,
    "CNSR",
    name,
    data$CNSR,
    data[["CNSR"]],
    data[, name],
    .data$CNSR,
    .data[[name]],
    as.logical(CNSR),
    (as.numeric(data$CNSR))
  )
  for (way in ways) {
    expect_refusal(colon_trial(data, event = !!way), "would invert the result", "`censored = ")
  }
  expect_clean_result(colon_trial(data, event = 1 - CNSR))
  expect_clean_result(colon_trial(data, event = !CNSR))
  expect_clean_result(colon_trial(data, event = CNSR == 0))
})

test_that("names tell a censoring code from a death flag", {
  named <- function(name, values) replace(colon$trial, name, list(values))
  for (name in c("os_cens", "Censored", "DTH_CNSR", "event_censored", "alive", "is_alive")) {
    data <- named(name, 1 - colon$trial$died)
    expect_refusal(colon_trial(data, event = !!name), name, "would invert the result")
    expect_clean_result(colon_trial(data, event = NULL, censored = !!name))
  }
  for (name in c("uncensored", "not_censored", "dead_or_alive", "census_death")) {
    expect_clean_result(colon_trial(named(name, colon$trial$died), event = !!name))
  }
  expect_refusal(colon_trial(event = NULL, censored = died), "`died`", "would invert the result")
  expect_refusal(colon_trial(event = NULL, censored = colon$trial$died), "would invert the result")
  pfs <- trial_with(PFS_CNSR = as.integer(is.na(progression)))
  expect_refusal(colon_trial(pfs, progressed = PFS_CNSR), "`progressed = PFS_CNSR == 0`")
})

test_that("labels tell them apart too", {
  skip_if_not_installed("haven")
  read <- function(values, ...) {
    colon_trial(trial_with(status = haven::labelled(values, ...)), event = status)
  }
  died <- colon$trial$died
  expect_refusal(read(1 - died, label = "Censor"), "would invert the result")
  expect_refusal(read(1 - died, c(Dead = 0, Alive = 1)), "would invert the result")
  expect_refusal(read(1 - died, c(Event = 0, "No event" = 1)), "`event = status == 0`")
  expect_refusal(read(2 - died, c(Dead = 1, Alive = 2)), "`event = status == 1`")
  expect_clean_result(read(died, label = "Status (1 = dead, 0 = censored)"))
  expect_clean_result(read(died, c(Censored = 0, "Not censored" = 1)))
  expect_clean_result(read(1 - died, c(Yes = 0, No = 1)))
  expect_clean_result(read(2 - died, c(Yes = 1, No = 2)))
})

test_that("an inverted status with a neutral name is caught by the cutoffs", {
  inverted <- trial_with(status = 1 - died)
  expect_warned(colon_trial(inverted, event = status), "cutoff_at_death", "wrong way round")
})
