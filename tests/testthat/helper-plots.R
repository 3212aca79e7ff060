# Draws the plot, and checks that each of `x` and `y` is among the coordinates of its layers.
expect_drawn <- function(plot, x = NULL, y = NULL) {
  withr::local_pdf(NULL)
  print(plot)
  wanted <- list(x = as.vector(x), y = as.vector(y))
  testthat::expect_gt(length(unlist(wanted)), 0)
  layers <- ggplot2::ggplot_build(plot)$data
  for (axis in names(wanted)[lengths(wanted) > 0]) {
    columns <- paste0(axis, c("", "min", "max", "end", "intercept"))
    drawn <- unlist(lapply(layers, function(layer) layer[names(layer) %in% columns]))
    drawn <- ggplot2::layer_scales(plot)[[axis]]$trans$inverse(drawn)
    gaps <- vapply(wanted[[axis]], function(value) min(abs(drawn - value), na.rm = TRUE), 0)
    testthat::expect_lt(max(gaps / pmax(1, abs(wanted[[axis]]))), 1e-9)
  }
}

# The estimates and limits that a forest plot of `term` must show.
forest_values <- function(effects, term = "hazard_ratio") {
  stats::na.omit(unlist(effects[effects$term == term, c("estimate", "conf.low", "conf.high")]))
}
