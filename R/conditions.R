# Errors and warnings. Users' text is pasted into messages, and never read as a template.

stop_unswitch <- function(..., fields = list()) {
  # R would otherwise cut a list of problems short at 1000 bytes as it prints it.
  old <- options(warning.length = 8170)
  on.exit(options(old))
  stop(structure(
    c(list(message = paste0(...), call = NULL), fields),
    class = c("unswitch_error", "error", "condition")
  ))
}

warn_unswitch <- function(...) {
  warning(warningCondition(paste0(...), class = "unswitch_warning"))
}

# The problems found so far by the innermost `together()`, or `NULL` outside one.
pending <- new.env()

# Runs `code` to its end, so that all the problems that it finds are reported in one error.
together <- function(code) {
  stop_on_problems(problems_of(code))
  code
}

# Inside `together()` it returns `NULL`, which readers pass on to mean "failed". Elsewhere it stops.
# `problem` and `cure` are whole sentences, and `anonymous` is the problem with no patient named.
add_problem <- function(
  column,
  problem,
  cure,
  rows = integer(),
  source = "argument",
  anonymous = problem
) {
  found <- list(list(
    column = column,
    rows = rows,
    problem = problem,
    cure = cure,
    source = source,
    anonymous = anonymous
  ))
  if (is.null(pending$problems)) {
    stop_on_problems(found)
  }
  pending$problems <- unique(c(pending$problems, found))
  NULL
}

has_problem <- function(column) column %in% vapply(pending$problems, `[[`, "", "column")

count_problems <- function() length(pending$problems)

# The problems that `code` finds, which are not raised.
problems_of <- function(code) {
  outer <- pending$problems
  pending$problems <- list()
  on.exit(pending$problems <- outer)
  force(code)
  pending$problems
}

stop_on_problems <- function(found = pending$problems) {
  if (length(found) == 0) {
    return(invisible())
  }
  field <- function(name) vapply(found, `[[`, "", name)
  problems <- list2DF(list(
    column = field("column"),
    rows = lapply(found, `[[`, "rows"),
    problem = field("problem"),
    cure = field("cure"),
    source = field("source")
  ))
  fields <- list(problems = problems, anonymous = list_problems(field("anonymous"), problems$cure))
  stop_unswitch(list_problems(problems$problem, problems$cure), fields = fields)
}

list_problems <- function(problems, cures) {
  first <- match(cures, cures)
  is_repeat <- first < seq_along(first) & nchar(cures) > 80
  lines <- trimws(paste(problems, ifelse(is_repeat, paste0("As for ", first, "."), cures)))
  if (length(lines) > 1) {
    lines <- c(
      paste0("There are ", length(lines), " problems:"),
      paste0(seq_along(lines), ". ", lines)
    )
  }
  paste(lines, collapse = "\n")
}

# Runs `code`, and gives its `value` or the `failure` that it met, and its `warnings`. `anonymous`
# is the failure with no patient named.
attempt <- function(code) {
  warnings <- character()
  keep <- function(warning) {
    warnings <<- c(warnings, conditionMessage(warning))
    invokeRestart("muffleWarning")
  }
  outcome <- tryCatch(
    list(value = withCallingHandlers(code, unswitch_warning = keep), failure = NA_character_),
    unswitch_error = function(error) {
      if (isTRUE(error$interrupted)) {
        stop(error)
      }
      failure <- conditionMessage(error)
      list(value = NULL, failure = failure, anonymous = error$anonymous %||% failure)
    }
  )
  c(outcome, list(warnings = warnings))
}

without_own_warnings <- function(code) suppressWarnings(code, classes = "unswitch_warning")
