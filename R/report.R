#' Write a report for a reviewer
#'
#' Writes one self-contained file from one or more fits of a trial. The first fit is the base case.
#' * **The first page** has the question, the answer by every method, the lifetime gain, what the
#'   base case rests on, and the warnings, each marked beside its fit.
#' * **The body** has the estimand in the terms of ICH E9(R1), baseline characteristics, the timing
#'   and kinds of switches, the results with and without re-censoring, each assumption with its
#'   evidence, and any other results that you pass.
#' * **The appendix** has each fit's steps, coefficients, notes and diagnostics, and the calls,
#'   seeds and versions.
#'
#' Some fits are made for it, on the same resamples as yours: intention to treat, where none matches
#' an adjustment's `tau` and outcome model, and each adjustment with its other choice of
#' re-censoring.
#'
#' Columns go by their `label` attribute, where they have one. Notes and warnings lose the sentences
#' that tell you what to type, so read them in R first.
#'
#' Judgements that only you can make are left as places marked "Analyst to complete". The report
#' claims compliance with no guideline.
#'
#' It holds no patient-level rows, and its notes count patients but name none, unless you set
#' `ids = TRUE`. It does show counts, however small, and curves that step at each death, so check it
#' against your own rules on disclosure. Labels are always shown as plain text.
#'
#' @param ... Fits, and results of [compare_fits()], [sensitivity()], [subgroups()],
#'   [tipping_point()], [extrapolate()], [run_study()] and [choose_decay()], or one list of them.
#'   Each brings its own fits with it. Names become labels. Otherwise a fit goes by its method, and
#'   whatever sets it apart.
#' @param file A path that ends in `.html`, or in `.docx` for Word, which needs pandoc.
#' @param title The report's title.
#' @param overwrite Whether to replace a file that exists.
#' @param ids Whether notes give the ids, or row numbers, of the first few patients concerned.
#' @param baseline The characteristics to tabulate, as in `~ age + sex`. `NULL` takes every column
#'   that a model, stratum or subgroup uses.
#' @inheritParams plot.unswitch_extrapolation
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
  ids = FALSE,
  baseline = NULL,
  time_unit = NULL
) {
  given <- evaluate_arguments(setdiff(names(formals()), "..."), environment())
  together({
    overwrite <- check_flag(given$overwrite, "overwrite")
    ids <- check_flag(given$ids, "ids")
    file <- check_output_file(given$file, isTRUE(overwrite), c("html", "htm", "docx"))
    if (!rlang::is_string(given$title) || is.na(given$title)) {
      bad_argument("title", given$title, "one piece of text")
    }
    time_unit <- check_time_unit(given$time_unit)
    results <- check_reported(spread_list(rlang::list2(...)))
  })
  pandoc <- if (grepl("[.]docx$", file, ignore.case = TRUE)) find_pandoc()

  contents <- c(gather_contents(results), list(ids = ids, time_unit = time_unit))
  contents$baseline <- together(check_baseline(given$baseline, contents$trial))
  contents$warnings <- gather_warnings(contents)
  longest <- if (is.null(contents$trial)) 100 else max(contents$trial$patients$time)
  # Times have one decimal in days, and more in larger units.
  decimals <- as.integer(min(4, max(1, 3 - floor(log10(longest)))))
  parts <- with_time_decimals(decimals, report_parts(contents))
  write_document(html_page(given$title, parts), file, overwrite, pandoc)
  invisible(given$file)
}

check_reported <- function(results) {
  kinds <- c("unswitch_fit", "unswitch_comparison", names(reported_kinds()))
  wanted <- paste(
    "a fit, or the result of `compare_fits()`, `sensitivity()`, `subgroups()`,",
    "`tipping_point()`, `extrapolate()`, `run_study()` or `choose_decay()`"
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

check_baseline <- function(baseline, trial) {
  columns <- c(names(trial$data), names(trial$visits$data))
  if (!is.null(baseline) && !rlang::is_formula(baseline, lhs = FALSE)) {
    return(bad_argument("baseline", baseline, "a one-sided formula, such as `~ age + sex`"))
  }
  unknown <- setdiff(all.vars(baseline), columns)
  if (length(unknown) > 0) {
    problem <- paste0("`baseline` names ", enumerate(in_code(unknown)), ", which the trial lacks.")
    add_problem("baseline", problem, "Name columns of the trial's data or visits.")
  }
  if (!all(all.names(baseline) %in% c("~", "+", all.vars(baseline)))) {
    problem <- "`baseline` takes only the names of columns, joined by `+`."
    add_problem("baseline", problem, "Make any other value a column of the data first.")
  }
  baseline
}

report_parts <- function(contents) {
  if (length(contents$fits) == 0) {
    return(number_parts(
      report_warnings(contents),
      report_others(contents),
      report_appendix(contents)
    ))
  }
  body <- c(
    html_paragraphs(paste(
      "Each place marked \"Analyst to complete\" needs a judgement that software cannot make. This",
      "report makes no claim of compliance with any guideline."
    )),
    report_estimand(contents),
    report_data(contents),
    report_analyses(contents),
    report_results(contents),
    report_assumptions(contents),
    report_others(contents),
    html_heading(2, "Conclusion"),
    html_judgement(paste(
      "Why this base case? Was it chosen before the data were seen? Say how far the other analyses",
      "agree with it, and what that means for the decision."
    ))
  )
  number_parts(report_summary(contents), body, report_appendix(contents))
}
