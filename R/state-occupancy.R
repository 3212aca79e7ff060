#' The states of a partitioned survival model
#'
#' Gives the share of each arm that is progression-free, progressed and dead at each cycle, for each
#' bootstrap draw. Both endpoints come from the same resample, so their correlation is kept.
#'
#' The two curves are fitted apart, and may cross. Progression-free survival is therefore capped at
#' overall survival, and a message says how often that happens. It is a warning if, in the base
#' case, the cap takes over 5% from an arm's progression-free time.
#'
#' @param pfs,os Results of [extrapolate()], with `endpoint = "pfs"` and `"os"`. They need the same
#'   trial, `horizon`, `boot` and `seed`, as they have when they come from one fit.
#' @inheritParams survival_draws
#' @param dists The distribution to use, where there are several: one for both endpoints, or a list
#'   such as `list(pfs = "gengamma", os = c(control = "weibull", treated = "lognormal"))`.
#' @param draws Whether to give the bootstrap draws. If not, or if there are none, it gives the base
#'   case, as draw 0.
#' @param layout `"wide"`, or `"hesim"` as for [survival_draws()]. Its `curve` 1 is then the capped
#'   progression-free survival, and 2 is overall survival.
#' @return A data frame with `draw`, `arm`, `time`, `progression_free`, `progressed` and `dead`.
#'   Nothing is discounted. A draw in which a model failed has no rows, and a warning counts them.
#'   The attribute `capped` has a row for each arm: the time `from` which the cap first binds in the
#'   base case, the share of progression-free time `lost` to it there, and the shares of `draws` and
#'   of their `cycles` in which it binds.
#' @seealso `vignette("economic-model")`
#' @examples
#' trial <- trial_data(example_colon()$trial,
#'   time = time, event = died, arm = arm, control = "Obs", progression = progression
#' )
#' fit <- fit_itt(trial, boot = 100, seed = 1)
#' os <- extrapolate(fit, "lognormal", horizon = 3652)
#' pfs <- extrapolate(fit, "lognormal", horizon = 3652, endpoint = "pfs")
#' head(state_occupancy(pfs, os, cycle = 28))
#' @export
state_occupancy <- function(pfs, os, cycle, dists = NULL, draws = TRUE, layout = "wide") {
  given <- evaluate_arguments(names(formals()), environment())
  models <- together(lapply(c(pfs = "pfs", os = "os"), \(name) check_endpoint(given[[name]], name)))
  settings <- models$os$settings
  unit <- models$os$fit$data$trial$unit
  together({
    check_endpoints_match(models)
    cycle <- check_duration(given$cycle, "cycle", unit)
    has_draws <- isTRUE(check_flag(given$draws, "draws")) && settings$boot > 0
    layout <- check_choice(given$layout, "layout", c("wide", "hesim"))
    dists <- given$dists
    if (is.list(dists) || any(names(dists) %in% names(models))) {
      dists <- as.list(dists)
      check_names(rlang::names2(dists), names(models), "`dists`")
    } else {
      dists <- list(pfs = dists, os = dists)
    }
    pairs <- Map(function(x, name) one_pair(dists[[name]], x, name), models, names(models))
  })
  times <- cycle_times(cycle, settings$horizon, 2 * max(1, has_draws * settings$boot))
  kept <- integer()
  if (has_draws) {
    kept <- Reduce(intersect, Map(complete_draws, models, pairs))
    warn_of_failed_draws(kept, settings$boot, "one endpoint or the other")
  }
  curves <- Map(survival_by_arm, models, pairs, list(times), list(kept))
  capped <- report_cap(curves, times, unit)
  curves$pfs <- Map(pmin, curves$pfs, curves$os)
  curves <- lapply(curves, lapply, function(own) own[, if (has_draws) -1 else 1, drop = FALSE])
  states <- if (layout == "hesim") {
    hesim_layout(curves, times)
  } else {
    states_of(curves, times, if (has_draws) kept else 0L)
  }
  structure(states, capped = capped)
}

check_endpoint <- function(x, name) {
  x <- check_class(x, name, "unswitch_extrapolation", "extrapolate()")
  x <- if (!is.null(x)) open_saved(x)
  if (!is.null(x) && endpoint_of(x) != name) {
    problem <- paste0(
      in_code(name),
      " is an extrapolation of ",
      endpoint_labels[[endpoint_of(x)]],
      "."
    )
    add_problem(name, problem, paste0("Give one with `endpoint = \"", name, "\"`."))
  }
  x
}

check_endpoints_match <- function(models) {
  if (!share_resamples(models$pfs, models$os)) {
    problem <- "`pfs` and `os` differ in their trial, `boot` or `seed`, so their draws do not pair."
    add_problem("pfs", problem, "Extrapolate both from one fit, with the same `boot` and `seed`.")
  } else if (!isTRUE(all.equal(models$pfs$settings$horizon, models$os$settings$horizon))) {
    add_problem("pfs", "`pfs` and `os` differ in `horizon`.", "Give them the same one.")
  }
}

states_of <- function(curves, times, draws) {
  long <- lapply(curves, function(own) as.vector(rbind(own$control, own$treated)))
  as_data_frame(list(
    draw = rep(draws, each = 2 * length(times)),
    arm = rep(rep(unname(both_arms), each = length(times)), length(draws)),
    time = rep(times, 2 * length(draws)),
    progression_free = long$pfs,
    progressed = long$os - long$pfs,
    dead = 1 - long$os
  ))
}

report_cap <- function(curves, times, unit) {
  capped <- stack_rows(lapply(both_arms, function(arm) {
    over <- pmax(curves$pfs[[arm]] - curves$os[[arm]], 0)[-1, , drop = FALSE]
    # Below this the curves agree to within the accuracy of their steps.
    binds <- over > 1e-6
    in_draws <- if (ncol(binds) > 1) binds[, -1, drop = FALSE] else matrix(NA)
    data.frame(
      arm = arm,
      from = times[-1][binds[, 1]][1],
      lost = sum(over[, 1]) / sum(curves$pfs[[arm]][, 1]),
      draws = mean(colSums(in_draws) > 0),
      cycles = mean(in_draws)
    )
  }))
  if (any(!is.na(capped$from) | capped$draws > 0, na.rm = TRUE)) {
    severity <- warning_if(max(capped$lost) > 0.05, "note")
    check <- collect_checks(add_check("pfs_capped", severity, capped = capped, unit = unit))
    if (severity == "note") {
      rlang::inform(check$message, "unswitch_message")
    }
    signal_warnings(check)
  }
  capped
}
