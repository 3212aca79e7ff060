# Names the patients whom a message concerns.

# `where` indexes the rows of the data set `set` that were kept.
patients_in <- function(set, where, noun = "patient") {
  # A patient may have several of the rows, when they are visits.
  labels <- unique((set$id %||% set$rows)[where])
  list(labels = labels, has_ids = !is.null(set$id), noun = noun, source = set$source)
}

count_patients <- function(patients) count_of(length(patients$labels), patients$noun)

# "3 patients (id 4, 9 and 12)".
name_patients <- function(patients) {
  total <- length(patients$labels)
  kind <- if (patients$has_ids) {
    "id"
  } else if (total == 1) {
    "row"
  } else {
    "rows"
  }
  listed <- enumerate(shorten(as.character(utils::head(patients$labels, 5)), 40), total = total)
  paste0(count_patients(patients), " (", kind, " ", listed, ")")
}
