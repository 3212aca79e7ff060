# The checks of an extrapolation.

check_extrapolation <- function(tables, result, settings, fit) {
  fits <- tables$fits
  unit <- fit$data$trial$unit
  end <- max(tables$curves$time)
  severity <- warning_if(settings$horizon < end)
  add_check(
    "short_horizon",
    severity,
    unit = unit,
    value = settings$horizon,
    limit = end
  )
  check_horizon_unit(settings$horizon, unit)
  if (settings$endpoint == "os") {
    find_method(fit$method)$check_curves(fit)
  } else if (!is_unadjusted(fit)) {
    check_early_switches(fit$data$trial)
  }
  if (is.null(settings$mortality)) {
    years <- convert_unit(settings$horizon, unit, "years")
    add_check("no_life_table", note_if(years >= 10), value = years, limit = 10)
  }
  if (!is.null(settings$waning)) {
    check_waning_effect(result$dists, settings, end, unit)
  }
  for (check in result$checks) {
    facts <- c(
      check$facts,
      list(
        unit = unit,
        settings = fit$settings,
        dists = settings$dists,
        weighs = find_method(fit$method)$weighs
      )
    )
    record_check(check$id, check$severity, facts, check$value, check$limit, check$arm, NULL)
  }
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
      is_os = settings$endpoint == "os",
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
  if (row$dist == "gompertz" && is.null(settings$mortality)) {
    add("never_reaches_zero", warning_if(model$parameters[1] < 0), value = row$plateau, limit = 0)
  }
  if (model$at_limit > 0) {
    add("shape_at_limit", "note", boot = settings$boot, value = model$at_limit)
  }
  if (row$dist == "spline") {
    knots <- (sum(!is.na(model$parameters)) - settings$cure) / 2 - 2
    add(
      "fewer_lifetime_knots",
      note_if(knots < settings$knots),
      value = knots,
      limit = settings$knots
    )
  }
}

check_early_switches <- function(trial) {
  patients <- trial$patients
  early <- (patients$switch < pmin(patients$progression, patients$time, na.rm = TRUE)) %in% TRUE
  share <- max(tapply(early, patients$cohort, mean))
  severity <- warning_if(share > 0.05, note_if(share > 0))
  add_check(
    "pfs_not_adjusted",
    severity,
    value = share,
    limit = 0.05,
    patients = patients_in(trial, which(early))
  )
}

# `end` is that of follow-up.
check_waning_effect <- function(pairs, settings, end, unit) {
  waning <- settings$waning
  severity <- warning_if(waning[2] < end / 4, note_if(waning[1] < end))
  add_check("waning_in_follow_up", severity, unit = unit, value = waning[1], limit = end)
  severity <- warning_if(waning[1] >= settings$horizon)
  add_check(
    "waning_past_horizon",
    severity,
    unit = unit,
    value = waning[1],
    limit = settings$horizon
  )
  ratios <- vapply(pairs, function(pair) as.double(pair$ratio_at_waning), 0)
  ratios <- ratios[!is.na(ratios)]
  if (length(ratios) > 0) {
    harms <- ratios[ratios > 1.05]
    add_check(
      "waning_of_harm",
      warning_if(length(harms) > 0),
      ratios = harms,
      value = max(ratios),
      limit = 1.05
    )
  }
}
