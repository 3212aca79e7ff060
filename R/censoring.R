# Stage 4: what re-censoring, or weights in its place, need of the data, and how each is told.

# `weighs` says whether the method can take weights. `c(TRUE, "weight")` makes text of a flag.
check_recensor <- function(value, weighs = TRUE) {
  if (rlang::is_string(value, c("TRUE", "FALSE")) || rlang::is_bool(value)) {
    as.logical(value)
  } else if (!rlang::is_string(value, "weight")) {
    bad_argument("recensor", value, if (weighs) "TRUE, FALSE or \"weight\"" else "TRUE or FALSE")
  } else if (weighs) {
    "weight"
  } else {
    add_problem(
      "recensor",
      paste(
        "`recensor = \"weight\"` needs each patient's chance of switching, given all that affects",
        "survival. This method rests on randomisation instead, and has no such model."
      ),
      "Use TRUE and FALSE, and report both. Or use `fit_tse()` or `fit_gest()`."
    )
  }
}

weighs_censoring <- function(settings) identical(settings[["recensor"]], "weight")

# `arms` are those that the method adjusts.
require_cutoffs <- function(trial, arms, weighs) {
  or <- paste0(", or set `recensor = FALSE`", if (weighs) " or `recensor = \"weight\"`")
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
  if (weighs_censoring(settings)) {
    return("All the adjusted follow-up is kept.")
  }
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

# The fields that weights for censoring add to `switching`.
present_censoring_weights <- function(details, kinds) {
  of_arm <- function(arm) {
    # Each of several kinds of switch has a model, whose terms start with its name.
    table <- function(step, first) {
      code <- paste0(step, "_", arm, c("", sprintf("_kind_%d", seq_along(kinds))))
      of_kind <- function(code, prefix) {
        table <- coefficient_table(details$models[[code]], first, character(), "switches")
        if (!is.null(table)) replace(table, "term", list(sprintf("%s%s", prefix, table$term)))
      }
      if (any(code %in% names(details$models))) {
        stack_rows(Map(of_kind, code, c("", sprintf("%s: ", kinds))))
      }
    }
    list(at_progression = table("chance", "(Intercept)"), later = table("wait", character()))
  }
  c(present_weights(details$weights), list(chances = lapply(both_arms, of_arm)))
}

censoring_steps <- function(fit) {
  if (!weighs_censoring(fit$settings) || length(adjusted_arms(fit)) == 0) {
    return(list())
  }
  list(
    "Weight for censoring" = c(
      paste(
        "Rescaling a switcher's time moves their censoring too. In place of re-censoring, everyone",
        "who could have switched is weighted by their chance of switching, so that those who are",
        "still followed stand in for the switchers who are not."
      ),
      describe_weights(fit)
    )
  )
}

censoring_models <- function(fit) {
  chances <- fit$switching[["chances"]]
  list(
    "Chance of switching at progression, control arm" = chances$control$at_progression,
    "Hazard of switching later, control arm" = chances$control$later,
    "Chance of switching at progression, treated arm" = chances$treated$at_progression,
    "Hazard of switching later, treated arm" = chances$treated$later
  )
}

advise_censoring <- function(failure) {
  if (grepl("^(chance|wait|censoring)_", failure$stage)) {
    "The weights need non-switchers like each switcher. Use fewer covariates, or `recensor = TRUE`."
  }
}

censoring_weight_assumptions <- c(
  positivity = "The chance of switching follows its model, in the covariates as of progression.",
  dropout = "Switchers are no more and no less likely than others to be lost to follow-up."
)
