# Log survival by each distribution, from R's own functions, with parameters as `extrapolate()`
# names them.
log_survival_of <- list(
  exponential = \(t, p) stats::pexp(t, p[1], FALSE, TRUE),
  weibull = \(t, p) stats::pweibull(t, p[1], p[2], FALSE, TRUE),
  gompertz = \(t, p) -p[2] * expm1(p[1] * t) / p[1],
  lognormal = \(t, p) stats::plnorm(t, p[1], p[2], FALSE, TRUE),
  loglogistic = \(t, p) -log1p((t / p[2])^p[1]),
  gamma = \(t, p) stats::pgamma(t, p[1], p[2], lower.tail = FALSE, log.p = TRUE),
  gengamma = function(t, p) {
    x <- exp(p[3] * (log(t) - p[1]) / p[2]) / p[3]^2
    stats::pgamma(x, p[3]^-2, lower.tail = p[3] < 0, log.p = TRUE)
  },
  spline = function(t, p) {
    curve <- stats::splinefun(p[c(TRUE, FALSE)], p[c(FALSE, TRUE)], "natural")
    ifelse(t > 0, -exp(curve(log(pmax(t, 1e-300)))), 0)
  }
)

hazard_of <- function(dist, t, p) {
  at <- function(t) log_survival_of[[dist]](t, unname(p))
  (at(t * (1 - 1e-5)) - at(t * (1 + 1e-5))) / (2e-5 * t)
}

# The weighted log-likelihood of the rows of one arm of `augment()`.
log_likelihood_of <- function(dist, p, rows) {
  at <- function(t) log_survival_of[[dist]](t, unname(p))
  weight <- rows$.weight %||% rep(1, nrow(rows))
  died <- rows$.event == 1
  sum(weight[died] * log(hazard_of(dist, rows$.time[died], p))) +
    sum(weight * (at(rows$.time) - at(rows$.start %||% 0)))
}

rows_of_arm <- function(fit, arm) {
  rows <- augment(fit)
  rows[as.integer(rows$.arm) == match(arm, c("control", "treated")) & !(rows$.switched %||% 0), ]
}

# Each model's AIC is that of the likelihood above, which `optim()` cannot raise.
expect_maximum_likelihood <- function(fit, arms = "control") {
  result <- quietly(extrapolate(fit, horizon = 7305, boot = 0))
  fits <- result$fits[result$fits$arm %in% arms, ]
  testthat::expect_true(all(fits$converged))
  for (k in seq_len(nrow(fits))) {
    dist <- fits$dist[k]
    rows <- rows_of_arm(fit, fits$arm[k])
    p <- stats::na.omit(result$parameters[[dist]][[fits$arm[k]]]$estimate)
    free <- !startsWith(names(p), "log_time")
    value <- function(by) log_likelihood_of(dist, replace(p, free, p[free] * (1 + by / 100)), rows)
    here <- value(numeric(sum(free)))
    scale <- if (fit$method == "eca") sum(rows$.weight) / sum(rows$.weight^2) else 1
    testthat::expect_lt(abs(2 * sum(free) - 2 * scale * here - fits$aic[k]), 1e-4, label = dist)
    control <- list(fnscale = -1, maxit = 15)
    best <- suppressWarnings(stats::optim(
      numeric(sum(free)),
      value,
      NULL,
      method = "BFGS",
      control = control
    ))
    testthat::expect_lt(best$value - here, 1e-5, label = dist)
  }
}

# A fit by every exported method. Switches come a while after progression, in both arms.
fits_by_every_method <- local({
  fits <- NULL
  function() {
    if (is.null(fits)) {
      data <- colon$trial[colon$trial$id %% 3 != 0, ]
      switched <- data$switched == 1 | data$arm != "Obs" & data$id %% 4 == 0
      data$switch_time <- ifelse(switched, data$progression + 10 * data$id %% 7, NA)
      data$switch_time[which(data$switch_time >= data$time)] <- NA
      seen <- data[!is.na(data$progression), ]
      visits <- data.frame(id = seen$id, time = seen$progression + rep(0:6 * 10, each = nrow(seen)))
      visits$ill <- as.double((visits$id + visits$time) %% 3 == 0)
      visits <- rbind(
        data.frame(id = data$id, time = 0, ill = 0),
        visits[visits$time <= seen$time, ]
      )
      given <- list(
        trial = colon_trial(
          data,
          switched = NULL,
          switch_time = "switch_time",
          visits = visit_data(visits, "id", "time")
        ),
        external = colon_external(),
        covariates = ~ age + node4,
        denominator = ~ age + ill,
        risk_from = "progression",
        time_df = 0,
        tau = 1200,
        boot = 5,
        seed = 1
      )
      fits <<- lapply(sort(fit_names), function(name) {
        quietly(do.call(name, given[intersect(names(given), names(formals(name)))]))
      })
    }
    fits
  }
})

# fmt: skip
us_rates <- survival::survexp.us[, , "2014"]
us_mortality <- life_table(us_rates, "age", "sex")

# The daily hazard of each patient in `data`, at their own `time`.
population_hazard <- function(data, time) {
  age <- pmin(floor(data$age + time / 365.25), 109)
  unclass(us_rates)[cbind(age + 1, match(data$sex, c("male", "female")))]
}

# The mean of the patients' own curves, on each day from 0.
expected_survival <- function(data, days) {
  curve <- function(k) exp(-cumsum(c(0, population_hazard(data[k, ], seq_len(days) - 0.5))))
  rowMeans(vapply(seq_len(nrow(data)), curve, numeric(days + 1)))
}
