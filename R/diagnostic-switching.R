# Who switched, when, and how long after progression.

switching_data <- function(fit, plan) {
  trial <- fit$data$trial
  all <- trial$patients
  patients <- data.frame(
    arm = all$cohort,
    row = trial$rows,
    progression = all$progression,
    switch = all$switch,
    delay = all$switch - all$progression
  )
  patients$kind <- trial$switch_to
  count <- function(arm) {
    own <- patients[patients$arm == arm, ]
    delays <- own$delay[which(own$delay >= 0)]
    data.frame(
      arm = arm,
      patients = nrow(own),
      progressed = sum(!is.na(own$progression)),
      switched = sum(!is.na(own$switch)),
      after_progression = length(delays),
      median_switch = stats::median(own$switch, na.rm = TRUE),
      median_delay = stats::median(delays),
      longest_delay = if (length(delays) > 0) max(delays) else NA_real_
    )
  }
  list(
    counts = stack_rows(lapply(intersect(both_arms, all$cohort), count)),
    patients = take_rows(patients, which(!is.na(patients$progression) | !is.na(patients$switch)))
  )
}

plot_switching <- function(data, fit, time_unit, ...) {
  trial <- fit$data$trial
  counts <- data$counts[data$counts$switched > 0, ]
  end <- max(trial$patients$time)
  shown <- shown_unit(end, trial$unit, time_unit)
  longest <- max(1.05 * counts$longest_delay, 0.02 * end, na.rm = TRUE)
  # Short waits get a smaller unit. A panel is known by its span.
  waits <- if (longest < 0.4 * end) shown_unit(longest, trial$unit, time_unit) else shown
  unit_for <- function(times) if (max(times, 0, na.rm = TRUE) < 0.45 * end) waits else shown
  panels <- time_axis(c(shown, waits), c(time_origin(trial), "progression"))
  tally <- function(arm, panel, series, times, end) {
    times <- sort(times[which(times >= 0)])
    if (length(times) > 0) {
      count <- c(0, seq_along(times), length(times))
      data.frame(arm, panel = panels[panel], series, time = c(0, times, end), count)
    }
  }
  has_kinds <- length(trial$kinds) > 1
  labels <- c(switched = "Switched", progressed = "Progressed")
  if (has_kinds) {
    kinds <- stats::setNames(paste("Switched to", trial$kinds), paste0("to_", trial$kinds))
    labels <- c(kinds[1], labels[2], kinds[-1])
  }
  lines <- stack_rows(lapply(counts$arm, function(arm) {
    own <- data$patients[data$patients$arm == arm, ]
    series <- if (has_kinds) paste0("to_", own$kind) else rep("switched", nrow(own))
    of_kind <- function(key) {
      stack_rows(list(
        tally(arm, 1, key, own$switch[series == key], end),
        tally(arm, 2, key, own$delay[series == key], longest)
      ))
    }
    progressed <- tally(arm, 1, "progressed", own$progression, end)
    stack_rows(c(list(progressed), lapply(unique(series[!is.na(own$switch)]), of_kind)))
  }))
  titles <- stats::setNames(wrap_text(arm_titles(trial), 14), both_arms)
  lines$arm <- factor(titles[lines$arm], titles)
  lines$panel <- factor(lines$panel, panels)
  early <- sum(counts$switched - counts$after_progression)
  each <- paste(whole(counts$switched), "of", whole(counts$patients), counts$arm, "patients")
  at_once <- sum(data$patients$delay == 0, na.rm = TRUE)
  ggplot2::ggplot(lines, ggplot2::aes(.data$time, .data$count)) +
    ggplot2::geom_step(
      ggplot2::aes(colour = .data$series, linetype = .data$series),
      linewidth = 0.7
    ) +
    series_scales(labels, intersect(names(labels), lines$series)) +
    ggplot2::scale_x_continuous(
      NULL,
      breaks = \(limits) time_breaks(limits, trial$unit, unit_for(limits)),
      labels = \(times) time_labels(times, trial$unit, unit_for(times))
    ) +
    ggplot2::facet_grid(arm ~ panel, scales = "free_x", switch = "x") +
    ggplot2::labs(
      title = "Who switched, and when",
      subtitle = wrap_text(paste0(
        enumerate(each),
        " switched",
        if (at_once > 0) {
          paste0(
            ", ",
            if (at_once == sum(counts$switched)) "all" else whole(at_once),
            " of them at progression"
          )
        },
        "."
      )),

      y = "Patients so far",
      caption = if (early > 0 && sum(data$counts$progressed) > 0) {
        paste(count_of(early, "patient"), "switched before any recorded progression.")
      }
    ) +
    plot_theme() +
    axis_strips() +
    ggplot2::theme(strip.text.y = ggplot2::element_text(angle = 0))
}

diagnostic_switching <- function() {
  new_diagnostic(
    applies = function(fit) any(!is.na(fit$data$trial$patients$switch)),
    data = switching_data,
    draw = plot_switching,
    height = function(data) 3 + 1.2 * sum(data$counts$switched > 0),
    reading = paste(
      "Two-stage methods need switches to follow soon after progression. Methods that compare",
      "switchers with non-switchers need enough patients who progressed and did not switch."
    ),
    table = function(data, fit) {
      counts <- data$counts
      in_unit <- function(name, time) {
        text <- ifelse(is.na(time), "", time_text(time))
        stats::setNames(list(text), paste0(name, " (", fit$data$trial$unit, ")"))
      }
      c(
        list(Arm = unname(fit$data$trial$arms[counts$arm]), Switched = whole(counts$switched)),
        list("At or after progression" = whole(counts$after_progression)),
        in_unit("Median time to switch", counts$median_switch),
        in_unit("Median delay after progression", counts$median_delay)
      )
    }
  )
}
