# Reads a text file with data.table. Left to itself, `fread()` passes over irregular lines, so the
# separator is chosen here, and every line is accounted for.

# In order of preference, since a file with decimal commas is split by commas too.
separators <- c("\t", ";", "|", ",")

read_delimited <- function(file) {
  lines <- read_lines(file)
  sep <- choose_separator(utils::head(lines[nzchar(trimws(lines))], 1000), file)
  widths <- count_fields(lines, sep)[seq_along(lines)]
  # A quoted field may run over several lines, and then only the last has a width.
  ends <- which(!is.na(widths))
  starts <- c(1, utils::head(ends, -1) + 1)
  check_quotes(lines, sep, is.na(widths), file)
  padding <- strrep(sep, max(widths[ends]) - pmax(widths[ends], 1))
  cells <- split_fields(replace(lines, ends, paste0(lines[ends], padding)), sep)
  if (nrow(cells) != length(ends)) {
    problem <- paste("has", count_of(length(ends), "row"), "but gave", whole(nrow(cells)))
    refuse_file(file, problem, "Look for stray quotation marks, or save it again.")
  }
  header <- find_header(cells, file)
  body <- seq_len(nrow(cells))[-seq_len(header)]
  check_widths(cells, header, widths[ends], starts, lines, file)
  columns <- stats::setNames(lapply(cells, `[`, body), vapply(cells, `[`, "", header))
  type_columns(columns, file, mark = if (sep == ",") ".")
}

# The file's lines, in UTF-8.
read_lines <- function(file) {
  bytes <- readBin(file$path, "raw", file.size(file$path))
  encoding <- wide_encoding(bytes)
  if (!is.null(encoding)) {
    bytes <- iconv(list(bytes), encoding, "UTF-8", sub = "byte", toRaw = TRUE)[[1]]
  }
  if (any(utils::head(bytes, 1000) %in% as.raw(1:7))) {
    cure <- "Give a CSV, tab-separated, Excel or SAS file, with its usual extension."
    refuse_file(file, "is not text", cure)
  }
  # Fixed-width exports pad their text with zero bytes.
  text <- rawToChar(bytes[bytes != 0])
  if (!validUTF8(text)) {
    add_check("file_encoding", "note", file = file$name)
    text <- iconv(text, "CP1252", "UTF-8", sub = "byte")
  }
  Encoding(text) <- "UTF-8"
  text <- gsub("\r\n?", "\n", sub("^\ufeff", "", text), perl = TRUE)
  lines <- strsplit(text, "\n", fixed = TRUE)[[1]]
  lines[seq_len(max(0, grep("\\S", lines, perl = TRUE)))]
}

# Excel's "Unicode text" is UTF-16, in which every other byte of plain text is zero.
wide_encoding <- function(bytes) {
  start <- as.integer(utils::head(bytes, 4))
  if (identical(start[1:2], c(255L, 254L)) || identical(start == 0, c(FALSE, TRUE, FALSE, TRUE))) {
    "UTF-16LE"
  } else if (
    identical(start[1:2], c(254L, 255L)) || identical(start == 0, c(TRUE, FALSE, TRUE, FALSE))
  ) {
    "UTF-16BE"
  }
}

count_fields <- function(lines, sep) {
  connection <- textConnection(lines, encoding = "bytes")
  on.exit(close(connection))
  utils::count.fields(connection, sep, "\"", blank.lines.skip = FALSE, comment.char = "")
}

commonest <- function(counts) which.max(tabulate(counts))

# The one that cuts the most lines into the same number of fields.
choose_separator <- function(lines, file) {
  if (length(lines) == 0) {
    refuse_file(file, "is empty", "Check how it was saved.")
  }
  widths <- lapply(separators, function(sep) count_fields(lines, sep))
  width <- vapply(widths, function(own) commonest(own[own > 1]), 0)
  regular <- mapply(function(own, width) sum(own == width & own > 1, na.rm = TRUE), widths, width)
  # A quotation mark that is never closed hides them all, and is refused later.
  if (max(regular) == 0 && !anyNA(widths[[1]])) {
    cure <- "Save it with one of these between its columns."
    refuse_file(file, "has no commas, semicolons, tabs or bars between columns", cure)
  }
  separators[order(regular < 0.9 * max(regular), width < 3)[1]]
}

# A stray quotation mark would join rows. `runs_on` marks the lines that end inside quotes.
check_quotes <- function(lines, sep, runs_on, file) {
  first <- cummax(seq_along(lines) * c(TRUE, !runs_on[-length(lines)]))
  joined <- first %in% first[runs_on]
  rows <- lines
  rows[joined] <- ""
  rows[unique(first[joined])] <- vapply(
    split(lines[joined], first[joined]),
    paste,
    "",
    collapse = "\n"
  )
  # Quotes are sound round a whole field, or round some words within one.
  field <- sprintf('(?<![^%1$s]) *"(?:[^"]++|"")*+" *(?![^%1$s])', sep)
  words <- sprintf('[^%1$s" ] *"[^"%1$s\n]*"', sep)
  stray <- grep('"', gsub(paste0(field, "|", words), "", rows, perl = TRUE), fixed = TRUE)
  if (length(stray) > 0) {
    refuse_file(
      file,
      paste("has a stray quotation mark on line", stray[1]),
      "Take it out, or double it and put the whole field in quotes."
    )
  }
}

# Every cell as text. Each row of `lines` has the same number of fields.
split_fields <- function(lines, sep) {
  path <- tempfile()
  on.exit(unlink(path))
  writeLines(lines, path, useBytes = TRUE)
  cells <- data.table::fread(
    file = path,
    sep = sep,
    header = FALSE,
    skip = 0,
    colClasses = "character",
    na.strings = NULL,
    encoding = "UTF-8",
    showProgress = FALSE,
    data.table = FALSE
  )
  as_data_frame(lapply(cells, gsub, pattern = '""', replacement = '"', fixed = TRUE))
}

# With a field too many or too few, values would land in the wrong columns. `widths` and `starts`
# are the number of fields and the first line of each row of `cells`.
check_widths <- function(cells, header, widths, starts, lines, file) {
  is_filled <- lapply(cells, nzchar)
  body <- which(Reduce(`|`, is_filled) & seq_along(widths) > header)
  last_filled <- function(rows) max(0, which(vapply(is_filled, \(x) any(x[rows]), TRUE)))
  # A separator may end each row and not the header, or the other way round.
  usual <- commonest(widths[body])
  is_aligned <- last_filled(header) <= usual && last_filled(body) <= widths[header]
  ragged <- body[widths[body] != if (is_aligned) usual else widths[header]]
  if (length(ragged) > 0) {
    refuse_file(
      file,
      paste0(
        "has ",
        count_of(widths[header], "field"),
        " in its header, but ",
        widths[ragged[1]],
        " on line ",
        starts[ragged[1]],
        " (",
        in_quotes(lines[starts[ragged[1]]]),
        ")",
        if (length(ragged) > 1) paste(", and", count_of(length(ragged), "such line"), "in all")
      ),
      paste(
        "No row is dropped. Give each a field for every column, put quotes round any value that",
        "holds the separator, and take out footnotes and row names."
      )
    )
  }
}
