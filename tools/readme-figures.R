# Draws the README's pictures, in man/figures. It needs pandoc, LibreOffice Writer and pdftoppm.
#
#   Rscript tools/readme-figures.R

readme <- readLines("README.md")
starts <- which(readme == "```r")
ends <- vapply(starts, function(start) which(readme == "```" & seq_along(readme) > start)[1], 0)
code <- parse(text = readme[unlist(Map(seq, starts + 1, ends - 1))])
figures <- normalizePath("man/figures")

setwd(tempdir())
grDevices::pdf(NULL)
eval(code)
save_plot <- function(plot, name) {
  ggplot2::ggsave(
    file.path(figures, name),
    plot,
    grDevices::png,
    width = 8,
    height = 5.5,
    dpi = 100
  )
}
save_plot(plot(lifetime), "lifetime.png")
system2("soffice", c("--headless", "--convert-to", "pdf", "report.docx"), env = "LD_LIBRARY_PATH=")
crop <- c("-r", 100, "-x", 50, "-y", 50, "-W", 727, "-H", 640)
system2("pdftoppm", c("-png", "-singlefile", crop, "report.pdf", file.path(figures, "report")))
