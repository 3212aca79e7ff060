test_that("tibbles, grouped tibbles and data tables give the clean result", {
  skip_if_not_installed("dplyr")
  skip_if_not_installed("data.table")
  makers <- list(tibble::as_tibble, function(x) dplyr::group_by(x, sex), data.table::as.data.table)
  for (make in makers) {
    fit <- expect_clean_result(colon_trial(make(colon$trial)), colon_external(make(colon$external)))
    expect_identical(class(fit$adjusted), "data.frame")
  }
})

test_that("the order of the rows changes neither estimates nor intervals", {
  shuffled <- lapply(colon, function(data) data[order(data$age, -data$id), ])
  for (id in list("id", NULL)) {
    effects <- function(data) {
      trial <- colon_trial(data$trial, id = !!id)
      colon_atse(trial, colon_external(data$external, id = !!id), boot = 20, seed = 1)$effects
    }
    expect_equal(effects(shuffled), effects(colon))
  }
})

test_that("names may have spaces and accents", {
  rename <- function(data) {
    old <- match(c("time", "died", "age"), names(data))
    names(data)[old] <- c("overall survival", "d\u00e9c\u00e8s", "\u00e2ge (ans)")
    data
  }
  # As the parser would hold them, which depends on the locale.
  died <- as.symbol(native_text("d\u00e9c\u00e8s"))
  age <- as.symbol(native_text("\u00e2ge (ans)"))
  expect_clean_result(
    colon_trial(rename(colon$trial), time = `overall survival`, event = "d\u00e9c\u00e8s"),
    colon_external(rename(colon$external), time = "overall survival", event = !!died == 1),
    covariates = rlang::inject(~ !!age + sex + node4)
  )
})

test_that("a column may be a name, a string, a string in a variable or an expression", {
  held <- "time"
  expect_clean_result(colon_trial(time = held, event = died > 0, arm = .data$arm))
  expect_clean_result(colon_trial(time = .data[[held]], event = colon$trial$died))
  wrapped <- function(data, os) colon_trial(data, time = {{ os }})
  expect_clean_result(wrapped(colon$trial, time))
  loose <- colon$trial$time
  expect_note(colon_trial(time = loose), "`loose`", "taken from the workspace")
})

test_that("a column that cannot be found or used is named", {
  expect_refusal(colon_trial(time = true.time), "`true.time`", "Did you mean `true_time`?")
  expect_refusal(colon_trial(time = mean), "`mean`", "is not a column", "The columns are")
  expect_refusal(colon_trial(time = os / 7), "`os/7`", "could not be worked out")
  expect_refusal(colon_trial(time = 1:3), "gives 3 values for 619 rows")
  expect_refusal(colon_trial(trial_with(time = as.list(time))), "not a plain column")
  expect_refusal(colon_trial(trial_with(time = cbind(time, time))), "not a plain column")
  expect_refusal(trial_data(as.matrix(colon$trial)), "`data`", "a data frame")
  expect_refusal(trial_data(colon$trial), "`time` is not given", "`event`")
  expect_refusal(colon_trial(colon$trial[0, ]), "no rows")
  expect_refusal(colon_trial(visits = colon$trial), "`visits`")
})

test_that("a name that two columns share is refused, in an expression too", {
  twice <- cbind(colon$trial, died = 1 - colon$trial$died)
  expect_refusal(colon_trial(twice), "`died`", "is the name of 2 columns")
  expect_refusal(colon_trial(twice, event = died == 1), "`died`", "is the name of 2 columns")
  expect_clean_result(colon_trial(cbind(colon$trial, obstruct = 0)))
})

