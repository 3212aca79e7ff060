# Tells and draws what the core's search for psi found.

# `statistic` names the second column of the curve. Only a test has `crossings`.
present_search <- function(search, statistic) {
  curve <- list2DF(stats::setNames(search$curve, c("psi", statistic)))
  c(list(roots = search$roots, curve = curve), if (!is.null(search$crossings)) search["crossings"])
}

# `statistic` is what was searched, in words.
describe_no_root <- function(failure, statistic) {
  reach <- format(signif(failure$details[1], 3))
  paste0(
    "For psi from -",
    reach,
    " to ",
    reach,
    ", ",
    statistic,
    " comes no nearer to it than ",
    figure(failure$details[2]),
    "."
  )
}

advise_search <- function(failure, statistic) {
  switch(
    failure$cause,
    no_root = paste0(
      describe_no_root(failure, statistic),
      " So no common effect of treatment explains the difference between the arms. This happens ",
      "when they had much the same time on treatment, or when re-censoring leaves few deaths. ",
      "Check the switches or `exposure`, try `recensor = FALSE`, or use another method."
    ),
    no_statistic = paste(
      "The arms may never be at risk together in a stratum, or `outcome_covariates` may tell them",
      "apart. Use fewer strata or covariates."
    )
  )
}

search_reading <- "The statistic should cross zero once. Several crossings leave psi in doubt."

# `label` names the statistic, and `cause` what psi is the effect of. `searches` are named by term.
plot_search <- function(
  fit,
  title,
  label,
  searches = list(psi = fit$switching),
  cause = "treatment"
) {
  stack <- function(part) {
    do.call(
      rbind,
      Map(function(search, term) data.frame(term, part(search)), searches, names(searches))
    )
  }
  curves <- stack(function(search) stats::setNames(search$curve, c("psi", "value")))
  roots <- stack(function(search) list(psi = search$roots, value = 0))
  effects <- fit$effects[fit$effects$term %in% names(searches), ]
  interval <- if (!is.null(searches[[1]]$crossings)) {
    critical <- stats::qnorm((1 + fit$settings$options$level) / 2)
    list(
      ggplot2::geom_rect(
        ggplot2::aes(xmin = .data$conf.low, xmax = .data$conf.high, ymin = -Inf, ymax = Inf),
        effects,
        inherit.aes = FALSE,
        fill = plot_colours[["sky"]],
        alpha = 0.15,
        na.rm = TRUE
      ),
      ggplot2::geom_hline(
        yintercept = c(-critical, critical),
        linetype = "22",
        colour = plot_colours[["grey"]]
      )
    )
  }
  ggplot2::ggplot(curves, ggplot2::aes(.data$psi, .data$value)) +
    interval +
    ggplot2::geom_hline(yintercept = 0, colour = plot_colours[["grey"]]) +
    ggplot2::geom_vline(
      ggplot2::aes(xintercept = .data$estimate),
      effects,
      colour = plot_colours[["vermilion"]]
    ) +
    ggplot2::geom_line(colour = plot_colours[["blue"]], linewidth = 0.6, na.rm = TRUE) +
    ggplot2::geom_point(data = roots, colour = plot_colours[["vermilion"]], size = 2) +
    (if (length(searches) > 1) ggplot2::facet_wrap("term", scales = "free_x")) +
    ggplot2::labs(
      x = paste0("psi (below zero, ", cause, " lengthens life)"),
      y = label,
      title = title,
      subtitle = paste(vapply(names(searches), describe_estimate, "", fit = fit), collapse = "\n"),
      caption = paste0(
        "Dots mark the roots, and the upright line the estimate.",
        if (!is.null(interval)) " Dashes are the critical values, and shading the interval."
      )
    ) +
    plot_theme()
}
