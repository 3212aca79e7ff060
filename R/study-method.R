#' A method to compare in a simulation study
#'
#' Names a method and its arguments, for the `methods` of [run_study()]. `paper_methods()` gives the
#' seven that Campbell, Jansen and Cope compared.
#'
#' @section Formulas:
#' A study works formulas out inside Rust, so they are limited to:
#' * `.progression`, and the scenario's columns: `poor_prognosis`, and either `unmeasured` or, in a
#'   [delayed_scenario()], `marker`, which each model takes from the visits as in [visit_data()];
#' * `log()`, `sqrt()`, `exp()`, and arithmetic and powers inside `I()`;
#' * single numbers, written out or held in a variable;
#' * interactions of these.
#'
#' @param method The name of a `fit_*()` function without its `fit_`, such as `"atse"`. Or
#'   `"oracle"`, which is [fit_itt()] on the trial as it would have been had nobody switched.
#' @param ... That function's own arguments and `outcome_covariates`, by name, with the same
#'   defaults. The data, `tau`, `boot`, `seed` and `options` come from [run_study()]. An argument
#'   cannot have a value for each patient.
#' @return `study_method()` gives a list of class `unswitch_study_method`, with the `method` and its
#'   `arguments`. `paper_methods()` gives a named list of them: `oracle`, `itt`, `tse`, `eca`,
#'   `atse_1`, `atse_4` and `atse_8`, where the number is the decay. Those that take covariates
#'   adjust for `poor_prognosis`.
#' @family simulation
#' @examples
#' methods <- c(
#'   paper_methods()[c("tse", "atse_4")],
#'   list(with_progression = study_method("atse", covariates = ~ poor_prognosis + .progression))
#' )
#' run_study(scenario(external_unmeasured = 0.75), methods, reps = 200, seed = 1)
#' @export
study_method <- function(method, ...) {
  name <- evaluate_arguments("method", environment())$method
  given <- tryCatch(rlang::list2(...), error = function(error) {
    problem <- paste0(
      "An argument of the method could not be worked out (",
      first_line(error),
      ")."
    )
    cure <- "Text needs quotes, and a formula a tilde, as in `~ poor_prognosis`."
    add_problem("...", problem, cure)
  })
  together(check_study_method(name, given))
}

#' @rdname study_method
#' @export
paper_methods <- function() {
  atse <- function(decay) study_method("atse", covariates = ~poor_prognosis, decay = decay)
  list(
    oracle = study_method("oracle"),
    itt = study_method("itt"),
    tse = study_method("tse", covariates = ~poor_prognosis),
    eca = study_method("eca", covariates = ~poor_prognosis),
    atse_1 = atse(1),
    atse_4 = atse(4),
    atse_8 = atse(8)
  )
}

#' @export
print.unswitch_study_method <- function(x, ...) {
  arguments <- Filter(Negate(is.null), x$arguments)
  cat("A method for a study: ", x$method, "\n", sep = "")
  values <- vapply(arguments, function(value) shorten(deparse_line(value), 70), "")
  writeLines(sprintf("  %s  %s", format(names(arguments)), values))
  invisible(x)
}

study_method_names <- function() c("oracle", sort(names(method_registry())))

works_on_visits <- function(name) "visits" %in% names(find_method(fitted_as(name))$formulas)

# The arguments of a `fit_*()` function that a study does not set itself.
own_formals <- function(name) {
  all <- formals(fit_function(fitted_as(name)))
  all[setdiff(names(all), c("trial", "external", "tau", "boot", "seed", "options"))]
}

