# Tells what a fit did, and what it found.

#' @export
print.unswitch_fit <- function(x, ...) {
  x <- open_saved(x)
  cat_account(x)
  terms <- outcome_terms(x$effects$term)
  shown <- x$effects[match(terms, x$effects$term), ]
  cat("\n")
  cat_table(c(
    list(" " = label_of(terms)),
    effect_columns(shown, x$settings$options$level)[-2],
    p_value_column(x, terms)
  ))
  cat("\n")
  cat_wrapped(describe_intervals(x, terms), indent = 2)
  cat_notes(notes_of(x$checks))
  invisible(x)
}

cat_account <- function(fit) {
  method <- find_method(fit$method)
  trial <- fit$data$trial
  cat(method$title, "\n", sep = "")
  cat_wrapped(paste0(
    describe_trial(trial),
    if (method$external) {
      counts <- count_external(fit)
      named <- if (!is.null(names(counts))) paste0(" (", names(counts), ")")
      paste0(
        " External: ",
        enumerate(paste0(vapply(counts, count_of, "", "patient"), named), Inf),
        "."
      )
    }
  ))
  if (length(trial$kinds) > 1) {
    cat("\nThe strategy for each kind of switch\n")
    strategies <- paste0(
      c("Control", "Treated"),
      " arm: ",
      sub("^(.)", "\\L\\1", arm_strategies(fit), perl = TRUE),
      "."
    )
    cat_wrapped(c(strategies, describe_kinds(list(fit))), indent = 2)
  }
  steps <- steps_of(fit)
  for (k in seq_along(steps)) {
    cat("\n", if (length(steps) > 1) paste0("Step ", k, ". "), names(steps)[k], "\n", sep = "")
    cat_wrapped(steps[[k]], indent = 2)
  }
}

describe_trial <- function(trial) {
  sizes <- table(trial$patients$cohort)
  if (is_single_arm(trial)) {
    return(paste0("Single-arm trial: ", count_of(sizes[["treated"]], "treated patient"), "."))
  }
  paste0(
    paste0("Trial: ", count_of(sizes[["control"]], "control patient"), " (", trial$arms[[1]], ")"),
    paste0(" and ", whole(sizes[["treated"]]), " treated (", trial$arms[[2]], ").")
  )
}

# What was done, as paragraphs named by their headings.
steps_of <- function(fit) {
  last <- list("Compare the arms" = describe_comparison(fit))
  c(find_method(fit$method)$steps(fit), censoring_steps(fit), last)
}

describe_comparison <- function(fit) {
  outcome <- fit$outcome
  settings <- fit$settings
  trial <- fit$data$trial
  covariates <- describe_covariates(settings$outcome_covariates)
  points <- c(
    if ("median" %in% settings$options$estimands) "medians",
    if (!is.null(settings$options$landmarks)) "the shares alive at each landmark"
  )
  sources <- c(km = "the Kaplan-Meier curve", spline = "a spline model")[outcome$rmst$method]
  paste(
    c(
      if (!is.null(outcome$cox)) {
        strata <- if (has_covariates(trial$strata)) {
          paste(", stratified by", deparse_line(trial$strata[[2]]))
        }
        paste0("The hazard ratio is from a Cox model ", covariates, strata, ".")
      },
      if (!is.null(outcome$weibull)) {
        paste0("The acceleration factor is from a Weibull model ", covariates, ".")
      },
      if (!is.null(outcome$rmst)) {
        paste0(
          "Restricted mean survival (RMST) is to ",
          duration(settings$tau, trial$unit),
          if (settings$default_tau) " (the shorter of the arms' longest follow-up)",
          ", from ",
          if (!is.null(outcome$survivor_function)) {
            "a spline model of the treated arm, rescaled by the effect of treatment for controls."
          } else if (sources[1] == sources[2]) {
            paste(sources[1], "of each arm.")
          } else {
            paste(sources[1], "of the control arm and", sources[2], "of the treated arm.")
          }
        )
      },
      if (length(points) > 0) {
        paste0(
          sub("[.]$", "", sentence(enumerate(points))),
          " are from the Kaplan-Meier curves, with times in ",
          trial$unit,
          "."
        )
      }
    ),
    collapse = " "
  )
}

describe_intervals <- function(fit, terms = fit$effects$term) {
  own <- find_method(fit$method)$intervals(fit)
  paste(c(describe_bootstrap(fit), own, describe_tests(fit, terms)), collapse = " ")
}

describe_bootstrap <- function(fit) {
  settings <- fit$settings
  if (settings$boot == 0) {
    return("With `boot = 0`, an interval is given only where a valid analytic one exists.")
  }
  paste0(
    if (settings$options$interval == "normal") "Normal" else "Percentile",
    " intervals from ",
    count_of(settings$boot, "bootstrap resample"),
    " of every step (seed ",
    format(settings$seed, scientific = FALSE),
    "); ",
    if (fit$bootstrap$failed == 0) "none" else whole(fit$bootstrap$failed),
    " failed."
  )
}

#' @rdname tidy.unswitch_fit
#' @export
summary.unswitch_fit <- function(object, ...) {
  check_no_dots(...)
  object <- open_saved(object)

  models <- c(
    find_method(object$method)$models(object),
    censoring_models(object),
    list(
      "Overall survival, Cox" = object$outcome$cox,
      "Overall survival, Weibull" = object$outcome$weibull
    )
  )
  structure(
    list(effects = object$effects, models = Filter(Negate(is.null), models), fit = object),
    class = "unswitch_fit_summary"
  )
}

#' @export
print.unswitch_fit_summary <- function(x, ...) {
  fit <- open_saved(x$fit)
  cat_account(fit)
  cat("\nEstimates\n")
  cat_table(c(
    list(term = x$effects$term),
    effect_columns(x$effects, fit$settings$options$level),
    p_value_column(fit, x$effects$term)
  ))
  cat_wrapped(
    paste("Standard errors of ratios are on the log scale.", describe_intervals(fit)),
    indent = 2
  )
  reasons <- fit$bootstrap$reasons
  if (nrow(reasons) > 0) {
    cat_wrapped(paste0(whole(reasons$count), ": ", reasons$reason), indent = 4, hang = 6)
  }
  if (!is_single_arm(fit$data$trial)) {
    itt <- figure(fit$outcome$itt_p_value)
    cat_wrapped(paste0("The intention-to-treat log-rank test has p = ", itt, "."), indent = 2)
  }
  cat("\n")
  cat_wrapped(
    "The models follow. Their own standard errors ignore the uncertainty of any earlier step."
  )
  for (name in names(x$models)) {
    model <- x$models[[name]]
    known <- !is.na(model$estimate)
    cat("\n", name, "\n", sep = "")
    cat_table(list(
      term = model$term,
      estimate = ifelse(known, figure(model$estimate), model$status),
      "std. error" = ifelse(known, figure(model$std.error), "")
    ))
  }
  cat_notes(notes_of(fit$checks))
  invisible(x)
}
