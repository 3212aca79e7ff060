#' How large a bias would change the conclusion?
#'
#' Puts a bias of growing size into the analysis, refits, and finds where the estimate, or an end of
#' its interval, crosses a threshold. Every refit has the same resamples.
#'
#' @section Shifts:
#' Each is a factor, and 1 gives the fit itself.
#'
#' | `shift` | multiplies | for |
#' | --- | --- | --- |
#' | `"switching"` | the time ratio of switching in the control arm | TSE, ATSE, g-estimation |
#' | `"switching_treated"` | the same in the treated arm | the same |
#' | `"external"` | external patients' survival after a recorded progression | ATSE, ECA |
#' | `"share"` | the control arm's `modifier`: switchers' share of the effect | RPSFTM, IPE |
#' | `"control"` | every time in the control arm, after the adjustment | all |
#'
#' With `"switching"`, 0.8 says that switching lengthens the time left by only 0.8 times the factor
#' that was estimated. With `"external"`, ATSE's borrowing weight responds to the shift.
#'
#' @section The search:
#' It refits at `points` values across `range`, and then pins the crossing nearest to 1 on each
#' side. Estimates move in small jumps, as times change places or deaths are re-censored, so a refit
#' lands on the threshold to within one jump. A note gives any jump above 1% of the estimate's whole
#' range. Re-censoring can also make the estimate waver, and a crossing and return between two
#' neighbouring values can be missed. Look at the plot, and raise `points` if in doubt.
#'
#' @param fit A fit.
#' @param shift What to bias. `NULL` takes the first above that applies to the fit.
#' @param term The term to follow: `"hazard_ratio"`, `"acceleration_factor"`, `"rmst_control"`,
#'   `"rmst_treated"` or `"rmst_difference"`. `NULL` takes the first that the fit has.
#' @param threshold The value that would change the conclusion. `NULL` takes that of no effect.
#' @param range The least and the greatest factor to try, with 1 between them or at an end. `NULL`
#'   takes 0 to 2 for `"share"`, and 0.25 to 4 for the others.
#' @param ... Must be empty.
#' @param points How many values to try across the range.
#' @param boot The number of resamples at each value. `NULL` takes that of the fit. With 0 only the
#'   estimate is followed, which is quick.
#' @param seed `NULL` takes that of the fit.
#' @param x,object The result of `tipping_point()`.
#' @return A list of class `unswitch_tipping_point`:
#' * `points`, which `tidy()` returns: for each `quantity` (`"estimate"`, `"conf.low"`,
#'   `"conf.high"`), the `factor` at which it crosses, and its `value` when refitted there. Both are
#'   `NA` if it never does. One that crosses on both sides of 1 has two rows.
#' * `curve`: for each `factor` tried, `estimate`, `conf.low`, `conf.high`, the number of resamples
#'   that `failed`, and the reason for any `failure` of the whole refit.
#' * `notes`, `checks`, `settings`, and the `fit`.
#'
#' `plot()` returns a ggplot object.
#' @seealso [sensitivity()], [report()]
#' @examples
#' trial <- trial_data(example_colon()$trial,
#'   time = time, event = died, arm = arm, control = "Obs",
#'   progression = progression, switched = switched, cutoff = cutoff
#' )
#' fit <- fit_tse(trial, covariates = ~node4, tau = 1500, boot = 200, seed = 1)
#' tipping <- tipping_point(fit, "switching", points = 9)
#' tipping
#' plot(tipping)
#' @export
tipping_point <- function(
  fit,
  shift = NULL,
  term = NULL,
  threshold = NULL,
  range = NULL,
  ...,
  points = 21,
  boot = NULL,
  seed = NULL
) {
  check_no_dots(...)
  given <- evaluate_arguments(setdiff(names(formals()), "..."), environment())
  fit <- check_fit(given$fit)
  settings <- check_tipping(given, fit)
  shift <- shifts[[settings$shift]]
  tried <- new_refits(plan_of(fit, boot = settings$boot, seed = settings$seed), shift, settings)
  ends <- settings$range
  grid <- if (shift$log) {
    exp(seq(log(ends[1]), log(ends[2]), length.out = settings$points))
  } else {
    seq(ends[1], ends[2], length.out = settings$points)
  }
  grid <- sort(unique(c(1, signif(grid, 12))))
  curve <- stack_rows(lapply(cli::cli_progress_along(grid, "Refitting"), \(k) tried$at(grid[k])))

  quantities <- c("estimate", if (settings$boot > 0) c("conf.low", "conf.high"))
  checks <- collect_checks({
    crossings <- lapply(quantities, find_crossings, curve, tried, settings)
    curve <- tried$all()
    check_refits(curve, settings)
  })
  fields <- list(points = stack_rows(crossings), curve = curve)
  new_follow_on("unswitch_tipping_point", fields, checks, settings, fit)
}

