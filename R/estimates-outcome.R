# Stage 6: labels the comparison of the arms.

# `switch_terms` name the last coefficients of the Cox model.
present_outcome <- function(result, switch_terms) {
  details <- result$details
  survivor <- details$splines$control$survivor_function
  list(
    cox = coefficient_table(details$models$hazard_ratio, "treated", switch_terms),
    weibull = coefficient_table(details$models$acceleration_factor, c("(Intercept)", "treated")),
    rmst = if (!is.na(result$tau)) rmst_table(details$splines),
    itt_p_value = result$itt_p_value,
    survivor_function = if (!is.null(survivor)) {
      as_data_frame(list(time = survivor$x, survival = survivor$y))
    },
    across_jump = present_jump(unlist(details$across_jump), result$effects)
  )
}

present_jump <- function(across, effects) {
  # A difference near zero changes by a large share of itself whenever an arm's mean moves at all.
  other <- across[!grepl("_difference", names(across), fixed = TRUE) & is.finite(across)]
  if (length(other) > 0) {
    used <- effects$estimate[match(names(other), effects$term)]
    change <- pmax(abs(other / used - 1), 0, na.rm = TRUE)
    moved <- change > 0.01
    add_check(
      "root_on_jump",
      note_if(any(moved)),
      other = other[moved],
      used = used[moved],
      value = max(change),
      limit = 0.01
    )
  }
  across
}

rmst_table <- function(splines) {
  of_arms <- function(name, otherwise) {
    vapply(both_arms, \(arm) splines[[arm]][[name]] %||% otherwise, 0, USE.NAMES = FALSE)
  }
  method <- ifelse(both_arms %in% names(splines), "spline", "km")
  if (!is.null(splines$control$survivor_function)) {
    method[1] <- "survivor_function"
  }
  as_data_frame(list(
    arm = unname(both_arms),
    method = method,
    knots = of_arms("knots", NA_real_),
    extrapolated = of_arms("extrapolated", 0)
  ))
}

# The limit of a median that is not reached is no number.
effects_table <- function(effects) {
  effects[-1] <- lapply(effects[-1], \(x) replace(x, is_median(effects[[1]]) & is.infinite(x), NA))
  as_data_frame(stats::setNames(
    effects,
    c("term", "estimate", "std.error", "conf.low", "conf.high")
  ))
}

curve_table <- function(sets) {
  curves <- unlist(unname(sets), recursive = FALSE)
  sizes <- vapply(curves, function(curve) length(curve$time), 0L, USE.NAMES = FALSE)
  as_data_frame(c(
    list(data = rep(rep(names(sets), lengths(sets)), sizes), arm = rep(names(curves), sizes)),
    do.call(Map, c(list(c), unname(curves)))
  ))
}

no_effects <- function(terms) {
  none <- rep(NA_real_, length(terms))
  effects_table(list(terms, none, none, none, none))
}
