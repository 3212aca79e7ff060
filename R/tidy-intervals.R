# What broom's `conf.int` and `conf.level` do for the results that follow on from fits.

# `table` is the field of `x` that `tidy()` returns, and `at_level(x, level)` makes it afresh.
tidy_table <- function(x, table, at_level, keep_intervals, level) {
  x <- open_saved(x)
  together({
    keep_intervals <- check_flag(keep_intervals, "conf.int")
    level <- check_conf_level(level)
  })
  table <- x[[table]]
  if (keep_intervals) {
    return(if (is.null(level)) table else at_level(x, level))
  }
  limits <- c("conf.low", "conf.high")
  # A tipping point has its limits in rows.
  if (inherits(x, "unswitch_tipping_point")) {
    take_rows(table, which(!table$quantity %in% limits))
  } else {
    table[!names(table) %in% limits]
  }
}

with_intervals_of <- function(table, other) {
  columns <- intersect(c("conf.low", "conf.high", "p.value"), names(table))
  replace(table, columns, other[columns])
}

comparison_at <- function(x, level) {
  with_intervals_of(x$effects, stack_rows(lapply(x$fits, tidy.unswitch_fit, conf.level = level)))
}

subgroups_at <- function(x, level) {
  for (group in names(Filter(Negate(is.null), x$fits))) {
    rows <- x$effects$group == group
    own <- tidy.unswitch_fit(x$fits[[group]], conf.level = level)
    x$effects[rows, ] <- with_intervals_of(x$effects[rows, ], own)
  }
  x$effects
}

extrapolation_at <- function(x, level) {
  limits <- stats::confint(x, level = level)
  limits <- unname(limits[paste("mean", x$fits$arm, x$fits$dist, sep = "_"), , drop = FALSE])
  with_intervals_of(x$fits, list(conf.low = limits[, 1], conf.high = limits[, 2]))
}

# The next two keep no resamples, so they run again with their seed. Their warnings were given then.
sensitivity_at <- function(x, level) {
  if (all(x$settings$levels == level, na.rm = TRUE)) {
    return(x$effects)
  }
  grid <- x$settings$grid
  grid$level <- rep(level, max(1, length(grid[["level"]])))
  x$fit$settings["seed"] <- list(x$settings$seed)
  again <- without_own_warnings(do.call(sensitivity, c(list(x$fit), grid), quote = TRUE))
  with_intervals_of(x$effects, again$effects)
}

tipping_points_at <- function(x, level) {
  if (level == x$fit$settings$options$level || x$settings$boot == 0) {
    return(x$points)
  }
  x$fit$settings$options$level <- level
  settings <- x$settings[intersect(names(formals(tipping_point)), names(x$settings))]
  without_own_warnings(do.call(tipping_point, c(list(x$fit), settings), quote = TRUE))$points
}
