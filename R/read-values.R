# Turns a column, however a file reader left it, into plain text or numbers.

is_text <- function(x) is.character(x) || is.factor(x)

is_blank <- function(x) if (is_text(x)) is.na(clean_text(x)) else is.na(x)

is_column <- function(x) {
  inherits(x, "POSIXlt") ||
    is.atomic(x) && !is.null(x) && length(unclass(x)) == NROW(x) && !is.complex(x) && !is.raw(x)
}

value_labels <- function(x) attr(x, "labels", exact = TRUE)

# Drops haven's classes and labels. Values that SPSS declares missing become `NA`.
unlabel <- function(x) {
  # Without the methods of bit64, its numbers would be read as their bits.
  if (inherits(x, "integer64")) {
    if (!requireNamespace("bit64", quietly = TRUE)) {
      stop_unswitch("The data have a column of class integer64. Install bit64 to read it.")
    }
    return(suppressWarnings(as.double(x)))
  }
  if (is.factor(x) || inherits(x, c("Date", "POSIXt", "difftime"))) {
    return(x)
  }
  values <- as.vector(unclass(x))
  range <- attr(x, "na_range", exact = TRUE)
  codes <- attr(x, "na_values", exact = TRUE)
  if (!is.null(codes)) {
    values[values %in% codes] <- NA
  }
  if (!is.null(range)) {
    values[which(values >= range[1] & values <= range[2])] <- NA
  }
  values
}

# Whether two columns agree for each patient, or `NA` where either is blank.
agree <- function(x, y) {
  plain <- function(x) if (is_text(x)) by_distinct(clean_text(x), fold_case) else as.double(x)
  if (is_column(x) && is_column(y)) plain(unlabel(x)) == plain(unlabel(y)) else NA
}

# The label of each value of a labelled column, or `NULL` unless every value has one.
as_labels <- function(x) {
  labels <- value_labels(x)
  values <- unlabel(x)
  text <- names(labels)[match(values, labels, incomparables = NA)]
  if (length(labels) > 0 && !anyNA(text[!is_blank(values)])) text
}

# Refuses a code such as 999 whose label says that it stands for a missing value.
check_missing_codes <- function(column, reader, rows = seq_along(reader$rows)) {
  labels <- value_labels(column$values)
  if (length(labels) == 0) {
    return(TRUE)
  }
  pattern <- "missing|unknown|refused|^n/?a$|(not|n't) (know|record|avail|appl|done|assess|report)"
  codes <- labels[grepl(pattern, valid_text(as.character(names(labels))), ignore.case = TRUE)]
  found <- match(unlabel(column$values)[rows], codes, incomparables = NA)
  where <- !is.na(found)
  if (any(where)) {
    code <- codes[found[where][1]]
    problem <- paste0("has the code ", code, ", labelled ", in_quotes(names(code)), ",")
    column_problem(reader, column, problem, "It is not a measurement. Set it to `NA`.", rows[where])
  }
  !any(where)
}

looks_like_number <- function(text) {
  grepl("^[+-]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][+-]?[0-9]+)?$", text)
}

has_number_comma <- function(text) grepl("^[+-]?[0-9][0-9. ]*(,[0-9]+)+([.][0-9]+)?$", text)

number_cure <- function(text) {
  with_comma <- text[has_number_comma(text)]
  if (length(with_comma) > 0 && all(grepl("^[+-]?[0-9]{1,3}(,[0-9]{3})+([.]|$)", with_comma))) {
    "If the commas are thousands separators, take them out, as in `gsub(\",\", \"\", x)`."
  } else if (length(with_comma) > 0) {
    "It looks to have decimal commas. Read the file with `read.csv2()`, or with `dec = \",\"`."
  } else {
    "Correct these values, and use `NA` for any that are missing."
  }
}

read_numbers <- function(column, reader) {
  x <- unlabel(column$values)
  if (!check_missing_codes(column, reader)) {
    return(NULL)
  }
  if (is_text(x)) {
    text <- clean_text(x)
    unreadable <- !is.na(text) & !by_distinct(text, looks_like_number)
    if (any(unreadable)) {
      problem <- paste0(
        "has text that is not a number, such as ",
        enumerate_values(text[unreadable], 3),
        ","
      )
      return(column_problem(reader, column, problem, number_cure(text[unreadable]), unreadable))
    }
    return(as.double(text))
  }
  if (!is.numeric(x) && !all(is.na(x))) {
    return(column_problem(
      reader,
      column,
      paste("holds", class(x)[1], "values"),
      "It must hold numbers."
    ))
  }
  replace(as.double(x), is.na(x), NA)
}

as_id <- function(values) {
  id <- unlabel(values)
  if (inherits(values, "integer64")) {
    as.character(values)
  } else if (is.numeric(id)) {
    replace(sprintf(c("%.15g", "%.17g")[1 + (abs(id) >= 1e15 & !is.na(id))], id), is.na(id), NA)
  } else {
    clean_text(id)
  }
}
