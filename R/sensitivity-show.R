# Prints and plots a sensitivity analysis.

# Each distinct text, after the cells that have it.
by_cells <- function(texts) {
  cells <- rep(seq_along(texts), lengths(texts))
  texts <- unlist(texts)
  vapply(
    unique(texts[!is.na(texts)]),
    function(text) {
      own <- cells[texts %in% text]
      paste0(if (length(own) > 1) "Cells " else "Cell ", enumerate(own, Inf), ": ", text)
    },
    "",
    USE.NAMES = FALSE
  )
}

cell_values <- function(x) {
  lapply(x$cells[names(x$settings$grid)], function(column) {
    vapply(column, describe_setting, "", USE.NAMES = FALSE)
  })
}

# The same in words, by `describe`: `setting_value()` or `setting_words()`.
cell_words <- function(x, describe) {
  of_column <- function(column, name) {
    vapply(column, \(value) describe(name, value, x$fit$data$trial), "", USE.NAMES = FALSE)
  }
  Map(of_column, x$cells[names(x$settings$grid)], names(x$settings$grid))
}

sensitivity_text <- function(x) {
  absent <- ifelse(is.na(x$cells$failure), "", "failed")
  c(
    list(Cell = as.character(x$cells$cell)),
    cell_values(x),
    estimate_columns(x$effects, "cell", x$cells$cell, headline_terms(x$effects$term), absent)
  )
}

describe_sensitivity <- function(x) {
  settings <- x$settings
  level <- unique(stats::na.omit(settings$levels))
  tau <- unique(stats::na.omit(settings$taus))
  unit <- x$fit$data$trial$unit
  paste0(
    "Each cell refits with the values shown. Estimates have ",
    if (length(level) == 1) paste0(in_level(level), " "),
    "intervals where there are any.",
    if (length(tau) == 1) paste0(" RMST is up to ", duration(tau, unit), "."),
    if (length(tau) > 1) paste0(" RMST is in ", unit, ".")
  )
}

#' @export
print.unswitch_sensitivity <- function(x, ...) {
  x <- open_saved(x)
  cat("Sensitivity analysis: ", method_name(x$fit), "\n", sep = "")
  cat_wrapped(describe_sensitivity(x))
  cat("\n")
  cat_table(sensitivity_text(x))
  others <- if (any(lengths(x$cells$notes) > 0)) "Each cell's own notes are in `$cells$notes`."
  cat_notes(c(
    notes_of(x$checks),
    by_cells(as.list(x$cells$failure)),
    by_cells(x$cells$warnings),
    others
  ))
  invisible(x)
}

#' @rdname sensitivity
#' @param conf.level The confidence level. `NULL` takes that of each cell. Another level fits the
#'   cells again, on the same resamples.
#' @export
tidy.unswitch_sensitivity <- function(
  x,
  ...,
  exponentiate = TRUE,
  conf.int = TRUE, # nolint: object_name_linter.
  conf.level = NULL # nolint: object_name_linter.
) {
  check_no_dots(...)
  as_asked(tidy_table(x, "effects", sensitivity_at, conf.int, conf.level), exponentiate)
}

#' @rdname sensitivity
#' @export
plot.unswitch_sensitivity <- function(x, term = NULL, ...) {
  autoplot.unswitch_sensitivity(x, term, ...)
}

#' @rdname sensitivity
#' @export
autoplot.unswitch_sensitivity <- function(object, term = NULL, ...) {
  check_no_dots(...)
  object <- open_saved(object)
  fit <- object$fit
  term <- check_term(term, unique(object$effects$term))
  effects <- object$effects[object$effects$term == term, ]
  varies <- lengths(object$settings$grid) > 1
  settings <- cell_words(object, setting_words)
  fixed <- if (any(varies)) vapply(settings[!varies], `[`, "", 1)
  shown <- if (any(varies)) settings[varies] else settings
  own <- fit$effects$estimate[fit$effects$term == term]
  forest_plot(
    effects[
      match(object$cells$cell, effects$cell),
      c("term", "estimate", "std.error", "conf.low", "conf.high")
    ],
    capitalise(do.call(paste, c(unname(shown), sep = "; "))),
    ifelse(is.na(object$cells$failure), "not estimated", "failed"),
    term,
    fit$data$trial$unit,
    object$settings$levels,
    object$settings$taus,
    reference = own
  ) +
    ggplot2::labs(
      title = paste("Sensitivity analysis:", method_name(fit)),
      subtitle = wrap_text(paste(
        c(
          if (length(fixed) > 0) paste0("Throughout, ", enumerate(fixed), "."),
          if (length(own) > 0) "The dashed line is the fit's own estimate."
        ),
        collapse = " "
      ))
    )
}
