#' Extrapolated survival at each cycle of an economic model
#'
#' `survival_draws()` gives both arms' survival at each cycle for each bootstrap draw, for a
#' probabilistic analysis. Use both arms from one draw together: they share an adjustment.
#' `predict()` gives the estimated curves, for the base case. Neither is discounted.
#'
#' @param x,object The result of [extrapolate()].
#' @param cycle The length of a cycle: a number in the trial's unit, or a `difftime`. The cycles run
#'   from 0 to the first that reaches the horizon.
#' @param dists The distributions to keep. `NULL` takes all that converged in both arms. To give
#'   each arm its own, name them, as in `c(control = "weibull", treated = "lognormal")`. The names
#'   may be the arms' labels, and in either order. Any waning is then towards the control
#'   arm's own choice.
#' @param layout `"wide"`, or `"hesim"` for the columns that hesim's `survival()` reads: `sample`,
#'   `strategy_id` (1 is control, and 2 treated), `patient_id`, `grp_id`, `curve`, `t` and
#'   `survival`. That takes one distribution. Samples are numbered from 1 with no gaps, and `t` is
#'   in the trial's unit.
#' @param times Times from 0 on, in the trial's unit.
#' @param ... Not used.
#' @return A data frame.
#' * `survival_draws()`: `dist`, `draw`, `cycle` (from 0), `time`, and the survival of `control` and
#'   of `treated`. A draw in which either arm's model failed has no rows, and a warning counts them.
#'   Where the arms differ in `dist`, it has the control arm's first, as in `"weibull / lognormal"`.
#' * `predict()`: `arm`, `dist`, `time`, `survival`, its percentile limits `conf.low` and
#'   `conf.high`, and the `hazard`, which is `NA` at time 0 and where nobody is left alive.
#' @seealso [state_occupancy()], [write_workbook()], [unswitch-limits]
#' @examples
#' trial <- trial_data(example_colon()$trial,
#'   time = time, event = died, arm = arm, control = "Obs",
#'   progression = progression, switched = switched, cutoff = cutoff
#' )
#' fit <- fit_tse(trial, covariates = ~node4, tau = 1500, boot = 200, seed = 1)
#' lifetime <- extrapolate(fit, "lognormal", horizon = 7305)
#' head(survival_draws(lifetime, cycle = 28))
#' predict(lifetime, times = c(5, 10, 20) * 365.25)
#' @export
survival_draws <- function(x, cycle, dists = NULL, layout = "wide") {
  given <- evaluate_arguments(c("x", "cycle", "dists", "layout"), environment())
  x <- open_saved(check_class(given$x, "x", "unswitch_extrapolation", "extrapolate()"))
  together({
    cycle <- check_duration(given$cycle, "cycle", x$fit$data$trial$unit)
    layout <- check_choice(given$layout, "layout", c("wide", "hesim"))
    if (x$settings$boot == 0) {
      add_problem("x", "`x` has no draws.", "Give `extrapolate()` a `boot` above 0.")
    } else if (identical(layout, "hesim")) {
      pairs <- list(one_pair(given$dists, x, "x"))
    } else {
      pairs <- pair_dists(given$dists, x)
    }
  })
  times <- cycle_times(cycle, x$settings$horizon, length(pairs) * x$settings$boot)
  stack_rows(lapply(pairs, function(pair) {
    dist <- paste(unique(pair), collapse = " / ")
    kept <- complete_draws(x, pair)
    warn_of_failed_draws(kept, x$settings$boot, in_code(dist))
    survival <- lapply(survival_by_arm(x, pair, times, kept), \(own) as.vector(own[, -1]))
    if (layout == "hesim") {
      return(hesim_layout(list(survival), times))
    }
    c(
      list(
        dist = rep(dist, length(kept) * length(times)),
        draw = rep(kept, each = length(times)),
        cycle = rep(seq_along(times) - 1L, length(kept)),
        time = rep(times, length(kept))
      ),
      survival
    )
  }))
}

