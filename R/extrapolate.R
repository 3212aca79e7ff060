#' Extrapolate adjusted survival to a lifetime
#'
#' Fits parametric models to each arm of the adjusted trial, and gives mean survival up to a horizon
#' and the gain over control. The intervals come from repeating the adjustment and the models
#' together on each of the fit's own resamples. Passing `fit$adjusted` to another package instead
#' treats it as observed, and loses the uncertainty of the adjustment.
#'
#' @section The models:
#' Each arm has its own model, with no covariates. It respects the method's weights, also where they
#' change over time, and any late entry. There is no background mortality, so check the hazard at
#' old ages against a life table.
#'
#' | `dists` | parameters | survival at `t` |
#' | --- | --- | --- |
#' | `"exponential"` | `rate` | as [stats::pexp()] |
#' | `"weibull"` | `shape`, `scale` | as [stats::pweibull()] |
#' | `"gompertz"` | `shape`, `rate` | `exp(-rate * (exp(shape * t) - 1) / shape)` |
#' | `"lognormal"` | `meanlog`, `sdlog` | as [stats::plnorm()] |
#' | `"loglogistic"` | `shape`, `scale` | `1 / (1 + (t / scale)^shape)` |
#' | `"gamma"` | `shape`, `rate` | as [stats::pgamma()] |
#' | `"gengamma"` | `mu`, `sigma`, `Q` | Prentice's form: log-normal at `Q = 0`, Weibull at 1 |
#' | `"spline"` | `log_time1`, `log_cumhaz1`, ... | `exp(-exp(s(log(t))))` |
#'
#' The spline is that of [fit_options()]: `s` is the natural cubic spline through those points. For
#' a fit with `control_survival = "survivor_function"`, the control arm's curve is the treated arm's
#' model with its times rescaled by the effect of treatment, and so has no AIC or BIC. For
#' [fit_eca()], those two count the weighted external patients as their effective number.
#'
#' @section Flags:
#' A model that did not converge has no numbers, and a warning. So has a generalised gamma whose
#' likelihood still rises at a `Q` of -8 or 8. In a resample that curve is kept and counted, since
#' leaving it out would narrow the interval. A resample in which one model fails is left out of that
#' model's intervals alone, with a warning above 5%.
#'
#' A Gompertz curve with a negative shape never reaches zero, which gets a warning. A note names the
#' curves by which over 5% are still alive at the horizon.
#'
#' @param fit A fit.
#' @param dists The distributions to fit.
#' @param horizon The time up to which survival is counted: a number in the trial's unit, or a
#'   `difftime`.
#' @param discount The yearly rate at which later survival counts for less, such as 0.035. Time `t`,
#'   in years, counts for `(1 + discount)^-t`. Curves are never discounted.
#' @param ... Must be empty.
#' @param knots The interior knots of the spline. `NULL` takes those of the fit.
#' @param boot The number of resamples. `NULL` takes that of the fit. With 0 there are no intervals.
#' @param seed `NULL` takes that of the fit, so that draw `k` here is row `k` of its
#'   `bootstrap$draws`. If the fit has none, one is drawn from R's generator.
#' @return A list of class `unswitch_extrapolation`:
#' * `fits`, which `tidy()` returns: for each `arm` (`"control"`, `"treated"`) and `dist`, the
#'   `aic`, the `bic` (by the arm's number of patients), the `mean` with its `std.error`, `conf.low`
#'   and `conf.high`, the share alive `at_horizon`, the `plateau` at which the curve levels off,
#'   whether it `converged`, and the resamples that `failed`.
#' * `gain`: for each `dist`, treated minus control, as `estimate`, `std.error`, `conf.low` and
#'   `conf.high`.
#' * `draws`: for each `draw` and `dist`, the means of `control` and `treated` and their `gain`, or
#'   `NA` where the model failed. Join on `draw` to pair different distributions.
#' * `parameters`: for each `dist` and arm, the `estimate` and a matrix of `draws`.
#' * `hazard`: each arm's rate of death from `start` to `end` of stretches of its follow-up.
#' * `notes`, [`checks`][unswitch-checks], `settings`, and the `fit`.
#' @seealso [survival_draws()], [plot.unswitch_extrapolation()], [report()], [unswitch-limits]
#' @examples
#' trial <- trial_data(example_colon()$trial,
#'   time = time, event = died, arm = arm, control = "Obs",
#'   progression = progression, switched = switched, cutoff = cutoff
#' )
#' fit <- fit_tse(trial, covariates = ~node4, tau = 1500, boot = 200, seed = 1)
#' extrapolate(fit, c("weibull", "lognormal", "spline"), horizon = 20 * 365.25, discount = 0.035)
#' @export
extrapolate <- function(
  fit,
  dists = c(
    "exponential",
    "weibull",
    "gompertz",
    "lognormal",
    "loglogistic",
    "gamma",
    "gengamma",
    "spline"
  ),
  horizon,
  discount = 0,
  ...,
  knots = NULL,
  boot = NULL,
  seed = NULL
) {
  check_no_dots(...)
  given <- evaluate_arguments(setdiff(names(formals()), "..."), environment())
  fit <- check_fit(given$fit)
  unit <- fit$data$trial$unit
  together({
    knots <- given$knots %||% fit$settings$options$knots
    settings <- c(
      list(
        dists = check_choice(given$dists, "dists", names(family_labels), several = TRUE),
        horizon = check_duration(given$horizon, "horizon", unit),
        discount = check_number(
          given$discount,
          "discount",
          "a yearly rate from 0 to below 1, such as 0.035 for 3.5%",
          function(x) x >= 0 && x < 1
        ),
        knots = check_whole(knots, "knots", 0, limits$knots)
      ),
      check_resampling(given, fit, limits$extrapolated_resamples)
    )
  })

  plan <- plan_of(fit, boot = settings$boot, seed = settings$seed)
  plan$input$extrapolation <- list(
    dists = lapply(settings$dists, function(dist) list(dist = dist)),
    horizon = settings$horizon,
    discount = log1p(settings$discount) / convert_unit(1, "years", unit),
    knots = settings$knots
  )
  result <- run_plan(plan, core_extrapolate)
  names(result$dists) <- settings$dists
  tables <- extrapolation_tables(result, settings$boot)
  checks <- collect_checks(check_extrapolation(tables$fits, result, settings, fit))
  new_follow_on("unswitch_extrapolation", tables, checks, settings, fit)
}

