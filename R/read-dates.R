# Reads calendar dates, as days since 1970. Text is read only where it has one meaning.

# Each pattern's groups hold the parts in the order given.
date_forms <- list(
  list(
    pattern = "^([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})",
    parts = c("year", "month", "day")
  ),
  list(pattern = "^((?:19|20)[0-9]{2})([01][0-9])([0-3][0-9])", parts = c("year", "month", "day")),
  list(
    pattern = "^([0-9]{1,2})[-/. ]*([a-z]{3,9})[-/., ]*([0-9]{4})",
    parts = c("day", "month", "year")
  ),
  list(pattern = "^([a-z]{3,9})[. ]+([0-9]{1,2}),? +([0-9]{4})", parts = c("month", "day", "year"))
)
numbered_date <- "^([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]([0-9]{4})"
numbered_forms <- list(
  day = list(pattern = numbered_date, parts = c("day", "month", "year")),
  month = list(pattern = numbered_date, parts = c("month", "day", "year"))
)
time_of_day <- "(?:[t :] *[0-9]{1,2}:[0-9]{2}[0-9:.]* *(?:z|utc|am|pm|[+-][0-9:]+)?)?$"
day_or_month_first <- "^[0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]{2,4}"
partial_date <- paste(
  "^[0-9]{4}-([0-9]{2}|-|--[0-9]{2}|.*(un|uk|nk|xx).*)$",
  "^[0-9]{4}-[0-9]{2}-(00|-*)$",
  "^(un|uk|nk|xx|--)?[-/ ]?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-/ ]?[0-9]{4}$",
  "^(un|uk|nk|xx|--)[-/ ]?(unk?|xxx?|---?)[-/ ]?[0-9]{4}$",
  "^[0-9]{1,2}/[0-9]{4}$",
  sep = "|"
)

# Outside these years a date is a code for missing, or was converted in the wrong format.
plausible_days <- as.double(as.Date(c("1900-01-02", "2199-12-31")))

# `first` is "day" or "month", if it is known which comes first in a date such as 03/04/2021.
parse_dates <- function(text, first = NULL) {
  text <- tolower(text)
  days <- rep(NA_real_, length(text))
  for (form in c(date_forms, numbered_forms[first])) {
    pattern <- paste0(form$pattern, time_of_day)
    hit <- which(grepl(pattern, text, perl = TRUE))
    part <- function(name) {
      sub(pattern, paste0("\\", match(name, form$parts)), text[hit], perl = TRUE)
    }
    month <- sub("^sept$", "sep", part("month"))
    named <- (match(month, tolower(c(month.abb, month.name))) - 1) %% 12 + 1
    iso <- paste(part("year"), ifelse(is.na(named), month, named), part("day"), sep = "-")
    days[hit] <- as.double(as.Date(iso, format = "%Y-%m-%d"))
  }
  days
}

# True of ambiguous and partial dates too.
looks_like_date <- function(text) {
  grepl(paste0(day_or_month_first, "|", partial_date), tolower(text)) |
    !is.na(parse_dates(text)) & !looks_like_number(text)
}

holds_dates <- function(x) {
  inherits(x, c("Date", "POSIXt")) ||
    is_text(x) && any(looks_like_date(clean_text(utils::head(unique(x), 100))))
}

# A time of day gives the date that it shows in its own zone. Dates that R turned into times are
# midnights in UTC, and would show as the day before in the Americas.
calendar_days <- function(x) {
  if (inherits(x, "Date")) {
    return(floor(as.double(unclass(x))))
  }
  seconds <- as.double(as.POSIXct(x))
  # One value in a named zone, such as a cutoff, may fall on midnight in UTC by chance.
  by_chance <- any(nzchar(attr(x, "tzone"))) && length(unique(seconds[!is.na(seconds)])) == 1
  if (all(seconds / 86400 == floor(seconds / 86400), na.rm = TRUE) && !by_chance) {
    return(seconds / 86400)
  }
  shown <- as.double(as.Date(as.POSIXlt(x)))
  ifelse(is.na(shown), seconds / 86400, shown)
}

