# Matches the names that a user writes with those of the data, and of the workspace.

# The places of `name` among `columns`. Failing any, that of the one column that differs from it
# only in letter case, or in spaces at its ends.
match_column <- function(name, columns) {
  place <- which(columns == name)
  if (length(place) > 0) {
    return(place)
  }
  fold <- function(x) fold_case(trimws(x, whitespace = "[\\h\\v]"))
  near <- which(fold(columns) == fold(name))
  if (length(near) == 1) near else integer()
}

# Those of `names` that stand for a column in another letter case, and for no value in `home`.
recased_names <- function(names, columns, home) {
  is_recased <- function(name) {
    value <- peek(name, home)
    (is.null(value) || is.function(value)) && length(match_column(valid_text(name), columns)) == 1
  }
  Filter(is_recased, names[!valid_text(names) %in% columns])
}

# What a variable holds, or `NULL` if there is none, or it cannot be worked out.
peek <- function(name, home) {
  tryCatch(suppressWarnings(get0(name, home)), error = function(error) NULL)
}

# Inside `function(data, time) trial_data(data, time = time)`, a column called `time` is taken,
# whatever the function was given.
check_shadowed <- function(quosures, reader) {
  columns <- names(reader$data)
  found <- FALSE
  for (quosure in Filter(function(x) is.language(rlang::quo_get_expr(x)), quosures)) {
    used <- formula_variables(call("~", rlang::quo_get_expr(quosure)))
    for (name in used[valid_text(used) %in% columns]) {
      held <- name_held(name, rlang::quo_get_env(quosure))
      other <- if (!is.null(held)) columns[match_column(valid_text(as.character(held)), columns)]
      if (any(other != valid_text(name))) {
        found <- TRUE
        add_check(
          "name_is_both",
          "warning",
          name = name,
          held = other[1],
          written = sprintf(if (is.symbol(held)) "{{ %s }}" else ".data[[%s]]", as_code(name)),
          source = reader$source
        )
      }
    }
  }
  if (!found) add_check("name_is_both", "ok")
}

# The text in a variable, or the bare name that was passed for it, or `NULL`.
name_held <- function(name, home) {
  value <- peek(name, home)
  if (is.null(value) || is.function(value)) {
    value <- eval(as.call(list(substitute, as.symbol(name))), home)
  }
  if (!rlang::is_missing(value) && (is.symbol(value) || rlang::is_string(value))) value
}
