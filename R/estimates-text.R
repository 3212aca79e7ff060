# Puts estimates and their intervals into words and columns.

# The decimals that the innermost `with_time_decimals()` has fixed for times, or `NULL` outside one.
fixed_decimals <- new.env()

# While `code` runs, every estimate of a time has so many `decimals`, and any other has three.
with_time_decimals <- function(decimals, code) {
  outer <- fixed_decimals$time
  fixed_decimals$time <- decimals
  on.exit(fixed_decimals$time <- outer)
  code
}

time_text <- function(time) {
  if (is.null(fixed_decimals$time)) figure(time, 4) else sprintf("%.*f", fixed_decimals$time, time)
}

# Otherwise a row's figures share the decimals that its estimate or its interval's width calls for.
effect_columns <- function(effects, level) {
  width <- effects$conf.high - effects$conf.low
  size <- pmax(abs(effects$estimate), replace(width, is.infinite(width), NA) / 2, na.rm = TRUE)
  digits <- ifelse(is_time(effects$term), 4, 3)
  size[is.na(size)] <- 0
  decimals <- as.integer(pmin(8, pmax(0, digits - 1 - floor(log10(size + (size == 0))))))
  if (!is.null(fixed_decimals$time)) {
    decimals <- ifelse(is_time(effects$term), fixed_decimals$time, 3L)
  }
  fixed <- function(x) {
    text <- ifelse(abs(x) >= 1e10, figure(x), sprintf("%.*f", decimals, x))
    ifelse(is.na(x), absent_text(effects$term), text)
  }
  interval <- ifelse(
    is.na(effects$conf.low) & is.na(effects$conf.high),
    "",
    paste(fixed(effects$conf.low), "to", fixed(effects$conf.high))
  )
  stats::setNames(
    list(
      fixed(effects$estimate),
      ifelse(
        is.na(effects$std.error),
        "",
        if (is.null(fixed_decimals$time)) figure(effects$std.error) else fixed(effects$std.error)
      ),
      interval
    ),
    c("estimate", "std. error", paste0(format(100 * level), "% interval"))
  )
}

# What stands for a value that follow-up does not reach.
absent_text <- function(terms) {
  ifelse(terms %in% c("median_control", "median_treated"), "not reached", "not known")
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
  absent <- rep_len(absent, nrow(effects))
  is_short <- is_median(effects$term) | is_landmark(effects$term)
  known <- !is.na(effects$estimate) | is_short %in% TRUE & absent != "failed"
  columns <- effect_columns(effects[known, ], 0.95)
  intervals <- ifelse(nzchar(columns[[3]]), paste0(" (", columns[[3]], ")"), "")
  replace(absent, known, paste0(columns[[1]], intervals))
}

# Each term's estimates as a column of text, with a row for each of `keys`.
estimate_columns <- function(effects, key, keys, terms, absent = "") {
  columns <- lapply(terms, function(term) {
    own <- effects[effects$term == term, ]
    estimate_text(own[match(keys, own[[key]]), ], absent)
  })
  stats::setNames(columns, label_of(terms))
}
