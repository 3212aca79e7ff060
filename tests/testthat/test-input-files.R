for (package in c("readr", "readxl", "openxlsx", "haven")) {
  skip_if_not_installed(package)
}

read_readr <- function(path, ...) readr::read_csv(path, ..., col_types = readr::cols())

read_readr2 <- function(path) suppressMessages(readr::read_csv2(path, col_types = readr::cols()))

comma_readers <- list(
  utils::read.csv,
  read_readr,
  function(path) utils::read.csv(path, stringsAsFactors = TRUE),
  function(path) utils::read.csv(path, colClasses = "character")
)

# The readers that keep a measurement as numbers or text, and do not make it a factor.
plain_readers <- comma_readers[-3]

test_that("plain files, with either kind of line ending, give the clean result", {
  for (read in comma_readers) {
    for (end in c("\n", "\r\n")) {
      data <- lapply(colon, function(data) read(saved(as_lines(data), end = end)))
      expect_clean_result(colon_trial(data$trial), colon_external(data$external))
    }
  }
})

test_that("a byte-order mark is ignored, or named as the cause", {
  path <- saved(as_lines(colon$trial), mark = TRUE)
  expect_clean_result(colon_trial(read_readr(path)))
  expect_clean_result(colon_trial(utils::read.csv(path, fileEncoding = "UTF-8-BOM")))
  expect_clean_result(colon_trial(utils::read.csv(path, check.names = FALSE)))
  # Only outside UTF-8 does `read.csv()` leave the mark in the first name.
  mangled <- withr::with_locale(c(LC_CTYPE = "C"), utils::read.csv(path))
  expect_refusal(colon_trial(mangled), "byte-order mark", "UTF-8-BOM")
})

test_that("Windows-1252 gives the clean result, or names the encoding", {
  accent <- function(data) with_columns(data, sex = sub("female", "f\u00e9minin", sex))
  trial <- with_columns(accent(colon$trial), arm = sub("Obs", "T\u00e9moin", arm))
  path <- saved(as_lines(trial), "CP1252")
  external <- colon_external(accent(colon$external))
  declared <- list(
    read_readr(path, locale = readr::locale(encoding = "windows-1252")),
    utils::read.csv(path, encoding = "latin1"),
    utils::read.csv(saved(as_lines(trial)))
  )
  for (data in declared) {
    expect_clean_result(colon_trial(data, control = "T\u00e9moin"), external)
  }
  for (data in list(utils::read.csv(path, colClasses = "character"), read_readr(path))) {
    expect_refusal(colon_trial(data, control = "T\u00e9moin"), "wrong encoding")
    described <- colon_trial(data, arm = arm == "Lev+5FU", control = NULL)
    expect_refusal(colon_atse(described, external), "`sex`", "wrong encoding")
  }
})

test_that("semicolons and decimal commas give the clean result, or name the cause", {
  halves <- function(data) with_columns(data, age = age + 0.5)
  path <- saved(as_lines(halves(colon$trial), ";", function(x) sub(".", ",", x, fixed = TRUE)))
  external <- colon_external(halves(colon$external))
  expect_clean_result(colon_trial(utils::read.csv2(path)), external)
  expect_clean_result(colon_trial(read_readr2(path)), external)
  expect_refusal(colon_atse(colon_trial(utils::read.csv(path, sep = ";"))), "decimal commas")

  whole_numbers <- saved(as_lines(colon$trial, ";"))
  for (read in comma_readers) {
    error <- expect_refusal(colon_trial(read(whole_numbers)), "wrong separator")
    expect_identical(nrow(error$problems), 1L)
  }
  expect_refusal(colon_trial(utils::read.csv(path, row.names = NULL)), "wrong separator")
  expect_refusal(colon_trial(suppressWarnings(read_readr(path))), "wrong separator")
  expect_refusal(colon_trial(utils::read.csv2(saved(as_lines(colon$trial)))), "wrong separator")
})

