# Works out a column that is given as an expression, and looks for the slips that R lets pass.

# Calls that leave the meaning of a column as it was.
number_conversions <- c("as.numeric", "as.double", "as.integer")
conversions <- c(
  number_conversions,
  c("as.logical", "as.character", "as.vector", "factor", "as.factor", "as_factor", "zap_labels"),
  c("as.Date", "as.POSIXct", "as.POSIXlt", "strptime", "dmy", "mdy", "ymd"),
  c("(", "I", "c", "unclass", "trimws", "toupper", "tolower")
)

# Evaluates a bare name, a string or an expression. Returns the `values`, the `name` to report them
# by, the `argument`, how to write them in `code`, and the name of the column that they are a copy
# of, if they are one (`origin`).
# `constant` says whether one value may stand for every patient.
find_column <- function(quosure, argument, reader, constant = FALSE) {
  expression <- rlang::quo_get_expr(quosure)
  is_name <- is.symbol(expression) || rlang::is_string(expression)
  name <- if (is.language(expression) || length(expression) == 1) {
    deparse_line(expression)
  } else {
    argument
  }
  column <- list(
    name = if (rlang::is_string(expression)) valid_text(expression) else name,
    argument = argument
  )
  is_recased <- is.symbol(expression) &&
    length(recased_names(column$name, names(reader$data), rlang::quo_get_env(quosure))) > 0
  if (is_name && column$name %in% names(reader$data) || is_recased) {
    return(named_column(column, reader))
  }
  evaluated_column(quosure, column, reader, constant, is_name)
}

evaluated_column <- function(quosure, column, reader, constant, is_name) {
  known <- names(reader$whole)
  used <- valid_text(all.vars(rlang::quo_squash(quosure)))
  repeated <- intersect(used, known[duplicated(known)])
  if (length(repeated) > 0) {
    return(named_column(replace(column, "name", repeated[1]), reader))
  }
  mask <- data_mask(quosure, reader)
  evaluate <- function(expression) {
    tryCatch(rlang::eval_tidy(expression, mask, rlang::quo_get_env(quosure)), error = identity)
  }
  values <- with_own_warnings(evaluate(quosure), in_code(column$name))
  if (is_name && (is.function(values) || inherits(values, "error"))) {
    return(no_such_column(column, reader))
  }
  if (inherits(values, "error")) {
    problem <- paste0("could not be worked out (", first_line(values), ")")
    return(column_problem(reader, column, problem, "Check its names against those of the data."))
  }
  if (names_a_column(values, known, constant)) {
    return(named_column(replace(column, "name", valid_text(values)), reader))
  }
  if (rlang::quo_is_symbol(quosure) && !is.null(values)) {
    add_check("from_workspace", "note", column = describe_column(column, reader))
  }
  expression <- rlang::quo_squash(quosure)
  inspect <- function(part) suppressWarnings(evaluate(part))
  column$code <- if (is_name) column$name else paste0("(", column$name, ")")
  column$origin <- origin_of(expression, inspect)
  column <- computed_column(values, column, reader, constant)
  if (!is.null(column) && check_conversion(expression, column, reader, inspect)) {
    check_comparisons(expression, column, reader, inspect)
    column
  }
}

# The columns by name, and under any other letter case in which the expression has them.
data_mask <- function(quosure, reader) {
  known <- names(reader$whole)
  mask <- stats::setNames(as.list(reader$whole), native_text(known))
  mask <- mask[nzchar(known) & !duplicated(known) & !known %in% c(".data", ".env")]
  used <- formula_variables(call("~", rlang::quo_squash(quosure)))
  for (name in recased_names(used, known, rlang::quo_get_env(quosure))) {
    place <- match_column(valid_text(name), known)
    note_recased(valid_text(name), known[place], reader)
    mask[[name]] <- reader$whole[[place]]
  }
  mask
}

# A string names a column, unless it is a date that stands for every patient.
names_a_column <- function(values, known, constant) {
  rlang::is_string(values) &&
    (valid_text(values) %in% known || !constant || !looks_like_date(valid_text(values)))
}

