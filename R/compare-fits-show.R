# Prints and plots a comparison of fits.

comparison_text <- function(x, terms = headline_terms(x$effects$term)) {
  taus <- vapply(x$fits, rmst_horizon, 0, USE.NAMES = FALSE)
  shows_tau <- length(unique(stats::na.omit(taus))) > 1 && any(startsWith(terms, "rmst"))
  c(
    list(Analysis = names(x$fits)),
    estimate_columns(x$effects, "fit", names(x$fits), terms),
    if (shows_tau) list(Horizon = ifelse(is.na(taus), "", format(taus, trim = TRUE)))
  )
}

describe_columns <- function(fits) {
  levels <- unique(vapply(fits, function(fit) fit$settings$options$level, 0))
  taus <- unique(stats::na.omit(vapply(fits, rmst_horizon, 0)))
  unit <- fits[[1]]$data$trial$unit
  paste0(
    "Estimates, with ",
    if (length(levels) == 1) paste0(in_level(levels), " "),
    "intervals where there are any.",
    if (length(taus) > 0) paste0(" Restricted mean survival (RMST) is in ", unit),
    if (length(taus) == 1) paste0(", up to ", duration(taus, unit)),
    if (length(taus) > 0) "."
  )
}

#' @export
print.unswitch_comparison <- function(x, ...) {
  x <- open_saved(x)
  cat(count_of(length(x$fits), "fit"), " of one trial\n", sep = "")
  cat_wrapped(describe_columns(x$fits))
  cat("\n")
  cat_table(comparison_text(x))
  noted <- names(Filter(function(fit) length(fit$notes) > 0, x$fits))
  own <- if (length(noted) > 0) {
    paste0("Print a fit to read its own notes. There are some for ", enumerate(noted, Inf), ".")
  }
  cat_notes(c(notes_of(x$checks), own))
  invisible(x)
}

#' @rdname compare_fits
#' @param conf.level The confidence level. `NULL` takes that of each fit. Another level is worked
#'   out from the stored resamples.
#' @export
tidy.unswitch_comparison <- function(
  x,
  ...,
  exponentiate = TRUE,
  conf.int = TRUE, # nolint: object_name_linter.
  conf.level = NULL # nolint: object_name_linter.
) {
  check_no_dots(...)
  as_asked(tidy_table(x, "effects", comparison_at, conf.int, conf.level), exponentiate)
}

#' @rdname compare_fits
#' @export
plot.unswitch_comparison <- function(x, type = "forest", term = NULL, ..., time_unit = NULL) {
  autoplot.unswitch_comparison(x, type, term, ..., time_unit = time_unit)
}

#' @rdname compare_fits
#' @export
autoplot.unswitch_comparison <- function(
  object,
  type = "forest",
  term = NULL,
  ...,
  time_unit = NULL
) {
  check_no_dots(...)
  fits <- open_saved(object)$fits
  type <- check_choice(type, "type", c("forest", "curves"))
  term <- check_term(term, unique(object$effects$term))
  if (type == "curves") {
    return(plot_compared_curves(fits, check_time_unit(time_unit)))
  }
  refuse_unless(is.null(time_unit), "time_unit", "A forest plot has no axis of time.")
  effects <- object$effects[object$effects$term == term, ]
  forest_plot(
    effects[match(names(fits), effects$fit), ],
    names(fits),
    "not estimated",
    term,
    fits[[1]]$data$trial$unit,
    vapply(fits, function(fit) fit$settings$options$level, 0),
    vapply(fits, rmst_horizon, 0)
  ) +
    ggplot2::labs(
      title = paste(label_of(term), "by each analysis")
    )
}

# The treated arm gets a panel of its own if any analysis changed it.
plot_compared_curves <- function(fits, time_unit) {
  trial <- fits[[1]]$data$trial
  arms <- both_arms[c(TRUE, any(vapply(fits, changes_curve, TRUE, "treated")))]
  observed <- fits[[1]]$curves[fits[[1]]$curves$data == "observed", ]
  as_observed <- function(arm, ...) {
    curve <- list2DF(from_start(observed[observed$arm == arm, ]))
    ggplot2::geom_step(data = if (length(arms) > 1) cbind(curve, arm) else curve, ...)
  }
  labels <- stats::setNames(wrap_text(shorten(names(fits), 120), 42), seq_along(fits))
  of_fit <- function(fit, key, arm) {
    modelled <- if (arm == "control") fit$outcome$survivor_function
    data.frame(series = key, arm, from_start(modelled %||% adjusted_curve(fit, arm)))
  }
  curves <- stack_rows(Map(of_fit, fits, names(labels), rep(unname(arms), each = length(fits))))
  ggplot2::ggplot(curves, ggplot2::aes(.data$time, .data$survival)) +
    as_observed("treated", colour = observed_colour, linewidth = 1.8) +
    as_observed("control", colour = plot_colours[["grey"]], linewidth = 0.25) +
    ggplot2::geom_step(
      ggplot2::aes(colour = .data$series, linetype = .data$series),
      linewidth = 0.65
    ) +
    (if (length(arms) > 1) arm_facets(fits[[1]])) +
    series_scales(labels, columns = if (max(nchar(labels)) > 18) 2 else 4) +
    share_scale("Overall survival", limits = c(0, 1)) +
    ggplot2::labs(
      title = paste(if (length(arms) > 1) "Each arm" else "The control arm", "by each analysis"),
      subtitle = "In grey, the arms as observed: treated (broad) and control (thin)."
    ) +
    follow_up_scale(trial, time_unit) +
    plot_theme()
}
