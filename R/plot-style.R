# The one look of all plots.

# The Okabe-Ito colours, which readers with colour blindness can tell apart.
plot_colours <- c(
  blue = "#0072B2",
  vermilion = "#D55E00",
  green = "#009E73",
  purple = "#CC79A7",
  orange = "#E69F00",
  sky = "#56B4E9",
  black = "#000000",
  grey = "#777777"
)

# One for each colour, for print in greyscale.
plot_lines <- c("solid", "42", "12", "4212", "82", "22", "821212", "14")

# One is light and one dark, so they differ in greyscale too.
arm_colours <- c(control = plot_colours[["orange"]], treated = "#00527F")

plot_theme <- function() {
  ggplot2::theme_minimal(base_size = 11) +
    ggplot2::theme(
      legend.position = "top",
      legend.justification = "left",
      legend.key.width = ggplot2::unit(2, "lines"),
      panel.grid.minor = ggplot2::element_blank(),
      plot.title.position = "plot",
      plot.background = ggplot2::element_rect(fill = "white", colour = NA),
      strip.text = ggplot2::element_text(face = "bold", hjust = 0)
    )
}