test_that("a conversion that loses values is refused, since `NA` would mean none", {
  typed <- with_values(colon$trial, "progression", 1, "968,0")
  error <- expect_refusal(colon_trial(typed, progression = as.numeric(progression)), "\"968,0\"")
  expect_identical(error$problems$rows, list(1L))

  dated <- with_values(as_dated(colon$trial, format), "progression", 1, "2012-31-12")
  expect_refusal(
    colon_trial(dated, start = start, progression = as.Date(progression, "%Y-%m-%d")),
    "could not convert \"2012-31-12\" for 1 patient (id 1)"
  )
  expect_refusal(
    colon_trial(trial_with(time = factor(time)), time = as.numeric(time)),
    "positions of a factor's levels"
  )
})

test_that("a warning from an expression is kept with the data", {
  expect_doubt(trial <- colon_trial(cutoff = cutoff + c(0, 1)), "`cutoff + c(0, 1)` gave a warning")
  expect_note(trial, "gave a warning")
})

test_that("wholly empty rows are left out with a note, and rows keep their numbers", {
  gappy <- colon$trial[c(1:9, NA, 10:619, NA), ]
  gappy$arm[c(10, 621)] <- c("", " ")
  fit <- expect_clean_result(colon_trial(gappy, event = died == 1))
  expect_note(fit, "2 wholly empty rows", "10 and 621")
  expect_identical(nrow(fit$adjusted), 619L)
  expect_refusal(colon_trial(with_values(gappy, "time", 11, -1), id = NULL), "(row 11)")
})

test_that("haven's labelled columns and tagged missing values give the clean result", {
  skip_if_not_installed("haven")
  label <- function(data) {
    with_columns(
      data,
      time = haven::labelled(time, label = "Overall survival"),
      died = haven::labelled(died, c(Alive = 0, Dead = 1)),
      progression = haven::labelled(
        ifelse(is.na(progression), haven::tagged_na("n"), progression),
        c("Not recorded" = haven::tagged_na("n"))
      ),
      sex = haven::labelled(1 + (sex == "male"), c(female = 1, male = 2))
    )
  }
  trial <- with_columns(
    label(colon$trial),
    arm = haven::labelled(1 + (arm == "Obs"), c("Lev+5FU" = 1, Obs = 2))
  )
  fit <- expect_clean_result(colon_trial(trial), colon_external(label(colon$external)))
  expect_identical(levels(fit$adjusted$.arm), c("Obs", "Lev+5FU"))
  expect_clean_result(colon_trial(trial, control = 2))
  tagged <- with_values(trial, "time", 2, haven::tagged_na("a"))
  expect_refusal(colon_trial(tagged), "`time` is missing for 1 patient (id 2)")
})

test_that("codes for missing values are not read as measurements", {
  skip_if_not_installed("haven")
  coded <- ifelse(is.na(colon$trial$progression), 9999, colon$trial$progression)
  declared <- haven::labelled_spss(coded, c(None = 9999), na_values = 9999)
  expect_clean_result(colon_trial(trial_with(progression = declared)))
  unknown <- function(x) haven::labelled(replace(x, switchers[1], 9999), c(Unknown = 9999))
  expect_refusal(colon_trial(trial_with(cutoff = unknown(cutoff))), "9999, labelled \"Unknown\"")
  expect_refusal(colon_atse(colon_trial(trial_with(age = unknown(age)))), "`age`", "9999")
})

test_that("64-bit integers are read as numbers, and as ids in full", {
  skip_if_not_installed("bit64")
  long <- trial_with(
    id = bit64::as.integer64("9007199254740992000") + id,
    time = bit64::as.integer64(time),
    age = bit64::as.integer64(age)
  )
  expect_clean_result(colon_trial(long))
  expect_clean_result(colon_trial(trial_with(id = 4e15 + id)))
})

