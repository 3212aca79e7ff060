# The diagnostics of two-stage estimation: its model of survival after progression, and borrowing.

post_progression_data <- function(fit, plan) {
  of_arm <- function(arm, name) {
    patients <- plan$cohorts$patients[arm$rows, ]
    baseline <- secondary_baseline(patients)
    # With no baseline, the time is left-censored. Such patients are in the model but in no curve.
    is_known <- !is.na(baseline)
    time <- patients$time - replace(baseline, !is_known, 0) + fit$settings$offset
    present <- intersect(names(group_labels), arm$group[is_known])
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
        weight = ifelse(arm$group == "external", fit$borrowing$weight %||% 1, 1),
        x = as.double(c(arm$group == "switchers", arm$x)),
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

plot_post_progression <- function(data, fit, ...) {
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
  shown <- intersect(names(group_labels), steps$group)
  ggplot2::ggplot(steps, ggplot2::aes(.data$time, .data$survival, colour = .data$group)) +
    ggplot2::geom_step(linewidth = 0.6) +
    ggplot2::geom_line(
      data = data$fitted[data$fitted$dist == dist, ],
      linetype = "42",
      linewidth = 0.7,
      show.legend = FALSE
    ) +
    series_scales(group_labels, shown)[[1]] +
    share_scale("Survival", limits = c(0, 1)) +
    arm_facets(fit) +
    ggplot2::labs(
      title = "Survival after progression",
      subtitle = paste0(
        "Kaplan-Meier curves, and the fitted ",
        distribution_labels[[dist]],
        " model averaged over each group (dashed)."
      ),
      x = time_axis(fit$data$trial$unit, "progression"),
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

borrowing_data <- function(fit, plan) {
  draws <- fit$bootstrap$draws
  draws <- data.frame(rho = draws[, "rho"], weight = draws[, "weight"], row.names = NULL)
  draws <- take_rows(draws, which(!is.na(draws$rho)))
  estimate <- fit$effects[fit$effects$term == "rho", ]
  reach <- 1.1 *
    max(
      abs(c(draws$rho, estimate$estimate, estimate$conf.low, estimate$conf.high)),
      0.5,
      na.rm = TRUE
    )
  rho <- reach * (-200:200 / 200)
  input <- list(model = "borrowing", rho = rho, method = plan$input$method)
  list(
    rule = data.frame(rho = rho, weight = call_core(core_diagnostic, input)),
    estimate = data.frame(
      rho = estimate$estimate,
      conf.low = estimate$conf.low,
      conf.high = estimate$conf.high,
      weight = fit$borrowing$weight
    ),
    draws = draws
  )
}

plot_borrowing <- function(data, fit, ...) {
  estimate <- data$estimate
  blue <- plot_colours[["blue"]]
  band <- if (!is.na(estimate$conf.low)) {
    ends <- estimate[c("conf.low", "conf.high")]
    ggplot2::annotate(
      "rect",
      xmin = ends[[1]],
      xmax = ends[[2]],
      ymin = -Inf,
      ymax = Inf,
      fill = blue,
      alpha = 0.12
    )
  }
  ggplot2::ggplot(data$rule, ggplot2::aes(.data$rho, .data$weight)) +
    band +
    ggplot2::geom_rug(data = utils::head(data$draws, 2000), colour = blue, alpha = 0.12) +
    ggplot2::geom_line(linewidth = 0.7) +
    ggplot2::geom_point(data = estimate, colour = plot_colours[["vermilion"]], size = 3) +
    ggplot2::scale_y_continuous("Weight of each external patient", limits = c(0, 1)) +
    ggplot2::labs(
      title = "How much is borrowed",
      subtitle = paste0(
        "The dot is the estimate: ",
        describe_estimate(fit, "rho"),
        "; weight ",
        figure(estimate$weight),
        "."
      ),
      x = "rho: log time ratio after progression, of trial non-switchers to external patients",
      caption = paste(
        c(
          if (!is.null(band)) "The band is the interval of rho.",
          if (nrow(data$draws) > 0) "Marks on the axes are bootstrap resamples."
        ),
        collapse = " "
      )
    ) +
    plot_theme()
}

diagnostic_borrowing <- function() {
  new_diagnostic(
    applies = function(fit) "rho" %in% fit$effects$term,
    data = borrowing_data,
    draw = plot_borrowing,
    reading = paste(
      "A high weight shows only that no difference was seen. A wide interval for rho means that",
      "the trial could not have shown one."
    )
  )
}

two_stage_diagnostics <- function() {
  c(
    group_diagnostics(modelled_groups, "covariates"),
    list(post_progression = diagnostic_post_progression())
  )
}
