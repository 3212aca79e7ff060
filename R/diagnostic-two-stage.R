# How well the two-stage model of survival after progression fits.

post_progression_data <- function(fit, plan) {
  of_arm <- function(arm, name) {
    patients <- plan$cohorts$patients[arm$rows, ]
    baseline <- secondary_baseline(patients)
    # With no baseline, the time is left-censored. Such patients are in the model but in no curve.
    is_known <- !is.na(baseline)
    time <- patients$time - replace(baseline, !is_known, 0) + fit$settings$offset
    switched <- !is.na(patients$switch)
    kinds <- sort(unique(patients$kind[switched]))
    # Switchers had to outlive their waits, so a curve of their own would mislead.
    if (models_waits(fit$settings)) {
      after <- pmax(patients$time - patients$switch, 0, na.rm = TRUE)
      mu <- fit$switching[[name]]$estimate[match(patients$kind, kinds, nomatch = 1)]
      time <- time - after + after * exp(-replace(unname(mu), is.na(mu), 0))
      arm$group[patients$cohort == name | switched] <- "undone"
      switched <- logical(length(switched))
    }
    present <- intersect(names(group_labels(fit)), arm$group[is_known])
    groups <- lapply(present, function(group) {
      rows <- which(arm$group == group & is_known)
      list(rows = rows - 1L, times = max(time[rows]) * (0:100 / 100)^2)
    })
    result <- call_core(
      core_diagnostic,
      list(
        model = "post_progression",
        time = time,
        status = ifelse(is_known, as.integer(patients$event), 2L),
        weight = unname(c(1, fit$borrowing$weight))[patients$set],
        x = as.double(c(outer(patients$kind, kinds, "==") & switched, arm$x)),
        groups = groups
      )
    )
    fitted <- function(curves, group, given) {
      data.frame(
        arm = name,
        group = group,
        dist = rep(names(curves$fitted), each = length(given$times)),
        time = given$times,
        survival = unlist(curves$fitted, use.names = FALSE)
      )
    }
    observed <- function(curves, group) data.frame(arm = name, group, curves$observed$control)
    list(
      observed = stack_rows(Map(observed, result$groups, present)),
      fitted = stack_rows(Map(fitted, result$groups, present, groups)),
      aic = data.frame(
        arm = name,
        dist = names(result$aic),
        aic = unlist(result$aic, use.names = FALSE),
        used = names(result$aic) == fit$settings$dist
      )
    )
  }
  arms <- modelled_groups(fit, plan)
  do.call(Map, c(list(function(...) stack_rows(list(...))), unname(Map(of_arm, arms, names(arms)))))
}

plot_post_progression <- function(data, fit, time_unit, ...) {
  dist <- fit$settings$dist
  starts <- unique(data$observed[c("arm", "group")])
  steps <- rbind(
    data.frame(starts, time = 0, survival = 1),
    data$observed[c("arm", "group", "time", "survival")]
  )
  criteria <- vapply(
    split(data$aic, data$aic$arm),
    \(own) {
      own <- own[order(own$aic), ]
      values <- ifelse(is.na(own$aic), "no fit", sprintf("%.1f", own$aic))
      paste0("AIC, ", own$arm[1], " arm: ", toString(paste(distribution_labels[own$dist], values)))
    },
    ""
  )
  labels <- group_labels(fit)
  shown <- intersect(names(labels), steps$group)
  fitted <- data$fitted[data$fitted$dist == dist, ]
  labels <- labels[setdiff(names(labels), "treated")]
  ggplot2::ggplot(steps, ggplot2::aes(.data$time, .data$survival, colour = .data$group)) +
    ggplot2::geom_step(linewidth = 0.6) +
    ggplot2::geom_line(
      data = fitted,
      linetype = "42",
      linewidth = 0.7,
      show.legend = FALSE
    ) +
    ggplot2::geom_point(
      ggplot2::aes(shape = .data$group),
      fitted[seq_len(nrow(fitted)) %% 12 == 6, ],
      size = 2,
      na.rm = TRUE
    ) +
    series_scales(labels, shown)[[1]] +
    series_shapes(labels, shown) +
    share_scale("Survival", limits = c(0, 1)) +
    follow_up_scale(fit$data$trial, time_unit, "progression") +
    arm_facets(fit) +
    ggplot2::labs(
      title = "Survival after progression",
      subtitle = paste0(
        "Kaplan-Meier curves, and the fitted ",
        distribution_labels[[dist]],
        " model averaged over each group (dashed)."
      ),

      caption = paste(criteria, collapse = "\n")
    ) +
    plot_theme()
}

diagnostic_post_progression <- function() {
  new_diagnostic(
    applies = function(fit) length(adjusted_arms(fit)) > 0,
    data = post_progression_data,
    draw = plot_post_progression,
    reading = paste(
      "Each dashed curve should follow its steps. If another distribution has a much lower AIC,",
      "the result should be checked under it."
    )
  )
}

two_stage_diagnostics <- function() {
  c(
    group_diagnostics(modelled_groups, "covariates"),
    list(post_progression = diagnostic_post_progression())
  )
}
