# Stage 4: what re-censoring needs of the data, and how it is told.

# `arms` are those that the method adjusts.
require_cutoffs <- function(trial, arms) {
  or <- ", or set `recensor = FALSE`"
  if (length(arms) > 0 && require_column(trial, "cutoff", "re-censoring", or)) {
    check_patients(
      trial,
      list(name = trial$columns[["cutoff"]], argument = "cutoff"),
      is.na(trial$patients$cutoff) & trial$patients$cohort %in% arms,
      "is missing",
      paste0(
        "Re-censoring needs it for everyone in an arm with switchers, those who died included. ",
        "Fill it in",
        or,
        "."
      )
    )
  }
}

present_recensoring <- function(details, arm) {
  list(recensored = unlist(details$recensored[[arm]][c("patients", "deaths", "follow_up")]))
}

describe_recensoring <- function(lost, share, settings) {
  if (!settings$recensor) {
    return("The arm is not re-censored, so its censoring may depend on prognosis.")
  }
  paste0(
    "Everyone in the arm is then re-censored at ",
    if (share < 1) paste(figure(share), "times "),
    "their cutoff, which shortens ",
    "the follow-up of ",
    count_of(lost[["patients"]], "patient"),
    " and censors ",
    count_of(lost[["deaths"]], "death"),
    "."
  )
}
