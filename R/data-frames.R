# Builds, cuts and joins data frames without base R's checks, which are slow and rename columns.

as_data_frame <- function(columns, rows = if (length(columns) > 0) length(columns[[1]]) else 0) {
  attributes(columns) <- list(
    names = names(columns),
    class = "data.frame",
    row.names = .set_row_names(rows)
  )
  columns
}

# Unlike `[`, it keeps the labels of columns from SAS, and leaves repeated names alone.
take_rows <- function(data, rows) as_data_frame(lapply(data, take, rows), length(rows))

take <- function(x, rows) {
  if (length(dim(x)) == 2) {
    return(x[rows, , drop = FALSE])
  }
  taken <- x[rows]
  for (name in intersect(c("label", "labels", "na_values", "na_range"), names(attributes(x)))) {
    attr(taken, name) <- attr(x, name)
  }
  taken
}

# Data frames with the same columns, one below another.
stack_rows <- function(tables) {
  tables <- unname(Filter(Negate(is.null), tables))
  as_data_frame(do.call(Map, c(list(c), tables)))
}

# Joins lists that have the same names, end to end under each name.
join_columns <- function(parts) {
  join <- function(name) unlist(lapply(parts, `[[`, name), use.names = FALSE)
  lapply(rlang::set_names(names(parts[[1]])), join)
}
