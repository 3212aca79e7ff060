# Reads an extrapolation's curves from its stored parameters. One that was saved in format 1 has
# none of the options, and no `curves` of its own.

endpoint_of <- function(x) x$settings[["endpoint"]] %||% "os"

fitted_data <- function(x) x[["curves"]] %||% x$fit$curves[x$fit$curves$data == "adjusted", -1]

# The last time at which both arms are followed.
end_of_follow_up <- function(x) {
  curves <- fitted_data(x)
  min(tapply(curves$time, curves$arm, max))
}

encode_layers <- function(settings, unit) {
  year <- convert_unit(1, "years", unit)
  list(
    horizon = settings$horizon,
    discount = log1p(settings$discount) / year,
    year = year,
    excess = isTRUE(settings[["excess"]]),
    cure = isTRUE(settings[["cure"]]),
    waning = settings[["waning"]]
  )
}

# `what` is one of the figures of src/rust/bindings/src/lifetime.rs. `pair` has each arm's
# distribution, or one for both. The core reads the estimate, and then each of `draws`.
read_lifetime <- function(x, what, pair = NULL, times = numeric(), draws = integer()) {
  model <- function(dist, arm) {
    own <- x$parameters[[dist]][[arm]]
    values <- c(own$estimate, t(own$draws[draws, , drop = FALSE]))
    list(dist = dist, width = length(own$estimate), parameters = unname(values))
  }
  input <- c(
    encode_layers(x$settings, x$fit$data$trial$unit),
    list(what = what, times = as.double(times), end = end_of_follow_up(x)),
    list(level = x$fit$settings$options$level, interval = "percentile"),
    if (!is.null(x[["population"]])) list(population = -log(x$population$survival)),
    if (!is.null(pair)) stats::setNames(Map(model, pair, both_arms), both_arms)
  )
  call_core(core_lifetime, input)
}

# The draws in which both of a pair's models were fitted.
complete_draws <- function(x, pair) {
  means <- Map(function(dist, arm) x$draws[[arm]][x$draws$dist == dist], pair, both_arms)
  which(!is.na(means[[1]] + means[[2]]))
}

# For each arm, a matrix with a row for each time. Its columns are the estimate, and then `draws`.
survival_by_arm <- function(x, pair, times, draws = integer()) {
  values <- matrix(read_lifetime(x, "draws", pair, times, draws), 2 * length(times))
  rows <- seq_along(times)
  list(control = values[rows, , drop = FALSE], treated = values[-rows, , drop = FALSE])
}

extrapolated_curves <- function(x, times, draws = integer()) {
  curves <- stack_rows(lapply(x$settings$dists, function(dist) {
    own <- read_lifetime(x, "survival", dist, times, draws)
    data.frame(
      arm = rep(unname(both_arms), each = length(times)),
      dist = dist,
      time = times,
      survival = own$survival$estimate,
      own$survival[c("conf.low", "conf.high")],
      hazard = own$hazard
    )
  }))
  take_rows(curves, order(curves$arm))
}

extrapolated_ratios <- function(x, times, draws = integer()) {
  stack_rows(lapply(x$settings$dists, function(dist) {
    ratios <- read_lifetime(x, "hazard_ratio", dist, times, draws)
    data.frame(dist = dist, time = times, ratios[c("estimate", "conf.low", "conf.high")])
  }))
}

# The `medians`, the share of the gain that lies `past_follow_up`, and the `crossings`.
lifetime_measures <- function(x, draws = integer()) {
  each <- lapply(x$settings$dists, function(dist) {
    own <- read_lifetime(x, "measures", dist, draws = draws)
    columns <- own$measures[c("estimate", "conf.low", "conf.high")]
    rows <- data.frame(
      dist = dist,
      lapply(columns, \(values) replace(values, !is.finite(values), NA))
    )
    list(
      medians = data.frame(arm = unname(both_arms), rows[1:2, ]),
      past_follow_up = rows[3, ],
      crossings = data.frame(
        dist = rep(dist, length(own$time)),
        time = own$time,
        ahead = unname(both_arms)[1 + own$is_ahead]
      )
    )
  })
  tables <- lapply(rlang::set_names(names(each[[1]])), \(name) stack_rows(lapply(each, `[[`, name)))
  replace(tables, "medians", list(take_rows(tables$medians, order(tables$medians$arm))))
}