family_labels <- c(
  exponential = "Exponential",
  weibull = "Weibull",
  gompertz = "Gompertz",
  lognormal = "Log-normal",
  loglogistic = "Log-logistic",
  gamma = "Gamma",
  gengamma = "Generalised gamma",
  spline = "Spline"
)

extrapolation_tables <- function(result, boot) {
  interval_columns <- function(values, first) {
    stats::setNames(as.list(values), c(first, "std.error", "conf.low", "conf.high"))
  }
  by_dist <- function(rows) stack_rows(Map(rows, result$dists, names(result$dists)))
  fits <- lapply(both_arms, function(arm) {
    by_dist(function(pair, dist) {
      model <- pair[[arm]]
      converged <- is.na(model$failure)
      data.frame(
        arm = arm,
        dist = dist,
        model[c("aic", "bic")],
        interval_columns(model$mean, "mean"),
        model[c("at_horizon", "plateau")],
        converged = converged,
        failed = if (converged) sum(is.na(model$means)) else NA_integer_
      )
    })
  })
  parameters <- function(model, names) {
    list(
      estimate = stats::setNames(model$parameters[seq_along(names)], names),
      draws = matrix(model$parameter_draws, boot, length(names), TRUE, list(NULL, names))
    )
  }
  list(
    fits = stack_rows(fits),
    gain = by_dist(\(pair, dist) data.frame(dist = dist, interval_columns(pair$gain, "estimate"))),
    draws = by_dist(function(pair, dist) {
      data.frame(
        draw = seq_len(boot),
        dist = rep(dist, boot),
        control = pair$control$means,
        treated = pair$treated$means,
        gain = pair$gains
      )
    }),
    parameters = lapply(result$dists, \(pair) lapply(pair[both_arms], parameters, pair$names)),
    hazard = stack_rows(lapply(both_arms, function(arm) {
      data.frame(arm = rep(arm, length(result$hazard[[arm]]$end)), result$hazard[[arm]])
    }))
  )
}

check_extrapolation <- function(fits, result, settings, fit) {
  end <- max(fit$curves$time[fit$curves$data == "adjusted"])
  severity <- warning_if(settings$horizon < end)
  add_check(
    "short_horizon",
    severity,
    unit = fit$data$trial$unit,
    value = settings$horizon,
    limit = end
  )
  check_horizon_unit(settings$horizon, fit$data$trial$unit)
  find_method(fit$method)$check_curves(fit)
  failed <- sum(result$failures$counts)
  if (settings$boot > 0) {
    reason <- result$failures$reasons[which.max(result$failures$counts)]
    check_failed_draws("failed_adjustments", failed, settings$boot, reason = reason)
  }
  for (k in seq_len(nrow(fits))) {
    check_lifetime_model(fits[k, ], result$dists[[fits$dist[k]]][[fits$arm[k]]], failed, settings)
  }
  alive <- fits$at_horizon[fits$converged]
  if (length(alive) > 0) {
    add_check(
      "alive_at_horizon",
      note_if(any(alive > 0.05)),
      alive = alive,
      value = max(alive),
      limit = 0.05
    )
  }
  if (result$weighted) {
    add_check("weighted_criteria", "note")
  }
  if (result$rescaled) {
    add_check("control_rescaled", "note")
  }
  if (settings$boot > 0) {
    check_few_draws(failed, settings$boot)
  }
}

# `failed` counts the resamples in which the adjustment failed, and so every model.
check_lifetime_model <- function(row, model, failed, settings) {
  add <- function(id, severity, ...) add_check(id, severity, dist = row$dist, arm = row$arm, ...)
  add("model_not_converged", warning_if(!row$converged), reason = model$failure)
  if (!row$converged) {
    return()
  }
  if (row$failed > failed) {
    check_failed_draws("failed_models", row$failed, settings$boot, dist = row$dist, arm = row$arm)
  }
  if (row$dist == "gompertz") {
    add("never_reaches_zero", warning_if(model$parameters[1] < 0), value = row$plateau, limit = 0)
  }
  if (model$at_limit > 0) {
    add("shape_at_limit", "note", boot = settings$boot, value = model$at_limit)
  }
  if (row$dist == "spline") {
    knots <- model$free - 2
    add(
      "fewer_lifetime_knots",
      note_if(knots < settings$knots),
      value = knots,
      limit = settings$knots
    )
  }
}
