# Runs the tests, and saves the quickest call into Rust of each kind, with its result: one for each
# routine, method, model or kind of scenario, and way of ending. So a new routine is covered once it
# has a test.

library(unswitch)
calls <- new.env()
package <- asNamespace("unswitch")

recorder <- function(name, routine) {
  force(name)
  force(routine)
  function(input) {
    seconds <- system.time(result <- routine(input), gcFirst = FALSE)[["user.self"]]
    variant <- list(
      name,
      Filter(is.character, input[c("model", "what")]),
      input[["method"]][c("name", "recensor")],
      length(input[["scenario"]]),
      input[["boot"]] > 0,
      input[["threads"]] > 1,
      result$error[c("kind", "cause")]
    )
    kind <- paste(unlist(variant), collapse = " ")
    if (!identical(result$error$kind, "interrupted") && seconds < min(calls[[kind]]$seconds, Inf)) {
      # The real monitor draws a progress bar, which would take hours under torture.
      input[["monitor"]] <- if (!is.null(input[["monitor"]])) TRUE
      calls[[kind]] <- list(name = name, input = input, result = result, seconds = seconds)
    }
    result
  }
}

routines <- ls(package, pattern = "^core_")
for (name in routines) {
  utils::assignInNamespace(name, recorder(name, package[[name]]), package)
}
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  package = "unswitch",
  load_package = "installed",
  reporter = "summary",
  stop_on_failure = FALSE
))
calls <- as.list(calls, sorted = TRUE)
missed <- setdiff(routines, vapply(calls, `[[`, "", "name"))
if (length(missed) > 0) {
  stop("No test calls ", toString(missed), ".")
}
saveRDS(calls, ".build/core-calls.rds")
if (any(results$failed > 0 | results$error)) {
  stop("A test failed, so some kind of call may be missing.")
}
