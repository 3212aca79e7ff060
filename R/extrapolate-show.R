# Prints and plots an extrapolation.

#' @export
print.unswitch_extrapolation <- function(x, ...) {
  x <- open_saved(x)
  cat("Extrapolation: ", method_name(x$fit), "\n", sep = "")
  cat_wrapped(describe_extrapolation(x))
  tables <- extrapolation_text(x)
  for (name in names(tables)) {
    cat("\n", name, "\n", sep = "")
    cat_table(tables[[name]])
  }
  cat_notes(notes_of(x$checks))
  invisible(x)
}

describe_extrapolation <- function(x) {
  settings <- x$settings
  unit <- x$fit$data$trial$unit
  years <- figure(convert_unit(settings$horizon, unit, "years"))
  paste0(
    "Mean survival in ",
    unit,
    ", up to ",
    duration(settings$horizon, unit),
    if (unit != "years") paste0(" (", years, " years)"),
    if (settings$discount > 0) {
      paste0(", discounted at ", in_level(settings$discount), " a year. ")
    } else {
      ", not discounted. "
    },
    describe_resampling(settings, x$fit$settings$options, "the adjustment and the models together")
  )
}

# A table for each arm and one for the gain, named by their headings.
extrapolation_text <- function(x) {
  interval <- if (x$settings$boot > 0) {
    paste0(" (", in_level(x$fit$settings$options$level), " interval)")
  }
  column <- function(name, table) {
    table$term <- "rmst"
    stats::setNames(list(estimate_text(table, "did not converge")), paste0(name, interval))
  }
  of_arm <- function(arm) {
    fits <- x$fits[x$fits$arm == arm, ]
    fits$estimate <- fits$mean
    criterion <- function(value) ifelse(is.na(value), "", sprintf("%.1f", value))
    c(
      list(Model = unname(family_labels[fits$dist])),
      list(AIC = criterion(fits$aic), BIC = criterion(fits$bic)),
      column("Mean", fits),
      list("Alive at horizon" = ifelse(fits$converged, percent(fits$at_horizon), ""))
    )
  }
  gain <- c(list(Model = unname(family_labels[x$gain$dist])), column("Gain", x$gain))
  stats::setNames(
    c(lapply(both_arms, of_arm), list(gain)),
    c(arm_titles(x$fit$data$trial), "Gain over control, with the same model in both arms")
  )
}

#' @export
tidy.unswitch_extrapolation <- function(x, ...) {
  check_no_dots(...)
  open_saved(x)$fits
}

#' Plot an extrapolation
#'
#' Draws each model that converged over the adjusted data of its arm.
#'
#' @param x,object The result of [extrapolate()].
#' @param type `"survival"`, against the Kaplan-Meier curve, or `"hazard"`, against the rate of
#'   death in stretches of follow-up that hold about as many deaths each. A hazard that soars runs
#'   off the top. [predict()][survival_draws] gives the numbers.
#' @param until The last time to show, in the trial's unit. `NULL` takes the horizon.
#' @param ... Not used.
#' @return A ggplot object.
#' @examples
#' trial <- trial_data(example_colon()$trial, time = time, event = died, arm = arm, control = "Obs")
#' fit <- fit_itt(trial, boot = 0)
#' lifetime <- extrapolate(fit, c("weibull", "lognormal", "spline"), horizon = 7305)
#' plot(lifetime)
#' plot(lifetime, type = "hazard", until = 3000)
#' @export
plot.unswitch_extrapolation <- function(x, type = "survival", until = NULL, ...) {
  autoplot.unswitch_extrapolation(x, type, until, ...)
}

#' @rdname plot.unswitch_extrapolation
#' @export
autoplot.unswitch_extrapolation <- function(object, type = "survival", until = NULL, ...) {
  check_no_dots(...)
  object <- open_saved(object)
  trial <- object$fit$data$trial
  together({
    type <- check_choice(type, "type", c("survival", "hazard"))
    until <- check_duration(until %||% object$settings$horizon, "until", trial$unit)
  })

  by_arm <- function(data) replace(data, "arm", list(factor(data$arm, both_arms)))
  curves <- by_arm(extrapolated_curves(object, until * (0:300 / 300)^1.5))
  curves <- curves[!is.na(curves[[type]]), ]
  curves$value <- curves[[type]]
  own <- if (type == "survival") {
    survival_layers(object$fit, by_arm)
  } else {
    hazard_layers(by_arm(object$hazard), curves, trial$unit)
  }
  absent <- object$fits[!object$fits$converged, ]
  ggplot2::ggplot(curves, ggplot2::aes(.data$time, .data$value)) +
    own$layers +
    ggplot2::geom_line(
      ggplot2::aes(colour = .data$dist, linetype = .data$dist),
      linewidth = 0.65
    ) +
    series_scales(family_labels, object$settings$dists, columns = 4) +
    ggplot2::facet_wrap("arm", labeller = ggplot2::as_labeller(arm_titles(trial))) +
    ggplot2::coord_cartesian(xlim = c(0, until), ylim = c(0, own$top)) +
    ggplot2::labs(
      title = paste0("Extrapolated ", type, ": ", method_name(object$fit)),
      subtitle = own$subtitle,
      x = time_axis(trial$unit),
      caption = if (nrow(absent) > 0) {
        paste("Did not converge:", enumerate(paste0(absent$dist, " (", absent$arm, ")"), 4))
      }
    ) +
    plot_theme()
}

survival_layers <- function(fit, by_arm) {
  steps <- lapply(both_arms, \(arm) data.frame(arm = arm, from_start(adjusted_curve(fit, arm))))
  list(
    layers = list(
      ggplot2::geom_step(
        ggplot2::aes(y = .data$survival),
        by_arm(stack_rows(steps)),
        colour = observed_colour,
        linewidth = 1.8
      ),
      share_scale("Overall survival")
    ),
    top = 1,
    subtitle = "The broad grey line is the Kaplan-Meier curve of the adjusted data."
  )
}

hazard_layers <- function(rates, curves, unit) {
  per_year <- convert_unit(1, "years", unit)
  highest <- max(rates$hazard)
  drawn <- curves$hazard[curves$time > 0.02 * max(curves$time, 0)]
  top <- max(1.1 * highest, min(3 * highest, max(drawn, 0)))
  list(
    layers = list(
      ggplot2::geom_segment(
        ggplot2::aes(.data$start, .data$hazard, xend = .data$end, yend = .data$hazard),
        rates,
        colour = observed_colour,
        linewidth = 1.8
      ),
      ggplot2::scale_y_continuous(
        "Hazard (deaths per patient-year)",
        breaks = pretty(c(0, top * per_year)) / per_year,
        labels = format(pretty(c(0, top * per_year)))
      )
    ),
    top = top,
    subtitle = "The broad grey bars are rates of death in the adjusted data."
  )
}
