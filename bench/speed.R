# Times one bootstrap resample of each method beside plain R and trtswitch, checks that they give
# the same estimates, and measures threads, growth and memory. It exits with 1 if a target is
# missed.
#
#   source tools/environment.sh && install_package && Rscript bench/speed.R [part of a row's name]
#
# The arguments "scale", "growth" and "options" give those tables alone.

library(unswitch)
options(cli.progress_show_after = Inf)
source("bench/speed-cases.R")
wanted <- c(commandArgs(TRUE), "")[1]
rounds <- 7

seconds <- function(code, clock = c("user.self", "sys.self")) sum(system.time(code)[clock])

# Returns a function that times `run`, in milliseconds a resample. It takes enough resamples to fill
# about 0.4 s, and leaves out the cost of the main fit.
timer <- function(run, clock = c("user.self", "sys.self"), least = 100) {
  run(0)
  fixed <- median(replicate(3, seconds(run(0), clock)))
  count <- least
  while (seconds(run(count), clock) < 0.15 + 2 * fixed) {
    count <- 3 * count
  }
  function() 1000 * (seconds(run(2 * count), clock) - fixed) / (2 * count)
}

repeater <- function(run) timer(\(count) lapply(seq_len(count), \(k) run()), least = 2)

# The sides take turns, so that whatever else the machine is doing slows them alike.
in_turns <- function(timers) rbind(replicate(rounds, vapply(timers, function(time) time(), 0)))

spread <- function(times) {
  digits <- max(0, 2 - floor(log10(median(times))))
  sprintf("%.*f (%.*f to %.*f)", digits, median(times), digits, min(times), digits, max(times))
}

missed <- FALSE
verdict <- function(is_met) {
  missed <<- missed || !is_met
  if (is_met) "" else " MISSED"
}

print_row <- function(...) cat("|", paste(c(...), collapse = " | "), "|\n")

compare <- function(name, case) {
  sides <- Filter(Negate(is.null), case[c("plain", "peer")])
  timers <- list(
    ours = timer(case$ours),
    plain = if (!is.null(case$plain)) repeater(\() suppressWarnings(case$plain(TRUE))),
    peer = if (!is.null(case$peer)) timer(case$peer)
  )
  times <- in_turns(Filter(Negate(is.null), timers))
  rownames(times) <- c("ours", names(sides))
  has_target <- "peer" %in% names(case) == !is.null(case$peer) && length(sides) > 0
  column <- function(side) {
    if (!side %in% names(sides)) {
      return(c("", ""))
    }
    ratio <- median(times[side, ] / times["ours", ])
    is_judged <- has_target && side == utils::tail(names(sides), 1)
    c(
      spread(times[side, ]),
      paste0(
        sprintf("%.1f", ratio),
        if (is_judged) paste0(" (", case$target, verdict(ratio >= case$target), ")")
      )
    )
  }
  gaps <- vapply(sides, function(side) max(abs(side(0) / case$ours(0) - 1)), 0)
  agreement <- if (length(gaps) > 0) {
    paste0(paste(sprintf("%.0e", gaps), collapse = ", "), verdict(all(gaps <= case$tolerance)))
  }
  print_row(name, spread(times["ours", ]), column("plain"), column("peer"), paste0(agreement, ""))
}

if (requireNamespace("trtswitch", quietly = TRUE)) {
  cat("The peer is trtswitch ", format(utils::packageVersion("trtswitch")), ".\n", sep = "")
} else {
  cat("trtswitch is not installed, so only the plain R baselines are timed.\n")
}
if (is.null(read_reference("shiva.csv"))) {
  cat("The reference data were not found. UNSWITCH_REFERENCE_DATA names their folder.\n")
}
cat(
  "Milliseconds of CPU for one resample on one thread: the median and range of",
  rounds,
  "rounds.\n\n"
)
print_row(
  "work",
  "unswitch",
  "plain R",
  "ratio (target)",
  "trtswitch",
  "ratio (target)",
  "gaps in the estimate"
)
print_row("---", rep("---:", 6))
for (name in grep(wanted, names(speed_cases), fixed = TRUE, value = TRUE)) {
  compare(name, speed_cases[[name]])
}
if (wanted %in% c("", "scale")) {
  source("bench/speed-scale.R")
}
if (wanted %in% c("", "growth")) {
  source("bench/speed-growth.R")
}
if (wanted %in% c("", "options")) {
  source("bench/speed-options.R")
}
quit(status = as.integer(missed))
