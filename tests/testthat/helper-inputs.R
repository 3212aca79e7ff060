# The colon data with some columns replaced, as in `trial_with(died = died == 1)`.
with_columns <- function(data, ...) {
  changes <- lapply(rlang::enquos(...), rlang::eval_tidy, data)
  for (name in names(changes)) {
    data[[name]] <- changes[[name]]
  }
  data
}

trial_with <- function(...) with_columns(colon$trial, ...)

external_with <- function(...) with_columns(colon$external, ...)

# ATSE reads every kind of column, from both cohorts, so its result shows any misreading.
expect_clean_result <- function(trial = colon_trial(), external = colon_external(), ...) {
  fit <- colon_atse(trial, external, ...)
  expect_close(coef(fit), coef(colon_atse()))
  invisible(fit)
}

expect_doubt <- function(code, text) {
  testthat::expect_warning(code, text, fixed = TRUE, class = "unswitch_warning")
}

# The same patients with dates in place of times, each passed through `write`.
as_dated <- function(data, write = identity) {
  start <- as.Date("2010-01-01") + (data$id * 7) %% 700
  for (name in intersect(c("time", "progression", "cutoff"), names(data))) {
    data[[name]] <- write(start + data[[name]] - 1)
  }
  data$start <- write(start)
  data
}

# Writes dates by a pattern, with English months in any locale, and a blank for none.
date_writer <- function(pattern) {
  function(x) ifelse(is.na(x), "", withr::with_locale(c(LC_TIME = "C"), format(x, pattern)))
}

in_unit <- function(data, convert) {
  times <- intersect(c("time", "progression", "cutoff"), names(data))
  data[times] <- lapply(data[times], convert)
  data
}

# Rows of the colon trial that the model of switching takes.
switchers <- which(colon$trial$switched == 1)
non_switchers <- with(colon$trial, which(arm == "Obs" & switched == 0 & progression < time))

# The check `id` warned, and its message has each of `...`.
expect_warned <- function(code, id, ...) {
  raised <- testthat::capture_warnings(x <- code)
  said <- x$checks$message[x$checks$id == id & x$checks$severity == "warning"]
  testthat::expect_true(length(said) > 0 && all(said %in% raised), label = paste(id, "warned"))
  for (text in c(...)) {
    testthat::expect_match(said, text, fixed = TRUE, all = FALSE)
  }
  invisible(x)
}

# The check `id` gave a note, which has each of `...`.
expect_noted <- function(x, id, ...) {
  said <- x$checks$message[x$checks$id == id & x$checks$severity == "note"]
  testthat::expect_true(length(said) > 0, label = paste(id, "gave a note"))
  for (text in c(...)) {
    testthat::expect_match(said, text, fixed = TRUE, all = FALSE)
  }
  invisible(x)
}

# For checks that only record a decision, and so have no row when there was none.
expect_no_decision <- function(x, ...) {
  testthat::expect_true(all(c(...) %in% names(check_wording)))
  testthat::expect_identical(intersect(x$checks$id, c(...)), character())
}

# The lines of a delimited file, with a blank for each missing value.
as_lines <- function(data, sep = ",", cell = identity) {
  cells <- lapply(data, function(x) cell(ifelse(is.na(x), "", as.character(x))))
  c(paste(names(data), collapse = sep), do.call(paste, c(unname(cells), sep = sep)))
}

saved <- function(lines, encoding = "UTF-8", mark = FALSE, end = "\n", frame = parent.frame()) {
  path <- withr::local_tempfile(fileext = ".csv", .local_envir = frame)
  text <- paste0(if (mark) "\ufeff", paste0(lines, end, collapse = ""))
  writeBin(iconv(enc2utf8(text), "UTF-8", encoding, toRaw = TRUE)[[1]], path)
  path
}

# As `expect_warned()`, but it gives the check's rows.
expect_warns <- function(code, id) {
  rows <- check_row(expect_warned(code, id), id)
  invisible(rows[rows$severity == "warning", ])
}
