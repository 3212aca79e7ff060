# Puts values into words, for messages and printed results.

in_code <- function(x) paste0("`", shorten(x, 60), "`")

in_quotes <- function(x) encodeString(shorten(as.character(x), 40), quote = "\"")

shorten <- function(x, width) {
  x <- valid_text(x)
  ifelse(!is.na(x) & nchar(x) > width, paste0(substr(x, 1, width - 3), "..."), x)
}

# "a, b and c", or "a, b, c, d, e and 7 more".
enumerate <- function(x, most = 5, last = "and", total = length(x)) {
  if (total > most) {
    x <- c(x[seq_len(most)], paste(whole(total - most), "more"))
  }
  if (length(x) < 2) {
    return(paste(x, collapse = ""))
  }
  paste(paste(x[-length(x)], collapse = ", "), last, x[length(x)])
}

# Text that belongs only in some cases.
only_if <- function(condition, ...) if (condition) paste0(...) else ""

enumerate_values <- function(x, most = 5) {
  x <- unique(x)
  enumerate(in_quotes(utils::head(x, most)), most, total = length(x))
}

enumerate_arguments <- function(names) {
  enumerate(ifelse(is.na(names) | names == "", "an unnamed argument", in_code(names)))
}

count_of <- function(n, noun, plural = paste0(noun, "s")) {
  paste(whole(n), if (n == 1) noun else plural)
}

whole <- function(n) {
  # Placing the commas is slow, and most counts need none.
  if (isTRUE(all(abs(n) < 999))) {
    return(stats::setNames(sprintf("%.0f", n), names(n)))
  }
  formatC(n, format = "f", digits = 0, big.mark = ",")
}

# Keeps trailing zeros, so that the precision shows.
figure <- function(x, digits = 3) {
  decimals <- pmax(0, digits - 1 - floor(log10(abs(signif(x, digits)))))
  decimals[!is.finite(decimals)] <- 0
  extreme <- is.finite(x) & x != 0 & (abs(x) < 1e-4 | abs(x) >= 1e10)
  ifelse(extreme, sprintf("%.*e", digits - 1L, x), sprintf("%.*f", as.integer(decimals), x))
}

percent <- function(share) paste0(sprintf("%.1f", 100 * share), "%")

duration <- function(time, unit) paste(format(signif(time, 5), scientific = 10), unit)

capitalise <- function(text) paste0(toupper(substr(text, 1, 1)), substring(text, 2))

sentence <- function(text) paste0(capitalise(text), ".")

deparse_line <- function(expression) {
  if (is.symbol(expression)) {
    return(valid_text(as.character(expression)))
  }
  valid_text(paste(trimws(deparse(expression, width.cutoff = 200, nlines = 5)), collapse = " "))
}

cat_wrapped <- function(text, indent = 0, hang = indent) {
  writeLines(strwrap(text, width = min(getOption("width"), 100), indent = indent, exdent = hang))
}

cat_notes <- function(notes) {
  if (length(notes) > 0) {
    cat("\nNotes\n")
    cat_wrapped(paste("-", notes), indent = 2, hang = 4)
  }
}

# Prints a named list of text columns. The first is aligned to the left, the others to the right.
cat_table <- function(columns, indent = 2) {
  sides <- c("left", rep("right", length(columns) - 1))
  padded <- Map(
    function(name, column, side) format(c(name, column), justify = side),
    names(columns),
    columns,
    sides
  )
  lines <- do.call(paste, c(unname(padded), sep = "  "))
  writeLines(paste0(strrep(" ", indent), trimws(lines, "right")))
}

# A column's name as it is typed in R code.
as_code <- function(name) {
  is_plain <- grepl("^[A-Za-z.][A-Za-z0-9._]*$", name, perl = TRUE) && make.names(name) == name
  if (is_plain) name else paste0("`", gsub("([`\\\\])", "\\\\\\1", name), "`")
}

in_level <- function(level) paste0(format(100 * level), "%")

first_line <- function(error) {
  while (inherits(error$parent, "error")) {
    error <- error$parent
  }
  sub("[.]?(\n.*)?$", "", cli::ansi_strip(valid_text(conditionMessage(error)[1])))
}

list_places <- function(places) {
  shown <- unique(sprintf("%.4f", places))
  if (length(shown) > 5) paste("from", shown[1], "to", shown[length(shown)]) else enumerate(shown)
}

number_repeats <- function(labels) {
  repeated <- labels %in% labels[duplicated(labels)]
  place <- stats::ave(seq_along(labels), labels, FUN = seq_along)
  make.unique(ifelse(repeated, paste(labels, place), labels), sep = " ")
}

# A value for each patient is never spelt out.
describe_setting <- function(value) {
  if (is.null(value)) {
    "NULL"
  } else if (rlang::is_formula(value) || is.function(value)) {
    gsub("\\s+", " ", deparse_line(value))
  } else if (is.character(value) && length(value) <= limits$kinds) {
    toString(valid_text(value))
  } else if (is.numeric(value) && rlang::is_named(value) && length(value) <= limits$cohorts) {
    toString(paste(valid_text(names(value)), "=", vapply(value, format, "", digits = 10)))
  } else if (is.atomic(value) && length(value) == 1) {
    format(value, scientific = 10, digits = 10)
  } else if (is.atomic(value)) {
    count_of(length(value), "value")
  } else {
    sub("^unswitch_", "", class(value)[1])
  }
}

# Keeps the end of a label, which often tells it from its neighbours.
shorten_middle <- function(text, width) {
  short <- paste0(substr(text, 1, width - 17), "...", substring(text, nchar(text) - 13))
  ifelse(nchar(text) > width, short, text)
}
