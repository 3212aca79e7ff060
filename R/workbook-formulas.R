# Survival as spreadsheet formulas. They use only functions that every spreadsheet has.

# Each is written in the time `t` and its parameters. Near a `Q` of 0, a spreadsheet's gamma
# function fails, and Wilson and Hilferty's approximation is good to 1e-7.
survival_formulas <- c(
  exponential = "EXP(-rate*t)",
  weibull = "EXP(-((t/scale)^shape))",
  gompertz = "EXP(-rate*IF(ABS(shape*t)<1E-8,t,(EXP(MIN(shape*t,600))-1)/shape))",
  lognormal = "NORMSDIST((meanlog-LN(t))/sdlog)",
  loglogistic = "1/(1+(t/scale)^shape)",
  gamma = "1-GAMMADIST(t,shape,1/rate,TRUE)",
  gengamma = paste0(
    "IF(ABS(Q)<0.004,NORMSDIST(IF(ABS(Q)<1E-8,(mu-LN(t))/sigma,",
    "3*(1-EXP(Q*(LN(t)-mu)/sigma/3))/Q-Q/3)),",
    "ABS((Q>0)-GAMMADIST(EXP(MIN(Q*(LN(t)-mu)/sigma,20))/Q^2,1/Q^2,1,TRUE)))"
  )
)

spline_formula <- function(knots) {
  cube <- function(k) sprintf("MAX(LN(t)-knot%d,0)^3", k)
  inner <- seq_len(knots - 2) + 1L
  bends <- sprintf(
    "+gamma%1$d*(%2$s-((knot%3$d-knot%1$d)*%4$s+(knot%1$d-knot1)*%5$s)/(knot%3$d-knot1))",
    inner,
    cube(inner),
    knots,
    cube(1L),
    cube(knots)
  )
  paste0("EXP(-EXP(MIN(gamma0+gamma1*LN(t)", paste(bends, collapse = ""), ",600)))")
}

# `names` are the model's parameters.
model_formula <- function(dist, names) {
  own <- if (dist == "spline") {
    spline_formula(sum(startsWith(names, "knot")))
  } else {
    survival_formulas[[dist]]
  }
  if ("cure" %in% names) paste0("cure+(1-cure)*(", own, ")") else own
}

# Puts the named `cells` in place of their names. `cells$t` has one for each row.
fill_formula <- function(formula, cells) {
  parts <- regmatches(formula, gregexpr("[A-Za-z][A-Za-z0-9]*|[^A-Za-z]+", formula))[[1]]
  do.call(paste0, lapply(parts, function(part) if (part %in% names(cells)) cells[[part]] else part))
}

# The fitted hazards are compared over this share of the time on each side of waning's start.
waning_step <- 1e-4

# How each cycle's hazard is put together. Its part before any waning runs between two rows of the
# fitted curves, `own_from` and `own_to`. So does its part after, for which the log hazard ratio
# keeps the share `kept`. The rows after the cycles' are just before the start, at it, and just
# after.
cycle_parts <- function(times, waning) {
  rows <- seq_along(times)
  start <- waning[1] %||% Inf
  at_start <- length(times) + 2
  before <- ifelse(times < start, rows, at_start)
  after <- ifelse(times > start, rows, at_start)
  middle <- (pmax(times[-1], start) + pmax(times[-length(times)], start)) / 2
  list(
    own_from = before[-length(times)],
    own_to = before[-1],
    waned_from = after[-length(times)],
    waned_to = after[-1],
    kept = if (isTRUE(diff(waning) > 0)) {
      pmax(waning[2] - middle, 0) / diff(waning)
    } else {
      0 * rows[-1]
    }
  )
}

# The rise in cumulative hazard between the survival in two cells.
rise_formula <- function(from, to) sprintf("LN(MAX(%s,1E-300)/MAX(%s,1E-300))", from, to)

# One arm's final survival in each row. `own`, `control` and `population` are functions that give
# the cells of those curves in some rows, and `final` those of the result. `ratio` is the cell of
# the hazard ratio at the start of waning, if this arm wanes.
layered_formulas <- function(times, settings, final, own, control, population, ratio) {
  rows <- seq_along(times)[-1]
  if (is.null(ratio) && (is.null(population) || isTRUE(settings[["excess"]]))) {
    return(c("1", paste0(own(rows), if (!is.null(population)) paste0("*", population(rows)))))
  }
  parts <- cycle_parts(times, if (!is.null(ratio)) settings$waning)
  rise <- rise_formula(own(parts$own_from), own(parts$own_to))
  if (!is.null(ratio)) {
    waned <- paste0(
      ifelse(parts$kept > 0, sprintf("%s^%.10f*", ratio, parts$kept), ""),
      rise_formula(control(parts$waned_from), control(parts$waned_to))
    )
    is_own <- parts$own_from != parts$own_to
    rise <- ifelse(
      parts$waned_from == parts$waned_to,
      rise,
      ifelse(is_own, paste0(rise, "+", waned), waned)
    )
  }
  if (!is.null(population)) {
    other <- rise_formula(population(rows - 1), population(rows))
    rise <- sprintf(if (isTRUE(settings$excess)) "%s+%s" else "MAX(%s,%s)", rise, other)
  }
  c("1", sprintf("%s*EXP(-(%s))", final(rows - 1), rise))
}

# The furthest that those formulas are from `predict()`, at the estimates.
cycle_error <- function(x, times) {
  settings <- x$settings
  waning <- settings[["waning"]]
  bare <- x[names(x) != "population"]
  bare$settings$waning <- NULL
  hazards <- function(survival) -log(pmax(survival, 1e-300))
  other <- if (!is.null(x[["population"]])) {
    diff(hazards(read_lifetime(x, "population", times = times)$survival))
  }
  parts <- cycle_parts(times, waning)
  of_dist <- function(dist) {
    fitted <- lapply(
      survival_by_arm(bare, dist, c(times, waning[1] * (1 + -1:1 * waning_step))),
      hazards
    )
    rises <- lapply(fitted, function(own) diff(own[seq_along(times)]))
    if (!is.null(waning)) {
      slopes <- vapply(fitted, function(own) diff(own[length(times) + c(1, 3)]), 0)
      rises$treated <- fitted$treated[parts$own_to] -
        fitted$treated[parts$own_from] +
        (slopes[[2]] / slopes[[1]])^parts$kept *
          (fitted$control[parts$waned_to] - fitted$control[parts$waned_from])
    }
    final <- lapply(rises, function(own) {
      exp(-cumsum(c(0, if (isTRUE(settings[["excess"]])) own + other else pmax(own, other %||% 0))))
    })
    unlist(final) - unlist(survival_by_arm(x, dist, times))
  }
  max(abs(unlist(lapply(settings$dists, of_dist))), na.rm = TRUE)
}
