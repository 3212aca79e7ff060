# Each method's assumptions, beside what the checks found about them.

# For each kind of assumption, the ids of the checks that bear on it.
evidence_for <- list(
  randomised = c("kinds_as_one", "exposure_reversed"),
  confounding = c("outcome_as_covariate", "few_non_switchers"),
  waits = c("long_waits", "switch_before_progression"),
  switching = c("switch_timing", "switches_between_visits", "no_visits"),
  positivity = c("extreme_weights", "certain_to_switch", "few_at_risk"),
  effect = c("recensoring_decides", "not_recensoring_decides"),
  common = c("recensoring_decides", "not_recensoring_decides", "several_roots", "open_interval"),
  exposure = "stopping_undone",
  borrowed = c("borrows_unlike", "external_range", "covariate_codes"),
  external_care = c("progression_unrecorded", "external_switching_ignored"),
  matched = "unbalanced",
  overlap = c("unmatched_treated", "few_effective"),
  shape = character(),
  naive = character(),
  dropout = character(),
  hazards = character()
)

untestable <- c("confounding", "matched", "common", "dropout")

method_assumptions <- function(fit) {
  own <- find_method(fit$method)$assumptions
  if (is.function(own)) own(fit) else own
}

assumptions_of <- function(fit) {
  c(
    method_assumptions(fit),
    if (weighs_censoring(fit$settings)) censoring_weight_assumptions,
    dropout = "Loss to follow-up is unrelated to prognosis.",
    hazards = if ("hazard_ratio" %in% fit$effects$term) {
      "For the hazard ratio to hold at all times, the arms' hazards are proportional."
    }
  )
}

# Sentences on one kind of assumption in one fit. A warning is known by its mark.
evidence_of <- function(kind, fit, label, contents) {
  if (kind == "hazards") {
    p <- attempt(diagnostic_data(fit, "hazards"))$value$test$p.value
    return(if (!is.null(p)) paste0(sub("^p = <", "p <", paste("p =", p_value_text(p))), "."))
  }
  checks <- fit$checks[fit$checks$id %in% evidence_for[[kind]], ]
  # These are run for each covariate, and would fill the table.
  checks <- checks[
    checks$severity != "ok" | !checks$id %in% c("external_range", "covariate_codes"),
  ]
  text <- plain_words(if (contents$ids) checks$message else checks$anonymous, contents$trial)
  marks <- contents$warnings$mark[match(text, contents$warnings$text)]
  first <- vapply(split_sentences(text), `[`, "", 1)
  aic <- if (kind == "shape" && "post_progression" %in% names(diagnostics_of(fit))) {
    describe_best_shape(attempt(diagnostic_data(fit, "post_progression"))$value$aic, fit)
  }
  c(ifelse(is.na(marks), first, paste0("See warning ", marks, ".")), aic)
}

describe_best_shape <- function(aic, fit) {
  of_arm <- function(own) {
    best <- own$dist[which.min(own$aic)]
    excess <- own$aic[own$dist == fit$settings$dist] - min(own$aic, na.rm = TRUE)
    paste0(
      "In the ",
      own$arm[1],
      " arm the ",
      distribution_labels[[best]],
      " has the lowest AIC",
      if (best == fit$settings$dist) {
        ", and was used."
      } else {
        sprintf(", %.1f below the one used.", excess)
      }
    )
  }
  if (!is.null(aic)) vapply(split(aic, aic$arm), of_arm, "")
}

report_assumptions <- function(contents) {
  labels <- names(contents$fits)
  rows <- stack_rows(Map(
    function(fit, label) {
      own <- assumptions_of(fit)
      data.frame(label, kind = names(own), text = unname(own))
    },
    contents$fits,
    labels
  ))
  rows <- rows[order(rows$kind %in% c("dropout", "hazards")), ]
  who <- function(own) if (length(labels) > 1 && all(labels %in% own)) "All" else toString(own)
  of_assumption <- function(own) {
    found <- Map(evidence_of, own$kind, contents$fits[own$label], own$label, list(contents))
    holders <- rep(own$label, lengths(found))
    found <- unlist(found, use.names = FALSE)
    of_finding <- function(text) {
      some <- unique(holders[found == text])
      paste0(only_if(length(some) < nrow(own), toString(some), ": "), text)
    }
    findings <- vapply(unique(found), of_finding, "")
    opening <- if (own$kind[1] %in% untestable) {
      "The data cannot test this."
    } else if (length(found) == 0) {
      "No check bears on this."
    } else if (own$kind[1] == "hazards") {
      "By the Schoenfeld test:"
    }
    list(
      Analysis = who(own$label),
      Assumption = own$text[1],
      Evidence = paste(c(opening, findings), collapse = " ")
    )
  }
  table <- join_columns(lapply(split(rows, factor(rows$text, unique(rows$text))), of_assumption))
  c(
    html_heading(2, "Assumptions and evidence"),
    html_table(
      table,
      "What each analysis assumes, and what the checks found. A passed check is no proof."
    ),
    report_warnings(contents),
    html_judgement(paste(
      "Say why each assumption of the base case is plausible in this trial, and which way the",
      "result would be biased if it failed."
    ))
  )
}
