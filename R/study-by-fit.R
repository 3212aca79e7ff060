# Runs the methods of a study that the core cannot run alone. Each simulated trial is described and
# fitted as a real one is, which takes some tens of milliseconds more.

# The trial and external data of one result of `simulate_tables()`.
as_real_data <- function(tables, unit, is_oracle) {
  data <- tables$trial
  ends <- if (is_oracle) c("true_time", "true_died") else c("time", "died")
  columns <- c(
    list(time = ends[1], event = ends[2], arm = "arm", id = "id", unit = unit),
    if (!is_oracle) {
      list(progression = "progression", switch_time = "switch_time", cutoff = "cutoff")
    },
    if (!is_oracle && "switch_to" %in% names(data)) list(switch_to = "switch_to"),
    if ("stratum" %in% names(data)) list(strata = ~stratum),
    if (!is.null(tables$visits)) list(visits = visit_data(tables$visits, "id", "time"))
  )
  describe <- function(rows) external_data(rows, "time", "died", "progression")
  outside <- tables$external
  cohort <- outside[["cohort"]]
  list(
    trial = do.call(trial_data, c(list(data), columns)),
    external = if (!is.null(cohort)) {
      lapply(split(outside, factor(cohort, unique(cohort))), describe)
    } else if (nrow(outside) > 0) {
      describe(outside)
    }
  )
}

# The core's result for one method. `common` are the arguments that the study sets.
fit_as_real <- function(method, data, common, monitor) {
  arguments <- method$arguments
  if (length(arguments[["modifier"]]) == 2) {
    arguments$modifier <- unname(arguments$modifier[data$trial$patients$cohort])
  }
  plan <- plan_fit(find_method(fitted_as(method$method)), c(data, arguments, common))
  plan$input$most_rows <- 0
  call_core(core_fit, c(plan$input, monitor = monitor))
}

# Adds the fits of the job's methods at `places` to the core's `result` for a chunk.
add_fits_in_r <- function(result, chunk, job, places, threads, monitor) {
  scenario <- scenario_row(job$scenarios, chunk$row)
  unit <- model_of(scenario)$unit %||% "days"
  is_oracle <- vapply(job$methods[places], \(method) method$data == "unswitched", TRUE)
  of_trial <- function(k) {
    show_progress(function() monitor(k - 1))
    tables <- simulate_tables(scenario, result$seeds[k])[[1]]
    data <- lapply(unique(is_oracle), \(own) attempt(as_real_data(tables, unit, own)))
    of_method <- function(place, data) {
      method <- job$methods[[place]]$in_r
      options <- replace(method$options, "threads", list(threads))
      common <- list(
        tau = job$tau[[chunk$row]],
        boot = job$boot,
        seed = result$seeds[k],
        options = options
      )
      outcome <- if (is.null(data$value)) {
        data
      } else {
        attempt(fit_as_real(method, data$value, common, function(done) monitor(k - 1)))
      }
      fit_rows(outcome, list(replicate = as.integer(chunk$first + k - 1), method = place), job)
    }
    Map(of_method, places, data[match(is_oracle, unique(is_oracle))])
  }
  fits <- unlist(lapply(seq_along(result$seeds), of_trial), recursive = FALSE)
  result$estimates$term <- result$terms[result$estimates$term]
  for (name in c("estimates", "failures", "losses")) {
    joined <- join_columns(c(result[name], lapply(fits, `[[`, name)))
    result[[name]] <- lapply(joined, \(x) {
      if (length(x) > 0) x[order(joined$replicate, joined$method)] else x
    })
  }
  result$terms <- unique(result$estimates$term)
  result$estimates$term <- match(result$estimates$term, result$terms)
  result
}

# One fit's part of a chunk's result, in the core's form. `key` has its `replicate` and `method`.
fit_rows <- function(outcome, key, job) {
  if (is.null(outcome$value)) {
    reason <- sub("[.]$", "", gsub("\\s+", " ", cli::ansi_strip(outcome$anonymous)))
    return(list(failures = c(key, reason = sub("^(.)", "\\L\\1", reason, perl = TRUE))))
  }
  effects <- effects_table(outcome$value$effects)
  unasked <- if (job$options$control_only) c("rmst_treated", "rmst_difference")
  effects <- effects[!effects$term %in% unasked, seq_len(if (job$boot > 0) 5 else 2)]
  names(effects) <- c("term", "estimate", "std_error", "low", "high")[seq_along(effects)]
  lost <- as.integer(sum(outcome$value$draws$counts))
  list(
    estimates = c(lapply(key, rep, nrow(effects)), effects),
    losses = if (lost > 0) c(key, resamples = lost)
  )
}

# The true ratios, for a method whose outcome model is beyond the core. They come from one
# population.
true_ratios_in_r <- function(method, scenario) {
  options <- method$options
  estimands <- intersect(options$estimands, c("hazard_ratio", "acceleration_factor"))
  options[c("estimands", "landmarks")] <- list(estimands, NULL)
  fit <- function() {
    tables <- simulate_tables(scenario, NULL)[[1]]
    trial <- as_real_data(tables, model_of(scenario)$unit %||% "days", TRUE)$trial
    fit_itt(trial, NULL, method$arguments$outcome_covariates, boot = 0, options = options)
  }
  if (length(estimands) > 0) attempt(stats::coef(fit()))$value
}
