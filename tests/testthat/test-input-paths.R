for (package in c("data.table", "readxl", "openxlsx", "haven")) {
  skip_if_not_installed(package)
}

lines <- as_lines(colon$trial)
with_commas <- function(x) sub(".", ",", x, fixed = TRUE)

test_that("a path gives the clean result, with any usual separator and line ending", {
  for (sep in c(",", ";", "\t", "|")) {
    paths <- lapply(colon, \(data) as_lines(data, sep))
    fit <- expect_clean_result(
      colon_trial(saved(paths$trial)),
      colon_external(saved(paths$external))
    )
    expect_no_decision(fit, "file_encoding", "file_title", "first_sheet", "text_as_numbers")
  }
  for (end in c("\r\n", "\r")) {
    expect_equal(colon_trial(saved(lines, end = end))$data, colon$trial)
  }
  visits <- visit_data(saved(as_lines(colon_visits)), id, day)
  expect_equal(visits$data, visit_data(colon_visits, id, day)$data)
})

test_that("the encoding is found, with a note where it is a guess", {
  accented <- as_lines(trial_with(arm = sub("Obs", "T\u00e9moin", arm)))
  read <- function(...) colon_trial(saved(accented, ...), control = "T\u00e9moin")
  for (encoding in c("UTF-8", "UTF-16LE", "UTF-16BE")) {
    for (mark in c(TRUE, FALSE)) {
      expect_no_decision(expect_clean_result(read(encoding, mark)), "file_encoding")
    }
  }
  expect_noted(expect_clean_result(read("CP1252")), "file_encoding", "Windows-1252")
  accented[4] <- sub("\u00e9", "e\u0301", accented[4])
  expect_clean_result(read())
})

test_that("text above the header is left out with a note, and blank lines are no patients", {
  for (title in list(
    "The \"colon\" trial",
    c("Export, 2024", ""),
    "sep=,",
    "Patient,,Outcome,,,,,,,,,,"
  )) {
    fit <- expect_clean_result(colon_trial(saved(c(title, lines))))
    expect_noted(fit, "file_title", paste("row", length(title) + 1))
  }
  expect_clean_result(colon_trial(saved(c(lines[1:2], "", "  ", lines[-(1:2)], ",,,", ""))))
  expect_clean_result(colon_trial(saved(c(lines[1], paste0(lines[-1], ",")))))
})

test_that("a line with too many or too few fields is refused, wherever it is", {
  for (line in c(2, 3, 300, 620)) {
    for (text in c(paste0(lines[line], ",5"), sub(",[^,]*$", "", lines[line]), "Page 2")) {
      expect_refusal(colon_trial(saved(replace(lines, line, text))), paste("on line", line))
    }
  }
  expect_refusal(colon_trial(saved(replace(lines, 9, sub(",", ",\"", lines[9])))), "line 9")
  expect_refusal(colon_trial(saved(c("Trial \"A", lines))), "stray quotation mark on line 1")
  inches <- replace(lines, 2:3, sub("male", "5\" male", lines[2:3]))
  expect_refusal(colon_trial(saved(inches)), "stray quotation mark on line 2")
  expect_refusal(colon_trial(saved(c(lines[1], paste0("r,", lines[-1])))), "row names")
})

test_that("quoted text keeps its separators, quotes and line breaks", {
  data <- trial_with(remark = c("a, b; c", "5\" by\n2\"", rep("", 617)))
  path <- withr::local_tempfile(fileext = ".csv")
  utils::write.csv(data, path)
  trial <- colon_trial(path)
  expect_identical(trial$data$remark, data$remark)
  expect_clean_result(trial)
})

test_that("decimal commas are read, and a mark with two meanings is refused", {
  halves <- trial_with(age = age + 0.5)
  expect_equal(colon_trial(saved(as_lines(halves, ";", with_commas)))$data, halves)
  grouped <- function(mark, data = colon$trial) {
    replace(data, "time", list(prettyNum(data$time, big.mark = mark, decimal.mark = "!")))
  }
  expect_refusal(colon_trial(saved(as_lines(grouped("."), ";"))), "\"1.521\"", "or thousands")
  expect_refusal(colon_trial(saved(as_lines(grouped(","), ";"))), "\"1,521\"", "thousands")
  settled <- list(grouped(".", trial_with(age = with_commas(age + 0.5))), grouped(",", halves))
  for (data in c(settled, list(grouped(" ", halves)))) {
    expect_equal(colon_trial(saved(as_lines(data, ";")))$data, halves)
  }
})

test_that("ids keep their leading zeros and all their digits", {
  ids <- list(sprintf("%04d", 1:619), paste0("9007199254740992", 1:619), paste0("1.", 1:619))
  for (id in ids) {
    expect_identical(colon_trial(saved(as_lines(replace(colon$trial, "id", list(id)))))$id, id)
  }
})

test_that("an Excel file gives the clean result from its first table", {
  path <- withr::local_tempfile(fileext = ".XLSX")
  book <- openxlsx::createWorkbook()
  for (sheet in c("Cover", "Patients")) {
    openxlsx::addWorksheet(book, sheet)
    openxlsx::writeData(book, sheet, "Colon trial")
  }
  openxlsx::writeData(book, "Patients", as_dated(colon$trial), startRow = 3, startCol = 2)
  openxlsx::saveWorkbook(book, path)
  fit <- expect_clean_result(colon_trial(path, start = start))
  expect_noted(fit, "first_sheet", "\"Patients\"")
  expect_noted(fit, "file_title", "row 3")
  expect_refusal(colon_trial(path, time = os), "The sheet that was read is \"Patients\"")

  late <- data.frame(id = 1:1500, time = 1:1500, died = 1, progression = c(rep(NA, 1499), 7))
  openxlsx::write.xlsx(late, path, overwrite = TRUE)
  expect_identical(colon_external(path)$patients$progression, late$progression)
})

test_that("SAS files give the clean result", {
  folder <- withr::local_tempdir()
  paths <- file.path(folder, c("trial.xpt", "external.sas7bdat"))
  haven::write_xpt(as_dated(colon$trial), paths[1])
  suppressWarnings(haven::write_sas(colon$external, paths[2]))
  expect_clean_result(colon_trial(paths[1], start = start), colon_external(paths[2]))
})

test_that("a file that cannot be read is named, with the reason", {
  expect_refusal(colon_trial("no such file.csv"), "\"no such file.csv\" was not found")
  expect_refusal(colon_trial(tempdir()), "was not found")
  expect_refusal(colon_trial(saved(character())), "is empty")
  expect_refusal(colon_trial(saved(lines[1])), "no rows")
  expect_refusal(colon_trial(saved(as_lines(colon$trial, " "))), "has no commas")
  path <- withr::local_tempfile(fileext = ".rds")
  saveRDS(colon$trial, path, compress = FALSE)
  expect_refusal(colon_trial(path), "is not text")
  expect_refusal(colon_trial(withr::local_tempfile(lines = "a", fileext = ".xpt")), "not be read")
  file <- list(name = "\"a.xlsx\"", source = "trial")
  expect_refusal(with_library("not.a.package", file, stop()), "install.packages(\"not.a.package\")")
})
