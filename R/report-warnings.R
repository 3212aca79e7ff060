# The warnings of a report. Each has a mark, such as W2, which stands beside all that it bears on.

# A row for each warning and owner: a fit, by its label, or another result, by its place.
gather_warnings <- function(contents) {
  rows <- function(checks, label, fit = NA_character_, other = NA_integer_) {
    own <- checks %||% new_checks()
    own <- own[own$severity == "warning", ]
    text <- plain_words(if (contents$ids) own$message else own$anonymous, contents$trial)
    if (length(text) > 0) data.frame(text, id = own$id, label, fit, other)
  }
  of_other <- function(k) {
    result <- contents$others[[k]]
    label <- paste0(contents$titles[k], ", ", contents$nouns[k])
    rows(result$checks, label, other = k)
  }
  none <- data.frame(text = "", id = "", label = "", fit = "", other = 0L)[0, ]
  all <- stack_rows(c(
    list(none),
    Map(\(fit, label) rows(fit$checks, label, label), contents$fits, names(contents$fits)),
    list(rows(contents$comparison$checks, "The comparison")),
    lapply(seq_along(contents$others), of_other)
  ))
  all$mark <- sprintf("W%d", match(all$text, unique(all$text)))
  all
}

# The marks of each of `owners`, which are values of the column `by`.
warning_marks <- function(contents, owners, by = "fit") {
  marks <- function(owner) {
    toString(unique(contents$warnings$mark[contents$warnings[[by]] %in% owner]))
  }
  vapply(owners, marks, "", USE.NAMES = FALSE)
}

# A table with any marks beside its first column, where a narrow screen still shows them.
with_marks <- function(columns, marks) {
  c(columns[1], if (any(nzchar(marks))) list(Warnings = marks), columns[-1])
}

# "W1 (TSE and ATSE). ...", with at most so many `sentences`.
warning_items <- function(contents, sentences = Inf) {
  of_mark <- function(rows) {
    is_shared <- length(contents$fits) > 1 && all(names(contents$fits) %in% rows$fit)
    owners <- unique(rows$label)
    owners <- if (is_shared) {
      "every analysis"
    } else if (is.finite(sentences)) {
      enumerate(shorten_middle(owners, 45), 3)
    } else {
      enumerate(owners, Inf)
    }
    text <- paste(utils::head(split_sentences(rows$text[1])[[1]], sentences), collapse = " ")
    paste0(rows$mark[1], " (", owners, "). ", text)
  }
  warnings <- contents$warnings
  vapply(split(warnings, factor(warnings$mark, unique(warnings$mark))), of_mark, "")
}

report_warnings <- function(contents) {
  if (nrow(contents$warnings) > 0) {
    c(html_heading(3, "Warnings in full"), html_list(warning_items(contents)))
  }
}
