# The terms that a fit estimates: their labels, their scales, and which to show.

term_labels <- c(
  hazard_ratio = "Hazard ratio",
  acceleration_factor = "Acceleration factor",
  rmst_control = "RMST, control",
  rmst_treated = "RMST, treated",
  rmst_difference = "RMST difference"
)

# The terms that a narrow table has room for.
headline_terms <- function(terms) {
  chief <- intersect(c("hazard_ratio", "rmst_difference"), terms)
  if (length(chief) > 0) chief else intersect(names(term_labels), terms)
}

is_ratio <- function(term) term %in% c("hazard_ratio", "acceleration_factor")

# How the core makes its interval.
scale_of <- function(term) {
  if (is_ratio(term)) {
    "ratio"
  } else if (startsWith(term, "weight")) {
    "share"
  } else {
    "linear"
  }
}

# The value of a term when treatment does nothing, if it has one.
null_value <- function(term) {
  if (is_ratio(term)) {
    1
  } else if (term == "rmst_difference") {
    0
  }
}

term_axis <- function(term, unit) {
  paste0(
    if (term %in% names(term_labels)) term_labels[[term]] else term,
    if (is_ratio(term)) " (log scale)",
    if (startsWith(term, "rmst")) paste0(" (", unit, ")")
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
