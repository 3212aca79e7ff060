# A document is HTML, built from these pieces. Each escapes all the text that it is given, and no
# text ever passes through a template, Markdown or R.

escape_html <- function(text) {
  text <- document_text(text)
  entities <- c("&" = "&amp;", "<" = "&lt;", ">" = "&gt;", "\"" = "&quot;", "'" = "&#39;")
  for (mark in names(entities)) {
    text <- gsub(mark, entities[[mark]], text, fixed = TRUE)
  }
  text
}

# `inner` is HTML already.
html_tag <- function(name, inner, attributes = "") {
  paste0("<", name, attributes, ">", paste(inner, collapse = "\n"), "</", name, ">")
}

html_each <- function(name, text, attributes = "") {
  if (length(text) > 0) paste0("<", name, attributes, ">", escape_html(text), "</", name, ">")
}

html_heading <- function(level, text) html_each(paste0("h", level), text)

html_paragraphs <- function(text) html_each("p", text)

html_list <- function(items) if (length(items) > 0) html_tag("ul", html_each("li", items))

# A place for a judgement that only the analyst can make.
html_judgement <- function(question) {
  mark <- html_each("strong", "[Analyst to complete]")
  html_tag("blockquote", html_tag("p", c(mark, escape_html(question))))
}

# Keeps an interval on one line. Word would even break after a hyphen, and so hide a minus sign.
unbroken_intervals <- function(text) {
  text <- enc2utf8(valid_text(text))
  own <- grepl("^[-+0-9.eInf (]+ to [-+0-9.eInf)]+$", text)
  text[own] <- gsub("-", "\u2212", sub(" to ", "\u00a0to\u00a0", text[own], fixed = TRUE))
  text
}

# A named list of text columns. Word needs their widths, so those follow from the text.
html_table <- function(columns) {
  columns <- lapply(columns, unbroken_intervals)
  longest <- function(text) max(nchar(valid_text(text)), 0)
  longest_word <- function(name, text) longest(unlist(strsplit(valid_text(c(name, text)), " ")))
  # A line holds about 66 characters. Each column needs its longest word, and shares what is left.
  least <- pmin(mapply(longest_word, names(columns), columns), 25) + 3
  more <- pmax(vapply(columns, longest, 0) + 3 - least, nchar(names(columns)) / 4, 1)
  widths <- least + max(66 - sum(least), 0) * more / sum(more)
  cells <- lapply(unname(columns), function(column) html_each("td", column))
  html_tag(
    "table",
    c(
      html_tag(
        "colgroup",
        sprintf("<col style=\"width: %d%%\">", pmax(1, floor(100 * widths / sum(widths))))
      ),
      html_tag("thead", html_tag("tr", html_each("th", names(columns)))),
      html_tag("tbody", paste0("<tr>", do.call(paste0, cells), "</tr>"))
    )
  )
}

# `height` is in inches. A picture, unlike a drawing, holds no numbers that could be read back.
html_figure <- function(plot, description, height = 4.4) {
  file <- tempfile(fileext = ".png")
  on.exit(unlink(file))
  ggplot2::ggsave(file, plot, grDevices::png, width = 7.5, height = height, dpi = 160)
  source <- paste0("data:image/png;base64,", base64(readBin(file, "raw", file.size(file))))
  paste0("<p><img width=\"620\" alt=\"", escape_html(description), "\" src=\"", source, "\"></p>")
}

base64 <- function(bytes) {
  padding <- -length(bytes) %% 3
  triples <- colSums(matrix(c(as.integer(bytes), integer(padding)), 3) * 256^(2:0))
  digits <- c(LETTERS, letters, 0:9, "+", "/")[rep(triples, each = 4) %/% 64^(3:0) %% 64 + 1]
  paste(replace(digits, length(digits) + 1 - seq_len(padding), "="), collapse = "")
}

page_style <- "
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff; max-width: 50rem;
  margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { line-height: 1.2 }
h2 { margin-top: 2.5rem; border-bottom: 2px solid #0072B2 }
h3, h4 { margin-bottom: 0.3rem }
table { border-collapse: collapse; width: 100%; margin: 1rem 0; font-size: 0.9rem;
  font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: 0.3rem 0.5rem;
  border-bottom: 1px solid #ddd }
th { border-bottom: 1px solid #1a1a1a; vertical-align: bottom }
img { width: 100%; height: auto }
blockquote { margin: 1rem 0; padding: 0.1rem 1rem; background: #fff4d6;
  border-left: 4px solid #E69F00 }
@media print { h2, h3, h4 { break-after: avoid } img, tr, blockquote { break-inside: avoid } }
"

html_page <- function(title, body) {
  policy <- "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
  head <- c(
    "<meta charset=\"utf-8\">",
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">",
    paste0("<meta http-equiv=\"Content-Security-Policy\" content=\"", policy, "\">"),
    html_each("title", title),
    html_tag("style", page_style)
  )
  # pandoc takes a heading of this class for the title, and does not repeat it.
  body <- c(html_each("h1", title, " class=\"title\""), body)
  c(
    "<!DOCTYPE html>",
    html_tag("html", c(html_tag("head", head), html_tag("body", body)), " lang=\"en-GB\"")
  )
}

# RStudio brings its own copy, which is not on the path.
find_pandoc <- function() {
  folder <- Sys.getenv("RSTUDIO_PANDOC")
  found <- Sys.which(c("pandoc", if (nzchar(folder)) file.path(folder, "pandoc")))
  if (!any(nzchar(found))) {
    stop_unswitch(
      "A Word `file` needs pandoc, which was not found. Install it from https://pandoc.org and ",
      "put it on the PATH, or give a `file` that ends in .html, which needs nothing."
    )
  }
  unname(found[nzchar(found)][1])
}

# With `pandoc`, the file is for Word.
write_document <- function(page, file, overwrite, pandoc = NULL) {
  html <- tempfile(fileext = ".html")
  word <- tempfile(fileext = ".docx")
  on.exit(unlink(c(html, word)))
  writeBin(charToRaw(enc2utf8(paste0(page, "\n", collapse = ""))), html)
  if (!is.null(pandoc)) {
    arguments <- c(
      "--from=html",
      "--to=docx",
      "--shift-heading-level-by=-1",
      "--output",
      shQuote(c(word, html))
    )
    said <- suppressWarnings(system2(pandoc, arguments, stdout = TRUE, stderr = TRUE))
    if (!is.null(attr(said, "status")) || !file.exists(word)) {
      stop_unswitch(
        "pandoc could not make the Word file (",
        shorten(paste(said, collapse = " "), 300),
        "). Update pandoc, or give a `file` that ends in .html."
      )
    }
  }
  place_file(if (is.null(pandoc)) html else word, file, overwrite)
}
