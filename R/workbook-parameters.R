# The parameters of a workbook's models, and their joint covariance.

# A list with an element for each parameter of each model that converged: the place of its `result`,
# its `dist`, `arm`, `name` and working `scale`, its `estimate`, its `draws`, and its `steady`
# draws, which are those for the covariance.
workbook_parameters <- function(results) {
  of_result <- function(x, result) {
    of_model <- function(dist, arm) {
      model <- x$parameters[[dist]][[arm]]
      model$steady <- model$draws
      if (dist == "spline") {
        model <- as_royston_parmar(model, log(x$settings$horizon))
      }
      lapply(names(model$estimate), function(name) {
        c(
          list(result = result, dist = dist, arm = arm, name = name),
          list(scale = working_scale(dist, name), estimate = model$estimate[[name]]),
          list(draws = model$draws[, name], steady = model$steady[, name])
        )
      })
    }
    fits <- workbook_models(x)
    do.call(c, unname(Map(of_model, fits$dist, fits$arm)))
  }
  do.call(c, unname(Map(of_result, results, seq_along(results))))
}

# The rows of `fits` that converged, with each distribution's arms together.
workbook_models <- function(x) {
  fits <- x$fits[x$fits$converged, ]
  fits[order(match(fits$dist, x$settings$dists)), ]
}

# Each takes any number to a valid value. A share cured is often 0 in a resample, which has no
# logit.
working_scales <- list(
  none = list(to = identity, formula = "%s+%s"),
  log = list(to = log, formula = "%s*EXP(%s)"),
  "arcsine of root" = list(to = function(x) asin(sqrt(x)), formula = "SIN(ASIN(SQRT(%s))+%s)^2")
)

working_scale <- function(dist, name) {
  if (name == "cure") {
    "arcsine of root"
  } else if (
    name %in% c("rate", "scale", "sdlog", "sigma") || name == "shape" && dist != "gompertz"
  ) {
    "log"
  } else {
    "none"
  }
}

# The columns that Royston and Parmar's `gamma` multiply, at log times `x`.
royston_parmar_basis <- function(x, knots) {
  cube <- function(knot) pmax(x - knot, 0)^3
  ends <- range(knots)
  bend <- function(knot) {
    share <- (ends[2] - knot) / diff(ends)
    cube(knot) - share * cube(ends[1]) - (1 - share) * cube(ends[2])
  }
  cbind(1, x, vapply(knots[-c(1, length(knots))], bend, x))
}

# The same splines, by their knots and `gamma`. Each draw has knots of its own, and its `gamma` mean
# something else there. So the steady draws are the nearest splines, up to the horizon, that have
# the estimate's knots. A draw with another number of knots is given in that way too.
as_royston_parmar <- function(model, log_horizon) {
  part <- function(values, name) as.vector(stats::na.omit(values[startsWith(names(values), name)]))
  main <- part(model$estimate, "log_time")
  names <- c(
    paste0("gamma", seq_along(main) - 1),
    paste0("knot", seq_along(main)),
    intersect("cure", names(model$estimate))
  )
  convert <- function(values, is_steady = FALSE) {
    own <- part(values, "log_time")
    if (length(own) == 0) {
      return(rep(NA_real_, length(names)))
    }
    knots <- if (is_steady || length(own) != length(main)) main else own
    x <- c(knots, seq(knots[1], max(knots, log_horizon), length.out = 40))
    curve <- stats::splinefun(own, part(values, "log_cumhaz"), "natural")
    gamma <- qr.coef(qr(royston_parmar_basis(x, knots), LAPACK = TRUE), curve(x))
    c(gamma, knots, part(values, "cure"))
  }
  of_draws <- function(is_steady) {
    rows <- lapply(seq_len(nrow(model$draws)), function(k) convert(model$draws[k, ], is_steady))
    matrix(
      as.double(unlist(rows)),
      ncol = length(names),
      byrow = TRUE,
      dimnames = list(NULL, names)
    )
  }
  list(
    estimate = stats::setNames(convert(model$estimate), names),
    draws = of_draws(FALSE),
    steady = of_draws(TRUE)
  )
}

# The `covariance` on the working scales, its lower Cholesky `root`, and the count of resamples
# `used` in each group of results that share them. It is `NULL` if there are too few.
joint_covariance <- function(parameters, results) {
  first <- vapply(results, function(x) Position(\(other) share_resamples(x, other), results), 0L)
  groups <- first[vapply(parameters, `[[`, 0L, "result")]
  covariance <- root <- matrix(0, length(parameters), length(parameters))
  used <- integer()
  for (own in split(seq_along(parameters), groups)) {
    draws <- do.call(
      cbind,
      lapply(parameters[own], \(one) working_scales[[one$scale]]$to(one$steady))
    )
    draws <- draws[is.finite(rowSums(draws)), , drop = FALSE]
    used <- c(used, nrow(draws))
    if (nrow(draws) > 1) {
      # A constant has no variance, however its mean rounds.
      input <- list(draws = as.vector(sweep(draws, 2, draws[1, ])), rows = nrow(draws))
      block <- call_core(core_covariance, input)
      covariance[own, own] <- block$covariance
      root[own, own] <- matrix(block$root, length(own), byrow = TRUE)
    }
  }
  if (length(used) > 1) {
    warn_unswitch(
      "The extrapolations differ in their trial, `boot` or `seed`, so the workbook has no ",
      "covariance between them. To keep it, extrapolate them all from one fit."
    )
  }
  if (any(used > 1)) list(covariance = covariance, root = root, used = used)
}
