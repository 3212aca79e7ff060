# Gives one spelling to labels that differ only in letter case, spaces or Unicode form.

# A function that respells labels. The spelling kept is one that is `preferred`, or else the
# commonest in `text`. `others` are further labels that it may be given, and `name` is the column's.
respeller <- function(text, name, others = character(), preferred = character()) {
  found <- unique(text)
  labels <- union(found, others[!is.na(others)])
  key <- gsub("[\\s\\h\u200b]", "", fold_case(labels), perl = TRUE)
  if (!anyDuplicated(key)) {
    return(identity)
  }
  counts <- tabulate(match(text, labels), length(labels))
  best <- order(!labels %in% preferred, -counts, labels, method = "radix")
  kept <- labels[best][match(key, key[best])]
  changed <- labels != kept & counts > 0
  if (any(changed)) {
    add_check(
      "labels_merged",
      "note",
      name = name,
      from = labels[changed],
      to = kept[changed],
      value = sum(changed)
    )
  }
  function(x) kept[match(x, labels)]
}
