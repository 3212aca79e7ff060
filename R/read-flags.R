# Reads yes-or-no columns, and censoring codes.

yes_spellings <- c("1", "y", "yes", "t", "true")
no_spellings <- c("0", "n", "no", "f", "false")

censoring_pattern <- "cnsr|(?<!un|not|not.|li)cens(?!us)"
death_pattern <- "death|dead|died|deceased|dth|event"
alive_pattern <- "alive|living|survived|survivor"
denial_pattern <- "^(no|non|not|never|did not|without)([^a-z]|$)"

mentions <- function(text, pattern) {
  grepl(pattern, valid_text(as.character(text)), ignore.case = TRUE, perl = TRUE)
}

# Labels that say yes and no outrank their codes, since 1 is "No" in some files.
flag_text <- function(x) {
  labels <- clean_text(as_labels(x))
  is_worded <- length(labels) > 0 &&
    all(tolower(unique(labels)) %in% c(yes_spellings[-1], no_spellings[-1], NA))
  if (is_worded) labels else clean_text(unlabel(x))
}

label_of_one <- function(column) {
  labels <- value_labels(column$values)
  label <- clean_text(names(labels)[unclass(labels) %in% 1])
  label[!tolower(label) %in% c(yes_spellings, no_spellings, NA)]
}

# Returns `TRUE` or `FALSE` for each patient, and `NA` where a problem has been recorded.
read_flag <- function(column, reader) {
  given <- flag_text(column$values)
  text <- by_distinct(given, function(text) tolower(sub("^([01])[.,]0+$", "\\1", text)))
  unreadable <- !text %in% c(yes_spellings, no_spellings, NA)
  if (any(unreadable)) {
    return(unreadable_flag(column, reader, given, unreadable))
  }
  one <- label_of_one(column)
  if (
    column$argument != "censored" && any(mentions(one, denial_pattern) & !mentions(one, "cens"))
  ) {
    problem <- paste0("has 1 labelled ", in_quotes(one[1]), ", which would invert the result")
    cure <- paste0("Write ", comparison(column, 0), ".")
    return(column_problem(reader, column, problem, cure))
  }
  flag <- replace(text %in% yes_spellings, is.na(text), NA)
  # CDISC writes a flag as Y or blank. A column with no Y at all is read from a file as all `NA`.
  is_cdisc <- all(text %in% c("y", "yes", NA)) &&
    (is_text(column$values) &&
      any(flag, na.rm = TRUE) ||
      all(is.na(flag)) && !column$argument %in% c("event", "censored"))
  # Where blanks mean no, an `NA` beside them has come from elsewhere, such as a join.
  absent <- is.na(unlabel(column$values))
  if (is_cdisc && any(absent) && any(is.na(flag) & !absent)) {
    return(column_problem(
      reader,
      column,
      "is neither Y nor blank, but `NA`,",
      fill_in_cure,
      absent
    ))
  }
  if (is_cdisc && anyNA(flag)) {
    add_check("blank_as_no", "note", column = describe_column(column, reader))
    return(!is.na(flag))
  }
  check_patients(reader, column, is.na(flag), "is missing", fill_in_cure)
  flag
}

comparison <- function(column, value, argument = column$argument) {
  paste0("`", argument, " = ", column$code, " == ", value, "`")
}

