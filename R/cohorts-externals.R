# A fit's `external` is one external data set, or a list of them that is named by cohort.

# Always a list, which has names only if it was given as one.
external_sets <- function(external) {
  if (rlang::is_bare_list(external)) external else c(list(), if (!is.null(external)) list(external))
}

count_external <- function(fit) {
  vapply(external_sets(fit$data$external), function(set) nrow(set$patients), 0L)
}

# `several` says whether the method can take a list.
check_external <- function(external, several) {
  check_one <- function(set, name) {
    set <- check_class(set, name, "unswitch_external", "external_data()")
    if (!is.null(set)) open_saved(set)
  }
  if (!rlang::is_bare_list(external) || length(external) == 0) {
    return(check_one(external, "external"))
  }
  if (!several) {
    return(add_problem(
      "external",
      "`external` is a list, but this method has no way to weigh one cohort against another.",
      "Fit each in turn, or join their rows before you call `external_data()`."
    ))
  }
  names <- valid_text(rlang::names2(external))
  check_cohort_names(names)
  sets <- Map(check_one, external, sprintf("external[[%d]]", seq_along(external)))
  stats::setNames(sets, names)
}

check_cohort_names <- function(names) {
  is_blank <- trimws(names) == ""
  repeated <- names[duplicated(names) & !is_blank]
  problems <- c(
    if (any(is_blank)) paste("no name for cohort", enumerate(which(is_blank))),
    if (length(repeated) > 0) paste("more than one cohort named", enumerate_values(repeated)),
    if (length(names) > limits$cohorts) paste("more than", limits$cohorts, "cohorts")
  )
  for (problem in problems) {
    add_problem(
      "external",
      paste0("`external` has ", problem, "."),
      "Give each a name of its own, as in `list(registry = a, older_trial = b)`."
    )
  }
}

# The checks of one cohort among several say which it is.
about_cohort <- function(checks, name) {
  if (!is.null(name)) {
    for (column in c("message", "anonymous")) {
      checks[[column]] <- sprintf("Cohort %s: %s", in_quotes(name), checks[[column]])
    }
    checks$source <- replace(checks$source, !is.na(checks$source), cohort_source(name))
  }
  checks
}

# Runs checks that concern the external data set `set`.
check_cohort <- function(set, code) {
  name <- set[["cohort"]]
  if (is.null(name)) code else add_checks(about_cohort(collect_checks(code), name))
}

cohort_source <- function(name) paste(in_quotes(name), "external")

# A term such as "rho", for each of the cohorts with these names, or for the one with none.
cohort_terms <- function(stem, names) if (is.null(names)) stem else paste0(stem, "_", names)
