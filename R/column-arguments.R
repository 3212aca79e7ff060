# Arguments of a fit that have a number for each patient. They are given as columns are in
# `trial_data()`. A result keeps the expression, so that an update works it out for its own trial.

# `value` is what the user wrote, as a quosure, or what an earlier fit kept. Returns `NULL`, plain
# numbers, or a one-sided formula in the data's columns.
check_column_argument <- function(value, name, columns) {
  while (rlang::is_formula(value, lhs = FALSE)) {
    code <- rlang::f_rhs(value)
    # `do.call(quote = TRUE)` wraps each value in this.
    code <- if (rlang::is_call(code, "quote", n = 1)) code[[2]] else code
    home <- environment(value)
    if (rlang::is_formula(code, lhs = FALSE)) {
      value <- rlang::new_formula(NULL, rlang::f_rhs(code), environment(code) %||% home)
    } else if (uses_columns(code, columns, home)) {
      return(detach_formula(rlang::new_formula(NULL, code, home), columns))
    } else {
      wanted <- "a column of the trial's data, or numbers"
      value <- plain_argument(rlang::new_quosure(code, home), name, wanted)
    }
  }
  if (any(!is.na(arms_named(names(value))))) {
    cure <- "Give a number for each patient, as in `ifelse(arm == \"placebo\", 0.5, 1)`."
    add_problem(name, paste0(in_code(name), " is named by arm."), cure)
  } else if (rlang::is_string(value)) {
    rlang::new_formula(NULL, value, new.env(parent = baseenv()))
  } else if (is.null(value) || is.numeric(value) && !is.object(value) && length(value) > 0) {
    if (!is.null(value)) as.double(value)
  } else {
    bad_argument(name, value, "a column of the trial's data, or numbers")
  }
}

uses_columns <- function(code, columns, home) {
  used <- formula_variables(call("~", code))
  any(valid_text(used) %in% c(columns, ".data")) || length(recased_names(used, columns, home)) > 0
}

find_column_argument <- function(value, name, set) {
  # The values are for the rows that were kept, but messages give the rows' original numbers.
  kept <- replace(set, c("whole", "rows"), list(set$data, seq_along(set$rows)))
  quosure <- if (rlang::is_formula(value)) rlang::as_quosure(value) else rlang::quo(!!value)
  find_column(quosure, name, kept, constant = TRUE)
}

# The number of each trial patient. `holds` says which are valid, and `rule` says so in words.
read_column_argument <- function(value, name, trial, holds, rule) {
  column <- find_column_argument(value, name, trial)
  if (!is.null(column) && is.logical(column$values)) {
    column$values <- as.double(column$values)
  }
  values <- if (!is.null(column)) read_numbers(column, trial)
  if (!is.null(values)) {
    check_patients(trial, column, is.na(values), "is missing", paste("Fill it in.", rule))
    check_patients(trial, column, !holds(values), "is out of range", rule)
  }
  values
}

describe_column_argument <- function(value) {
  if (rlang::is_formula(value)) {
    in_code(if (is.character(value[[2]])) value[[2]] else deparse_line(value[[2]]))
  } else if (length(value) == 1) {
    format(value)
  } else {
    "the values given"
  }
}
