# The terms that a fit estimates: their labels, their scales, and which to show.

term_labels <- c(
  hazard_ratio = "Hazard ratio",
  acceleration_factor = "Acceleration factor",
  rmst_control = "RMST, control",
  rmst_treated = "RMST, treated",
  rmst_difference = "RMST difference",
  median_control = "Median, control",
  median_treated = "Median, treated",
  median_difference = "Median difference"
)

is_landmark <- function(term) startsWith(term, "survival_")

is_median <- function(term) startsWith(term, "median_")

is_time <- function(term) startsWith(term, "rmst") | is_median(term)

# Those of `terms` that compare or describe the arms, as against a method's own parameters.
outcome_terms <- function(terms) {
  c(intersect(names(term_labels), terms), unique(terms[is_landmark(terms)]))
}

# A method's own parameter goes by its name.
label_of <- function(terms) {
  labels <- ifelse(terms %in% names(term_labels), term_labels[terms], terms)
  sub("^survival_([a-z]+)_(.*)$", "Alive at \\2, \\1", labels)
}

# The terms that a narrow table has room for.
headline_terms <- function(terms) {
  chief <- intersect(c("hazard_ratio", "rmst_difference", "median_difference"), terms)
  if (length(chief) > 0) chief else utils::head(outcome_terms(terms), 3)
}

is_ratio <- function(term) term %in% c("hazard_ratio", "acceleration_factor")

# How the core makes its interval.
scale_of <- function(term) {
  if (is_ratio(term)) {
    "ratio"
  } else if (grepl("^(weight|survival_control|survival_treated)", term)) {
    "share"
  } else {
    "linear"
  }
}

# The value of a term that means no effect, or no difference, if it has one.
null_value <- function(term) {
  if (is_ratio(term)) {
    1
  } else if (grepl("^(mu|psi|rho|(rmst|median|survival)_difference)", term)) {
    0
  }
}

term_axis <- function(term, unit) {
  paste0(
    label_of(term),
    if (is_ratio(term)) " (log scale)",
    if (is_time(term)) paste0(" (", unit, ")")
  )
}

# `NULL` takes the first of `terms`.
check_term <- function(term, terms) check_choice(term %||% terms[1], "term", terms)

rmst_horizon <- function(fit) {
  if ("rmst_control" %in% fit$effects$term) fit$settings$tau else NA_real_
}

distribution_labels <- c(
  weibull = "Weibull",
  exponential = "exponential",
  lognormal = "log-normal",
  loglogistic = "log-logistic"
)

# A term's label, for the middle of a sentence.
term_words <- function(terms) {
  sub("^([A-Z])([a-z])", "\\L\\1\\2", unname(label_of(terms)), perl = TRUE)
}

# A term that follow-up does not reach in any row is left out, if there are others.
known_headlines <- function(effects) {
  known <- headline_terms(effects$term[!is.na(effects$estimate)])
  if (length(known) > 0) known else headline_terms(effects$term)
}
