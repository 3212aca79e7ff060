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

# Keeps each limit with its sign. Word would even break after a hyphen, and so hide a minus.
unbroken_intervals <- function(text) {
  text <- enc2utf8(valid_text(text))
  own <- grepl("^[-+0-9.eInf (]+( to [-+0-9.eInf)]+)?$", text) & !grepl("[0-9]-", text)
  text[own] <- gsub("-", "\u2212", sub(" to ", "\u00a0to\u00a0", text[own], fixed = TRUE))
  text
}

# `number_parts()` puts a number in place of the mark, which no escaped text can hold.
html_caption <- function(name, kind, text) {
  html_tag(name, paste0("<number ", kind, ">", escape_html(text)))
}

# A named list of text columns. Word needs their widths, so those follow from the text.
html_table <- function(columns, caption) {
  columns <- lapply(columns, unbroken_intervals)
  longest <- function(text) max(nchar(valid_text(text)), 0)
  longest_word <- function(name, text) longest(unlist(strsplit(valid_text(c(name, text)), " ")))
  # A line holds about 105 characters. Each column needs its longest word, and shares what is left.
  least <- pmin(mapply(longest_word, names(columns), columns), 25) + 3
  wanted <- pmin(vapply(columns, longest, 0), c(40, rep(150, length(columns) - 1)))
  more <- pmax(wanted + 3 - least, nchar(names(columns)) / 2, 1)
  widths <- least + max(105 - sum(least), 0) * more / sum(more)
  cells <- lapply(unname(columns), function(column) html_each("td", column))
  table <- c(
    html_caption("caption", "Table", caption),
    html_tag(
      "colgroup",
      sprintf("<col style=\"width: %d%%\">", pmax(1, floor(100 * widths / sum(widths))))
    ),
    html_tag("thead", html_tag("tr", html_each("th", names(columns)))),
    html_tag("tbody", paste0("<tr>", do.call(paste0, cells), "</tr>"))
  )
  html_tag("div", html_tag("table", table), " class=\"wide\"")
}

# `height` is in inches. The caption stands for the plot's title, and if `bare` for all its words.
# A picture, unlike a drawing, holds no numbers that could be read back.
html_figure <- function(plot, caption, height, bare = FALSE) {
  file <- tempfile(fileext = ".png")
  on.exit(unlink(file))
  plot <- plot + ggplot2::labs(title = NULL) + if (bare) ggplot2::labs(caption = NULL)
  ggplot2::ggsave(
    file,
    plot,
    grDevices::png,
    scale = 1.15,
    width = 7.5,
    height = min(height, 9),
    dpi = 170
  )
  source <- paste0("data:image/png;base64,", base64(readBin(file, "raw", file.size(file))))
  image <- paste0("<img width=\"630\" alt=\"", escape_html(caption), "\" src=\"", source, "\">")
  html_tag("figure", c(image, html_caption("figcaption", "Figure", caption)))
}

# The Word style of this name starts a page.
html_new_page <- "<div class=\"new-page\" data-custom-style=\"New Page\"><p>&nbsp;</p></div>"

# Numbers the tables, figures and sections of the three parts, and lists the sections after the
# first.
number_parts <- function(first, body, appendix) {
  in_turn <- function(html, pattern, replace) {
    places <- gregexpr(pattern, html, perl = TRUE)
    found <- regmatches(html, places)[[1]]
    regmatches(html, places) <- list(replace(seq_along(found), found))
    html
  }
  entries <- character()
  sections <- function(html, prefix) {
    in_turn(paste(html, collapse = "\n"), "(?s)<h2>.*?</h2>", function(k, found) {
      text <- paste0(prefix, k, ". ", gsub("</?h2>", "", found))
      entries <<- c(entries, sprintf("<a href=\"#part-%s%d\">%s</a>", prefix, k, text))
      sprintf("<h2 id=\"part-%s%d\">%s</h2>", prefix, k, text)
    })
  }
  captions <- function(html, prefix) {
    html <- paste(html, collapse = "\n")
    for (kind in c("Table", "Figure")) {
      html <- in_turn(html, paste0("<number ", kind, ">"), function(k, found) {
        sprintf("<strong>%s %s%d.</strong> ", kind, prefix, k)
      })
    }
    html
  }
  body <- sections(body, "")
  entries <- c(entries, "<strong>Appendix</strong>")
  appendix <- sections(appendix, "A")
  contents <- html_tag("nav", c("<h2>Contents</h2>", html_tag("p", paste0(entries, "<br>"))))
  c(
    captions(c(first, html_new_page, contents, body), ""),
    html_new_page,
    captions(c("<h2>Appendix</h2>", appendix), "A")
  )
}

base64 <- function(bytes) {
  padding <- -length(bytes) %% 3
  triples <- colSums(matrix(c(as.integer(bytes), integer(padding)), 3) * 256^(2:0))
  digits <- c(LETTERS, letters, 0:9, "+", "/")[rep(triples, each = 4) %/% 64^(3:0) %% 64 + 1]
  paste(replace(digits, length(digits) + 1 - seq_len(padding), "="), collapse = "")
}
