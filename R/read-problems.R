# Reports what is wrong with a column, by column and patient.

describe_column <- function(column, reader) {
  role <- if (!identical(column$name, column$argument)) {
    paste0(" (given as ", in_code(column$argument), ")")
  }
  paste0("In the ", reader$source, " data, ", in_code(column$name), role)
}

# `problem` goes on from the column's name. `where` marks the patients concerned, if only some are.
column_problem <- function(reader, column, problem, cure, where = NULL) {
  describe <- function(name) {
    patients <- if (!is.null(where)) paste(" for", name(patients_in(reader, where)))
    paste0(describe_column(column, reader), " ", problem, patients, ".")
  }
  add_problem(
    column$name,
    describe(name_patients),
    cure,
    rows = if (is.null(where)) integer() else unique(reader$rows[where]),
    source = reader$source,
    anonymous = describe(count_patients)
  )
}

# Records the problem if `where` is true for anyone.
check_patients <- function(reader, column, where, problem, cure) {
  where <- which(where)
  if (length(where) > 0) column_problem(reader, column, problem, cure, where)
}

fill_in_cure <- "Fill it in, or leave these patients out yourself."

# R's warnings become ours, and are kept with the result.
with_own_warnings <- function(code, what) {
  withCallingHandlers(code, warning = function(warning) {
    add_check("r_warning", "warning", what = what, said = first_line(warning))
    invokeRestart("muffleWarning")
  })
}
