# Prints and plots a tipping point.

#' @export
print.unswitch_tipping_point <- function(x, ...) {
  x <- open_saved(x)
  cat("Tipping point: ", method_name(x$fit), "\n", sep = "")
  cat_wrapped(describe_tipping(x))
  cat("\n")
  cat_wrapped(paste("-", describe_crossings(x)), indent = 2, hang = 4)
  cat_notes(notes_of(x$checks))
  invisible(x)
}

describe_tipping <- function(x) {
  settings <- x$settings
  paste0(
    "A factor from ",
    paste(vapply(settings$range, format, ""), collapse = " to "),
    " multiplies ",
    shifts[[settings$shift]]$what,
    "; 1 is the fit itself. The threshold for ",
    in_code(settings$term),
    " is ",
    format(settings$threshold),
    if (is_time(settings$term)) paste0(" ", x$fit$data$trial$unit),
    ". ",
    describe_resampling(settings, x$fit$settings$options, "every step")
  )
}

# A sentence for the estimate, and one for each limit.
describe_crossings <- function(x) {
  describe <- function(quantity) {
    factors <- x$points$factor[x$points$quantity == quantity]
    own <- x$curve[[quantity]]
    level <- in_level(x$fit$settings$options$level)
    subject <- paste0(
      "The ",
      quantity_labels[[quantity]],
      if (quantity != "estimate") paste(" of the", level, "interval")
    )
    if (all(is.na(own))) {
      return(paste(subject, "could not be worked out."))
    }
    paste0(
      subject,
      ", ",
      figure(own[x$curve$factor == 1]),
      " in the fit, ",
      if (anyNA(factors)) {
        span <- paste(figure(range(own, na.rm = TRUE)), collapse = " to ")
        paste("never crosses the threshold at the factors tried: it runs from", span)
      } else {
        paste(
          "crosses the threshold at a factor of",
          paste(figure(factors), collapse = ", and of ")
        )
      },
      "."
    )
  }
  vapply(unique(x$points$quantity), describe, "", USE.NAMES = FALSE)
}

#' @rdname tipping_point
#' @param conf.int Whether to keep the rows of the interval's limits.
#' @param conf.level The confidence level. `NULL` takes that of the fit. Another level repeats the
#'   search, on the same resamples.
#' @export
tidy.unswitch_tipping_point <- function(
  x,
  ...,
  conf.int = TRUE, # nolint: object_name_linter.
  conf.level = NULL # nolint: object_name_linter.
) {
  check_no_dots(...)
  tidy_table(x, "points", tipping_points_at, conf.int, conf.level)
}

#' @rdname tipping_point
#' @export
plot.unswitch_tipping_point <- function(x, ...) autoplot.unswitch_tipping_point(x, ...)

#' @rdname tipping_point
#' @export
autoplot.unswitch_tipping_point <- function(object, ...) {
  check_no_dots(...)
  settings <- open_saved(object)$settings
  shift <- shifts[[settings$shift]]
  curve <- object$curve
  points <- object$points[!is.na(object$points$factor), ]
  name <- wrap_text(paste0("Factor on ", shift$what, if (shift$log) " (log scale)"))
  failed <- sum(!is.na(curve$failure))
  blue <- plot_colours[["blue"]]
  band <- if (any(!is.na(curve$conf.low))) {
    limits <- ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high)
    ggplot2::geom_ribbon(limits, fill = blue, alpha = 0.18, na.rm = TRUE)
  }
  ggplot2::ggplot(curve, ggplot2::aes(.data$factor, .data$estimate)) +
    band +
    ggplot2::geom_vline(xintercept = 1, colour = plot_colours[["grey"]]) +
    ggplot2::geom_hline(yintercept = settings$threshold, linetype = "22") +
    mark_no_effect(null_value(settings$term), settings$threshold, max(curve$factor)) +
    ggplot2::geom_line(colour = blue, linewidth = 0.8, na.rm = TRUE) +
    ggplot2::geom_point(
      ggplot2::aes(y = .data$value),
      points,
      colour = plot_colours[["vermilion"]],
      size = 2.6
    ) +
    ggplot2::geom_text(
      ggplot2::aes(y = .data$value, label = figure(.data$factor)),
      points,
      vjust = -0.9,
      size = 3.3,
      check_overlap = TRUE
    ) +
    (if (shift$log) {
      ggplot2::scale_x_log10(name, breaks = ratio_breaks, labels = as.character)
    } else {
      ggplot2::scale_x_continuous(name)
    }) +
    term_scale(settings$term, object$fit$data$trial$unit, "y") +
    ggplot2::labs(
      title = paste("Tipping point:", method_name(object$fit)),
      subtitle = paste0(
        if (nrow(points) == 0) "Nothing crosses" else "Dots mark crossings of",
        " the threshold (dashed). A factor of 1 is the fit itself."
      ),
      caption = paste(
        c(
          if (!is.null(band)) {
            paste("The band is the", in_level(object$fit$settings$options$level), "interval.")
          },
          if (failed > 0) paste0("The refit failed at ", count_of(failed, "factor"), ".")
        ),
        collapse = " "
      )
    ) +
    plot_theme()
}

# `right` is the end of the axis. The threshold has a line already.
mark_no_effect <- function(null, threshold, right) {
  if (!is.null(null)) {
    list(
      if (null != threshold) {
        ggplot2::geom_hline(yintercept = null, colour = plot_colours[["grey"]])
      },
      ggplot2::annotate(
        "text",
        right,
        null,
        label = "No effect",
        hjust = 1,
        vjust = 1.5,
        size = 3.3
      )
    )
  }
}
