# Writes sheets through openxlsx. Only a column that `as_formulas()` marks can be a formula, and no
# user's text ever goes into one.

as_formulas <- function(text) structure(text, class = c("character", "formula"))

# The rows above a sheet's table: its title, its note, a row for inputs, and the header.
rows_above <- 4

column_letters <- function(column) openxlsx::int2col(column)

# The address of a cell in a sheet's table, whose rows count from 1 below the header.
cell_address <- function(column, row, sheet = NULL, fixed = !is.null(sheet)) {
  mark <- if (fixed) "$" else ""
  paste0(
    if (!is.null(sheet)) paste0("'", sheet, "'!"),
    mark,
    column_letters(column),
    mark,
    as.integer(row + rows_above)
  )
}

# `table` is a named list of columns. `inputs` is a list of cells, for the user to change, after one
# that labels them. `widths` and number `formats` are recycled from their last.
new_sheet <- function(
  title,
  note,
  table,
  widths = 14,
  formats = "General",
  inputs = NULL,
  frozen = 0
) {
  mget(names(formals()))
}

save_sheets <- function(sheets, file) {
  book <- openxlsx::createWorkbook(creator = "unswitch")
  for (name in names(sheets)) {
    openxlsx::addWorksheet(book, name, orientation = "landscape")
    write_sheet(book, name, sheets[[name]])
  }
  openxlsx::saveWorkbook(book, file)
}

write_sheet <- function(book, name, sheet) {
  is_words <- function(column) is.character(column) && !inherits(column, "formula")
  write <- function(columns, row) {
    plain <- function(own) {
      if (is_words(own)) {
        replace(document_text(own), is.na(own), NA)
      } else if (is.double(own)) {
        replace(own, !is.finite(own), NA)
      } else {
        own
      }
    }
    cells <- as_data_frame(stats::setNames(lapply(columns, plain), seq_along(columns)))
    openxlsx::writeData(book, name, cells, startRow = row, colNames = FALSE)
  }
  style <- function(rows, columns, ...) {
    openxlsx::addStyle(book, name, openxlsx::createStyle(...), rows, columns, gridExpand = TRUE)
  }
  table <- sheet$table
  columns <- seq_along(table)
  each <- function(values) values[pmin(columns, length(values))]
  widths <- each(sheet$widths)
  # Not every spreadsheet makes room for wrapped text by itself.
  lines_of <- function(text, width) ceiling(1.15 * nchar(text) / width)
  spanned <- columns[cumsum(widths) - widths < 110]

  write(list(c(sheet$title, sheet$note)), 1)
  style(1, 1, textDecoration = "bold", fontSize = 14, numFmt = "TEXT")
  style(2, 1, wrapText = TRUE, valign = "top", numFmt = "TEXT")
  openxlsx::mergeCells(book, name, spanned, 2)
  openxlsx::setRowHeights(book, name, 2, 15 * lines_of(sheet$note, sum(widths[spanned])) + 4)
  if (!is.null(sheet$inputs)) {
    write(sheet$inputs, 3)
    style(3, seq_along(sheet$inputs)[-1], fgFill = "#FFF4D6", border = "TopBottomLeftRight")
  }
  write(as.list(names(table)), rows_above)
  style(
    rows_above,
    columns,
    textDecoration = "bold",
    wrapText = TRUE,
    valign = "bottom",
    fgFill = "#DDEBF5",
    numFmt = "TEXT"
  )
  write(table, rows_above + 1)
  rows <- rows_above + seq_along(table[[1]])
  words <- vapply(table, is_words, TRUE)
  if (!all(words)) {
    right <- openxlsx::createStyle(halign = "right")
    openxlsx::addStyle(
      book,
      name,
      right,
      rows_above,
      columns[!words],
      gridExpand = TRUE,
      stack = TRUE
    )
  }
  lines <- do.call(pmax, c(Map(lines_of, table[words], widths[words]), 1, na.rm = TRUE))
  tall <- c(max(lines_of(names(table), widths - 2)), if (any(lines > 1)) lines)
  openxlsx::setRowHeights(book, name, rows_above + seq_along(tall) - 1, 15 * tall + 1)
  formats <- ifelse(words, "TEXT", each(sheet$formats))
  for (format in setdiff(formats, "General")) {
    style(
      rows,
      columns[formats == format],
      numFmt = format,
      wrapText = format == "TEXT",
      valign = "top"
    )
  }
  openxlsx::setColWidths(book, name, columns, widths)
  openxlsx::freezePane(book, name, rows_above + 1, sheet$frozen + 1)
}
