# Baseline characteristics, side by side for two groups, with standardised differences.

report_baseline <- function(contents, externals) {
  trial <- contents$trial
  names <- if (is.null(contents$baseline)) {
    modelled_columns(contents)
  } else {
    all.vars(contents$baseline)
  }
  if (length(names) == 0) {
    return(html_judgement(paste(
      "No analysis uses a covariate, and no characteristics were named for this report, so it has",
      "no table of them. Name those that predict survival or switching."
    )))
  }
  formula <- rlang::new_formula(NULL, rlang::call2("c", !!!rlang::syms(names)))
  trial <- with_visit_values(trial, formula, rep(0, length(trial$rows)), "randomisation")
  patients <- trial$patients
  in_arm <- lapply(both_arms, function(arm) which(patients$cohort == arm))
  side <- function(set, rows) list(set = set, rows = rows)
  table <- function(sides, caption) {
    html_table(baseline_table(names, sides, trial, !is.null(contents$baseline)), caption)
  }
  arms <- stats::setNames(lapply(in_arm, side, set = trial), trial$arms)[lengths(in_arm) > 0]
  of_switchers <- function(arm) {
    groups <- split(in_arm[[arm]], is.na(patients$switch[in_arm[[arm]]]))
    if (length(groups) == 2) {
      sides <- stats::setNames(lapply(groups, side, set = trial), c("Switchers", "Non-switchers"))
      table(sides, paste("Switchers and non-switchers in the", arm, "arm, at baseline."))
    }
  }
  of_external <- function(set, label) {
    sides <- c(stats::setNames(list(side(set, seq_along(set$rows))), label), arms[1])
    table(sides, paste0(label, " patients against the trial's, at baseline."))
  }
  c(
    html_paragraphs(paste(
      "The tables give the mean (standard deviation), or the count (share of those with a value).",
      "A standardised difference is the first group's mean less the second's, over the root of",
      "their average variance. Under 0.1 in size is commonly taken to be small."
    )),
    table(rev(arms), "Baseline characteristics by arm."),
    unlist(lapply(both_arms, of_switchers)),
    unlist(Map(of_external, externals, names(externals)))
  )
}

# The columns that any model, stratum, subgroup or life table of the report uses.
modelled_columns <- function(contents) {
  of_result <- function(result) {
    formulas <- Filter(rlang::is_formula, c(result$settings, result[["data"]]$trial$strata))
    formulas[c("exposure", "modifier")] <- NULL
    unlist(lapply(formulas, all.vars))
  }
  names <- unique(unlist(lapply(c(contents$fits, contents$others), of_result)))
  intersect(names, c(names(contents$trial$data), names(contents$trial$visits$data)))
}

# `sides` are one or two groups, each the `rows` of a data `set`. If `is_strict`, a column that
# cannot be read is an error.
baseline_table <- function(names, sides, trial, is_strict) {
  rows <- lapply(names, function(name) {
    label <- column_labels(name, trial)
    is_recorded <- function(side) {
      name %in%
        names(side$set$data) &&
        !all(is_blank(unlabel(take(side$set$data[[name]], side$rows))))
    }
    has <- vapply(sides, is_recorded, TRUE)
    read <- function() together(read_characteristic(name, sides[has]))
    values <- if (is_strict && any(has)) {
      read()
    } else if (any(has)) {
      attempt(read())$value
    }
    if (is.null(values)) {
      return(rbind(c(
        label,
        rep(if (any(has)) "not comparable" else "not recorded", length(sides)),
        ""
      )))
    }
    characteristic_rows(label, replace(vector("list", length(sides)), has, values))
  })
  rows <- do.call(rbind, rows)
  sizes <- vapply(sides, function(side) whole(length(side$rows)), "")
  heads <- c(
    "Characteristic",
    paste0(names(sides), " (n = ", sizes, ")"),
    "Standardised difference"
  )
  columns <- stats::setNames(lapply(seq_along(heads), function(k) rows[, k]), heads)
  if (length(sides) == 1) columns[-3] else columns
}

# Its values on each side, as numbers or as categories that agree between them.
read_characteristic <- function(name, sides) {
  rows <- lapply(unname(sides), `[[`, "rows")
  values <- read_with_gaps(
    name,
    "baseline",
    lapply(unname(sides), `[[`, "set"),
    rows,
    "plain",
    NULL
  )
  if (!is.null(values)) unname(split(values, rep(seq_along(rows), lengths(rows))))
}

# More categories than this could single patients out, and are only counted.
most_reported_categories <- 12

# A matrix of text. `values` has a vector for each side, or `NULL` for one that lacks the column.
characteristic_rows <- function(label, values) {
  known <- lapply(values, function(own) own[!is.na(own)])
  all <- do.call(c, Filter(Negate(is.null), known))
  row <- function(label, measure, describe) {
    sides <- lapply(known, function(own) if (length(own) > 0) as.double(measure(own)))
    cells <- vapply(sides, \(own) if (is.null(own)) "not recorded" else describe(own), "")
    c(label, cells, standardised_text(sides))
  }
  counted <- function(own) paste0(whole(sum(own)), " (", percent(mean(own)), ")")
  distinct <- sort(unique(all))
  rows <- if (inherits(all, "Date")) {
    list(row(label, as.double, \(own) paste("mean", format(.Date(round(mean(own)))))))
  } else if (is.numeric(all) && length(distinct) > 2) {
    decimals <- as.integer(min(6, max(1, 1 - floor(log10(stats::sd(all))))))
    list(row(label, identity, \(own) {
      sprintf("%.*f (%.*f)", decimals, mean(own), decimals, stats::sd(own))
    }))
  } else if (length(distinct) > most_reported_categories) {
    list(c(
      label,
      vapply(known, \(own) count_of(length(unique(own)), "category", "categories"), ""),
      ""
    ))
  } else {
    shown <- if (length(distinct) == 2) distinct[2] else distinct
    of_level <- function(level) {
      row(paste0(label, ": ", level), \(own) as.character(own) == level, counted)
    }
    lapply(as.character(shown), of_level)
  }
  gaps <- lengths(values) - lengths(known)
  do.call(rbind, c(rows, if (any(gaps > 0)) list(c(paste0(label, ": missing"), whole(gaps), ""))))
}

standardised_text <- function(sides) {
  if (length(sides) < 2 || any(lengths(sides) == 0)) {
    return("")
  }
  sides <- lapply(sides, function(x) list(x = x, weight = rep(1, length(x))))
  input <- list(model = "balance", group = sides[[1]], reference = sides[[2]])
  difference <- call_core(core_diagnostic, input)$difference
  if (is.finite(difference)) sprintf("%.2f", round(difference, 2) + 0) else "no overlap"
}
