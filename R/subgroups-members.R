# Works out which patients are in each subgroup.

# For the trial and then each external cohort, a factor with each patient's group. It is `NULL` for
# a cohort that lacks the variables.
read_groups <- function(by, fit) {
  cohorts <- join_cohorts_quietly(fit)
  sets <- sets_as_of("randomisation", by, cohorts)
  needed <- length(used_columns(by, sets[[1]]$data))
  has_all <- vapply(sets, \(set) length(used_columns(by, set$data)) >= needed, TRUE)
  alone <- group_frame(by, sets[1], \(data) check_group_timing(data, by, cohorts))
  refuse_later_groups(by, cohorts$trial)
  stop_on_problems()
  group <- group_factor(alone, by)
  members <- c(list(group), vector("list", length(sets) - 1))
  for (k in seq_along(sets)[-1]) {
    if (has_all[k] && !is.null(group)) {
      members[k] <- list(external_groups(by, sets[c(1, k)], group))
    }
    check_cohort(sets[[k]], check_divided(members[[k]], by, fit))
  }
  members
}

# The fit has made the checks of its cohorts already.
join_cohorts_quietly <- function(fit) {
  collect_checks(cohorts <- join_cohorts(fit$data$trial, external_sets(fit$data$external)))
  cohorts
}

group_frame <- function(by, sets, inspect = identity) {
  patients <- sum(vapply(sets, function(set) length(set$rows), 0))
  model_frame(by, "by", sets, seq_len(patients), rep(NA_real_, patients), inspect)
}

# One term's groups go by its values. Those of several name the terms too.
group_labels_of <- function(frame) {
  named <- function(x, name) {
    name <- sub("^(I|factor)\\((.*)\\)$", "\\2", name)
    if (length(frame) == 1) as.character(x) else paste0(name, ": ", as.character(x))
  }
  do.call(paste, c(unname(Map(named, frame, names(frame))), sep = ", "))
}

group_factor <- function(frame, by) {
  if (length(frame) == 0 || any(vapply(frame, NCOL, 0L) > 1)) {
    return(bad_argument("by", by, "a formula of categories, such as `~ sex`"))
  }
  labels <- group_labels_of(frame)
  keys <- lapply(unname(frame), \(x) if (is.factor(x)) as.integer(x) else as.vector(x))
  group <- factor(labels, unique(labels[do.call(order, c(keys, method = "radix"))]))
  count <- nlevels(group)
  is_measured <- \(x) is.numeric(x) && length(unique(x)) > most_numeric_categories
  if (count < 2 || count > limits$groups || any(vapply(frame, is_measured, TRUE))) {
    return(add_problem(
      "by",
      paste0("`by` makes ", count_of(count, "group"), "."),
      if (count < 2) {
        "It must tell the trial's patients apart."
      } else {
        "Use fewer. Cut a measurement into bands, as in `~ cut(age, c(0, 65, Inf))`."
      }
    ))
  }
  group
}

# `sets` are the trial, whose patients are in `group`, and one external cohort. They are read
# together, so that labels agree.
external_groups <- function(by, sets, group) {
  frame <- group_frame(by, sets)
  if (is.null(frame)) {
    return(NULL)
  }
  labels <- group_labels_of(frame)
  own <- labels[seq_along(group)]
  if (!identical(match(own, own), match(group, group))) {
    return(add_problem(
      "by",
      "The groups that `by` makes depend on who is in the data, as with `median()`.",
      "Write the threshold as a number, so that trial and external patients are divided alike."
    ))
  }
  group[match(labels[-seq_along(group)], own)]
}

# External patients stand in for the controls of ECA, so there they must be of the same group.
check_divided <- function(group, by, fit) {
  stands_in <- find_method(fit$method)$strategy == "external"
  severity <- if (!is.null(group)) "ok" else warning_if(stands_in, "note")
  add_check("external_not_divided", severity, by = deparse_line(by[[2]]))
  if (anyNA(group)) {
    add_check("external_in_no_group", "note", value = sum(is.na(group)), limit = 0)
  }
}

# The columns that were given for what happened after randomisation.
later_columns <- function(trial) {
  later <- c(
    "time",
    "event",
    "censored",
    "progression",
    "progressed",
    "switched",
    "switch_time",
    "switch_to"
  )
  trial$columns[intersect(later, names(trial$columns))]
}

check_group_timing <- function(data, by, cohorts) {
  trial <- cohorts$trial
  id <- "group_after_start"
  named <- intersect(names(data), later_columns(trial))
  for (name in named) {
    add_check(id, "warning", name = name, what = "what happened in the trial", argument = "by")
  }
  if (length(named) == 0) {
    data <- lapply(data, \(x) if (anyNA(x)) is.na(x) else x)
    copies <- collect_checks({
      outcomes <- check_not_outcome(data, trial$patients, trial$columns, "by", id)
      later <- later_visit_values(trial, seq_along(trial$rows))
      check_known_at_start(
        data[!names(data) %in% outcomes],
        trial$patients,
        trial$columns,
        "by",
        later,
        id
      )
    })
    found <- copies$severity != "ok"
    add_checks(copies[if (any(found)) found else 1, ])
  }
}

# The arms are what each group compares. A time that some patients lack should not be filled in.
refuse_later_groups <- function(by, trial) {
  refuse_later_times(by, "by", trial$columns)
  if (any(valid_text(all.vars(by)) %in% trial$columns["arm"])) {
    add_problem("by", "`by` uses the arm, which each group has to compare.", "Leave it out.")
  }
}
