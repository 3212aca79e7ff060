# Checks of arguments that are not data. Each returns the value as it will be used, or records a
# problem and returns `NULL`.

bad_argument <- function(name, value, wanted) {
  add_problem(
    name,
    paste0(in_code(name), " is ", describe_value(value), "."),
    paste0("It must be ", wanted, ".")
  )
}

# An error of the package's own already says what is wrong, and is raised as it is.
failed_argument <- function(name, error, cure) {
  if (inherits(error, "unswitch_error")) {
    stop(error)
  }
  problem <- paste0(in_code(name), " could not be worked out (", first_line(error), ").")
  add_problem(name, problem, cure)
}

# The values of a function's arguments, with `NULL` for any that is missing. The usual reason for
# one to fail is a formula with no tilde, or a choice with no quotes.
evaluate_arguments <- function(names, frame) {
  values <- lapply(stats::setNames(nm = names), function(name) {
    tryCatch(mget(name, frame), error = function(error) {
      if (inherits(error, "unswitch_error")) stop(error) else error
    })
  })
  cure <- "Check the spelling. Text needs quotes, and a formula a tilde, as in `~ age + sex`."
  failed <- Filter(function(value) inherits(value, "error"), values)
  together(
    for (name in names(failed)) {
      failed_argument(name, failed[[name]], cure)
    }
  )
  lapply(values, function(value) if (!rlang::is_missing(value[[1]])) value[[1]])
}

# An argument that is not a column, but is easily written as if it were.
plain_argument <- function(quosure, name, wanted) {
  if (is_given(quosure)) {
    tryCatch(rlang::eval_tidy(quosure), error = function(error) {
      failed_argument(name, error, paste0("It must be ", wanted, "."))
    })
  }
}

describe_value <- function(value) {
  if (is.null(value)) {
    "NULL"
  } else if (rlang::is_formula(value)) {
    in_code(deparse_line(value))
  } else if (!is.atomic(value) || is.object(value)) {
    paste("of class", class(value)[1])
  } else if (length(value) != 1) {
    paste("a vector of length", length(value))
  } else if (is.character(value)) {
    in_quotes(value)
  } else {
    format(value)
  }
}

is_number <- function(value) {
  is.numeric(value) && !is.object(value) && length(value) == 1 && !is.na(value)
}

check_number <- function(value, name, wanted, holds) {
  if (is_number(value) && holds(value)) {
    as.double(value)
  } else {
    bad_argument(name, value, wanted)
  }
}

check_whole <- function(value, name, lowest, highest) {
  check_number(
    value,
    name,
    paste("a whole number from", whole(lowest), "to", whole(highest)),
    function(x) x >= lowest && x <= highest && x == round(x)
  )
}

# A length of time: a number in the analysis's unit, or a `difftime`.
check_duration <- function(value, name, unit, zero = FALSE) {
  if (inherits(value, "difftime")) {
    value <- convert_unit(as.double(value, units = "days"), "days", unit)
  }
  wanted <- paste("a finite number of", unit, if (zero) "that is not negative" else "above 0")
  check_number(value, name, wanted, function(x) is.finite(x) && (x > 0 || zero && x == 0))
}

check_flag <- function(value, name) {
  if (isTRUE(value) || isFALSE(value)) {
    isTRUE(value)
  } else {
    bad_argument(name, value, "TRUE or FALSE")
  }
}

check_choice <- function(value, name, choices, several = FALSE) {
  sized <- length(value) == 1 || several && length(value) > 1
  if (is.character(value) && sized && all(value %in% choices)) {
    return(choices[choices %in% value])
  }
  if (is.character(value) && sized) {
    value <- setdiff(value, choices)[1]
  }
  listed <- enumerate(in_quotes(choices), most = Inf, last = if (several) "and" else "or")
  bad_argument(name, value, paste0(if (several) "one or more of ", listed))
}

check_seed <- function(seed) {
  if (!is.null(seed)) {
    check_number(seed, "seed", "NULL or a whole number", function(x) {
      abs(x) < 2^53 && x == round(x)
    })
  }
}

check_threads <- function(threads, name = "threads") {
  if (!is.null(threads)) check_whole(threads, name, 1, limits$threads)
}

check_class <- function(value, name, class, maker) {
  if (!inherits(value, class) || !is.list(value)) {
    return(bad_argument(name, value, paste("the result of", in_code(maker))))
  }
  value
}

# S3 methods have to take dots, in which a misspelt argument would pass unseen.
check_no_dots <- function(...) {
  if (...length() > 0) {
    given <- ...names() %||% rep("", ...length())
    stop_unswitch(
      "This function does not take ",
      enumerate_arguments(given),
      ". Check the spelling against its help page."
    )
  }
}

# Those that are not known, or are given twice.
unusable_names <- function(given, known) c(setdiff(given, known), given[duplicated(given)])

# `given` are the names that `who` was called with, or holds.
check_names <- function(given, known, who) {
  unknown <- unique(unusable_names(given, known))
  if (length(unknown) > 0) {
    add_problem(
      unknown[1],
      paste0(who, " cannot take ", enumerate_arguments(unknown), "."),
      if (length(known) == 0) {
        "It takes nothing."
      } else {
        paste0("It takes each of these once, by name: ", enumerate(in_code(known), Inf), ".")
      }
    )
  }
}

is_given <- function(quosure) !rlang::quo_is_missing(quosure) && !rlang::quo_is_null(quosure)

# One plain list stands for its elements.
spread_list <- function(given) {
  if (length(given) == 1 && rlang::is_bare_list(given[[1]])) given[[1]] else given
}

# For an argument that makes no sense here.
refuse_unless <- function(holds, name, reason) {
  if (!holds) add_problem(name, reason, paste0("Leave out ", in_code(name), "."))
}

check_times <- function(times, unit) {
  if (inherits(times, "difftime")) {
    times <- convert_unit(as.double(times, units = "days"), "days", unit)
  }
  is_plain <- is.numeric(times) && !is.object(times) && length(times) > 0
  if (!is_plain || !all(is.finite(times) & times >= 0)) {
    bad_argument("times", times, paste("finite numbers of", unit, "from 0 on"))
  }
  as.double(times)
}
