#' A method to compare in a simulation study
#'
#' Names a method and its arguments, for the `methods` of [run_study()]. `paper_methods()` gives the
#' seven that Campbell, Jansen and Cope compared.
#'
#' @section Formulas:
#' They are those of the `fit_*()` functions, in `.progression` and the columns that the scenario
#' simulates: see [simulate_trial()].
#'
#' @section Speed:
#' Most methods run wholly in Rust. Some go through R for each trial, just as a real fit does, which
#' adds tens of milliseconds: those with a spline or another term that depends on the whole sample,
#' with a factor of a built-in scenario, or with the visits, named cohorts or kinds of switch of a
#' [trial_scenario()].
#'
#' @param method The name of a `fit_*()` function without its `fit_`, such as `"atse"`. Or
#'   `"oracle"`, which is [fit_itt()] on the trial as it would have been had nobody switched. Or a
#'   fit, whose method, arguments, `tau` and `options` are then taken.
#' @param ... That function's own arguments and `outcome_covariates`, by name, with the same
#'   defaults. The data, `tau`, `boot`, `seed` and `options` come from [run_study()]. Simulated
#'   patients have no `exposure`, and `modifier` is one number, or two named `control` and
#'   `treated`.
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
    if (inherits(error, "unswitch_error")) {
      stop(error)
    }
    problem <- paste0(
      "An argument of the method could not be worked out (",
      first_line(error),
      ")."
    )
    cure <- "Text needs quotes, and a formula a tilde, as in `~ poor_prognosis`."
    add_problem("...", problem, cure)
  })
  together(
    if (inherits(name, "unswitch_fit")) {
      method_of_fit(name, given)
    } else {
      check_study_method(name, given)
    }
  )
}

method_of_fit <- function(fit, changes = list()) {
  fit <- open_saved(fit)
  arguments <- fit$settings[intersect(names(own_formals(fit$method)), names(fit$settings))]
  if (!is.null(arguments[["modifier"]]) && !is_number(arguments$modifier)) {
    by_arm <- split(plan_of(fit, boot = 0)$input$method$modifier, fit$data$trial$patients$cohort)
    arguments$modifier <- unlist(lapply(by_arm, unique))
  }
  method <- check_study_method(
    fit$method,
    c(arguments[setdiff(names(arguments), names(changes))], changes)
  )
  options <- replace(fit$settings$options, "threads", list(NULL))
  if (!is.null(method)) {
    replace(method, "shared", list(list(tau = fit$settings$tau, options = options)))
  }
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

  modifier <- arguments[["modifier"]]
  is_by_arm <- is.numeric(modifier) && identical(sort(names(modifier)), unname(both_arms))
  if (is_by_arm) {
    arguments$modifier <- unname(modifier)
  }
  outcome <- arguments$outcome_covariates
  descriptor <- find_method(fitted_as(name))
  undo <- check_undo(arguments[["undo"]])
  arguments <- c(
    descriptor$check(arguments, "days", character()),
    list(
      outcome_covariates = if (!is.null(outcome)) check_formula(outcome, "outcome_covariates", NULL)
    ),
    if (!is.null(undo)) list(undo = undo)
  )
  for (column in setdiff(descriptor$columns, if (is_by_arm) "modifier")) {
    if (!is.null(arguments[[column]]) && !is_number(arguments[[column]])) {
      add_problem(
        column,
        paste(in_code(column), "has a value for each patient, which simulated patients lack."),
        if (column == "modifier") {
          "Give one number, or one for each arm by name."
        } else {
          "Leave it out."
        }
      )
    }
  }
  if (is_by_arm) {
    arguments$modifier <- modifier
  }
  method <- list(method = name, arguments = arguments, format = format_version)
  formulas <- formula_arguments(method)
  for (own in formulas[names(formulas) %in% baseline_models]) {
    if (".progression" %in% all.vars(arguments[[own]])) {
      problem <- paste(in_code(own), "uses `.progression`.")
      add_problem(own, problem, "It may hold only what is known at randomisation.")
    }
  }
  structure(method, class = "unswitch_study_method")
}

