#' Write a report for a reviewer
#'
#' Writes one self-contained file from one or more fits of a trial. It has:
#' * the estimand of each analysis in the terms of ICH E9(R1), with switching as the intercurrent
#'   event;
#' * counts of the data, and the results, with intention to treat beside the adjustments. Where no
#'   such fit matches an adjustment's `tau` and outcome model, one is made;
#' * each method's steps, assumptions, diagnostics, settings, notes and warnings;
#' * any sensitivity analyses, subgroups, tipping points and extrapolations that you pass;
#' * the seeds and versions.
#'
#' Judgements that only you can make are left as places marked "Analyst to complete". The report
#' claims compliance with no guideline.
#'
#' It holds no patient-level rows, and its notes count patients but name none, unless you set
#' `ids = TRUE`. It does show counts, however small, and curves that step at each death, so check it
#' against your own rules on disclosure. Labels are always shown as plain text.
#'
#' @param ... Fits, and results of [compare_fits()], [sensitivity()], [subgroups()],
#'   [tipping_point()] and [extrapolate()], or one list of them. Each brings its own fits with it.
#'   Names become labels.
#' @param file A path that ends in `.html`, or in `.docx` for Word, which needs pandoc.
#' @param title The report's title.
#' @param overwrite Whether to replace a file that exists.
#' @param ids Whether notes give the ids, or row numbers, of the first few patients concerned.
#' @return `file`, invisibly.
#' @examples
#' trial <- trial_data(example_colon()$trial,
#'   time = time, event = died, arm = arm, control = "Obs",
#'   progression = progression, switched = switched, cutoff = cutoff
#' )
#' fit <- fit_tse(trial, tau = 1500, boot = 200, seed = 1)
#' file <- tempfile(fileext = ".html")
#' \donttest{
#' report(fit, extrapolate(fit, "lognormal", horizon = 7305), file = file)
#' }
#' unlink(file)
#' @export
report <- function(
  ...,
  file,
  title = "Overall survival, adjusted for treatment switching",
  overwrite = FALSE,
  ids = FALSE
) {
  given <- evaluate_arguments(c("file", "title", "overwrite", "ids"), environment())
  together({
    overwrite <- check_flag(given$overwrite, "overwrite")
    ids <- check_flag(given$ids, "ids")
    file <- check_output_file(given$file, isTRUE(overwrite), c("html", "htm", "docx"))
    if (!rlang::is_string(given$title) || is.na(given$title)) {
      bad_argument("title", given$title, "one piece of text")
    }
    results <- check_reported(spread_list(rlang::list2(...)))
  })
  pandoc <- if (grepl("[.]docx$", file, ignore.case = TRUE)) find_pandoc()

  page <- html_page(given$title, report_body(gather_contents(results), ids))
  write_document(page, file, overwrite, pandoc)
  invisible(given$file)
}

check_reported <- function(results) {
  kinds <- paste0(
    "unswitch_",
    c("fit", "comparison", "sensitivity", "tipping_point", "extrapolation", "subgroups")
  )
  wanted <- paste(
    "a fit, or the result of `compare_fits()`, `sensitivity()`, `subgroups()`,",
    "`tipping_point()` or `extrapolate()`"
  )
  if (length(results) == 0) {
    add_problem("...", "There is nothing to report.", paste0("Give ", wanted, "."))
  }
  given <- rlang::names2(results)
  for (k in seq_along(results)) {
    if (inherits(results[[k]], kinds) && is.list(results[[k]])) {
      results[[k]] <- open_saved(results[[k]])
    } else {
      bad_argument(
        if (given[k] == "") paste0("..", k) else given[k],
        results[[k]],
        wanted
      )
    }
  }
  results
}

# The `comparison` of every distinct fit, and the `others` with the label of each one's fit.
gather_contents <- function(results) {
  is_a <- function(kind) vapply(results, inherits, TRUE, paste0("unswitch_", kind))
  is_own <- is_a("fit") | is_a("comparison")
  others <- results[!is_own]
  own <- lapply(which(is_own), function(k) if (is_a("fit")[k]) results[k] else results[[k]]$fits)
  fits <- c(do.call(c, unname(own)), lapply(unname(others), `[[`, "fit"))
  first_like <- function(fit, fits) Position(function(other) is_same_fit(fit, other), fits)
  fits <- fits[vapply(fits, first_like, 0L, fits) == seq_along(fits)]
  quiet <- function(code) suppressWarnings(code, classes = "unswitch_warning")
  quiet(compare_fits(fits))

  is_reference <- vapply(fits, is_unadjusted, TRUE)
  references <- fits[is_reference]
  for (fit in Filter(\(fit) !is_single_arm(fit$data$trial), fits[!is_reference])) {
    if (!any(vapply(references, is_reference_for, TRUE, fit))) {
      references <- c(references, list(quiet(reference_for(fit))))
    }
  }
  references <- references[vapply(references, first_like, 0L, references) == seq_along(references)]
  comparison <- quiet(compare_fits(c(references, fits[!is_reference])))
  fits <- comparison$fits
  list(
    comparison = comparison,
    others = others,
    sources = vapply(others, function(other) names(fits)[first_like(other$fit, fits)], "")
  )
}

is_same_fit <- function(a, b) {
  parts <- c("method", "effects", "curves", "notes")
  identical(a[parts], b[parts]) && identical(settings_text(a), settings_text(b))
}

is_reference_for <- function(reference, fit) {
  model <- function(fit) {
    list(describe_covariates(fit$settings$outcome_covariates), deparse1(fit$data$trial$strata))
  }
  identical(model(reference), model(fit)) &&
    (is.na(rmst_horizon(fit)) || identical(rmst_horizon(fit), rmst_horizon(reference)))
}

# A method that leaves patients out may use covariates that those patients lack.
reference_for <- function(fit) {
  shared <- fit$settings[c("tau", "outcome_covariates", "boot", "seed", "options")]
  if (fit$settings$default_tau) {
    shared["tau"] <- list(NULL)
  }
  refit <- function(shared) do.call(fit_itt, c(fit$data["trial"], shared), quote = TRUE)
  attempt(refit(shared))$value %||% refit(shared[names(shared) != "outcome_covariates"])
}
