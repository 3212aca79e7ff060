# Writes a document as a web page, or through pandoc for Word.

page_style <- "
body { font: 15px/1.45 system-ui, sans-serif; color: #1a1a1a; background: #fff; max-width: 50rem;
  margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { line-height: 1.2; font-size: 1.6rem }
h2 { margin-top: 2.2rem; border-bottom: 2px solid #00527F; font-size: 1.3rem }
h3 { margin-bottom: 0.3rem }
a { color: #00527F }
.wide { overflow-x: auto }
table { border-collapse: collapse; width: 100%; margin: 0.8rem 0; font-size: 0.85rem;
  font-variant-numeric: tabular-nums }
caption, figcaption { text-align: left; font-size: 0.85rem; padding: 0.2rem 0 }
th, td { text-align: left; vertical-align: top; padding: 0.25rem 0.5rem;
  border-bottom: 1px solid #ddd }
th { border-bottom: 1px solid #1a1a1a; vertical-align: bottom }
figure { margin: 1rem 0 }
img { width: 100%; height: auto }
code { font-size: 0.8rem }
blockquote { margin: 1rem 0; padding: 0.1rem 1rem; background: #fff4d6;
  border-left: 4px solid #E69F00 }
.new-page { height: 0; overflow: hidden; break-after: page }
@page { margin: 2cm }
@media print { html { font-size: 13px } body { font-size: 9.5pt; margin: 0; padding: 0 }
  h2, h3, caption { break-after: avoid } figure, tr, blockquote { break-inside: avoid }
  .wide { overflow: visible } }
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
      "--reference-doc",
      shQuote(system.file("report-style.docx", package = "unswitch")),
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
