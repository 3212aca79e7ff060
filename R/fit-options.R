#' Options that every method shares
#'
#' @param estimands What to estimate from the adjusted trial:
#'   * `"hazard_ratio"`: treated against control, from a Cox model.
#'   * `"acceleration_factor"`: how many times as long treated patients live, from a Weibull model.
#'   * `"rmst"`: restricted mean survival to `tau` in each arm, and the difference.
#'   * `"median"`: median survival in each arm, and the difference.
#' @param rmst How to find the restricted mean of an arm:
#'   * `"km"`: the area under the Kaplan-Meier curve. A curve that stops short of `tau` is an error.
#'     In a resample its last value is carried on, and that is counted.
#'   * `"spline"`: the area under a Royston-Parmar model of that arm.
#'   * `"auto"`: Kaplan-Meier where the curve reaches `tau` or zero, and otherwise the spline. Each
#'     resample applies the rule afresh.
#' @param knots The interior knots of the spline, which lie at equal quantiles of the log death
#'   times. Fewer are used, with a note, if the data cannot carry them or the curve would rise. With
#'   none it is a Weibull model.
#' @param ties `"efron"` or `"breslow"`, for tied deaths in Cox models. Times are tied when they
#'   differ by less than 1.5e-8 of the mean time.
#' @param level The confidence level.
#' @param interval `"percentile"`, or `"normal"` for the estimate plus and minus a multiple of the
#'   bootstrap standard error, with ratios on the log scale.
#' @param threads Threads for the bootstrap. `NULL` takes `getOption("unswitch.threads")`, or else
#'   every available core. The results do not depend on it.
#' @param landmarks Times, in the trial's unit, at which to give the share alive in each arm, and
#'   the difference.
#' @section Medians and landmarks:
#' Both are read off the adjusted Kaplan-Meier curves, with any weights, and equal those of
#' [survival::survfit()]. A median is the first time at which the curve is at or below a half, or
#' the middle of a stretch at exactly a half from which it then falls.
#'
#' A median that is not reached is `NA`, with a note. In a resample it counts as longer than any
#' that is reached. So it is never left out of the interval, whose limit is `NA` if it falls among
#' them, and there is then no standard error. Where neither arm's is reached, the difference counts
#' against both limits.
#'
#' A landmark past the end of an arm's curve is `NA`, with a warning. In a resample the last value
#' is carried on, and that is counted. With `boot = 0`, an arm that was not adjusted has the default
#' intervals of `survfit()`.
#' @return A list of class `unswitch_options`, for the `options` of any `fit_*()` function.
#' @examples
#' fit_options(estimands = "hazard_ratio", level = 0.9)
#' @export
fit_options <- function(
  estimands = c("hazard_ratio", "acceleration_factor", "rmst"),
  rmst = "auto",
  knots = 3,
  ties = "efron",
  level = 0.95,
  interval = "percentile",
  threads = NULL,
  landmarks = NULL
) {
  together({
    known <- c("hazard_ratio", "acceleration_factor", "rmst", "median")
    options <- list(
      estimands = check_choice(estimands, "estimands", known, several = TRUE),
      rmst = check_choice(rmst, "rmst", c("auto", "km", "spline")),
      knots = check_whole(knots, "knots", 0, limits$knots),
      ties = check_choice(ties, "ties", c("efron", "breslow")),
      level = check_level(level),
      interval = check_choice(interval, "interval", c("percentile", "normal")),
      threads = check_threads(threads),
      landmarks = check_landmarks(landmarks)
    )
  })
  structure(options, class = "unswitch_options")
}

check_level <- function(level, name = "level") {
  check_number(level, name, "a number between 0 and 1, such as 0.95", function(x) {
    x > 0 && x < 1
  })
}

check_landmarks <- function(times) {
  is_times <- is.numeric(times) && !is.object(times) || inherits(times, "difftime")
  if (
    is_times && length(times) %in% seq_len(limits$landmarks) && all(is.finite(times) & times > 0)
  ) {
    if (is.object(times)) times else sort(as.double(times[!duplicated(landmark_labels(times))]))
  } else if (!is.null(times)) {
    bad_argument("landmarks", times, paste("NULL, or up to", limits$landmarks, "times above 0"))
  }
}

landmark_labels <- function(times) sprintf("%.15g", times)

# Options may have been edited since they were made, so they are checked again.
check_options <- function(options, unit = "days") {
  if (!is.null(check_class(options, "options", "unswitch_options", "fit_options()"))) {
    unknown <- setdiff(names(options), names(formals(fit_options)))
    if (inherits(options$landmarks, "difftime")) {
      options$landmarks <- convert_unit(as.double(options$landmarks, units = "days"), "days", unit)
    }
    if (length(unknown) == 0) {
      return(do.call(fit_options, unclass(options), quote = TRUE))
    }
    add_problem(
      "options",
      paste0("`options` has no ", enumerate(in_code(unknown)), "."),
      "See `?fit_options`."
    )
  }
}

encode_options <- function(options, tau) {
  wanted <- function(estimand) estimand %in% options$estimands
  landmark <- function(time) list(time = time, label = landmark_labels(time))
  always <- list(
    hazard_ratio = wanted("hazard_ratio"),
    acceleration_factor = wanted("acceleration_factor"),
    rmst = wanted("rmst"),
    rmst_rule = options$rmst,
    tau = tau,
    knots = options$knots,
    ties = options$ties,
    level = options$level,
    interval = options$interval
  )
  c(
    always,
    if (wanted("median")) list(median = TRUE),
    if (!is.null(options$landmarks)) list(landmarks = lapply(options$landmarks, landmark))
  )
}

#' @export
print.unswitch_options <- function(x, ...) {
  cat("Options for a fit\n")
  values <- vapply(
    x,
    function(value) toString(if (is.object(value)) format(value) else value %||% "none"),
    ""
  )
  values[["threads"]] <- toString(x$threads %||% "all available")
  writeLines(paste0("  ", format(names(x)), "  ", values))
  invisible(x)
}
