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
#'   may be the arms' labels, and in either order.
#' @param times Times from 0 on, in the trial's unit.
#' @param ... Not used.
#' @return A data frame.
#' * `survival_draws()`: `dist`, `draw`, `cycle` (from 0), `time`, and the survival of `control` and
#'   of `treated`. A draw in which either arm's model failed has no rows, and a warning counts them.
#'   Where the arms differ in `dist`, it has the control arm's first, as in `"weibull / lognormal"`.
#' * `predict()`: `arm`, `dist`, `time`, `survival`, its percentile limits `conf.low` and
#'   `conf.high`, and the `hazard`, which is `NA` at time 0 and where nobody is left alive.
#' @seealso [unswitch-limits]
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
survival_draws <- function(x, cycle, dists = NULL) {
  given <- evaluate_arguments(c("x", "cycle", "dists"), environment())
  x <- open_saved(check_class(given$x, "x", "unswitch_extrapolation", "extrapolate()"))
  settings <- x$settings
  together({
    cycle <- check_duration(given$cycle, "cycle", x$fit$data$trial$unit)
    if (settings$boot == 0) {
      add_problem("x", "`x` has no draws.", "Give `extrapolate()` a `boot` above 0.")
    } else {
      pairs <- pair_dists(given$dists, x)
    }
  })
  cycles <- ceiling(settings$horizon / cycle * (1 - tie_tolerance))
  check_curve_values(length(pairs) * settings$boot, cycles + 1, "a longer `cycle`, fewer `dists`")

  times <- cycle * 0:cycles
  stack_rows(lapply(pairs, function(pair) {
    dist <- paste(unique(pair), collapse = " / ")
    means <- lapply(both_arms, function(arm) x$draws[[arm]][x$draws$dist == pair[[arm]]])
    kept <- which(!is.na(means$control + means$treated))
    if (length(kept) < settings$boot) {
      failed <- count_of(settings$boot - length(kept), "draw")
      warn_unswitch("For ", in_code(dist), ", ", failed, " failed, and gave no rows.")
    }
    survival <- lapply(both_arms, function(arm) {
      model <- x$parameters[[pair[[arm]]]][[arm]]
      call_core(core_extrapolated_draws, curve_input(pair[[arm]], model, kept, times))
    })
    c(
      list(
        dist = rep(dist, length(kept) * length(times)),
        draw = rep(kept, each = length(times)),
        cycle = rep(0:cycles, length(kept)),
        time = rep(times, length(kept))
      ),
      survival
    )
  }))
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
  times <- evaluate_arguments("times", environment())$times
  unit <- object$fit$data$trial$unit
  if (inherits(times, "difftime")) {
    times <- convert_unit(as.double(times, units = "days"), "days", unit)
  }
  is_plain <- is.numeric(times) && !is.object(times) && length(times) > 0
  if (!is_plain || !all(is.finite(times) & times >= 0)) {
    bad_argument("times", times, paste("finite numbers of", unit, "from 0 on"))
  }
  curves <- length(object$settings$dists) * max(1, object$settings$boot)
  check_curve_values(curves, length(times), "fewer `times`")
  extrapolated_curves(object, as.double(times), seq_len(object$settings$boot))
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

curve_input <- function(dist, model, draws, times) {
  list(
    dist = dist,
    width = length(model$estimate),
    estimate = unname(model$estimate),
    draws = as.double(t(model$draws[draws, , drop = FALSE])),
    times = times
  )
}

extrapolated_curves <- function(x, times, draws = integer()) {
  confidence <- list(level = x$fit$settings$options$level, interval = "percentile")
  of_model <- function(arm, dist) {
    input <- curve_input(dist, x$parameters[[dist]][[arm]], draws, times)
    curve <- call_core(core_extrapolated_curve, c(input, confidence))
    names(curve) <- c("survival", "conf.low", "conf.high", "hazard")
    data.frame(arm = arm, dist = dist, time = times, curve)
  }
  stack_rows(Map(of_model, x$fits$arm, x$fits$dist))
}
