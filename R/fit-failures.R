# Says why the core gave no answer, and what to do about it.

# The method's own advice comes before the general cure.
explain_failure <- function(failure, plan) {
  involved <- if (failure$cause %in% c("aliased", "infinite")) {
    stats::na.omit(colnames(plan$input$designs[[failure$design]])[failure$details + 1])
  }
  cohort <- names(plan$cohorts$externals)[failed_cohort(failure)]
  paste0(
    sentence(paste0(
      only_if(length(cohort) > 0, "for the cohort ", in_quotes(cohort), ", "),
      failure$message
    )),
    if (length(involved) > 0) paste0(" This involves ", enumerate(in_code(involved)), "."),
    " ",
    advise_censoring(failure) %||%
      advise_kinds(failure, plan$cohorts) %||%
      plan$method$advise(failure) %||%
      general_cure(failure, plan$cohorts)
  )
}

# The place of the external cohort whose step failed, if it has a name.
failed_cohort <- function(failure) {
  if (grepl("_external_", failure$stage, fixed = TRUE)) as.integer(sub(".*_", "", failure$stage))
}

general_cure <- function(failure, cohorts) {
  if (startsWith(failure$cause, "no_deaths")) {
    set <- if (failure$cause == "no_deaths_external") {
      cohorts$externals[[failed_cohort(failure) %||% 1]]
    } else {
      cohorts$trial
    }
    column <- set$columns[intersect(c("event", "censored"), names(set$columns))]
    return(paste0(
      "An effect cannot be estimated without deaths on both sides. Check how ",
      in_code(column),
      " is coded.",
      if (failure$stage == "comparison") {
        " Restricted means need none: ask for them alone with `fit_options(estimands = \"rmst\")`."
      }
    ))
  }
  switch(
    failure$cause,
    aliased = "Leave out the covariates that separate the two groups being compared.",
    infinite = paste(
      "The two groups, or the covariates, predict the deaths perfectly.",
      "Use fewer covariates, or merge rare categories."
    ),
    not_converged = paste(
      "There may be too few distinct death times.",
      "Use fewer covariates, or ask for other estimands in `fit_options()`."
    ),
    no_estimand = "Ask for the hazard ratio or the restricted mean in `fit_options()`.",
    curve_stops_short = paste0(
      "It ends at ",
      duration(failure$details, cohorts$unit),
      ". Give a `tau` no later than that, or use ",
      "`fit_options(rmst = \"auto\")` to extrapolate."
    ),
    "Check the data for extreme or mistaken values."
  )
}
