# The test that goes with each term's interval.

# `effects` are the fit's own, or those at another `level`.
with_p_values <- function(fit, effects = fit$effects, level = fit$settings$options$level) {
  tests <- tests_of(fit, effects)
  of_term <- function(k) {
    term <- effects$term[k]
    needed <- switch(
      tests[k],
      wald = list(std_error = effects$std.error[k]),
      percentile = encode_draws(fit$bootstrap, term),
      inverted = {
        curve <- (gest_searches(fit)[[term]]$curve %||% fit$switching$curve)
        list(x = curve$psi, z = curve$z, low = effects$conf.low[k], high = effects$conf.high[k])
      }
    )
    c(list(test = tests[k], scale = scale_of(term), estimate = effects$estimate[k]), needed)
  }
  tested <- which(!is.na(tests))
  effects$p.value <- NA_real_
  input <- list(terms = lapply(tested, of_term), level = level)
  effects$p.value[tested] <- call_core(core_p_values, input)
  effects
}

# For each term, the name of its test in the core. It is `NA` with no null value, or no interval.
tests_of <- function(fit, effects = fit$effects) {
  has_null <- !vapply(lapply(effects$term, null_value), is.null, TRUE)
  is_normal <- fit$settings$boot == 0 || fit$settings$options$interval == "normal"
  tests <- ifelse(is_normal & !is.na(effects$std.error), "wald", "percentile")
  tests[effects$term %in% find_method(fit$method)$inverted] <- "inverted"
  has_interval <- !is.na(effects$conf.low) | !is.na(effects$conf.high)
  replace(tests, !has_null | !has_interval, NA)
}

# A bootstrap cannot tell a p-value from one that is smaller than its resamples allow.
p_value_text <- function(p, least = 0) {
  step <- 10^floor(log10(pmax(least, 0.001)))
  bound <- ceiling(pmax(least, 0.001) / step - 1e-9) * step
  text <- ifelse(
    p < bound | p <= least,
    paste0("<", as.character(bound)),
    figure(p, ifelse(p < 0.01 | is.na(p), 1L, 2L))
  )
  # Rounding must not carry a value across the usual threshold.
  ifelse(is.na(p), "", ifelse(abs(p - 0.05) < 5e-4, figure(p, 4), text))
}

p_value_column <- function(fit, terms) {
  rows <- match(terms, fit$effects$term)
  resamples <- fit$settings$boot - fit$bootstrap$failed
  least <- ifelse(tests_of(fit) %in% "percentile", 2 / (resamples + 1), 0)
  text <- p_value_text(with_p_values(fit)$p.value, least)[rows]
  if (any(nzchar(text))) list("p-value" = text)
}

# Says which test gave the p-value of each of `terms`.
describe_tests <- function(fit, terms) {
  method <- find_method(fit$method)
  tests <- tests_of(fit)[match(terms, fit$effects$term)]
  words <- c(
    percentile = "twice the share of resamples beyond no effect",
    wald = paste(
      "from a Wald test with the",
      if (fit$settings$boot > 0) "bootstrap" else "analytic",
      "standard error"
    ),
    inverted = "from the test that gives its interval, at 0",
    itt = "that of the intention-to-treat log-rank test"
  )
  tests[
    tests %in%
      "wald" &
      terms == "hazard_ratio" &
      fit$settings$boot == 0 &
      method$kinds == "drug" &
      method$strategy == "hypothetical"
  ] <- "itt"
  groups <- split(terms, factor(tests, names(words)), drop = TRUE)
  if (length(groups) == 1) {
    paste0("Each p-value is two-sided, and is ", words[[names(groups)]], ".")
  } else if (length(groups) > 1) {
    each <- paste("for", vapply(groups, enumerate, "", Inf), "it is", words[names(groups)])
    paste0("Each p-value is two-sided: ", paste(each, collapse = "; "), ".")
  }
}

# On the scale of their standard errors, as Rubin's rules and meta-analysis need them.
with_log_ratios <- function(effects) {
  ratios <- is_ratio(effects$term)
  for (column in intersect(c("estimate", "conf.low", "conf.high"), names(effects))) {
    effects[[column]][ratios] <- log(effects[[column]][ratios])
  }
  effects$term[ratios] <- paste0("log_", effects$term[ratios])
  effects
}

# What each `tidy()` of estimates does with broom's `exponentiate`.
as_asked <- function(effects, exponentiate) {
  if (check_flag(exponentiate, "exponentiate")) effects else with_log_ratios(effects)
}