computed_column <- function(values, column, reader, constant) {
  total <- nrow(reader$whole)
  if (constant && length(values) == 1 && is_column(values)) {
    values <- rep(values, total)
  }
  if (NROW(values) != total) {
    problem <- paste("gives", count_of(NROW(values), "value"), "for", count_of(total, "row"))
    cure <- "Name a column, or give one value for each row."
    return(column_problem(reader, column, problem, cure))
  }
  column <- checked_column(c(column, list(values = values)), reader)
  if (!is.null(column)) replace(column, "values", list(take(values, reader$rows)))
}

is_conversion <- function(x) rlang::is_call(x, conversions) && length(x) > 1

# "CNSR" for `adtte$CNSR` or `as.logical(CNSR)`, and `NULL` for `1 - CNSR`.
origin_of <- function(x, evaluate) {
  if (is.symbol(x)) {
    deparse_line(x)
  } else if (is_conversion(x)) {
    origin_of(x[[2]], evaluate)
  } else if (rlang::is_call(x, "$")) {
    valid_text(as.character(x[[3]]))
  } else if (rlang::is_call(x, c("[[", "[", "get", "pull"))) {
    name <- if (!rlang::is_missing(x[[length(x)]])) evaluate(x[[length(x)]])
    if (rlang::is_string(name)) valid_text(name) else origin_of(x[[2]], evaluate)
  }
}

# The values of part of an expression for the rows that were kept, if it has one for each row.
part_values <- function(part, reader, evaluate) {
  values <- evaluate(part)
  if (is_column(values) && length(values) == nrow(reader$whole)) take(values, reader$rows)
}

# A conversion turns what it cannot read into `NA`, which would pass for "none".
check_conversion <- function(x, column, reader, evaluate) {
  before <- if (is_conversion(x)) part_values(x[[2]], reader, evaluate)
  if (is.null(before)) {
    return(TRUE)
  }
  if (is.factor(before) && rlang::is_call(x, number_conversions)) {
    problem <- "gives the positions of a factor's levels, and not their values"
    column_problem(reader, column, problem, "Give the column as it is.")
    return(FALSE)
  }
  lost <- is_blank(column$values) & !is_blank(unlabel(before))
  if (any(lost)) {
    problem <- paste0("could not convert ", enumerate_values(clean_text(before[lost]), 3))
    cure <- "Correct these values or the format, and use `NA` for any that are missing."
    column_problem(reader, column, problem, cure, lost)
  }
  !any(lost) && check_conversion(x[[2]], column, reader, evaluate)
}

# In `status == "dead"`, a "Dead" or a blank would count as alive.
check_comparisons <- function(x, column, reader, evaluate) {
  if (rlang::is_call(x, c("(", "!", "&", "|", "ifelse", "if_else", conversions))) {
    lapply(as.list(x)[-1], check_comparisons, column, reader, evaluate)
  }
  if (!rlang::is_call(x, c("==", "!=", "%in%"), n = 2)) {
    return()
  }
  sides <- if (is.character(x[[2]])) list(x[[3]], x[[2]]) else list(x[[2]], x[[3]])
  values <- part_values(sides[[1]], reader, evaluate)
  wanted <- evaluate(sides[[2]])
  if (!is_text(values) || !is.character(wanted) || length(wanted) == nrow(reader$whole)) {
    return()
  }
  text <- valid_text(as.character(unlabel(values)))
  wanted <- valid_text(wanted)
  near <- !text %in% wanted & by_distinct(text, fold_text) %in% fold_text(wanted)
  check_patients(
    reader,
    column,
    near,
    paste0(
      "misses ",
      enumerate_values(text[near], 3),
      ", which differs only in case, spaces or marks,"
    ),
    "Spell each value in one way, with `trimws()` or `tolower()` if need be."
  )
  blank <- is_blank(text) & !text %in% wanted & !is.na(column$values)
  if (length(unique(text[!is_blank(text)])) > 1) {
    patients <- patients_in(reader, which(blank))
    add_patient_check(
      "blank_not_matching",
      "note",
      patients,
      column = describe_column(column, reader)
    )
  }
}
