#' Use a fit as you would any model
#'
#' The methods that base R expects of a model, for every `fit_*()` function.
#'
#' @section Covariance:
#' `vcov()` is the covariance of the fit's resamples, and so allows for the whole adjustment. Its
#' diagonal holds the squares of the standard errors in [tidy()][tidy.unswitch_fit]. Ratios are on
#' the log scale, and named `log_hazard_ratio` and `log_acceleration_factor`, so the estimates that
#' go with it are those of `tidy(fit, exponentiate = FALSE)`, and not those of `coef()`. Each pair
#' of terms uses the resamples that have both. A term with no standard error has `NA`.
#'
#' With `boot = 0` the terms come from separate models, and only the variances of those with an
#' analytic standard error are known. All else is `NA`, and a fit that has none is refused.
#'
#' @section Prediction:
#' `predict()` reads each arm's adjusted Kaplan-Meier curve, which `plot()` draws. It is `NA` past
#' the end of a curve that has not reached zero. For later times see [extrapolate()], and for
#' intervals the `landmarks` of [fit_options()]. A fit compares arms, and has no prediction for a
#' patient, so `newdata` is refused.
#'
#' @param x,object A fit.
#' @param times Times from 0 on: numbers in the trial's unit, or a `difftime`. `NULL` takes 0, and
#'   the times of both arms' curves.
#' @param row.names,optional As in [as.data.frame()].
#' @param ... Not used.
#' @return
#' * `vcov()`: a matrix with a row and a column for each term.
#' * `nobs()`: the number of patients in the trial, as in `glance()`. It leaves out external
#'   patients, and counts any whom the method excludes.
#' * `predict()`: a data frame with `arm` (`"control"` or `"treated"`), `time` and `survival`.
#' * `as.data.frame()`: the table of `tidy()`. For the adjusted patients, use `augment()`.
#' @examples
#' trial <- trial_data(example_colon()$trial,
#'   time = time, event = died, arm = arm, control = "Obs",
#'   progression = progression, switched = switched, cutoff = cutoff
#' )
#' fit <- fit_tse(trial, covariates = ~node4, tau = 1500, boot = 200, seed = 1)
#' cov2cor(vcov(fit))["log_hazard_ratio", "mu"]
#' nobs(fit)
#' predict(fit, times = c(365, 730))
#' as.data.frame(fit)
#' @importFrom stats vcov
#' @export
vcov.unswitch_fit <- function(object, ...) {
  fit <- open_saved(object)
  # Callers of any model's `vcov()` may pass `complete`, and no term is ever dropped here.
  do.call(check_no_dots, without_names(rlang::enquos(...), "complete"))
  effects <- with_log_ratios(fit$effects)
  known <- !is.na(effects$std.error)
  if (!any(known)) {
    stop_unswitch(
      "This fit has no standard errors, since ",
      if (fit$settings$boot == 0) "no analytic one allows for its adjustment. ",
      if (fit$settings$boot > 0) "too few of its resamples gave estimates. ",
      "Fit it again with a larger `boot`, as in `update(fit, boot = 2000)`."
    )
  }
  terms <- effects$term
  covariance <- matrix(NA_real_, length(terms), length(terms), dimnames = list(terms, terms))
  if (fit$settings$boot == 0) {
    diag(covariance) <- effects$std.error^2
  } else {
    draws <- fit$bootstrap$draws[, fit$effects$term[known], drop = FALSE]
    ratios <- is_ratio(colnames(draws))
    draws[, ratios] <- log(draws[, ratios])
    covariance[known, known] <- stats::cov(draws, use = "pairwise.complete.obs")
  }
  covariance
}

without_names <- function(dots, names) as.list(dots)[!rlang::names2(dots) %in% names]

#' @rdname vcov.unswitch_fit
#' @importFrom stats nobs
#' @export
nobs.unswitch_fit <- function(object, ...) {
  do.call(check_no_dots, without_names(rlang::enquos(...), "use.fallback"))
  nrow(open_saved(object)$data$trial$patients)
}

#' @rdname vcov.unswitch_fit
#' @export
predict.unswitch_fit <- function(object, times = NULL, ...) {
  times <- evaluate_arguments("times", environment())$times
  if ("newdata" %in% ...names() || is.data.frame(times)) {
    stop_unswitch(
      "`predict()` cannot take `newdata`: a fit gives each arm's survival, and not a patient's. ",
      "Give it `times`, or fit a model of your own to `augment(fit)`."
    )
  }
  check_no_dots(...)
  fit <- open_saved(object)
  curves <- fit$curves[fit$curves$data == "adjusted", ]
  times <- check_times(times %||% sort(unique(c(0, curves$time))), fit$data$trial$unit)
  of_arm <- function(arm) {
    own <- curves[curves$arm == arm, ]
    survival <- c(1, own$survival)[findInterval(times, own$time) + 1]
    survival[times > max(own$time) & survival > 0] <- NA
    data.frame(arm = arm, time = times, survival = survival)
  }
  stack_rows(lapply(intersect(both_arms, curves$arm), of_arm))
}

#' @rdname vcov.unswitch_fit
#' @export
as.data.frame.unswitch_fit <- function(
  x,
  row.names = NULL, # nolint: object_name_linter. The name is base R's.
  optional = FALSE,
  ...
) {
  # `data.frame()` passes this to every method.
  do.call(check_no_dots, without_names(rlang::enquos(...), "stringsAsFactors"))
  table <- tidy.unswitch_fit(x)
  can_name <- (is_text(row.names) || is.numeric(row.names)) &&
    length(row.names) == nrow(table) &&
    !anyNA(row.names) &&
    !anyDuplicated(as.character(row.names))
  if (!is.null(row.names) && !can_name) {
    wanted <- paste("NULL, or a different name for each of the", nrow(table), "terms")
    bad_argument("row.names", row.names, wanted)
  }
  as.data.frame(table, row.names = row.names)
}