# Methods may have been edited since they were made, so they are checked again.
check_study_methods <- function(methods) {
  is_fit <- function(x) inherits(x, "unswitch_fit") && is.list(x)
  is_method <- function(x) inherits(x, "unswitch_study_method") && is.list(x) || is_fit(x)
  if (inherits(methods, "unswitch_comparison")) {
    methods <- without_default_names(open_saved(methods)$fits)
  } else if (is_method(methods)) {
    methods <- list(methods)
  }
  if (!is.list(methods) || length(methods) == 0 || !all(vapply(methods, is_method, TRUE))) {
    return(add_problem(
      "methods",
      "`methods` is not a list of results of `study_method()`, or of fits.",
      "Write it as in `c(paper_methods(), list(mine = study_method(\"tse\")))`."
    ))
  }
  checked <- lapply(methods, function(one) {
    if (is_fit(one)) {
      return(method_of_fit(one))
    }
    method <- check_study_method(open_saved(one)$method, one$arguments)
    if (is.null(method) || is.null(one[["shared"]])) {
      method
    } else {
      replace(method, "shared", one["shared"])
    }
  })
  labels <- rlang::names2(methods)
  fits <- vapply(methods, is_fit, TRUE) & labels == ""
  if (any(fits)) {
    labels[fits] <- fit_labels(lapply(unname(methods[fits]), open_saved))
  }
  names(checked) <- ifelse(labels == "", vapply(checked, \(one) one$method %||% "", ""), labels)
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

# The columns that tell methods apart in results. A weight overrules the decay.
method_labels <- function(methods) {
  decay <- function(one) if (is.null(one$arguments[["weight"]])) one$arguments[["decay"]]
  list2DF(list(
    method = vapply(methods, `[[`, "", "method", USE.NAMES = FALSE),
    decay = vapply(methods, function(one) decay(one) %||% NA_real_, 0, USE.NAMES = FALSE),
    label = names(methods)
  ))
}

# The covariates, visits and kinds of switch that each method needs must be in these scenarios.
check_simulated_columns <- function(methods, scenarios) {
  model <- model_of(scenarios)
  columns <- simulated_columns(scenarios)
  for (label in names(methods)) {
    arguments <- methods[[label]]$arguments
    unknown <- function(formula) {
      names <- setdiff(formula_variables(formula), c(columns, ".progression"))
      names[
        names %in% formula_columns(formula) | !vapply(names, exists, TRUE, environment(formula))
      ]
    }
    needs_visits <- works_on_visits(methods[[label]]$method) &&
      (is.null(model) || !identical(arguments[["model"]], "cox"))
    lacking <- c(
      if (needs_visits && !simulates_visits(scenarios)) "visits",
      sprintf("`%s`", unique(unlist(lapply(Filter(rlang::is_formula, arguments), unknown)))),
      if (methods[[label]]$method == "eca" && isTRUE(diff(model$has_strata) < 0)) {
        "strata for the external patients"
      },
      if (!all(arguments[["undo"]] %in% model$kinds)) "the kinds of switch in its `undo`"
    )
    if (length(lacking) > 0) {
      maker <- if (is.null(model)) scenario_maker(scenarios) else "trial_scenario"
      add_problem(
        "methods",
        paste0(
          in_quotes(label),
          " needs ",
          enumerate(lacking),
          ", which `",
          maker,
          "()` does not simulate",
          only_if(!is.null(model), " here"),
          "."
        ),
        paste0(
          "Its columns are ",
          enumerate(in_code(columns), Inf),
          ". Change the method, or ",
          if (is.null(model)) {
            paste(
              "use",
              enumerate(
                paste0("`", setdiff(c(names(columns_of_scenario), "trial_scenario"), maker), "()`"),
                last = "or"
              )
            )
          } else {
            "give the scenario the same data and `covariates` as the fit"
          },
          "."
        )
      )
    }
  }
}

# What a rehearsal compares unless it is told: the methods that need only what its model has.
rehearsal_methods <- function(scenarios) {
  model <- model_of(scenarios)
  waits <- any(model$patients$switch > model$patients$progression, na.rm = TRUE)
  two_stage <- function(name) {
    study_method(
      name,
      covariates = model$covariates,
      delay = if (waits) "model" else "ignore",
      undo = model$undo
    )
  }
  c(
    list(oracle = study_method("oracle"), itt = study_method("itt"), tse = two_stage("tse")),
    if (simulated_sizes(scenarios)$first > 0) list(atse = two_stage("atse")),
    if (length(model$kinds) < 2) list(rpsftm = study_method("rpsftm"))
  )
}

# The `tau` or `options` of those methods that were fits, which must agree.
shared_by_fits <- function(methods, name) {
  values <- unique(Filter(Negate(is.null), lapply(methods, \(one) one[["shared"]][[name]])))
  if (length(values) > 1) {
    problem <- paste0("The fits among `methods` differ in ", in_code(name), ".")
    return(add_problem(name, problem, "A study has only one, so give it to `run_study()`."))
  }
  if (length(values) == 1) values[[1]]
}
