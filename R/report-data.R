# The patients of a report: how many, what they were like, and who switched.

report_data <- function(contents) {
  trial <- contents$trial
  externals <- distinct_externals(contents$fits)
  groups <- c(
    list(arm_factor(trial, arm_titles(trial))),
    Map(\(set, label) factor(set$patients$cohort, labels = label), externals, names(externals))
  )
  sets <- c(list(trial), externals)
  counts <- function(set, groups) {
    own <- census(set, groups)
    longest <- vapply(split(set$patients$time, groups), max, 0)
    column <- function(name) own[[name]] %||% rep("", nlevels(groups))
    c(
      list(Group = own[[1]]),
      lapply(c(Patients = "patients", Deaths = "deaths", Progressions = "progressions"), column),
      list(Switches = column("switches")),
      list("Longest follow-up" = vapply(longest, duration, "", set$unit %||% trial$unit))
    )
  }
  table <- Filter(\(column) any(nzchar(column)), join_columns(Map(counts, sets, groups)))
  c(
    html_heading(2, "Patients"),
    html_table(table, "Patients and events."),
    report_baseline(contents, externals),
    html_judgement(paste0(
      "Name the trial and its data cut.",
      if (length(externals) > 0) {
        paste(
          " Give the source of the external patients, and say how their care, and the assessment",
          "of their progression, compare with the trial's."
        )
      }
    )),
    report_switching(contents, sets, groups)
  )
}

# Each external cohort once, named for a table.
distinct_externals <- function(fits) {
  sets <- lapply(fits, function(fit) external_sets(fit$data$external))
  externals <- do.call(c, unname(sets))
  users <- rep(names(fits), lengths(sets))
  is_like <- function(own) Position(\(x) identical(x$patients, own$patients), externals)
  first <- vapply(externals, is_like, 0L)
  label <- function(k) {
    named <- setdiff(rlang::names2(externals)[first == k], "")
    if (length(named) == 0 && length(unique(first)) > 1) {
      named <- paste("for", enumerate(users[first == k]))
    }
    paste0("External", only_if(length(named) > 0, " (", toString(named), ")"))
  }
  stats::setNames(c(list(), externals[unique(first)]), vapply(unique(first), label, ""))
}

report_switching <- function(contents, sets, groups) {
  diagnostic <- diagnostic_switching()
  if (!diagnostic$applies(contents$fullest)) {
    return(NULL)
  }
  of_kinds <- function(set, groups) {
    kinds <- census_of_kinds(set, groups)
    if (!is.null(kinds)) html_table(kinds, "Switches of each kind.")
  }
  c(
    html_heading(2, "Switching"),
    unlist(Map(of_kinds, sets, groups)),
    report_diagnostic(diagnostic, "switching", contents$fullest, contents),
    html_judgement("Say who was allowed to switch, to what, and why patients did.")
  )
}
