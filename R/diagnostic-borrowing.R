# How each external cohort's weight follows from rho.

borrowing_data <- function(fit, plan) {
  cohorts <- Filter(function(own) !is.na(own$rho), borrowing_by_cohort(fit))
  of_cohort <- function(own) {
    terms <- c(cohort_terms("rho", own$name), cohort_terms("weight", own$name))
    draws <- fit$bootstrap$draws[, terms, drop = FALSE]
    draws <- data.frame(rho = draws[, 1], weight = draws[, 2], row.names = NULL)
    draws <- take_rows(draws, which(!is.na(draws$rho)))
    interval <- fit$effects[fit$effects$term == terms[1], c("conf.low", "conf.high")]
    reach <- 1.1 * max(abs(c(draws$rho, own$rho, unlist(interval))), 0.5, na.rm = TRUE)
    rho <- reach * (-200:200 / 200)
    input <- list(model = "borrowing", rho = rho, method = encode_borrowing(own$settings))
    tables <- list(
      rule = data.frame(rho = rho, weight = call_core(core_diagnostic, input)),
      estimate = data.frame(rho = own$rho, interval, weight = own$weight, row.names = NULL),
      draws = draws
    )
    lapply(tables, function(table) replace(table, "cohort", list(rep(own$name, nrow(table)))))
  }
  do.call(Map, c(list(function(...) stack_rows(list(...))), lapply(cohorts, of_cohort)))
}

plot_borrowing <- function(data, fit, ...) {
  estimate <- data$estimate
  blue <- plot_colours[["blue"]]
  has_band <- !anyNA(estimate$conf.low)
  draws <- data$draws
  # Each cohort shows its first resamples alone.
  place <- stats::ave(seq_along(draws$rho), draws$cohort %||% rep("", nrow(draws)), FUN = seq_along)
  terms <- cohort_terms("rho", estimate$cohort)
  ggplot2::ggplot(data$rule, ggplot2::aes(.data$rho, .data$weight)) +
    ggplot2::geom_rect(
      ggplot2::aes(xmin = .data$conf.low, xmax = .data$conf.high, ymin = -Inf, ymax = Inf),
      estimate[!is.na(estimate$conf.low), ],
      fill = blue,
      alpha = 0.12
    ) +
    ggplot2::geom_rug(data = draws[place <= 2000, ], colour = blue, alpha = 0.12) +
    ggplot2::geom_line(linewidth = 0.7) +
    ggplot2::geom_point(data = estimate, colour = plot_colours[["vermilion"]], size = 3) +
    (if (!is.null(estimate$cohort)) {
      ggplot2::facet_wrap(ggplot2::vars(factor(.data$cohort, estimate$cohort)))
    }) +
    ggplot2::scale_y_continuous("Weight of each external patient", limits = c(0, 1)) +
    ggplot2::labs(
      title = "How much is borrowed",
      subtitle = paste0(
        vapply(terms, describe_estimate, "", fit = fit),
        "; weight ",
        figure(estimate$weight),
        sprintf(
          ", or %.1f effective deaths.",
          fit$borrowing$effective_events[!is.na(fit$borrowing$rho)]
        ),
        collapse = "\n"
      ),
      x = "rho: log time ratio after progression, of trial to external patients",
      caption = paste(
        c(
          "The dot is the estimate.",
          if (has_band) "The band is the interval of rho.",
          if (nrow(draws) > 0) "Marks on the axes are bootstrap resamples."
        ),
        collapse = " "
      )
    ) +
    plot_theme()
}

diagnostic_borrowing <- function() {
  new_diagnostic(
    applies = function(fit) !all(is.na(fit$borrowing$rho)),
    data = borrowing_data,
    draw = plot_borrowing,
    reading = paste(
      "A high weight shows only that no difference was seen. A wide interval for rho means that",
      "the trial could not have shown one."
    )
  )
}
