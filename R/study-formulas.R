# Turns a method's formulas into arithmetic that the core can do on each simulated trial. That is
# only a short cut: a method that cannot take it is fitted in R, by R/study-by-fit.R.

# The models that take patients whether or not they progressed.
baseline_models <- c("outcome", "propensity")

# The arguments with a method's formulas, by the core's names for their designs.
formula_arguments <- function(method) {
  c(find_method(fitted_as(method$method))$formulas, outcome = "outcome_covariates")
}

# For each of the method's `models` that has covariates, an expression for each column. It is `NULL`
# if any is beyond the core.
encode_formulas <- function(method, scenarios, models = formula_arguments(method)) {
  encoded <- lapply(models, \(name) encode_formula(method$arguments[[name]], name, scenarios))
  if (!any(vapply(encoded, is.null, TRUE))) encoded[lengths(encoded) > 0]
}

encode_formula <- function(formula, name, scenarios) {
  if (!has_covariates(formula)) {
    return(list())
  }
  model <- model_of(scenarios)
  donated <- names(model$then)
  columns <- c(setdiff(simulated_columns(scenarios), donated), ".progression")
  of_donor <- keep_terms(formula, function(names) any(names %in% donated))
  if (any(all.vars(of_donor) %in% columns) || !is_by_row(of_donor)) {
    return(NULL)
  }
  x <- if (has_covariates(of_donor)) together(pool_design(of_donor, name, model$then))
  terms <- stats::terms(
    if (is.null(x)) formula else keep_terms(formula, \(names) !any(names %in% donated))
  )
  variables <- lapply(as.list(attr(terms, "variables"))[-1], function(variable) {
    if (any(all.vars(variable) %in% columns)) {
      encode_expression(variable, columns, environment(formula))
    }
  })
  product <- function(term) {
    factors <- variables[attr(terms, "factors")[, term] > 0]
    Reduce(function(left, right) operation("*", left, right), factors)
  }
  if (!any(vapply(variables, is.null, TRUE))) {
    c(
      lapply(seq_along(colnames(x)), \(k) list(kind = "of_donor", values = as.double(x[, k]))),
      lapply(attr(terms, "term.labels"), product)
    )
  }
}

# Whether a patient's values depend on no other patient's, as those of a spline or a median do.
is_by_row <- function(formula) {
  plain <- c(
    "~",
    "+",
    "-",
    "*",
    "/",
    "^",
    ":",
    "(",
    "I",
    "<",
    "<=",
    ">",
    ">=",
    "==",
    "!=",
    "&",
    "|",
    "!",
    "log",
    "log1p",
    "log2",
    "log10",
    "exp",
    "sqrt",
    "abs",
    "pmin",
    "pmax",
    "ifelse",
    "factor"
  )
  all(called_functions(formula[[2]]) %in% setdiff(plain, names(environment(formula))))
}

# `NULL` if any part of `x` is beyond the core.
encode_expression <- function(x, columns, home) {
  if (is.call(x)) {
    parts <- lapply(as.list(x)[-1], encode_expression, columns, home)
    return(encode_call(deparse_line(x[[1]]), parts))
  }
  if (is.symbol(x)) {
    name <- as.character(x)
    if (name == ".progression") {
      return(list(kind = "progression"))
    }
    if (name %in% columns) {
      return(list(kind = "column", name = name))
    }
    x <- if (nzchar(name)) get0(name, home)
  }
  if (is_number(x) && is.finite(x)) constant(x)
}

encode_call <- function(name, parts) {
  if (any(vapply(parts, is.null, TRUE))) {
    NULL
  } else if (length(parts) == 2 && name %in% c("+", "-", "*", "/", "^")) {
    operation(name, parts[[1]], parts[[2]])
  } else if (length(parts) == 1) {
    switch(
      name,
      "I" = ,
      "(" = ,
      "+" = parts[[1]],
      "-" = operation("-", constant(0), parts[[1]]),
      log = operation("log", parts[[1]]),
      sqrt = operation("^", parts[[1]], constant(0.5)),
      exp = operation("^", constant(exp(1)), parts[[1]])
    )
  }
}

operation <- function(kind, left, right = NULL) list(kind = kind, left = left, right = right)

constant <- function(value) list(kind = "number", value = as.double(value))

# The `fit_*()` function that does a method's work.
fitted_as <- function(name) if (name == "oracle") "itt" else name
