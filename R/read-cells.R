# Makes a table of a file's cells: finds its header, and says which columns are numbers.

# `file` has the file's `path`, its `name` in quotes, and the `source` that it is for.
refuse_file <- function(file, problem, cure) {
  problem <- paste0("The file ", file$name, " ", problem, ".")
  together(add_problem("data", problem, cure, source = file$source))
}

deepest_header <- 100

# The first row with the most different words. A title has few, and a patient has numbers.
find_header <- function(cells, file) {
  rows <- lapply(seq_len(min(nrow(cells), deepest_header)), function(row) {
    text <- clean_text(vapply(cells, `[`, "", row))
    text[!is.na(text)]
  })
  words <- vapply(rows, function(text) length(unique(grep("^[^0-9+-]", text, value = TRUE))), 0)
  if (!any(words > 0)) {
    refuse_file(file, "has no header", "Put the names of the columns above the rows.")
  }
  header <- which.max(words)
  above <- Filter(length, rows[seq_len(header - 1)])
  if (length(above) > 0) {
    add_check("file_title", "note", file = file$name, header = header, value = length(above))
  }
  header
}

# Text that is all numbers, all logical or all ISO dates is converted. Columns with neither a name
# nor a value are left out. `mark` is "." where a point must be taken to mark decimals.
type_columns <- function(columns, file, mark = NULL) {
  names(columns) <- replace(clean_text(names(columns)), is.na(clean_text(names(columns))), "")
  is_empty <- function(x) all(is_blank(x))
  unnamed <- which(names(columns) == "")
  columns[unnamed[vapply(columns[unnamed], is_empty, TRUE)]] <- NULL

  text <- lapply(columns, function(x) if (is.character(x)) clean_text(x))
  marks <- lapply(text, function(x) possible_marks(unique(x[!is.na(x)])))
  shown <- unique(unlist(marks[lengths(marks) == 1]))
  convert <- function(x, text, own, name) {
    if (is.null(text)) {
      return(x)
    }
    if (length(own) == 2 && any(grepl("[.,]", text))) {
      own <- settle_mark(text, shown, mark, name, file)
    }
    (if (length(own) > 0) as_numbers(text, own[1]) else as_plain_type(text)) %||% x
  }
  as_data_frame(Map(convert, columns, text, marks, names(columns)))
}

# The decimal marks with which every value is a number. The other may then group the thousands.
possible_marks <- function(values) {
  fits <- function(mark, other) {
    grouped <- paste0("[1-9][0-9]{0,2}([", other, "\\h][0-9]{3})+")
    digits <- paste0("(([0-9]+|", grouped, ")([", mark, "][0-9]*)?|[", mark, "][0-9]+)")
    all(grepl(paste0("^[+-]?", digits, "([eE][+-]?[0-9]+)?$"), values, perl = TRUE))
  }
  if (length(values) > 0) c(".", ",")[c(fits(".", ","), fits(",", "."))]
}

# For a column such as 968 and 1.521. `shown` has the marks of the columns that leave no doubt.
# Without them, one with commas stays text, which is refused when it is used.
settle_mark <- function(text, shown, mark, name, file) {
  dotted <- grep(".", text, fixed = TRUE, value = TRUE)
  if (length(dotted) > 0 && !is.null(mark)) {
    mark
  } else if (length(shown) == 1) {
    shown
  } else if (length(dotted) > 0) {
    refuse_file(
      file,
      paste0(
        "has numbers in ",
        in_code(name),
        ", such as ",
        enumerate_values(dotted, 3),
        ", whose point could mark decimals or thousands"
      ),
      "Save it with no thousands separators, or read it yourself and give the data frame."
    )
  }
}

# `NULL` for codes that would change as numbers: 007, more than 15 digits, or both 1.1 and 1.10.
as_numbers <- function(text, mark) {
  plain <- by_distinct(text, function(x) {
    chartr(mark, ".", gsub(paste0("[^0-9eE+", mark, "-]"), "", x))
  })
  numbers <- as.double(plain)
  is_code <- any(grepl("^(0[0-9]+|[0-9]{16,})$", text)) ||
    mark == "." && identical(plain, text) && anyDuplicated(as.double(unique(text))) > 0
  if (!is_code) numbers
}

as_plain_type <- function(text) {
  values <- unique(text[!is.na(text)])
  if (length(values) == 0) {
    NULL
  } else if (all(toupper(values) %in% c("TRUE", "FALSE"))) {
    toupper(text) == "TRUE"
  } else if (all(grepl("^[0-9]{4}-[0-9]{2}-[0-9]{2}$", values)) && !anyNA(parse_dates(values))) {
    .Date(by_distinct(text, parse_dates))
  }
}
