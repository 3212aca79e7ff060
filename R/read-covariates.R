# Reads one covariate from each cohort, as numbers or as categories that agree between cohorts.

# More distinct numbers than this, among text, are a measurement and not categories.
most_numeric_categories <- 12

# `readers` are data sets, and `needed` has the rows to read from each.
# `use` says how the formula uses it: as "categories", whatever the values look like; "computed"
# with, as in `I(ecog > 1)`; or "plain". `constants` are the values that the formula spells out.
read_covariate <- function(name, argument, readers, needed, use, constants) {
  column <- list(name = name, argument = argument)
  parts <- Map(covariate_part, readers, needed, MoreArgs = list(column = column, use = use))
  if (any(vapply(parts, is.null, TRUE))) {
    return(NULL)
  }

  has <- function(field) vapply(parts, function(part) !is.null(part[[field]]), TRUE)
  joined <- function(field) unlist(lapply(parts, `[[`, field), use.names = FALSE)
  as_categories <- function(text) {
    respell <- respeller(text, name, joined("levels"), constants)
    join_categories(respell(text), respell(joined("levels")), name, readers, needed)
  }

  kinds <- joined("kind")
  has_numbers <- all(has("numbers")) && length(unique(kinds)) == 1
  if (all(has("labels")) && !(has_numbers && use == "computed")) {
    if (has_numbers && use == "plain") {
      add_check("labels_as_categories", "note", name = name)
    }
    return(keep_order(as_categories(joined("labels")), parts))
  }
  if (has_numbers) {
    note_as_numbers(name, use, any(joined("was_text")), length(joined("levels")) > 0)
    if (use != "categories" && kinds[1] == "numbers") {
      check_unknown_codes(joined("numbers"), name, readers, needed, constants)
    }
    for (k in seq_along(parts)[-1]) {
      check_cohort(
        readers[[k]],
        check_numeric_overlap(lapply(parts[c(1, k)], `[[`, "numbers"), name)
      )
    }
    return(if (kinds[1] == "dates") .Date(joined("numbers")) else joined("numbers"))
  }
  if (use == "categories") {
    text <- unlist(lapply(parts, function(part) part$labels %||% as.character(part$numbers)))
    return(as_categories(text))
  }
  kinds <- paste(kinds, "in the", vapply(readers, `[[`, "", "source"), "data")
  add_problem(
    name,
    paste0("The covariate ", in_code(name), " is ", enumerate(kinds), "."),
    "Code it in the same way in each.",
    source = "external"
  )
}

# The same, with `NA` for a blank, which a formula of groups may ask about.
read_with_gaps <- function(name, argument, readers, needed, ...) {
  is_known <- function(reader, rows) {
    values <- named_column(list(name = name, argument = argument), reader)$values
    if (is.null(values)) rep(TRUE, length(rows)) else !is_blank(unlabel(take(values, rows)))
  }
  known <- Map(is_known, readers, needed)
  # A cohort with no values at all gets the usual error.
  known <- lapply(known, function(own) own | !any(own))
  values <- read_covariate(name, argument, readers, Map(`[`, needed, known), ...)
  known <- unlist(known)
  values[replace(cumsum(known), !known, NA)]
}

note_as_numbers <- function(name, use, was_text, has_labels) {
  if (was_text && use != "categories") {
    add_check("text_as_numbers", "note", name = name)
  } else if (has_labels && use == "plain") {
    add_check("some_labels", "note", name = name)
  }
}

# Has its `kind`, and `numbers`, or `labels` and their `levels`, or both for a labelled column.
covariate_part <- function(reader, needed, column, use) {
  column <- named_column(column, reader)
  if (is.null(column)) {
    return(NULL)
  }
  x <- take(column$values, needed)
  values <- unlabel(x)
  blank <- is_blank(values)
  if (any(blank)) {
    cure <- paste0(
      "The model needs these patients, and none is dropped. ",
      "Fill in the values, leave the covariate out, or impute it: ",
      "`vignette(\"missing-covariates\")` has a worked example.",
      if (is_text(values) && any(values[blank] %in% c("NA", "N/A"))) {
        " The text \"NA\" or \"N/A\" counts as missing: if it is a category, rename it."
      }
    )
    return(column_problem(reader, column, "is missing", cure, needed[blank]))
  }
  if (is_text(values)) {
    return(text_covariate(values, column, reader, needed, use == "categories"))
  }
  if (inherits(values, "difftime")) {
    return(list(kind = "a `difftime`", numbers = as.double(values, units = "days")))
  }
  if (inherits(values, c("Date", "POSIXt"))) {
    return(list(kind = "dates", numbers = calendar_days(values)))
  }
  labels <- as_labels(x)
  is_measured <- use == "computed" || is.null(labels) && use == "plain"
  if (!is_measured || check_missing_codes(column, reader, needed)) {
    list(
      kind = "numbers",
      numbers = values,
      labels = if (!is.null(labels)) trimws(valid_text(labels)),
      levels = if (any(values %in% value_labels(x))) clean_text(names(value_labels(x)))
    )
  }
}

