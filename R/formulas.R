# Checks the formulas that users pass in, and finds what each name in one stands for.

unsupported_terms <- c("offset", "strata", "cluster", "frailty", "pspline", "ridge", "tt", "|")

# `columns` are the names that the data will supply.
check_formula <- function(value, name, columns) {
  if (!rlang::is_formula(value, lhs = FALSE)) {
    return(bad_argument(name, value, "a one-sided formula, such as `~ age + sex`"))
  }
  refused <- c(
    intersect(all.vars(value), "."),
    intersect(special_terms(value[[2]]), unsupported_terms)
  )
  if (length(refused) > 0) {
    return(add_problem(
      name,
      paste0(in_code(name), " uses ", enumerate(in_code(refused)), ", which is not supported."),
      "Name each covariate. Strata go in the `strata` argument of `trial_data()`."
    ))
  }
  if (count_terms(value[[2]]) > most_terms) {
    return(add_problem(
      name,
      paste0(in_code(name), " makes far more than the limit of ", limits$columns, " columns."),
      "Use fewer interactions."
    ))
  }
  detach_formula(
    value,
    c(columns, ".progression", valid_text(as.character(formula_columns(value))))
  )
}

# `~ strata(site, stage)`, as the survival package has it, is `~ site + stage`.
unwrap_strata <- function(value) {
  unwrap <- function(x) {
    if (is_formula_operator(x)) {
      x[-1] <- lapply(as.list(x)[-1], unwrap)
    } else if (rlang::is_call(x, "strata") && length(x) > 1) {
      terms <- as.list(x)[-1]
      terms <- terms[!rlang::names2(terms) %in% c("na.group", "shortlabel", "sep")]
      as_term <- function(term) if (is_formula_operator(term)) call("I", term) else term
      x <- Reduce(function(a, b) call("+", a, b), lapply(terms, as_term)) %||% x
    }
    x
  }
  if (rlang::is_formula(value, lhs = FALSE)) {
    value[2] <- list(unwrap(value[[2]]))
  }
  value
}

# The formula with only those of its surroundings' values that it uses, and that are not `columns`.
detach_formula <- function(value, columns) {
  variables <- formula_variables(value)
  variables <- variables[!valid_text(variables) %in% columns]
  right <- if (is.call(value[[2]])) utils::removeSource(value[[2]]) else value[[2]]
  home <- environment(value) %||% globalenv()
  structure(
    call("~", right),
    class = "formula",
    .Environment = capture_values(variables, called_functions(right), home, new.env())
  )
}

# R takes minutes to expand a formula with many more terms than this.
most_terms <- 5000

# An upper bound on the terms of a formula, found without expanding it.
count_terms <- function(x) {
  if (!is_formula_operator(x)) {
    return(1)
  }
  counts <- vapply(as.list(x)[-1], count_terms, 0)
  switch(
    as.character(x[[1]]),
    ":" = prod(counts),
    "*" = prod(counts + 1) - 1,
    "^" = sum(choose(counts[1], seq_len(min(counts[1], 50, if (is_number(x[[3]])) abs(x[[3]]))))),
    sum(counts)
  )
}

is_formula_operator <- function(x) {
  is.call(x) &&
    is.symbol(x[[1]]) &&
    as.character(x[[1]]) %in% c("~", "+", "-", "*", ":", "/", "^", "(", "%in%")
}

# Unlike `all.vars()`, it leaves out the `b` of `a$b`, and the arguments of a function.
formula_variables <- function(formula) {
  bound <- function(x) {
    if (rlang::is_call(x, c("$", "@"))) {
      bound(x[[2]])
    } else if (rlang::is_call(x, "function")) {
      setdiff(bound(x[[3]]), names(x[[2]]))
    } else if (is.call(x) && !rlang::is_call(x, c("::", ":::"))) {
      unlist(lapply(if (is.call(x[[1]])) as.list(x) else as.list(x)[-1], bound))
    } else if (is.symbol(x)) {
      as.character(x)
    }
  }
  setdiff(as.character(bound(formula[[2]])), "")
}

category_makers <- c("factor", "as.factor", "ordered", "as.ordered", "as_factor", "relevel")

# The columns that the formula wraps in `factor()` or the like.
declared_categories <- function(x) {
  if (rlang::is_call(x, category_makers) && length(x) > 1 && is.symbol(x[[2]])) {
    as.character(x[[2]])
  } else if (is.call(x)) {
    unlist(lapply(as.list(x)[-1], declared_categories))
  }
}

# The columns that the formula passes to a function, as in `I(ecog > 1)`.
computed_variables <- function(x) {
  if (is_formula_operator(x)) {
    unlist(lapply(as.list(x)[-1], computed_variables))
  } else if (is.call(x)) {
    all.vars(x)
  }
}

# The names that stand alone as terms. They can only be columns.
formula_columns <- function(formula) {
  walk <- function(x) {
    if (is.symbol(x)) {
      as.character(x)
    } else if (is_formula_operator(x)) {
      unlist(lapply(as.list(x)[-1], walk))
    }
  }
  walk(formula[[2]])
}

# The functions that make whole terms, with or without their package's name. Inside `I()`, a `|`
# is only "or".
special_terms <- function(x) {
  if (is_formula_operator(x)) {
    unlist(lapply(as.list(x)[-1], special_terms))
  } else if (is.call(x)) {
    sub("^.*::", "", deparse_line(x[[1]]))
  }
}

# The numbers and text that a formula spells out, as text.
formula_constants <- function(x) {
  if (rlang::is_call(x, "-", n = 1) && is.numeric(x[[2]])) {
    as.character(-x[[2]])
  } else if (is.call(x)) {
    unlist(lapply(as.list(x)[-1], formula_constants))
  } else if (is.character(x) || is.numeric(x)) {
    valid_text(as.character(x))
  }
}

called_functions <- function(x) {
  if (is.call(x)) {
    c(if (is.symbol(x[[1]])) as.character(x[[1]]), unlist(lapply(as.list(x), called_functions)))
  }
}

has_covariates <- function(formula) !is.null(formula) && length(all.vars(formula)) > 0

describe_covariates <- function(formula) {
  if (has_covariates(formula)) {
    paste("adjusted for", deparse_line(formula[[2]]))
  } else {
    "with no covariates"
  }
}
