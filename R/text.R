# Makes text safe to compare and to print, whatever its encoding.

missing_spellings <- c("", ".", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "<NA>", "NULL")

# Bytes that are not valid in the text's encoding are shown as <e9>, so no later step trips on them.
valid_text <- function(x) {
  # The C locale gives no meaning to bytes past ASCII, and they are nearly always UTF-8.
  if (!l10n_info()[["UTF-8"]] && length(x) > 0) {
    unmarked <- Encoding(x) == "unknown" & is.na(iconv(x, "", "UTF-8"))
    x[unmarked] <- iconv(x[unmarked], "UTF-8", "UTF-8", sub = "byte")
  }
  x <- enc2utf8(x)
  broken <- !validUTF8(x) | Encoding(x) == "bytes"
  if (any(broken)) {
    x[broken] <- iconv(x[broken], "UTF-8", "UTF-8", sub = "byte")
  }
  x
}

# Names as R's parser holds them, which in the C locale is as bare bytes.
native_text <- function(x) {
  native <- iconv(x, "UTF-8", "")
  Encoding(x) <- "unknown"
  ifelse(is.na(native), x, native)
}

# Accented and full-width letters, and the plain letter that each is a form of.
accented <- c(0xe0:0xe5, 0xe7:0xef, 0xf1:0xf6, 0xf9:0xfd)
letter_forms <- intToUtf8(c(accented, accented - 0x20, 0xff10:0xff5a))
plain_letters <- paste0(strrep("aaaaaaceeeeiiiinooooouuuuy", 2), intToUtf8(0x30:0x7a))

# Text that is equal after this differs only in letter case, spaces, accents or a last full stop.
fold_text <- function(x) {
  x <- chartr(letter_forms, plain_letters, valid_text(as.character(x)))
  tolower(gsub("[[:space:]\u00a0\u200b\u0300-\u036f]|[.]$", "", x, perl = TRUE))
}

# One form for an accented letter, which macOS stores as two characters.
composed_text <- function(x) utf8::utf8_normalize(valid_text(x))

# Text that is equal after this differs only in letter case or Unicode form.
fold_case <- function(x) {
  # Asked for both at once, utf8 leaves accented capitals as they are.
  plain <- utf8::utf8_normalize(valid_text(as.character(x)), map_compat = TRUE)
  utf8::utf8_normalize(plain, map_case = TRUE)
}

# Applies `f` once to each distinct value, since long columns have few.
by_distinct <- function(x, f) {
  distinct <- unique(x)
  f(distinct)[match(x, distinct)]
}

# Trimmed text, with `NA` for each spelling of a missing value. A no-break space is a space, even
# as the lone byte of a Windows file.
clean_text <- function(x) {
  by_distinct(as.character(x), function(text) {
    space <- "(?:[\\s\\h\ufeff]|<a0>)+"
    text <- gsub(paste0("^", space, "|", space, "$"), "", valid_text(text), perl = TRUE)
    replace(text, text %in% missing_spellings, NA)
  })
}

encoding_hint <- function(text) {
  if (any(grepl("<[89a-f][0-9a-f]>|\u00c3[\u0080-\u00bf]|\ufffd", text, perl = TRUE))) {
    paste(
      " The file looks to have been read in the wrong encoding:",
      "try `fileEncoding = \"windows-1252\"` or `\"UTF-8\"`."
    )
  }
}

# Text without the control characters that XML forbids.
document_text <- function(x) {
  gsub("[\\x01-\\x08\\x0b\\x0c\\x0e-\\x1f\\x7f]", " ", enc2utf8(valid_text(x)), perl = TRUE)
}