# From 0 to the first that reaches the horizon. So many pairs of `curves` are to be read at each.
cycle_times <- function(cycle, horizon, curves) {
  cycles <- ceiling(horizon / cycle * (1 - tie_tolerance))
  check_curve_values(curves, cycles + 1, "a longer `cycle`, fewer `dists`")
  cycle * 0:cycles
}

warn_of_failed_draws <- function(kept, boot, what) {
  if (length(kept) < boot) {
    failed <- count_of(boot - length(kept), "draw")
    warn_unswitch("For ", what, ", ", failed, " failed, and gave no rows.")
  }
}

# Each of `curves` has both arms' survival at `times`, one draw after another.
hesim_layout <- function(curves, times) {
  sizes <- c(length(times), length(curves[[1]]$control) / length(times), 2, length(curves))
  survival <- aperm(array(unlist(curves, use.names = FALSE), sizes), c(1, 4, 3, 2))
  index <- function(dimension) as.vector(slice.index(survival, dimension))
  ones <- rep(1L, length(survival))
  as_data_frame(list(
    sample = index(4),
    strategy_id = index(3),
    patient_id = ones,
    grp_id = ones,
    curve = index(2),
    t = times[index(1)],
    survival = as.vector(survival)
  ))
}

one_pair <- function(dists, x, name) {
  pairs <- pair_dists(dists, x)
  if (length(pairs) > 1) {
    problem <- paste0(in_code(name), " has ", length(pairs), " distributions, and this takes one.")
    add_problem(
      "dists",
      problem,
      paste0("Choose among ", enumerate_values(unlist(pairs), 8), " with `dists`.")
    )
  }
  if (length(pairs) > 0) pairs[[1]]
}

# A list of pairs: the distribution of the `control` arm, and that of the `treated` arm.
pair_dists <- function(dists, x) {
  arms <- arms_named(names(dists), x$fit$data$trial$arms)
  if (any(!is.na(arms))) {
    if (length(arms) != 2 || !setequal(arms, both_arms)) {
      problem <- paste0("`dists` is named ", enumerate(in_quotes(names(dists))), ".")
      return(add_problem("dists", problem, "Name one for `control`, and one for `treated`."))
    }
    own <- function(arm) {
      converged <- x$fits$dist[x$fits$arm == arm & x$fits$converged]
      check_choice(dists[[match(arm, arms)]], paste0("dists[\"", arm, "\"]"), converged)
    }
    return(list(unlist(lapply(both_arms, own))))
  }
  usable <- x$gain$dist[!is.na(x$gain$estimate)]
  if (length(usable) == 0) {
    return(add_problem("x", "No model in `x` converged in both arms.", "Try other `dists`."))
  }
  dists <- check_choice(dists %||% usable, "dists", usable, several = TRUE)
  lapply(dists, function(dist) c(control = dist, treated = dist))
}

#' @rdname survival_draws
#' @export
predict.unswitch_extrapolation <- function(object, times, ...) {
  check_no_dots(...)
  object <- open_saved(object)
  times <- check_curve_times(evaluate_arguments("times", environment())$times, object)
  extrapolated_curves(object, times, seq_len(object$settings$boot))
}

check_curve_times <- function(times, x) {
  times <- check_times(times, x$fit$data$trial$unit)
  curves <- length(x$settings$dists) * max(1, x$settings$boot)
  check_curve_values(curves, length(times), "fewer `times`")
  times
}

check_curve_values <- function(curves, times, cure) {
  if (2 * curves * times > limits$curve_values) {
    stop_unswitch(
      "This asks for ",
      count_of(2 * curves, "curve"),
      " at ",
      count_of(times, "time"),
      ", and the limit is ",
      whole(limits$curve_values),
      " values in all. Use ",
      cure,
      ", or a smaller `boot` in `extrapolate()`."
    )
  }
}
