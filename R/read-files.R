# Opens the file that `data` names, with the library that knows its format.

read_file <- function(path, source) {
  # A file that exists can be read whatever bytes are in its name.
  if (!is_usable_path(valid_text(path))) {
    together(refuse_path(if (source == "life table") "table" else "data", source))
  }
  file <- list(path = path.expand(path), name = in_quotes(basename(valid_text(path))))
  file$source <- source
  if (!utils::file_test("-f", file$path)) {
    refuse_file(file, "was not found", paste0("Check the path. R is working in ", getwd(), "."))
  }
  file$path <- normalizePath(file$path)
  switch(
    tolower(sub("^.*[.]", "", valid_text(basename(file$path)))),
    xls = ,
    xlsm = ,
    xlsx = with_library("readxl", file, read_sheet(file)),
    sas7bdat = with_library("haven", file, haven::read_sas(file$path)),
    xpt = with_library("haven", file, haven::read_xpt(file$path)),
    dta = with_library("haven", file, haven::read_dta(file$path)),
    sav = with_library("haven", file, haven::read_sav(file$path)),
    with_library("data.table", file, read_delimited(file))
  )
}

# Runs `code`, which needs `package`. The package's errors and warnings become ours.
with_library <- function(package, file, code) {
  if (!is_installed(package)) {
    cure <- paste0("Run `install.packages(\"", package, "\")`, or give a data frame.")
    refuse_file(file, paste0("needs the package ", package, ", which is not installed"), cure)
  }
  tryCatch(with_own_warnings(code, paste("the file", file$name)), error = function(error) {
    if (inherits(error, "unswitch_error")) {
      stop(error)
    }
    problem <- paste0("could not be read (", first_line(error), ")")
    refuse_file(file, problem, "Check that it is whole, and of the kind that its name says.")
  })
}

is_installed <- function(package) requireNamespace(package, quietly = TRUE)

# The first sheet that holds a table. The attribute `hint` is for a column that is not found there.
read_sheet <- function(file) {
  read <- function(sheet, first, last, ...) {
    rows <- readxl::cell_limits(c(first, 1), c(last, NA))
    readxl::read_excel(file$path, sheet, rows, .name_repair = "minimal", progress = FALSE, ...)
  }
  sheets <- readxl::excel_sheets(file$path)
  for (sheet in sheets) {
    top <- read(sheet, 1, deepest_header, col_names = FALSE, col_types = "text")
    if (sum(rowSums(!is.na(top)) > 1) > 1) break
  }
  header <- find_header(top, file)
  # A type guessed from the first rows alone would turn later cells into blanks.
  cells <- read(sheet, header, NA, na = missing_spellings, guess_max = limits$rows)
  data <- type_columns(as.list(cells), file)
  if (length(sheets) > 1) {
    add_check("first_sheet", "note", file = file$name, sheet = sheet, value = length(sheets))
    attr(data, "hint") <- paste0(
      " The sheet that was read is ",
      in_quotes(sheet),
      ". For another, give the result of `readxl::read_excel()`."
    )
  }
  data
}
