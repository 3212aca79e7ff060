# Runs the cases of tests/testthat/helper-corruption.R and helper-odd-*.R against the installed
# package, and fails if any ends in a fault. With no counts, it runs 100,000.
#
#   Rscript tools/corrupt.R [text=n] [files=n] [calls=n] [fits=n] [seed=n]

usual <- c(text = 93500, files = 2000, calls = 1500, fits = 3000)
given <- commandArgs(trailingOnly = TRUE)
given <- stats::setNames(as.double(sub(".*=", "", given)), sub("=.*", "", given))
stopifnot("Give, say, fits=500 seed=2" = names(given) %in% c(names(usual), "seed") & given > 0)
seed <- c(given, seed = 1)[["seed"]]
counts <- if (any(names(given) != "seed")) given[names(given) != "seed"] else usual

# Writes a line as each case ends, so the first case with no line is the one that crashed or hung.
run_cases <- function(kind, numbers, seed, log) {
  library(unswitch)
  helpers <- new.env(parent = asNamespace("unswitch"))
  testthat::source_test_helpers("tests/testthat", helpers)
  own <- helpers$case_kinds()[[kind]]
  for (number in numbers) {
    case <- own$draw(number, seed)
    seconds <- system.time(outcome <- own$outcome(case), gcFirst = FALSE)[["user.self"]]
    line <- paste(number, case$method, seconds, substr(encodeString(outcome), 1, 200), sep = "\t")
    cat(line, "\n", sep = "", file = log, append = TRUE)
  }
}

# Returns the number of faults.
run_kind <- function(kind, count) {
  log <- tempfile()
  file.create(log)
  while ((done <- length(readLines(log))) < count) {
    numbers <- seq(done + 1, min(done + if (kind == "text") 50000 else 1000, count))
    tryCatch(callr::r(run_cases, list(kind, numbers, seed, log), timeout = 900), error = \(error) {
      number <- length(readLines(log)) + 1
      stop("Case ", number, " of ", kind, " crashed or hung: ", conditionMessage(error))
    })
  }
  cases <- read.delim(log, FALSE, quote = "", col.names = c("case", "method", "seconds", "outcome"))
  faults <- cases[startsWith(cases$outcome, "fault"), ]
  outcomes <- factor(sub(":.*", "", cases$outcome), c("result", "refusal", "fault"))
  print(addmargins(table(cases$method, outcomes, dnn = c(kind, ""))))
  cat(sprintf("CPU: %.0f s in all, %.2f s at most\n", sum(cases$seconds), max(cases$seconds)))
  writeLines(sprintf("case %d, %s, %s", faults$case, faults$method, faults$outcome))
  nrow(faults)
}

quit(status = as.integer(sum(mapply(run_kind, names(counts), counts)) > 0))
