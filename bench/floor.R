# The floor of one resample: the time in its bare passes over the rows, which are the likelihoods,
# their exponentials and logarithms, and a search's new times and tests. Linux's perf samples a real
# bootstrap, so the number of passes is the true one. It prints that table of docs/performance.md.
#
#   Rscript bench/floor.R

library(unswitch)
options(cli.progress_show_after = Inf)
source("bench/speed-cases.R")
child <- commandArgs(TRUE)
if (length(child) > 0) {
  speed_cases[[as.integer(child[1])]]$ours(as.integer(child[2]))
  quit()
}

# A symbol goes to the first part that matches it.
parts <- c(
  passes = "numeric::kernel|Totals::after|log_rank::|null_residuals|weighting::fill",
  sorting = "sort|retime|FollowUp::new|order::",
  solver = "newton|cholesky|crossings|argmin",
  memory = "alloc|free|memmove|memset|unlink_chunk|workspace",
  gathering = "unswitch"
)
rate <- 4000

# Microseconds in each part, for the whole process.
profile <- function(case, boot) {
  file <- tempfile()
  command <- c("Rscript", "bench/floor.R", case, boot)
  system2("perf", c("record", "-q", "-F", rate, "-o", file, command), stdout = FALSE)
  lines <- system2("perf", c("report", "-n", "--stdio", "--sort dso,sym", "-i", file), TRUE, FALSE)
  lines <- grep("^ +[0-9.]+%.*(unswitch|libc)", lines, value = TRUE)
  part <- vapply(lines, function(line) Position(\(pattern) grepl(pattern, line), parts), 0L)
  samples <- as.double(sub("^ +[0-9.]+% +([0-9]+).*", "\\1", lines))
  1e6 / rate * vapply(seq_along(parts), function(k) sum(samples[part %in% k]), 0)
}

cat("| work |", paste(c(names(parts), "all, over the passes"), "|"), "\n")
for (k in seq_along(speed_cases)) {
  boot <- as.integer(3 * 1000 / system.time(speed_cases[[k]]$ours(1000))[["user.self"]])
  each <- (profile(k, boot) - profile(k, 0)) / boot
  cat(
    "|",
    names(speed_cases)[k],
    "|",
    paste(sprintf("%.1f", c(each, sum(each) / each[1])), "|"),
    "\n"
  )
}
