# Turns a method's formulas into arithmetic that the core can do on each simulated trial.

# The models that take patients whether or not they progressed.
baseline_models <- c("outcome", "propensity")

# For each of the method's models that has covariates, an expression for each column.
encode_formulas <- function(method) {
  models <- c(find_method(fitted_as(method$method))$formulas, outcome = "outcome_covariates")
  encode <- function(name, model) {
    encode_formula(method$arguments[[name]], name, model %in% baseline_models)
  }
  encoded <- Map(encode, models, names(models))
  encoded[lengths(encoded) > 0]
}

encode_formula <- function(formula, name, at_baseline) {
  refuse <- function(problem, cure) {
    add_problem(name, paste0(in_code(name), " ", problem, "."), cure)
  }
  if (is.null(formula)) {
    return(NULL)
  }
  if (at_baseline && ".progression" %in% all.vars(formula)) {
    return(refuse("uses `.progression`", "It may hold only what is known at randomisation."))
  }
  terms <- tryCatch(stats::terms(formula), error = identity)
  if (inherits(terms, "error")) {
    return(refuse(paste0("could not be read (", first_line(terms), ")"), "See `?formula`."))
  }
  if (length(attr(terms, "term.labels")) > limits$columns) {
    return(refuse(paste("makes more than", limits$columns, "columns"), "Use fewer covariates."))
  }
  columns <- c(simulated_columns, ".progression")
  variables <- lapply(as.list(attr(terms, "variables"))[-1], function(variable) {
    encoded <- if (any(all.vars(variable) %in% columns)) {
      encode_expression(variable, environment(formula))
    }
    encoded %||%
      refuse(
        paste0("has ", in_code(deparse_line(variable)), ", which a study cannot work out"),
        paste0(
          "Build each term from ",
          enumerate(in_code(columns)),
          ", with `log()`, `sqrt()`, `exp()`, arithmetic in `I()`, and interactions."
        )
      )
  })
  lapply(attr(terms, "term.labels"), function(term) {
    factors <- variables[attr(terms, "factors")[, term] > 0]
    Reduce(function(left, right) operation("*", left, right), factors)
  })
}

# `NULL` if any part of `x` is beyond the core.
encode_expression <- function(x, home) {
  if (is.call(x)) {
    return(encode_call(deparse_line(x[[1]]), lapply(as.list(x)[-1], encode_expression, home)))
  }
  if (is.symbol(x)) {
    name <- as.character(x)
    if (name == ".progression") {
      return(list(kind = "progression"))
    }
    if (name %in% simulated_columns) {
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