test_that("the control arm is never guessed, except from 0 and 1", {
  expect_clean_result(colon_trial(arm = arm != "Obs", control = NULL))
  expect_clean_result(colon_trial(arm = as.integer(arm != "Obs"), control = NULL))
  expect_clean_result(colon_trial(arm = as.integer(arm == "Obs"), control = 1))
  expect_clean_result(colon_trial(arm = factor(arm, c("Lev", "Lev+5FU", "Obs"))))
  expect_refusal(colon_trial(control = NULL), "\"Lev+5FU\" and \"Obs\"", "`control`")
  expect_refusal(colon_trial(arm = 1 + (arm == "Obs"), control = NULL), "`control` is not given")
  expect_refusal(colon_trial(arm = factor(0 + (arm == "Obs")), control = NULL), "`control`")
  error <- expect_refusal(colon_trial(control = Obs), "a value in quotes")
  expect_identical(error$problems$column, "control")
})

test_that("a code of one arm that is the label of the other is refused", {
  skip_if_not_installed("haven")
  crossed <- trial_with(arm = haven::labelled(0 + (arm == "Obs"), c("1" = 0, "2" = 1)))
  expect_refusal(colon_trial(crossed, control = 1), "code of one arm and the label of the other")
})

test_that("arms that are not two, or lack the control, are listed", {
  relabel <- function(value) colon_trial(with_values(colon$trial, "arm", 3, value))
  expect_refusal(relabel("obs"), "\"Obs\"", "\"obs\"", "letter case, spaces")
  expect_refusal(relabel("Obs "), "\"Obs\"", "\"Obs \"", "letter case, spaces")
  expect_refusal(relabel("Lev"), "3 values", "\"Lev\", \"Lev+5FU\" and \"Obs\"")
  expect_refusal(colon_trial(trial_with(arm = "Obs")), "1 value: \"Obs\"")
  expect_refusal(colon_trial(control = "Placebo"), "\"Lev+5FU\" and \"Obs\"", "\"Placebo\"")
  expect_clean_result(colon_trial(trial_with(arm = format(arm))))
})

test_that("a patient who has several rows is refused, with or without `id`", {
  stacked <- rbind(trial_with(PARAMCD = "OS"), trial_with(PARAMCD = "PFS"))
  expect_refusal(colon_trial(stacked), "`id` repeats", "one value of `PARAMCD`")
  expect_refusal(colon_trial(stacked, id = NULL), "`PARAMCD`", "\"OS\" and \"PFS\"")
  merged <- trial_with(USUBJID = paste0("S-", id))[c(1:619, 4), ]
  expect_refusal(colon_trial(merged, id = NULL), "`USUBJID` is repeated for 1 patient (row 620)")
  expect_refusal(colon_external(colon$external[c(1, 1:310), ]), "external data, `id` repeats")
})

test_that("trial and external data may use the same ids", {
  expect_clean_result(
    colon_trial(trial_with(id = seq_along(id))),
    colon_external(external_with(id = seq_along(id)))
  )
})

test_that("every method gives the clean result from data that are awkward in many ways at once", {
  awkward <- function(data) {
    data <- with_columns(
      as_dated(data, date_writer("%d%b%Y")),
      CNSR = ifelse(died == 1, 0, 1 + id %% 2),
      sex = factor(paste0(sex, " "), c("male ", "female "))
    )
    data[c(NA, rev(seq_len(nrow(data)))), ]
  }
  flagged <- trial_with(switched = ifelse(switched == 1, "Y", ""))
  visits <- visit_data(colon_visits, id, day)
  read <- function(describe, data, ...) {
    describe(awkward(data), event = NULL, censored = "CNSR", start = "start", ...)
  }
  versions <- list(
    list(trial = colon_trial(visits = visits), external = colon_external()),
    list(
      trial = read(colon_trial, flagged, visits = visits),
      external = read(colon_external, colon$external)
    )
  )
  for (method in names(odd_methods)) {
    effects <- lapply(versions, function(data) {
      data <- c(data[intersect(names(data), names(formals(method)))], needed_arguments[[method]])
      quietly(do.call(method, c(data, outcome_covariates = ~sex, boot = 5, seed = 1)))$effects
    })
    expect_equal(effects[[2]], effects[[1]], tolerance = 1e-6, label = method)
  }
})
