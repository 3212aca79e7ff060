# Puts estimates and their intervals into words and columns.

# A row's figures share the decimals that its estimate or its interval's width calls for.
effect_columns <- function(effects, level) {
  width <- effects$conf.high - effects$conf.low
  size <- pmax(abs(effects$estimate), replace(width, is.infinite(width), NA) / 2, na.rm = TRUE)
  digits <- ifelse(startsWith(effects$term, "rmst"), 4, 3)
  decimals <- as.integer(pmin(8, pmax(0, digits - 1 - floor(log10(size + (size == 0))))))
  fixed <- function(x) ifelse(abs(x) >= 1e10 & !is.na(x), figure(x), sprintf("%.*f", decimals, x))
  interval <- ifelse(
    is.na(effects$conf.low),
    "",
    paste(fixed(effects$conf.low), "to", fixed(effects$conf.high))
  )
  stats::setNames(
    list(
      fixed(effects$estimate),
      ifelse(is.na(effects$std.error), "", figure(effects$std.error)),
      interval
    ),
    c("estimate", "std. error", paste0(format(100 * level), "% interval"))
  )
}

# "mu = 0.681, 95% interval 0.420 to 0.920".
describe_estimate <- function(fit, term, label = paste(term, "=")) {
  columns <- effect_columns(fit$effects[fit$effects$term == term, ], fit$settings$options$level)
  paste0(
    label,
    " ",
    columns[[1]],
    if (nzchar(columns[[3]])) paste0(", ", names(columns)[3], " ", columns[[3]])
  )
}

# "0.695 (0.520 to 0.910)", for each row of a table of effects.
estimate_text <- function(effects, absent = "") {
  known <- !is.na(effects$estimate)
  columns <- effect_columns(effects[known, ], 0.95)
  intervals <- ifelse(nzchar(columns[[3]]), paste0(" (", columns[[3]], ")"), "")
  replace(rep_len(absent, nrow(effects)), known, paste0(columns[[1]], intervals))
}

# Each term's estimates as a column of text, with a row for each of `keys`.
estimate_columns <- function(effects, key, keys, terms, absent = "") {
  columns <- lapply(terms, function(term) {
    own <- effects[effects$term == term, ]
    estimate_text(own[match(keys, own[[key]]), ], absent)
  })
  stats::setNames(columns, term_labels[terms])
}
