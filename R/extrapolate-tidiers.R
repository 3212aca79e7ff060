#' Take the numbers out of an extrapolation
#'
#' `summary()` gives what reviewers ask of each curve. `coef()` and `confint()` have each model's
#' means, gain and parameters, with names such as `mean_control_weibull`, `gain_weibull` and
#' `shape_treated_weibull`.
#'
#' @param x,object The result of [extrapolate()].
#' @param level,conf.level The confidence level. `NULL` takes the fit's.
#' @param times The landmarks, in the trial's unit. `NULL` takes those of 1, 2, 5, 10, 20 and 40
#'   years that are within the horizon.
#' @inheritParams tidy.unswitch_fit
#' @return
#' * `tidy()`: the data frame `fits`.
#' * `coef()`: a named vector. `confint()`: a matrix with a row for each of its names.
#' * `summary()`: a list of data frames, with percentile intervals, which prints them.
#'   * `fits` and `gain`, as in the extrapolation.
#'   * `medians`, which are `NA` if they are not reached by the horizon.
#'   * `landmarks`: survival at `times`, as from [predict()][survival_draws].
#'   * `hazard_ratios`: the treated arm's hazard over the control arm's, at `times`.
#'   * `past_follow_up`: the share of the gain that comes after `follow_up`, which is the last time
#'     at which both arms are followed. It is outside 0 to 1 if the gains before and after differ in
#'     sign.
#'   * `crossings`: each `time` at which the arms' curves cross, and the arm `ahead` after it.
#' @examples
#' trial <- trial_data(example_colon()$trial, time = time, event = died, arm = arm, control = "Obs")
#' fit <- fit_itt(trial, boot = 200, seed = 1)
#' lifetime <- extrapolate(fit, c("weibull", "lognormal"), horizon = 7305)
#' summary(lifetime)
#' confint(lifetime, "gain_weibull", level = 0.9)
#' @export
summary.unswitch_extrapolation <- function(object, times = NULL, ...) {
  check_no_dots(...)
  x <- open_saved(object)
  usual <- convert_unit(c(1, 2, 5, 10, 20, 40), "years", x$fit$data$trial$unit)
  usual <- unique(c(min(usual[1], x$settings$horizon), usual[usual <= 1.001 * x$settings$horizon]))
  times <- check_curve_times(evaluate_arguments("times", environment())$times %||% usual, x)
  draws <- seq_len(x$settings$boot)
  parts <- c(
    x[c("fits", "gain")],
    lifetime_measures(x, draws),
    list(
      landmarks = extrapolated_curves(x, times, draws),
      hazard_ratios = extrapolated_ratios(x, times, draws),
      follow_up = end_of_follow_up(x),
      extrapolation = x,
      format = format_version
    )
  )
  structure(parts, class = "unswitch_lifetime_summary")
}

#' @export
print.unswitch_lifetime_summary <- function(x, ...) {
  x <- open_saved(x)
  cat_extrapolation(x$extrapolation, lifetime_summary_text(x))
  invisible(x)
}

# Tables of text, named by their headings. Times are in rows, since there may be many.
lifetime_summary_text <- function(summary) {
  x <- summary$extrapolation
  unit <- x$fit$data$trial$unit
  dists <- x$settings$dists
  with_limits <- function(rows, estimate, text, absent = "") {
    limit <- function(values) ifelse(is.na(values), "not reached", text(values))
    interval <- paste0(" (", limit(rows$conf.low), " to ", limit(rows$conf.high), ")")
    ifelse(
      is.na(estimate),
      absent,
      paste0(text(estimate), ifelse(is.na(rows$conf.low), "", interval))
    )
  }
  by_arm <- function(rows, ...) {
    stats::setNames(split(with_limits(rows, ...), rows$arm), c("Control", "Treated"))
  }
  in_percent <- function(share) sprintf("%.1f", 100 * share)
  crossings <- vapply(
    dists,
    function(dist) {
      own <- summary$crossings[summary$crossings$dist == dist, ]
      if (nrow(own) > 0) toString(paste(own$ahead, "from", time_text(own$time))) else "never"
    },
    ""
  )
  past <- summary$past_follow_up
  ratios <- summary$hazard_ratios
  medians <- summary$medians
  stats::setNames(
    list(
      c(
        list(Model = unname(family_labels[dists])),
        by_arm(
          medians,
          medians$estimate,
          time_text,
          ifelse(x$fits$converged, "not reached", "")
        )
      ),
      c(
        list(
          Model = ifelse(duplicated(ratios$dist), "", family_labels[ratios$dist]),
          Time = in_years(ratios$time, unit)
        ),
        by_arm(summary$landmarks, summary$landmarks$survival, in_percent),
        list("Hazard ratio" = with_limits(ratios, ratios$estimate, \(ratio) sprintf("%.3f", ratio)))
      ),
      list(
        Model = unname(family_labels[dists]),
        "Share of the gain (%)" = with_limits(past, past$estimate, in_percent),
        "Curves cross, to favour" = ifelse(is.na(x$gain$estimate), "", crossings)
      )
    ),
    c(
      paste0("Median (", unit, ")"),
      "Survival (%), and the implied hazard ratio",
      paste("Past the end of follow-up in both arms, at", duration(summary$follow_up, unit))
    )
  )
}

in_years <- function(time, unit) {
  years <- signif(convert_unit(time, unit, "years"), 3)
  paste(years, ifelse(years == 1, "year", "years"))
}

#' @rdname summary.unswitch_extrapolation
#' @export
tidy.unswitch_extrapolation <- function(
  x,
  ...,
  conf.int = TRUE, # nolint: object_name_linter.
  conf.level = NULL # nolint: object_name_linter.
) {
  check_no_dots(...)
  tidy_table(x, "fits", extrapolation_at, conf.int, conf.level)
}

# Each term's `estimate` and `draws`, by its name.
lifetime_terms <- function(x) {
  of_dist <- function(dist) {
    draws <- x$draws[x$draws$dist == dist, ]
    of_arm <- function(arm) {
      own <- x$parameters[[dist]][[arm]]
      values <- c(mean = x$fits$mean[x$fits$dist == dist & x$fits$arm == arm], own$estimate)
      all <- cbind(draws[[arm]], own$draws)
      terms <- lapply(seq_along(values), \(k) list(estimate = values[[k]], draws = all[, k]))
      stats::setNames(terms, paste(names(values), arm, dist, sep = "_"))
    }
    gain <- list(estimate = x$gain$estimate[x$gain$dist == dist], draws = draws$gain)
    c(of_arm("control"), of_arm("treated"), stats::setNames(list(gain), paste0("gain_", dist)))
  }
  do.call(c, lapply(x$settings$dists, of_dist))
}

#' @rdname summary.unswitch_extrapolation
#' @export
coef.unswitch_extrapolation <- function(object, ...) {
  vapply(lifetime_terms(open_saved(object)), `[[`, 0, "estimate")
}

#' @rdname summary.unswitch_extrapolation
#' @export
confint.unswitch_extrapolation <- function(object, parm, level = NULL, ...) {
  check_no_dots(...)
  x <- open_saved(object)
  options <- x$fit$settings$options
  level <- check_level(level %||% options$level)
  terms <- lifetime_terms(x)
  encode <- function(term, name) c(term, list(name = name, scale = "linear", unknown = 0))
  input <- list(
    terms = Map(encode, terms, names(terms)),
    level = level,
    interval = options$interval
  )
  limits_matrix(effects_table(call_core(core_intervals, input)), level, parm)
}
