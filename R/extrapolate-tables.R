# Labels what the core gives for an extrapolation.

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

endpoint_labels <- c(os = "overall survival", pfs = "progression-free survival")

extrapolation_tables <- function(result, boot, unit) {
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
    })),
    curves = curve_table(list(adjusted = result$curves))[-1],
    population = if (!is.null(result$population)) {
      # The core's table has 96 steps to a year.
      years <- (seq_along(result$population) - 1) / 96
      data.frame(time = convert_unit(years, "years", unit), survival = exp(-result$population))
    }
  )
}
