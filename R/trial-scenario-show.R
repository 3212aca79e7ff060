# Prints and plots the scenarios that `trial_scenario()` makes.

#' @export
print.unswitch_scenario <- function(x, ...) {
  scenarios <- attempt(together(check_scenarios(x, "x")))$value
  if (is.null(model_of(scenarios))) {
    print(as_data_frame(as.list(x)[names(x) != "model"], nrow(x)))
    return(invisible(x))
  }
  model <- model_of(scenarios)
  cat_wrapped(describe_rehearsal(model))
  cat("\n")
  cat_table(assumed_text(scenarios))
  cat_notes(notes_of(collect_checks(trial_scenario_checks(scenarios))))
  invisible(x)
}

describe_rehearsal <- function(model) {
  sizes <- tabulate(pmin(model$patients$cohort, 2) + 1, 3)
  paste0(
    "Trials like the real one, of ",
    enumerate(paste(whole(sizes), c("control", "treated", "external"))[sizes > 0]),
    " patients, with ",
    setting_words("covariates", model$covariates, list(data = model$then)),
    ". The truth is without ",
    if (is.null(model$undo)) "any switch" else paste("switches to", enumerate_values(model$undo)),
    "."
  )
}

# What each scenario assumes, and how far its trials lie from the real one.
assumed_text <- function(scenarios) {
  settings <- setdiff(names(scenarios), c("scenario", "condition", "model"))
  table <- resemblance_table(scenarios)
  gaps <- lapply(split(sprintf("%.3f", abs(table$gap)), table$arm), unname)
  c(
    lapply(as.list(scenarios)[settings], \(values) as.character(signif(values, 3))),
    stats::setNames(gaps, paste0("Gap in survival, ", names(gaps)))
  )
}

#' @rdname trial_scenario
#' @export
summary.unswitch_scenario <- function(object, ...) {
  check_no_dots(...)
  resemblance_table(together(check_fitted_scenarios(object)))
}

check_fitted_scenarios <- function(object, most = limits$scenarios) {
  if (is.null(object[["model"]])) {
    return(add_problem("x", "The scenarios have lost their `model`.", "Keep every column."))
  }
  check_scenarios(object, "x", most)
}

#' @rdname trial_scenario
#' @export
plot.unswitch_scenario <- function(x, ..., time_unit = NULL) {
  autoplot.unswitch_scenario(x, ..., time_unit = time_unit)
}

#' @rdname trial_scenario
#' @export
autoplot.unswitch_scenario <- function(object, ..., time_unit = NULL) {
  check_no_dots(...)
  together({
    scenarios <- check_fitted_scenarios(object, most = 12)
    time_unit <- check_time_unit(time_unit)
  })
  model <- model_of(scenarios)
  found <- resemblances(scenarios, trials = 30)
  titles <- wrap_text(arm_titles(model), 36)
  places <- wrap_text(scenario_names(scenarios), 18)
  lines <- function(curves, trial, row) {
    stack_rows(lapply(1:2, function(k) {
      own <- list(arm = factor(titles[k], titles), place = factor(places[row], places))
      data.frame(own, trial, from_start(curves[[k]]))
    }))
  }
  rows <- seq_along(found)
  real <- stack_rows(lapply(rows, \(row) lines(found[[row]]$real, 0L, row)))
  simulated <- stack_rows(lapply(rows, function(row) {
    stack_rows(Map(lines, found[[row]]$simulated, seq_along(found[[row]]$simulated), row))
  }))
  shares <- resemblance_table(scenarios, found)[1:2, ]
  shares <- shares[shares$real_share > 0, ]
  ggplot2::ggplot(simulated, ggplot2::aes(.data$time, .data$survival, group = .data$trial)) +
    ggplot2::geom_step(colour = plot_colours[["sky"]], alpha = 0.45, linewidth = 0.3) +
    ggplot2::geom_step(data = real, linewidth = 0.7) +
    ggplot2::facet_grid(if (length(rows) > 1) place ~ arm else . ~ arm) +
    share_scale("Overall survival, as observed", limits = c(0, 1)) +
    time_scale(max(real$time), model$unit, time_unit) +
    ggplot2::labs(
      title = "The real trial (black) among 30 simulated ones",
      subtitle = paste0(
        "In the ",
        shares$arm,
        " arm ",
        percent(shares$real_share),
        " switched, against ",
        percent(shares$simulated_share),
        " of simulated patients.",
        collapse = "\n"
      )
    ) +
    plot_theme() +
    ggplot2::theme(strip.text.y = ggplot2::element_text(angle = 0))
}
