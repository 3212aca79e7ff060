# Checks for covariates that could not have been known when the model takes them to be.
#
# `data` has a formula's columns and `patients` the same patients' times. `given` has the name of
# the column that was given for each argument of `trial_data()`.

# No real prognostic factor follows a time, or a yes or no, as closely as this.
copy_limits <- c(time = 0.9, flag = 0.85)

# Returns the names of the covariates that are the outcome.
check_not_outcome <- function(data, patients, given, argument, id = "outcome_as_covariate") {
  # Among survivors, the date of entry would pass for a copy of follow-up.
  dead <- which(patients$event)
  by_time <- dead[order(patients$time[dead])]
  after <- patients$time - patients$progression
  by_after <- dead[order(after[dead], na.last = NA)]
  what <- function(x, name) {
    x <- as_scores(x)
    # In some cancers the time to progression is most of survival, and it may still be a covariate.
    follows <- function(rows) {
      own <- closeness(x, rows)
      own > copy_limits[["time"]] && own > closeness(x, order(patients$progression, na.last = NA))
    }
    if (name %in% given[c("event", "censored")] || copies_flag(x, patients$event)) {
      "who died"
    } else if (name %in% given["time"] || follows(by_time)) {
      "the survival time"
    } else if (follows(by_after)) {
      "survival after progression"
    }
  }
  report_copies(id, data[names(data) != ".progression"], what, argument)
}

# `later` is from `later_visit_values()`.
check_known_at_start <- function(
  data,
  patients,
  given,
  argument,
  later = list(),
  id = "covariate_after_start"
) {
  by_switch <- order(patients$switch, na.last = NA)
  by_progression <- order(patients$progression, na.last = NA)
  what <- function(values, name) {
    x <- as_scores(values)
    is_copy <- function(rows) closeness(x, rows) > copy_limits[["time"]]
    if (name %in% given["switched"] || copies_flag(x, !is.na(patients$switch))) {
      "who switched"
    } else if (name %in% given["progressed"] || copies_flag(x, !is.na(patients$progression))) {
      "who progressed"
    } else if (name %in% c(given["progression"], ".progression") || is_copy(by_progression)) {
      "the time of progression"
    } else if (name %in% given["switch_time"] || is_copy(by_switch)) {
      "the time of the switch"
    } else {
      copied <- names(Filter(function(visit) copies_later_visit(values, visit), later))
      if (length(copied) > 0) paste(in_code(copied[1]), "at a later visit")
    }
  }
  report_copies(id, data, what, argument)
}

# These times are missing for patients with none, and filling them in would be no cure.
refuse_later_times <- function(formula, argument, given) {
  later <- c(given[c("progression", "switch_time")], ".progression")
  for (name in Filter(has_problem, intersect(valid_text(all.vars(formula)), later))) {
    problem <- paste(in_code(name), "is known only after randomisation.")
    add_problem(
      name,
      problem,
      paste0("Do not fill it in: leave it out of ", in_code(argument), ".")
    )
  }
}

check_strata_timing <- function(data, patients, columns) {
  given <- vapply(columns, `[[`, "", "name")
  outcomes <- check_not_outcome(data, patients, given, "strata")
  check_known_at_start(data[!names(data) %in% outcomes], patients, given, "strata")
}

# `what` says what a covariate is a copy of, or gives `NULL`. Returns the names of the copies.
report_copies <- function(id, data, what, argument) {
  found <- unlist(Map(what, data, names(data)))
  for (name in names(found)) {
    add_check(id, "warning", name = name, what = found[[name]], argument = argument)
  }
  if (length(found) == 0) {
    add_check(id, "ok", argument = argument)
  }
  names(found)
}

# A covariate's `values`, and its `groups` if it has few values. Many categories give neither.
as_scores <- function(x) {
  values <- as.double(unclass(x))
  distinct <- unique(values)
  if (length(distinct) <= most_numeric_categories) {
    list(groups = match(values, distinct), count = length(distinct))
  } else if (!is.factor(x)) {
    list(values = values)
  }
}

# How closely a covariate follows the order of `rows`, from 0 to 1. For a measurement it is the rank
# correlation. For groups it is the correlation ratio, against the most that their sizes allow.
closeness <- function(x, rows) {
  n <- length(rows)
  if (is.null(x) || n < 2 * fewest_for_pattern) {
    return(0)
  }
  place <- seq_len(n) - (n + 1) / 2
  if (is.null(x$groups)) {
    ranks <- rank(x$values[rows]) - (n + 1) / 2
    return(abs(sum(ranks * place)) / sqrt(max(1, sum(ranks^2)) * sum(place^2)))
  }
  groups <- x$groups[rows]
  sizes <- tabulate(groups, x$count)
  if (n - max(sizes) < fewest_for_pattern || n < 5 * x$count) {
    return(0)
  }
  sums <- numeric(x$count)
  for (k in seq_len(x$count)) {
    sums[k] <- sum(place[groups == k])
  }
  sqrt(sum(sums^2 / pmax.int(sizes, 1)) / sum(place^2) / (1 - sum((sizes / n)^3)))
}

# By the correlation ratio of the flag on the covariate's groups.
copies_flag <- function(x, flag) {
  yes <- sum(flag)
  n <- length(flag)
  if (is.null(x$groups) || min(yes, n - yes) < fewest_for_pattern || n < 5 * x$count) {
    return(FALSE)
  }
  between <- sum(tabulate(x$groups[flag], x$count)^2 / tabulate(x$groups, x$count)) - yes^2 / n
  between / (yes - yes^2 / n) > copy_limits[["flag"]]^2
}

# Where the visits' value has changed since the start, the covariate has the new one. It must also
# have the visits' value elsewhere.
copies_later_visit <- function(x, visit) {
  is_copy <- function(later) {
    same <- agree(x, later)
    changed <- which(!is.na(same) & !agree(later, visit$start) %in% TRUE)
    length(changed) >= fewest_for_pattern &&
      min(mean(same[changed]), mean(same, na.rm = TRUE)) > 0.95 &&
      length(unique(x[!is.na(same)])) > 1
  }
  is_copy(visit$progression) || is_copy(visit$end)
}