check_study_method <- function(name, given) {
  name <- check_choice(name, "method", study_method_names())
  if (is.null(name)) {
    return(NULL)
  }
  formals <- own_formals(name)
  check_names(rlang::names2(given), names(formals), paste("The method", in_quotes(name)))
  arguments <- lapply(formals, function(x) if (!rlang::is_missing(x)) eval(x, baseenv()))
  known <- intersect(names(given), names(formals))
  arguments[known] <- given[known]

  if (!is.null(arguments[["undo"]])) {
    add_problem("undo", "A study's trials have only one kind of switch.", "Leave `undo` out.")
  }
  outcome <- arguments$outcome_covariates
  if (!is.null(outcome)) {
    outcome <- check_formula(outcome, "outcome_covariates", simulated_columns)
  }
  descriptor <- find_method(fitted_as(name))
  arguments <- c(
    descriptor$check(arguments, "days", simulated_columns),
    list(outcome_covariates = outcome)
  )
  for (column in descriptor$columns) {
    if (!is.null(arguments[[column]]) && !is_number(arguments[[column]])) {
      problem <- paste0(
        in_code(column),
        " has a value for each patient, which a study cannot take."
      )
      add_problem(column, problem, "Leave it out, or give one number if that is allowed.")
    }
  }
  method <- list(method = name, arguments = arguments, format = format_version)
  encode_formulas(method)
  structure(method, class = "unswitch_study_method")
}

# Methods may have been edited since they were made, so they are checked again.
check_study_methods <- function(methods) {
  is_method <- function(x) inherits(x, "unswitch_study_method") && is.list(x)
  if (is_method(methods)) {
    methods <- list(methods)
  }
  if (!is.list(methods) || length(methods) == 0 || !all(vapply(methods, is_method, TRUE))) {
    return(add_problem(
      "methods",
      "`methods` is not a list of results of `study_method()`.",
      "Write it as in `c(paper_methods(), list(mine = study_method(\"tse\")))`."
    ))
  }
  checked <- lapply(methods, function(one) {
    check_study_method(open_saved(one)$method, one$arguments)
  })
  unnamed <- rlang::names2(methods) == ""
  kinds <- vapply(checked, function(one) one$method %||% "", "")
  names(checked) <- ifelse(unnamed, kinds, rlang::names2(methods))
  repeated <- names(checked)[duplicated(names(checked))]
  if (length(repeated) > 0) {
    add_problem(
      "methods",
      paste0("`methods` has more than one method named ", enumerate_values(repeated), "."),
      "Give each a name of its own."
    )
  }
  if (!any(vapply(checked, is.null, TRUE))) checked
}

takes_external <- function(method) find_method(fitted_as(method$method))$external

encode_study_method <- function(method) {
  name <- fitted_as(method$method)
  data <- if (takes_external(method)) "with_external" else "trial"
  list(
    method = c(list(name = name), find_method(name)$encode(method$arguments)),
    formulas = encode_formulas(method),
    data = if (method$method == "oracle") "unswitched" else data
  )
}

# The columns that tell methods apart in results. A weight overrules the decay.
method_labels <- function(methods) {
  decay <- function(one) if (is.null(one$arguments[["weight"]])) one$arguments[["decay"]]
  list2DF(list(
    method = vapply(methods, `[[`, "", "method", USE.NAMES = FALSE),
    decay = vapply(methods, function(one) decay(one) %||% NA_real_, 0, USE.NAMES = FALSE),
    label = names(methods)
  ))
}

# The simulated covariates, and visits, that each method needs must be in this kind of scenario.
check_simulated_columns <- function(methods, scenarios) {
  maker <- scenario_maker(scenarios)
  for (label in names(methods)) {
    arguments <- methods[[label]]$arguments
    used <- unlist(lapply(Filter(rlang::is_formula, arguments), all.vars))
    lacking <- setdiff(intersect(used, simulated_columns), columns_of_scenario[[maker]])
    needs_visits <- works_on_visits(methods[[label]]$method)
    lacking <- c(if (needs_visits && maker == "scenario") "visits", sprintf("`%s`", lacking))
    if (length(lacking) > 0) {
      add_problem(
        "methods",
        paste0(
          in_quotes(label),
          " needs ",
          enumerate(lacking),
          ", which `",
          maker,
          "()` does not simulate."
        ),
        paste0("Change the method, or use `", setdiff(names(columns_of_scenario), maker), "()`.")
      )
    }
  }
}