check_tipping <- function(given, fit) {
  together({
    offered <- c(find_method(fit$method)$shifts(fit), "control")
    offered <- Filter(function(name) shifts[[name]]$applies(fit), offered)
    terms <- outcome_terms(fit$effects$term[!is.na(fit$effects$estimate)])
    if (length(offered) == 0 || length(terms) == 0) {
      stop_unswitch(
        "`fit` has no estimate to follow, or too many rows of adjusted data to shift. ",
        "Ask for the hazard ratio in `fit_options()`, or round the times."
      )
    }
    shift <- check_choice(given$shift %||% offered[1], "shift", offered)
    term <- check_choice(given$term %||% terms[1], "term", terms)
  })

  on_log <- shifts[[shift]]$log
  range <- given$range %||% if (on_log) c(0.25, 4) else c(0, 2)
  lowest <- if (on_log) 0.001 else 0
  together({
    is_range <- is.numeric(range) && !is.object(range) && length(range) == 2 && !anyNA(range)
    if (!is_range || is.unsorted(c(lowest, range[1], 1, range[2], 1000)) || range[1] == range[2]) {
      wanted <- paste("two rising factors from", lowest, "to 1000 that span 1, such as `c(0.5, 2)`")
      bad_argument("range", range, wanted)
    }
    threshold <- check_number(
      given$threshold %||% null_value(term),
      "threshold",
      paste0(
        "the value of ",
        in_code(term),
        " that would change the conclusion",
        if (is_ratio(term)) ", above 0"
      ),
      function(x) is.finite(x) && (x > 0 || !is_ratio(term))
    )
    points <- check_whole(given$points, "points", 2, limits$refits)
    resampling <- check_resampling(given, fit)
  })
  own <- list(shift = shift, term = term, threshold = threshold, range = as.double(range))
  c(own, list(points = points), resampling)
}

# `at(factor)` refits, unless it has done so already. `all()` gives every refit, in order.
new_refits <- function(plan, shift, settings) {
  rows <- list()
  refit <- function(factor, boot) {
    plan$input <- replace(shift$apply(plan$input, factor, plan$cohorts), "boot", boot)
    outcome <- attempt(run_plan(plan))
    effects <- effects_table(outcome$value$effects %||% no_effects(settings$term))
    own <- effects[match(settings$term, effects$term), c("estimate", "conf.low", "conf.high")]
    # An analytic interval knows nothing of the shift.
    if (boot == 0) {
      own[-1] <- NA_real_
    }
    failed <- as.integer(sum(outcome$value$draws$counts))
    data.frame(factor = factor, own, failed = failed, failure = outcome$failure)
  }
  list(
    at = function(factor) {
      key <- sprintf("%a", factor)
      rows[[key]] <<- rows[[key]] %||% refit(factor, settings$boot)
      rows[[key]]
    },
    quickly = function(factor) refit(factor, 0),
    all = function() {
      curve <- stack_rows(rows)
      take_rows(curve, order(curve$factor))
    }
  )
}

find_crossings <- function(quantity, curve, tried, settings) {
  curve <- curve[!is.na(curve[[quantity]]), ]
  gap <- curve[[quantity]] - settings$threshold
  changes <- which(diff(gap > 0) != 0)
  below <- curve$factor[changes] < 1
  nearest <- c(utils::tail(changes[below], 1), utils::head(changes[!below], 1))
  label <- quantity_labels[[quantity]]
  severity <- note_if(length(changes) > length(nearest))
  add_check(
    "crosses_back",
    severity,
    quantity = label,
    value = length(changes),
    limit = length(nearest)
  )
  pin <- function(k) {
    refit <- if (quantity == "estimate") tried$quickly else tried$at
    value <- function(factor) refit(factor)[[quantity]] - settings$threshold
    ends <- pin_crossing(value, curve$factor[k + 0:1], gap[k + 0:1])
    values <- ends$gap + settings$threshold
    limit <- 0.01 * diff(range(curve$estimate))
    add_check(
      "jump_at_threshold",
      note_if(abs(diff(values)) > limit),
      quantity = label,
      values = values,
      factors = ends$factor,
      value = abs(diff(values)),
      limit = limit
    )
    best <- which.min(abs(ends$gap))
    data.frame(quantity = quantity, factor = ends$factor[best], value = values[best])
  }
  if (length(nearest) == 0) {
    return(data.frame(quantity = quantity, factor = NA_real_, value = NA_real_))
  }
  stack_rows(lapply(nearest, pin))
}

# Narrows the `factor`s on each side of a change of sign in `value`, whose values there are `gap`.
# Brent's method returns one point, but a jump has two sides, so the latest on each side is kept. A
# refit that fails ends the search.
pin_crossing <- function(value, factor, gap) {
  follow <- function(at) {
    own <- value(at)
    if (is.na(own)) {
      return(0)
    }
    if (at > factor[1] && at < factor[2]) {
      side <- if (own == 0) {
        1:2
      } else if ((own > 0) == (gap[1] > 0)) {
        1
      } else {
        2
      }
      factor[side] <<- at
      gap[side] <<- own
    }
    own
  }
  if (any(gap == 0)) {
    return(list(factor = factor[gap == 0][c(1, 1)], gap = c(0, 0)))
  }
  stats::uniroot(follow, factor, f.lower = gap[1], f.upper = gap[2], tol = 1e-5 * factor[2])
  list(factor = factor, gap = gap)
}

quantity_labels <- c(estimate = "estimate", conf.low = "lower limit", conf.high = "upper limit")

check_refits <- function(curve, settings) {
  failed <- curve[!is.na(curve$failure), ]
  add_check(
    "failed_refits",
    warning_if(nrow(failed) > 0),
    failed = failed,
    value = nrow(failed),
    limit = 0
  )
  if (settings$boot > 0) {
    worst <- curve[which.max(curve$failed), ]
    check_failed_draws(
      "failed_shifted_resamples",
      worst$failed,
      settings$boot,
      factor = worst$factor
    )
  }
}
