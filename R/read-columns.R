# Opens a data set, and finds the columns that a user names.
#
# A reader holds one data set while it is read: `data`, the original numbers of its `rows`, any
# `id`, and its `source` ("trial", "external" or "visit").

new_reader <- function(data, source) {
  data <- if (!missing(data)) data
  hint <- NULL
  if (is.character(data) && length(data) == 1 && !is.na(data)) {
    data <- read_file(data, source)
    hint <- attr(data, "hint")
  }
  together(check_data_frame(data, source))
  data <- plain_data_frame(data)
  rows <- seq_len(nrow(data))
  empty <- empty_rows(data)
  if (length(empty) == length(rows)) {
    problem <- paste("The", source, "data have no rows with anything in them.")
    together(add_problem("data", problem, "Check how they were read and filtered."))
  }
  if (length(empty) > 0) {
    add_check("empty_rows", "note", rows = empty, source = source, value = length(empty))
    rows <- rows[-empty]
  }
  kept <- if (length(empty) > 0) take_rows(data, rows) else data
  list(data = kept, whole = data, rows = rows, id = NULL, source = source, hint = hint)
}

check_data_frame <- function(data, source) {
  if (!is.data.frame(data)) {
    bad_argument("data", data, "a data frame, or the path of a file")
  } else if (nrow(data) > limits$rows) {
    size <- count_of(nrow(data), "row")
    add_problem(
      "data",
      paste0("`data` has ", size, ", and the limit is ", whole(limits$rows), "."),
      if (source == "visit") {
        "Keep the measurements that your models use."
      } else {
        "Check that it has one row for each patient."
      }
    )
  }
}

# A byte-order mark that a file reader left on the first name is no part of that name.
plain_data_frame <- function(data) {
  columns <- lapply(seq_along(data), function(j) .subset2(data, j))
  given <- valid_text(names(data) %||% rep("", length(columns)))
  names(columns) <- sub("^\ufeff", "", replace(given, is.na(given), ""))
  as_data_frame(columns, nrow(data))
}

empty_rows <- function(data) {
  empty <- seq_len(nrow(data))
  for (x in data) {
    if (length(empty) == 0) {
      break
    }
    if (is_column(x)) empty <- empty[is_blank(x[empty])]
  }
  empty
}

named_column <- function(column, reader) {
  place <- match_column(column$name, names(reader$data))
  if (length(place) == 0) {
    return(no_such_column(column, reader))
  }
  if (length(place) > 1) {
    return(column_problem(
      reader,
      column,
      paste("is the name of", length(place), "columns"),
      "Rename all but one."
    ))
  }
  column$name <- note_recased(column$name, names(reader$data)[place], reader)
  found <- list(values = reader$data[[place]], code = as_code(column$name), origin = column$name)
  checked_column(c(column, found), reader)
}

# Returns the `actual` name of the column that was `written`.
note_recased <- function(written, actual, reader) {
  if (written != actual) {
    add_check("column_case", "note", written = written, actual = actual, source = reader$source)
  }
  actual
}

# The numbers inside these are not what they print as. lubridate's durations, for one, are seconds.
disguised_classes <- c("Duration", "Period", "Interval", "units", "chron", "times", "yearmon")

checked_column <- function(column, reader) {
  if (any(class(column$values) %in% disguised_classes)) {
    problem <- paste0("is of class ", class(column$values)[1], ", which is not understood")
    return(column_problem(reader, column, problem, "Convert it to numbers, `difftime` or `Date`."))
  }
  takes_surv <- column$argument == "time" && reader$source != "visit"
  if (is_column(column$values) || takes_surv && inherits(column$values, "Surv")) {
    return(column)
  }
  problem <- paste0("is of class ", class(column$values)[1], ", and not a plain column")
  column_problem(reader, column, problem, "Give one number, date or label for each patient.")
}

no_such_column <- function(column, reader) {
  # When a header has fewer fields than the rows, `read.csv()` adds a column of row names.
  header <- setdiff(names(reader$data), "row.names")
  cure <- if (any(grepl("^sep[=.].?$", header))) {
    "The file begins with a line that names its separator. Skip it, with `skip = 1`."
  } else if (length(header) == 1 && grepl("[;,.|\t].*[;,.|\t]", header)) {
    paste(
      "The file was probably read with the wrong separator.",
      "`read.csv()` reads commas, `read.csv2()` semicolons, and `read.delim()` tabs."
    )
  }
  if (!is.null(cure)) {
    problem <- paste0("The header of the ", reader$source, " data is ", in_code(header[1]), ".")
    return(add_problem("data", problem, cure, source = reader$source))
  }
  cure <- paste0(suggest_column(column$name, names(reader$data)), reader$hint)
  column_problem(reader, column, "is not a column of the data", cure)
}

suggest_column <- function(name, columns) {
  if (length(columns) == 0) {
    return("Check its spelling, and that the trial or its visits have it.")
  }
  fold <- function(x) tolower(gsub("[^[:alnum:]]", "", x))
  marks <- c("X.U.FEFF.", "X...", "\u00ef..", "\u00ef\u00bb\u00bf")
  marked <- columns %in% paste0(marks, name)
  if (any(marked)) {
    return(paste0(
      "The file begins with a byte-order mark, which became part of the name ",
      in_code(columns[marked][1]),
      ". Read it with `fileEncoding = \"UTF-8-BOM\"`."
    ))
  }
  near <- columns[fold(columns) == fold(name)]
  if (length(near) > 0) {
    return(paste0("Did you mean ", in_code(near[1]), "? Spaces and marks count."))
  }
  unnamed <- grepl("^(X([.][0-9]+)?|V[0-9]+|[.]{3}[0-9]+|)$", columns)
  paste0(
    "The columns are ",
    enumerate(in_code(columns), most = 15),
    ".",
    if (mean(unnamed) >= 0.5 || length(columns) == 1) {
      " If the file has a title above its header, skip that line when you read it."
    },
    encoding_hint(columns)
  )
}
