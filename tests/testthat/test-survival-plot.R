layer_of <- function(plot, geom) {
  is_own <- vapply(plot$layers, function(layer) inherits(layer$geom, geom), TRUE)
  plot$layers[[which(is_own)]]$data
}

axis_labels <- function(plot) {
  axis <- ggplot2::ggplot_build(plot)$layout$panel_params[[1]]$x
  shown <- !is.na(axis$get_breaks())
  stats::setNames(axis$get_breaks()[shown], axis$get_labels()[shown])
}

test_that("marks and numbers at risk are those of the survival package, at the axis's breaks", {
  fit <- colon_atse()
  plot <- plot(fit)
  breaks <- axis_labels(plot)
  expect_equal(breaks, stats::setNames(365.25 * 0:4 * 2, 0:4 * 2))
  # The second series is the adjusted control arm.
  control <- fit$adjusted[as.integer(fit$adjusted$.arm) == 1, ]
  curve <- survival::survfit(survival::Surv(.time, .event) ~ 1, control)
  marks <- subset(layer_of(plot, "GeomLinerange"), series == "2")
  expect_close(marks$time, curve$time[curve$n.censor > 0], 1e-9)
  expect_close(marks$survival, curve$surv[curve$n.censor > 0], 1e-9)
  counts <- subset(layer_of(plot, "GeomText"), series == "2")
  expect_equal(counts$time, unname(breaks))
  expect_equal(as.double(counts$at_risk), summary(curve, times = breaks, extend = TRUE)$n.risk)
})

test_that("a weighted arm has a mark where each patient leaves, and none where a row is split", {
  fit <- fits_by_every_method()$fit_ipcw
  rows <- fit$adjusted[as.integer(fit$adjusted$.arm) == 1, ]
  last <- rows[!duplicated(rows$id, fromLast = TRUE), ]
  marks <- subset(layer_of(plot(fit), "GeomLinerange"), series == "2")
  expect_setequal(marks$time, last$.time[last$.event == 0])
})

test_that("time is in months or years by the length of follow-up, unless the user chooses", {
  short <- transform(colon$trial, time = time / 5)
  fit <- fit_itt(trial_data(short, time, died, arm, "Obs"), boot = 0)
  expect_equal(axis_labels(plot(fit)), stats::setNames(30.4375 * 0:7 * 3, 0:7 * 3))
  expect_equal(axis_labels(plot(fit, time_unit = "days"))[["200"]], 200)
  expect_refusal(plot(fit, time_unit = "eons"), "`time_unit`", "months")
  expect_refusal(plot(colon_atse(), "borrowing", time_unit = "days"), "no axis of time")
})

test_that("bands are the fit's own intervals for the share alive", {
  fit <- quietly(colon_atse(boot = 30, seed = 5))
  band <- subset(layer_of(plot(fit, bands = TRUE), "GeomRibbon"), series == "2")[15, ]
  effects <- quietly(update(fit, landmarks = band$time))$effects
  parts <- c("conf.low", "conf.high")
  expect_equal(unlist(band[parts]), unlist(effects[startsWith(effects$term, "survival_c"), parts]))
  expect_lt(band$conf.low, band$conf.high)
  expect_refusal(plot(colon_atse(), bands = TRUE), "`boot` above 0")
  expect_refusal(plot(fit, "hazards", bands = TRUE), "Only the plot of survival")
})

test_that("the arms differ in greyscale, and each colour has a line of its own", {
  lightness <- grDevices::convertColor(t(grDevices::col2rgb(arm_colours)) / 255, "sRGB", "Lab")[, 1]
  expect_gt(abs(diff(lightness)), 30)
  expect_length(unique(plot_lines), length(plot_colours))
})