unreadable_flag <- function(column, reader, text, where) {
  read <- tolower(text[!where])
  # Among plain yeses and noes, anything else is more likely "unknown" than a second way to say no.
  if (any(read %in% yes_spellings) && any(read %in% no_spellings)) {
    yes <- text[!where][match(TRUE, read %in% yes_spellings)]
    problem <- paste0("is neither yes nor no, but ", enumerate_values(text[where], 3), ",")
    written <- comparison(column, if (is_text(column$values)) in_quotes(yes) else yes)
    cure <- paste0("Correct these values. Only if they all mean no, write ", written, ".")
    return(column_problem(reader, column, problem, cure, where))
  }
  found <- sort(unique(text), method = "radix")
  labels <- clean_text(as_labels(column$values)[match(found, text)] %||% found)
  pattern <- switch(
    column$argument,
    event = death_pattern,
    censored = paste(censoring_pattern, alive_pattern, sep = "|"),
    progressed = "progress|relapse|recur|^pd$|event",
    "switch|cross"
  )
  means_yes <- mentions(labels, paste0(pattern, "|^(y|yes|ja|oui|si|true)$")) &
    !mentions(labels, denial_pattern)
  example <- c(found[means_yes], found[tolower(found) %in% yes_spellings[-1]], rev(found))[1]
  written <- if (is_text(column$values)) in_quotes(example) else example
  cure <- paste0("Say which value means yes, as in ", comparison(column, written), ".")
  problem <- paste0("has the values ", enumerate_values(found), ", and is not plainly yes or no")
  column_problem(reader, column, problem, cure, where)
}

# What a column's value labels, name or label from SAS say that a 1 in it means: "censored",
# "alive" or "death", or `NA` if they do not say.
meaning_of_one <- function(column) {
  meaning <- function(text) {
    if (length(text) == 0) {
      return(character())
    }
    said <- c(
      censored = any(mentions(text, censoring_pattern)),
      alive = any(mentions(text, alive_pattern)),
      death = any(mentions(text, death_pattern) & !mentions(text, denial_pattern))
    )
    names(which(said))
  }
  # A label such as "1 = dead, 0 = censored" has both words, and settles nothing.
  sole <- function(said) if (!"death" %in% said || length(said) == 1) said
  named <- meaning(column$origin)
  c(
    sole(meaning(label_of_one(column))),
    intersect(named, "censored"),
    sole(named),
    if (!is.null(column$origin)) sole(meaning(attr(column$values, "label", exact = TRUE))),
    NA
  )[1]
}

# Reads a flag for something that happened, and refuses one that looks to mean the opposite.
read_occurrence <- function(column, reader) {
  is_event <- column$argument == "event"
  meaning <- meaning_of_one(column)
  if (!meaning %in% c("censored", if (is_event) "alive")) {
    return(read_flag(column, reader))
  }
  instead <- if (is_event) paste0("`censored = ", column$code, "`") else comparison(column, 0)
  column_problem(
    reader,
    column,
    paste0(
      if (meaning == "alive") "looks to flag the living" else "looks to be a censoring code",
      ", which would invert the result"
    ),
    paste0(
      "Write ",
      instead,
      ". Only if 1 does mean ",
      if (is_event) "a death" else "a progression",
      ", write ",
      comparison(column, 1),
      "."
    )
  )
}

# CDISC's codes: 0 is an event, and each positive number a reason for censoring.
read_censored <- function(column, reader) {
  if (meaning_of_one(column) %in% "death") {
    return(column_problem(
      reader,
      column,
      "looks to flag deaths, which would invert the result",
      paste0(
        "Give it as `event`. Only if 0 does mean a death, write ",
        comparison(column, 0, "event"),
        "."
      )
    ))
  }
  words <- tolower(unique(flag_text(column$values)))
  if (any(words %in% c(yes_spellings[-1], no_spellings[-1]))) {
    flag <- read_flag(column, reader)
    return(if (!is.null(flag)) !flag)
  }
  # A label such as "Unknown" is here a reason for censoring.
  code <- read_numbers(replace(column, "values", list(unlabel(column$values))), reader)
  if (is.null(code)) {
    return(NULL)
  }
  check_patients(reader, column, is.na(code), "is missing", fill_in_cure)
  check_patients(
    reader,
    column,
    code < 0 | code != round(code) | is.infinite(code),
    "is not a censoring code",
    "Use 0 for a death, and a positive whole number for a censored time."
  )
  code == 0
}