text_covariate <- function(values, column, reader, needed, as_categories) {
  text <- clean_text(values)
  distinct <- unique(text)
  is_number <- looks_like_number(distinct)
  # Codes such as 1.1 and 1.10 are two categories, but one number.
  if (
    all(is_number) && !is.factor(values) && !(as_categories && anyDuplicated(as.double(distinct)))
  ) {
    return(list(kind = "numbers", numbers = as.double(text), was_text = TRUE))
  }
  fault <- if (!as_categories) category_fault(distinct, is_number)
  if (!is.null(fault)) {
    cure <- paste(fault$cure, "If it does hold categories, use `factor()` in the formula.")
    where <- if (!all(is_number)) needed[text %in% distinct[!is_number]]
    return(column_problem(reader, column, fault$problem, cure, where))
  }
  list(
    kind = "categories",
    labels = text,
    levels = if (is.factor(values)) clean_text(levels(values)),
    is_ordered = is.ordered(values)
  )
}

# Why these `distinct` labels look to be a measurement, or `NULL` if they pass as categories.
category_fault <- function(distinct, is_number) {
  many <- length(distinct) > most_numeric_categories
  unread <- distinct[!is_number]
  is_numeral <- is_number | has_number_comma(distinct)
  if (all(is_number)) {
    if (many) {
      list(
        problem = paste("is a factor of", whole(length(distinct)), "different numbers"),
        cure = "If it is a measurement, convert the column with `as.numeric(as.character(x))`."
      )
    }
  } else if (many && holds_dates(distinct)) {
    list(
      problem = paste0("has dates written as text, such as ", enumerate_values(unread, 3), ","),
      cure = "Convert the column with `as.Date()`."
    )
  } else if (
    sum(is_numeral) > most_numeric_categories ||
      all(is_numeral) ||
      many && mean(grepl("^[<>]?[0-9.,]+ ?[^0-9 ]*$", distinct)) > 0.9
  ) {
    list(
      problem = paste0("looks to be numbers, but has text such as ", enumerate_values(unread, 3)),
      cure = number_cure(unread)
    )
  }
}

# Lets a formula compare categories, as in `I(stage >= "III")`, where the cohorts agree on an order.
keep_order <- function(categories, parts) {
  agrees <- function(part) isTRUE(part$is_ordered) && identical(part$levels, parts[[1]]$levels)
  if (!is.null(categories) && all(vapply(parts, agrees, TRUE))) {
    class(categories) <- c("ordered", "factor")
  }
  categories
}

# A factor's own order is kept. Other labels are sorted alike in every locale.
join_categories <- function(text, levels, name, readers, needed) {
  found <- unique(text)
  folded <- fold_text(found)
  clashing <- found[folded %in% folded[duplicated(folded)]]

  # Of several external cohorts, an error tells of the one that matches the trial worst.
  sides <- lapply(split(text, rep(seq_along(needed), lengths(needed))), unique)
  unmatched <- lapply(sides[-1], function(side) {
    list(trial = setdiff(sides[[1]], side), external = setdiff(side, sides[[1]]))
  })
  worst <- which.max(vapply(unmatched, \(own) prod(lengths(own) + 0.1), 0))
  only <- if (length(worst) > 0) unmatched[[worst]]
  source <- readers[[max(worst, 0) + 1]]$source
  problem <- if (length(clashing) > 0) {
    paste0(
      "has labels that differ only in accents or a full stop: ",
      enumerate_values(sort(clashing, method = "radix"), 8)
    )
  } else if (length(only$trial) == length(sides[[1]]) && length(unlist(only)) > 2) {
    paste0(
      "has no category in common: the trial has ",
      enumerate_values(only$trial),
      ", and the ",
      source,
      " data ",
      enumerate_values(only$external)
    )
  } else if (all(lengths(only) > 0) && !is.null(encoding_hint(unlist(only)))) {
    paste0("has categories that do not match: ", enumerate_values(unlist(only)))
  }
  if (!is.null(problem)) {
    return(add_problem(
      name,
      paste0("The covariate ", in_code(name), " ", problem, "."),
      paste0("Spell each category in one way.", encoding_hint(found)),
      source = source
    ))
  }
  Map(
    function(only, set) check_cohort(set, check_category_overlap(only, name)),
    unmatched,
    readers[-1]
  )
  check_lone_categories(text, name)
  factor(text, c(setdiff(levels, NA), sort(setdiff(found, levels), method = "radix")))
}

# `only` has the categories that each of two cohorts alone has.
check_category_overlap <- function(only, name) {
  has_own <- lengths(only) > 0
  severity <- warning_if(all(has_own), note_if(any(has_own)))
  own <- only[has_own]
  add_check(
    "category_overlap",
    severity,
    name = name,
    own = own,
    value = sum(lengths(own)),
    limit = 0
  )
}

# A slip in typing makes a category of its own.
check_lone_categories <- function(text, name) {
  lone <- setdiff(text, text[duplicated(text)])
  add_check(
    "lone_category",
    note_if(length(lone) > 0),
    name = name,
    lone = lone,
    value = length(lone),
    limit = 0
  )
}
