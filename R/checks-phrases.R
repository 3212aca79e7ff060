# The phrases that R/checks-wording.R works out from a check's facts.

code_list <- function(names) enumerate(in_code(names))

some_resamples <- function(count, boot) paste(whole(count), "of", count_of(boot, "resample"))

# "1500 days for ITT; 1000 days for TSE and ATSE".
by_group <- function(groups) {
  paste(names(groups), "for", vapply(groups, enumerate, ""), collapse = "; ")
}

from_to <- function(values) paste(values, collapse = " to ")

# " Without re-censoring the hazard ratio is 0.81, not 0.70, and ...", or nothing if that choice
# could not be fitted.
other_choice <- function(opening, instead, used, unit) {
  ratio <- utils::head(intersect(c("hazard_ratio", "acceleration_factor"), names(instead)), 1)
  terms <- intersect(c(ratio, "rmst_difference"), intersect(names(instead), names(used)))
  compare <- function(term) {
    own <- figure(c(instead[[term]], used[[term]]))
    if (term == "rmst_difference") {
      paste0("the gain in restricted mean survival is ", own[1], " ", unit, ", not ", own[2])
    } else {
      paste0("the ", tolower(term_labels[[term]]), " is ", own[1], ", not ", own[2])
    }
  }
  clauses <- vapply(terms, compare, "")
  only_if(length(terms) > 0, " ", opening, " ", paste(clauses, collapse = ", and "), ".")
}

# The periods in which a model of switching is furthest from the data.
misplaced_switches <- function(seen, expected, soon, unit, settings) {
  periods <- c(
    "before progression",
    if (soon > 0) paste("within", duration(signif(soon, 2), unit), "after progression"),
    if (soon == 0) "at progression",
    "later"
  )
  k <- which.max(seen - expected)
  paste0(
    percent(seen[k]),
    # A pooled model takes each switch to be decided at the visit before it.
    if (identical(settings$model, "cox")) {
      " of the switches came "
    } else {
      " of the switches were decided "
    },
    periods[k],
    ", where the model of switching expects ",
    percent(expected[k])
  )
}

timing_cure <- function(settings) {
  changes <- c(
    if (identical(settings$model, "cox")) "`model = \"logistic\"`",
    if (settings$risk_from == "randomisation") "`risk_from = \"progression\"`"
  )
  if (length(changes) > 0) paste0("Use ", enumerate(changes), ".") else "Raise `time_df`."
}

recensoring_cure <- function(weighs) {
  if (weighs) "`recensor = \"weight\"` avoids both faults." else "Report both."
}

stray_cures <- c(control = "`recensor = FALSE`", treated = "`arms = \"control\"`")

# "541.0, not 1143, by `weibull`", for each model whose gain changes by enough to matter.
moved_gains <- function(dists, gains, others, changes) {
  own <- which(abs(changes) > 1)
  each <- paste0(
    figure(others[own], 4),
    ", not ",
    figure(gains[own], 4),
    ", by ",
    in_code(dists[own])
  )
  paste(each, collapse = "; ")
}

describe_cap <- function(capped, unit) {
  of_arm <- function(arm, from, lost, draws, cycles) {
    paste0(
      "In the ",
      arm,
      " arm's base case the cap ",
      if (is.na(from)) {
        "never binds"
      } else {
        paste0(
          "first binds at ",
          duration(from, unit),
          ", and takes ",
          percent(lost),
          " of the progression-free time"
        )
      },
      only_if(
        !is.na(draws),
        ". It binds in ",
        percent(draws),
        " of draws, and ",
        percent(cycles),
        " of their cycles"
      ),
      "."
    )
  }
  paste(do.call(Map, c(of_arm, capped)), collapse = " ")
}

unlike_cure <- paste(
  "What methods do in them may not hold for it. See `plot()` of the scenario, and keep one row",
  "with the estimated `mu` and no `confounding`, or change `covariates`."
)