# The attribute `unread` lists the patients whose date has been refused.
read_dates <- function(column, reader) {
  x <- unlabel(column$values)
  days <- if (inherits(x, c("Date", "POSIXt"))) calendar_days(x) else text_dates(x, column, reader)
  if (is.null(days)) {
    return(NULL)
  }
  odd <- days < plausible_days[1] | days > plausible_days[2]
  check_patients(
    reader,
    column,
    odd,
    "is not a date between 1900 and 2199",
    "Check the format that it was converted with. If it is a code for missing, use `NA`."
  )
  structure(replace(days, which(odd), NA), unread = which(odd))
}

text_dates <- function(x, column, reader) {
  text <- clean_text(x)
  first <- if (any(grepl(numbered_date, text))) settle_order(text, reader)
  if (length(first) == 2) {
    problem <- paste("has both day-first and month-first dates, such as", enumerate_values(first))
    return(column_problem(reader, column, problem, "Write them all in one order."))
  }
  days <- by_distinct(text, function(distinct) parse_dates(distinct, names(first)))
  unread <- !is.na(text) & is.na(days)
  if (!any(unread)) {
    if (length(first) == 1) {
      add_check("date_order", "note", first = names(first), source = reader$source)
    }
    return(days)
  }
  fault <- date_fault(text[unread], inherits(x, "difftime"), length(first) == 1)
  problem <- paste0(fault[["problem"]], ", such as ", enumerate_values(text[unread], 3), ",")
  column_problem(reader, column, problem, fault[["cure"]], unread)
}

# A date that can only be day-first, and one that can only be month-first, if there are any. They
# are named "day" and "month".
telling_dates <- function(text) {
  text <- grep(numbered_date, unique(text), value = TRUE)
  by_day <- !is.na(parse_dates(text, "day"))
  by_month <- !is.na(parse_dates(text, "month"))
  found <- c(day = text[by_day & !by_month][1], month = text[by_month & !by_day][1])
  found[!is.na(found)]
}

# A column's own dates settle its order. Failing that, those of the other columns do, if they agree.
settle_order <- function(text, reader) {
  own <- telling_dates(text)
  if (length(own) > 0) {
    return(own)
  }
  others <- lapply(Filter(is_text, reader$data), function(x) clean_text(unique(x)))
  shown <- telling_dates(as.character(unlist(others)))
  if (length(shown) == 1) shown
}

number_date_cure <- paste(
  "`ifelse()` turns dates into numbers: undo that with `as.Date(x, origin = \"1970-01-01\")`.",
  "Use `origin = \"1960-01-01\"` for SAS, or `origin = \"1899-12-30\"` for Excel."
)

date_fault <- function(text, is_duration, is_settled) {
  is_year <- grepl("^(19|20)[0-9]{2}$", text)
  if (any(grepl(day_or_month_first, text) & !(is_settled & grepl(numbered_date, text)))) {
    c(
      problem = "has dates that could be day-first or month-first",
      cure = paste(
        "Write the year in full and first, or convert them with the order spelt out, as in",
        "`as.Date(x, format = \"%d/%m/%Y\")`."
      )
    )
  } else if (is_duration || all(looks_like_number(text)) && !all(is_year)) {
    c(
      problem = "has numbers where dates are needed",
      cure = paste(
        "With `start`, every time is a date. Leave `start` out if these are lengths of time.",
        number_date_cure
      )
    )
  } else if (any(grepl(partial_date, tolower(text)) | is_year)) {
    c(problem = "has partial dates", cure = "Complete them by the rule in your analysis plan.")
  } else {
    c(
      problem = "has text that is not a date",
      cure = paste(
        "Write dates as 2021-03-04 or 04MAR2021,",
        "with the year in full, and leave a blank for none."
      )
    )
  }
}
