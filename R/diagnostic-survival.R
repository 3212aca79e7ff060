# Survival in each arm, before and after the adjustment.

plot_adjustment <- function(data, fit, title, time_unit, bands) {
  trial <- fit$data$trial
  bands <- if (bands) survival_bands(fit)
  of_arm <- function(arm) {
    one <- function(data, label) {
      c(arm_series(fit, arm, data, label), list(band = if (data == "adjusted") bands[[arm]]))
    }
    if (!changes_curve(fit, arm)) {
      return(list(one("adjusted", trial$arms[[arm]])))
    }
    lapply(c("observed", "adjusted"), \(data) one(data, paste0(trial$arms[[arm]], ", ", data)))
  }
  modelled <- list(
    label = paste0(trial$arms[["control"]], ", survivor function"),
    curve = fit$outcome$survivor_function,
    colour = plot_colours[["black"]],
    line = "solid"
  )
  series <- c(of_arm("control"), of_arm("treated"), if (!is.null(modelled$curve)) list(modelled))
  survival_plot(series, trial, time_unit) +
    ggplot2::labs(
      title = wrap_text(title, 64),
      caption = paste0(
        "Ticks mark censored times.",
        only_if(
          !is.null(bands),
          " Bands are pointwise ",
          in_level(fit$settings$options$level),
          " intervals."
        )
      ),
      subtitle = if ("hazard_ratio" %in% fit$effects$term) {
        describe_estimate(fit, "hazard_ratio", "Hazard ratio")
      }
    )
}

# An arm's survival at about 60 times, up to the end of its curve, with the fit's own kind of
# interval.
survival_bands <- function(fit) {
  ends <- vapply(both_arms, function(arm) max(adjusted_curve(fit, arm)$time), 0)
  times <- sort(unique(c(ends, max(ends) * 1:59 / 60)))
  options <- fit$settings$options
  options[c("estimands", "landmarks")] <- list(character(), times)
  plan <- plan_of(fit)
  plan$input$options <- encode_options(options, fit$settings$tau)
  effects <- effects_table(run_plan(plan)$effects)
  lapply(both_arms, function(arm) {
    own <- effects[match(paste("survival", arm, landmark_labels(times), sep = "_"), effects$term), ]
    band <- data.frame(time = times, survival = own$estimate, own[c("conf.low", "conf.high")])
    rbind(c(0, 1, 1, 1), band[times <= ends[[arm]] & !is.na(own$conf.low), ])
  })
}

diagnostic_survival <- function() {
  new_diagnostic(
    data = function(fit, plan) list(curves = fit$curves[fit$curves$data != "untreated", ]),
    draw = plot_adjustment,
    reading = "Overall survival as observed and, where the method changed it, as adjusted."
  )
}