test_that("decimal points read by `read.csv2()` give the clean result", {
  path <- saved(as_lines(trial_with(age = age + 0.5, time = sprintf("%.1f", time)), ";"))
  expect_clean_result(
    colon_trial(utils::read.csv2(path)),
    colon_external(external_with(age = age + 0.5))
  )
})

test_that("padded cells give the clean result", {
  for (pad in c(" ", "\t", "\u00a0")) {
    path <- saved(as_lines(colon$trial, cell = function(x) paste0(pad, x, pad)))
    for (read in plain_readers) {
      expect_clean_result(colon_trial(read(path)))
    }
  }
})

test_that("other letter case is read in flags, labels and names, but not in `control`", {
  lines <- as_lines(trial_with(died = c("No", "Yes")[died + 1], switched = switched == 1))
  for (read in comma_readers) {
    capitals <- read(saved(c(lines[1], toupper(lines[-1]))))
    expect_refusal(colon_trial(capitals), "\"OBS\"", "is not among them")
    trial <- colon_trial(capitals, control = "OBS")
    expect_note(expect_clean_result(trial), "`sex`", "differ only in letter case")
    expect_clean_result(trial, colon_external(external_with(sex = toupper(sex))))
    expect_clean_result(colon_trial(read(saved(toupper(lines))), control = "OBS"))
  }
})

test_that("dates in a file give the clean result", {
  file_of <- function(pattern) as_lines(as_dated(colon$trial, date_writer(pattern)))
  for (read in comma_readers) {
    for (pattern in c("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d%b%Y", "%Y-%m-%d 00:00:00")) {
      expect_clean_result(colon_trial(read(saved(file_of(pattern))), start = start))
    }
    for (pattern in c("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y")) {
      expect_clean_result(colon_trial(read(saved(file_of(pattern))), start = start))
    }
  }
})

test_that("blank rows are left out, and a title above the header is named", {
  lines <- as_lines(colon$trial)
  empty <- strrep(",", ncol(colon$trial) - 1)
  path <- saved(c(lines[1:50], "", empty, lines[-(1:50)], empty, ""))
  titled <- saved(c(paste0("Colon trial", empty), lines))
  for (read in comma_readers) {
    expect_note(expect_clean_result(colon_trial(read(path))), "2 wholly empty rows")
    expect_refusal(colon_trial(suppressMessages(read(titled))), "title above its header")
  }
})

test_that("Excel sheets give the clean result", {
  path <- withr::local_tempfile(fileext = ".xlsx")
  dated <- as_dated(colon$trial)
  openxlsx::write.xlsx(list(colon$trial[c(1:9, NA, 10:619), ], dated, colon$external), path)
  sheet <- function(k, ...) readxl::read_excel(path, k, ...)
  expect_clean_result(colon_trial(sheet(1)), colon_external(sheet(3)))
  expect_clean_result(colon_trial(sheet(1, col_types = "text")))
  withr::with_timezone("America/Chicago", expect_clean_result(colon_trial(sheet(2), start = start)))
  expect_refusal(colon_trial(sheet(2, col_types = "text"), start = start), "for Excel")
})

test_that("SAS, Stata and SPSS files give the clean result", {
  dated <- with_columns(as_dated(colon$trial), switched = ifelse(switched == 1, "Y", ""))
  coded <- with_columns(
    dated,
    arm = factor(arm),
    sex = factor(sex),
    died = factor(died, 0:1, c("No", "Yes"))
  )
  formats <- list(
    list(".xpt", haven::write_xpt, haven::read_xpt, dated),
    list(".dta", haven::write_dta, haven::read_dta, coded),
    list(".sav", haven::write_sav, haven::read_sav, coded)
  )
  for (format in formats) {
    path <- file.path(withr::local_tempdir(), paste0("colon", format[[1]]))
    format[[2]](format[[4]], path)
    expect_clean_result(colon_trial(format[[3]](path), start = start))
  }
})
