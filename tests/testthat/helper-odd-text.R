# Fuzzes the readers of dates, numbers and flags. A case writes known values as text, and may then
# garble one. The others must be read as they were written, or the column refused.

stray_text <- c(
  strsplit("0123456789+-.,/:eETzx %'\"\\{}$\t\n", "")[[1]],
  c("\u00a0", "\u2212", "\uff11", "\u0663", "\ufeff", "\u0130", "\xe9", "\xff", "\001"),
  c("NA", "NaN", "Inf", "1e999", "0x1A", "UNK", "sept", "am", "99999999999", strrep("9", 400))
)

garbled <- function(text) {
  pieces <- strsplit(text, "")[[1]]
  for (k in seq_len(one_of(1, 1, 2, 5))) {
    at <- sample.int(length(pieces) + 1, 1)
    stray <- sample(stray_text, 1)
    pieces <- switch(
      sample.int(4, 1),
      pieces[-at],
      append(pieces, stray, at - 1),
      replace(pieces, at, stray),
      utils::head(pieces, at)
    )
  }
  # `paste()` would turn a stray byte into four letters.
  rawToChar(c(raw(), unlist(lapply(pieces, charToRaw))))
}

# Each gives `text`, and the `truth` that it stands for.
written_values <- list(
  dates = function(count) {
    # The first can be read in only one order, and so settles the rest.
    truth <- c(18647, sample(-20000:40000, count - 1))
    form <- one_of(
      "%Y-%m-%d",
      "%Y/%m/%d",
      "%Y%m%d",
      "%d/%m/%Y",
      "%m/%d/%Y",
      "%d.%m.%Y",
      "%d@%Y",
      "%d-@-%Y",
      "@ %d, %Y"
    )
    dates <- as.POSIXlt(.Date(truth))
    months <- one_of(month.abb, toupper(month.abb), month.name)[dates$mon + 1]
    text <- mapply(sub, "@", months, format(dates, form), fixed = TRUE, USE.NAMES = FALSE)
    list(text = paste0(text, one_of("", "", "T23:59:59", " 00:00", ":10:30:00")), truth = truth)
  },
  numbers = function(count) {
    # Sixteenths are exact in four decimals.
    truth <- sample(-1e6:1e6, count) / 16
    list(text = sprintf(one_of("%.4f", "%+.4f", "%.12e", "%.12G", "%014.4f"), truth), truth = truth)
  },
  flags = function(count) {
    truth <- c(TRUE, FALSE, stats::runif(count - 2) < 0.5)
    words <- one_of(
      c("0", "1"),
      c("0.0", "1.0"),
      c("N", "Y"),
      c("no", "Yes"),
      c("F", "T"),
      c("FALSE", "true")
    )
    list(text = words[truth + 1], truth = truth)
  }
)

reader_case <- function(number, seed = 1) {
  local_case_seed(number, seed)
  method <- names(written_values)[1 + number %% length(written_values)]
  case <- written_values[[method]](6)
  case$text <- paste0(one_of("", "", " ", "\u00a0"), case$text, one_of("", "", " ", "\t"))
  changed <- if (stats::runif(1) < 0.85) sample(3:6, 1) else integer()
  case$text[changed] <- vapply(case$text[changed], garbled, "")
  list(
    method = method,
    values = one_of(identity, identity, I, function(x) factor(x, unique(x)))(case$text),
    text = case$text,
    truth = case$truth,
    changed = changed
  )
}

# `NULL` if the column is refused.
read_case <- function(case) {
  column <- list(name = "x", argument = "switched", code = "x", values = case$values)
  reader <- list(data = list(x = case$values), rows = seq_along(case$values), source = "trial")
  read <- list(dates = read_dates, numbers = read_numbers, flags = read_flag)[[case$method]]
  if (NROW(problems_of(values <- read(column, reader))) == 0) values
}

# Whether garbled text can mean `value`, by rules that share nothing with the readers'.
can_mean <- list(
  dates = function(text, value) {
    date <- as.POSIXlt(.Date(value))
    month <- paste0(date$mon + 1, "|", month.abb[date$mon + 1])
    parts <- c(date$year + 1900, month, date$mday)
    all(vapply(parts, grepl, TRUE, text, ignore.case = TRUE))
  },
  numbers = function(text, value) identical(as.double(text), value),
  flags = function(text, value) grepl(if (value) "^[1yt]" else "^[0nf]", text, ignore.case = TRUE)
)

check_reading <- function(values, case) {
  kept <- setdiff(seq_along(case$truth), case$changed)
  stopifnot(
    "a value is NaN" = !any(is.nan(values)),
    "a value is misread" = length(values) == length(case$truth) &&
      isTRUE(all(values[kept] == case$truth[kept]))
  )
  for (k in case$changed) {
    text <- clean_text(case$text[k])
    stopifnot(
      "text is read as missing" = is.na(text) || !is.na(values[k]),
      "garbled text is misread" = is.na(text) || can_mean[[case$method]](text, values[[k]])
    )
  }
}

reader_outcome <- function(case, run = read_case) {
  outcome_of(run(case), function(values) check_reading(values, case), length(case$changed) > 0)
}
