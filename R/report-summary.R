# The first page: the question, the answer, and what it rests on.

report_summary <- function(contents) {
  fits <- contents$fits
  terms <- known_headlines(contents$comparison$effects)
  table <- comparison_text(contents$comparison, terms)
  table$Analysis[1] <- paste0(table$Analysis[1], ", the base case")
  lead <- function(words, text) html_tag("p", c(html_each("strong", words), escape_html(text)))
  c(
    lead("Question.", describe_question(fits[[1]])),
    lead("Answer.", describe_answer(fits[[1]], names(fits)[1])),
    html_table(
      with_marks(table, warning_marks(contents, names(fits))),
      paste("Every analysis.", describe_columns(fits))
    ),
    html_figure(
      plot(contents$comparison, term = terms[1]),
      paste0(label_of(terms[1]), " by each analysis. ", describe_direction(terms[1])),
      0.6 + 0.22 * sum(1 + (nchar(names(fits)) > 42) / 2),
      bare = TRUE
    ),
    lead("Lifetime gain.", describe_lifetime_gain(contents)),
    lead("What it rests on.", describe_reliance(fits[[1]])),
    if (nrow(contents$warnings) == 0) {
      lead("Warnings.", "No check found a fault. The data cannot test every assumption.")
    } else {
      first_page_warnings(contents, lead)
    }
  )
}

# As much of the warnings as the page has room for.
first_page_warnings <- function(contents, lead) {
  lines <- 36 - sum(1.2 + 1.3 * ceiling(nchar(names(contents$fits)) / 30))
  used <- function(items) cumsum(ceiling(nchar(items) / 110))
  whole <- warning_items(contents)
  items <- Find(
    function(items) max(used(items)) <= lines,
    list(whole, warning_items(contents, 2)),
    nomatch = warning_items(contents, 1)
  )
  fits <- used(items) <= max(lines, used(items)[1])
  left <- paste(unique(contents$warnings$mark)[!fits], collapse = ", ")
  c(
    lead(
      "Warnings.",
      only_if(!identical(items[fits], whole), "The section on assumptions has each in full.")
    ),
    html_list(c(items[fits], if (nzchar(left)) paste0("See also ", left, ".")))
  )
}

describe_direction <- function(term) {
  side <- if (term == "hazard_ratio") "left" else "right"
  if (is.null(null_value(term))) {
    ""
  } else {
    paste("Values to the", side, "of the line favour treatment.")
  }
}

# The base case's estimand, in one sentence.
describe_question <- function(fit) {
  trial <- fit$data$trial
  strategies <- arm_strategies(fit)
  undone <- both_arms[grepl("^Hypothetical", strategies) & !grepl("external", strategies)]
  kinds <- if (any(staying(fit))) enumerate(fit$settings$undo, Inf, "or")
  paste0(
    "In patients like the ",
    whole(nrow(trial$patients)),
    " in the trial, how does overall survival on ",
    trial$arms[["treated"]],
    " compare with that on ",
    trial$arms[["control"]],
    if (find_method(fit$method)$strategy == "external") {
      ", with external patients as the controls"
    } else if (length(undone) == 0) {
      ", whatever treatment patients took later"
    } else {
      paste0(
        ", had no ",
        only_if(length(undone) == 1, undone, " "),
        "patient switched ",
        if (is.null(kinds)) "treatment" else paste("to", kinds)
      )
    },
    "?"
  )
}

describe_answer <- function(fit, label) {
  trial <- fit$data$trial
  of_term <- function(term) {
    paste0(
      "the ",
      switch(
        term,
        rmst_difference = paste(
          "gain in mean survival over the first",
          duration(fit$settings$tau, trial$unit),
          "is"
        ),
        median_difference = "gain in median survival is",
        paste(term_words(term), "is")
      ),
      " ",
      estimate_text(fit$effects[fit$effects$term == term, ]),
      only_if(is_time(term) && !is.na(stats::coef(fit)[[term]]), " ", trial$unit)
    )
  }
  switched <- !is.na(trial$patients$switch)
  arms <- intersect(both_arms, trial$patients$cohort[switched])
  counts <- vapply(
    arms,
    function(arm) {
      own <- trial$patients$cohort == arm
      paste(whole(sum(switched & own)), "of", whole(sum(own)), arm, "patients")
    },
    ""
  )
  paste0(
    only_if(length(arms) > 0, enumerate(counts), " switched. "),
    "By the base case, ",
    label,
    ", ",
    enumerate(vapply(known_headlines(fit$effects), of_term, "")),
    ".",
    only_if(
      !all(is.na(fit$effects$conf.low[fit$effects$term %in% known_headlines(fit$effects)])),
      " Brackets hold ",
      in_level(fit$settings$options$level),
      " intervals."
    )
  )
}

# The extrapolation of the base case's overall survival, or failing that the first that was given.
describe_lifetime_gain <- function(contents) {
  is_lifetime <- function(x) inherits(x, "unswitch_extrapolation") && endpoint_of(x) == "os"
  own <- which(vapply(contents$others, is_lifetime, TRUE))
  if (length(own) == 0) {
    return("Overall survival was not extrapolated beyond the trial.")
  }
  k <- own[order(contents$sources[own] != names(contents$fits)[1])][1]
  x <- contents$others[[k]]
  unit <- contents$trial$unit
  gain <- x$gain[!is.na(x$gain$estimate), ]
  if (nrow(gain) == 0) {
    return("No lifetime model converged in both arms.")
  }
  gain$term <- "rmst_difference"
  shown <- unique(c(which.min(gain$estimate), which.max(gain$estimate)))
  each <- paste(
    estimate_text(gain[shown, ]),
    unit,
    "by the",
    family_labels[gain$dist[shown]],
    "model"
  )
  marks <- warning_marks(contents, k, "other")
  paste0(
    "By ",
    contents$titles[k],
    ", the gain in mean survival over ",
    duration(signif(convert_unit(x$settings$horizon, unit, "years"), 3), "years"),
    only_if(x$settings$discount > 0, ", discounted at ", in_level(x$settings$discount), " a year,"),
    if (length(shown) == 1) " is " else " runs from ",
    from_to(each),
    only_if(nrow(gain) > 2, ", of ", nrow(gain), " models tried"),
    ". ",
    paste(
      c(describe_layers(x), if (nzchar(marks)) paste0("See warning ", marks, ".")),
      collapse = " "
    )
  )
}

describe_reliance <- function(fit) {
  method <- find_method(fit$method)
  assumptions <- method_assumptions(fit)
  is_chief <- names(assumptions) %in% c("confounding", "borrowed", "common", "matched", "naive")
  chief <- if (any(is_chief)) assumptions[is_chief] else assumptions[1]
  chief <- vapply(split_sentences(chief), `[`, "", 1)
  paste0(
    "The base case is ",
    sub("^([A-Z])([a-z])", "\\L\\1\\2", method$title, perl = TRUE),
    ". ",
    method$gist,
    " It assumes that ",
    paste(sub("^(.)(.*)[.]$", "\\L\\1\\E\\2", chief, perl = TRUE), collapse = "; and that "),
    ".",
    only_if(any(is_chief), " The data cannot prove this.")
  )
}
