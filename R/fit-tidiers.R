#' Take the numbers out of a fit
#'
#' `coef()`, `confint()` and `tidy()` have the same terms, which [unswitch_fit] lists. Ratios are
#' given as ratios, and their standard errors on the log scale.
#'
#' @param x,object A fit.
#' @param parm The terms to keep, by name or position.
#' @param level,conf.level The confidence level. `NULL` takes that of the fit. Another level is
#'   worked out from the stored resamples.
#' @param conf.int Whether to keep the interval's columns.
#' @param ... Not used.
#' @param exponentiate Whether ratios are given as ratios. If not, they come as `log_hazard_ratio`
#'   and `log_acceleration_factor`, on the scale of their standard errors. Anything that pools
#'   estimates needs that: see `vignette("missing-covariates")`.
#' @section P-values:
#' A term that has a null value (a ratio, a difference, `mu`, `psi` or `rho`) and an interval has a
#' two-sided `p.value`. It is below 0.05 exactly when the 95% interval leaves that value out, and
#' likewise at any level.
#'
#' | the interval is | the p-value is |
#' | --- | --- |
#' | percentile | twice the share of resamples beyond the null value; at least `2 / (boot + 1)` |
#' | normal, or analytic | from a Wald test with that standard error |
#' | from inverting a test, for `psi` | that test's at 0 |
#' | RPSFTM's or IPE's hazard ratio's, with `boot = 0` | the intention-to-treat log-rank test's |
#'
#' No adjustment adds to the evidence that treatment works: the trial's own test of that is the
#' intention-to-treat one, which `glance()` has.
#' @return
#' * `coef()`: a named vector.
#' * `confint()`: a matrix with a row for each term.
#' * `tidy()`: a data frame with `term`, `estimate`, `std.error`, `conf.low`, `conf.high` and
#'   `p.value`.
#' * `glance()`: a data frame with one row, which has the same columns for every method.
#' * `df.residual()`: `Inf`, since every interval is a large-sample one. `mice::pool()` asks for it.
#' * `augment()`: the adjusted data, built afresh if they were too large for the fit to keep.
#' * `summary()`: a list with the `effects` and the coefficients of all the `models`, which prints
#'   them with the reasons for any failed resamples.
#' @examples
#' trial <- trial_data(example_colon()$trial, time = time, event = died, arm = arm, control = "Obs")
#' fit <- fit_itt(trial, tau = 1500, boot = 200, seed = 1)
#' coef(fit)
#' confint(fit, "hazard_ratio", level = 0.9)
#' tidy(fit)
#' glance(fit)
#' head(augment(fit))
#' summary(fit)
#' @export
tidy.unswitch_fit <- function(
  x,
  conf.int = TRUE, # nolint: object_name_linter. These two names are broom's.
  conf.level = NULL, # nolint: object_name_linter.
  ...,
  exponentiate = TRUE
) {
  # mice passes these two to every model.
  dots <- rlang::enquos(...)
  do.call(check_no_dots, as.list(dots)[!names(dots) %in% c("effects", "parametric")])
  x <- open_saved(x)
  level <- check_conf_level(conf.level) %||% x$settings$options$level
  effects <- with_p_values(x, effects_at(x, level), level)
  if (isFALSE(conf.int)) {
    effects[c("conf.low", "conf.high")] <- NULL
  }
  as_asked(effects, exponentiate)
}

check_conf_level <- function(level) if (!is.null(level)) check_level(level, "conf.level")

effects_at <- function(fit, level) {
  options <- fit$settings$options
  level <- check_level(level %||% options$level)
  if (level == options$level) {
    return(fit$effects)
  }
  analytic <- function() {
    refit <- suppressWarnings(
      stats::update(fit, level = level, boot = 0),
      classes = "unswitch_warning"
    )
    refit$effects
  }
  if (fit$settings$boot == 0) {
    return(analytic())
  }
  of_term <- function(name, estimate) {
    c(
      list(name = name, scale = scale_of(name), estimate = estimate),
      encode_draws(fit$bootstrap, name)
    )
  }
  terms <- Map(of_term, fit$effects$term, fit$effects$estimate)
  input <- list(terms = terms, level = level, interval = options$interval)
  effects <- effects_table(call_core(core_intervals, input))
  inverted <- effects$term %in% find_method(fit$method)$inverted
  if (any(inverted)) {
    limits <- c("conf.low", "conf.high")
    effects[inverted, limits] <- analytic()[inverted, limits]
  }
  effects
}

#' @rdname tidy.unswitch_fit
#' @export
coef.unswitch_fit <- function(object, ...) {
  object <- open_saved(object)
  stats::setNames(object$effects$estimate, object$effects$term)
}

#' @rdname tidy.unswitch_fit
#' @export
confint.unswitch_fit <- function(object, parm, level = NULL, ...) {
  check_no_dots(...)
  effects <- effects_at(open_saved(object), level)
  limits_matrix(effects, level %||% object$settings$options$level, parm)
}

limits_matrix <- function(effects, level, parm) {
  tail <- (1 - level) / 2
  labels <- paste(format(100 * c(tail, 1 - tail), trim = TRUE, scientific = FALSE, digits = 3), "%")
  limits <- matrix(
    c(effects$conf.low, effects$conf.high),
    ncol = 2,
    dimnames = list(effects$term, labels)
  )
  if (missing(parm)) {
    return(limits)
  }
  terms <- if (is.numeric(parm)) effects$term[parm] else parm
  check_choice(terms, "parm", effects$term, several = TRUE)
  limits[terms, , drop = FALSE]
}

#' @rdname tidy.unswitch_fit
#' @export
glance.unswitch_fit <- function(x, ...) {
  check_no_dots(...)
  x <- open_saved(x)
  trial <- x$data$trial
  list2DF(list(
    method = x$method,
    nobs = nrow(trial$patients),
    deaths = sum(trial$patients$event),
    switches = if (records_switching(trial)) sum(!is.na(trial$patients$switch)) else NA_integer_,
    external = sum(count_external(x)),
    effective_events = sum(x$borrowing$effective_events %||% NA_real_),
    tau = x$settings$tau %||% NA_real_,
    itt_p_value = x$outcome$itt_p_value,
    boot = x$settings$boot,
    failed = x$bootstrap$failed,
    df.residual = stats::df.residual(x)
  ))
}

#' @rdname tidy.unswitch_fit
#' @importFrom stats df.residual
#' @export
df.residual.unswitch_fit <- function(object, ...) Inf

#' @rdname tidy.unswitch_fit
#' @export
augment.unswitch_fit <- function(x, ...) {
  check_no_dots(...)
  x <- open_saved(x)
  x$adjusted %||% build_adjusted(x)
}

build_adjusted <- function(fit) {
  plan <- plan_of(fit, boot = 0)
  plan$input$most_rows <- limits$augmented_rows
  rows <- run_plan(plan)$rows
  adjusted_data(rows, plan) %||%
    stop_unswitch(
      "The adjusted data would have ",
      count_of(rows$pieces, "row"),
      ", and the limit is ",
      whole(limits$augmented_rows),
      ". Round the times, so that there are fewer distinct death times."
    )
}
