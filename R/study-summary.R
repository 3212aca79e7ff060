#' How well each method did in a study
#'
#' Each figure comes with its Monte Carlo standard error, in a column that ends in `_mcse`: how much
#' it would vary between studies with other seeds. Failed fits are counted and left out.
#'
#' @param object A study.
#' @param term One of the terms in the study's `estimates`. `NULL` takes `"rmst_control"`, or the
#'   first term if the study has no restricted means.
#' @param percent Whether to give bias, standard error, RMSE and width as percentages of the size of
#'   the true value, which are `NA` if that is 0 or unknown. With `FALSE` they are in the term's own
#'   units, and their names lose the `_pct`.
#' @param ... Not used.
#' @return A data frame with a row for each scenario and method:
#'   * `scenario`, `condition`, `method`, `decay`, and the method's `label` in the study.
#'   * `bias_pct`, the mean error; `se_pct`, the standard deviation of the estimates; and
#'     `rmse_pct`, the root of the mean squared error.
#'   * If `boot` was above 0: `coverage`, the percentage of intervals that hold the true value,
#'     where a fit with no interval is a miss; their mean `width_pct`; and `failed_resamples`.
#'   * `truth` with its `truth_mcse`, and the `mean` of the estimates.
#'   * `bias_rank`, `rmse_rank` and `coverage_rank`: the method's place in its scenario, from 1 for
#'     the best. The oracle has none. Ranks mean little where figures are within two Monte Carlo
#'     errors.
#'   * `fits`, the number that gave the term, and the number that `failed`.
#' @examples
#' study <- run_study(scenario(), reps = 200, seed = 1)
#' summary(study)
#' summary(study, "mu", percent = FALSE)
#' @export
summary.unswitch_study <- function(object, term = NULL, percent = TRUE, ...) {
  check_no_dots(...)
  settings <- open_saved(object)$settings
  together({
    term <- check_study_term(term, object)
    percent <- check_flag(percent, "percent")
  })

  cells <- study_cells(object, term)
  figures <- call_core(core_performance, list(cells = cells, percent = percent))
  suffix <- if (percent) "_pct" else ""
  values <- function(names, suffix = "") {
    stats::setNames(lapply(figures[names], `[[`, "value"), paste0(names, suffix))
  }
  errors <- function(names) {
    stats::setNames(lapply(figures[names], `[[`, "error"), paste0(names, "_mcse"))
  }
  methods <- lapply(method_labels(settings$methods), rep, nrow(settings$scenarios))
  failed <- count_failures(object, settings)
  ranks <- function(name, aim = 0) {
    distance <- replace(abs(figures[[name]]$value - aim), methods$method == "oracle", NA)
    scenario <- rep(seq_len(nrow(settings$scenarios)), each = length(settings$methods))
    ranked <- stats::ave(signif(distance, 10), scenario, FUN = \(x) rank(x, "keep", "min"))
    stats::setNames(list(as.integer(ranked)), paste0(name, "_rank"))
  }
  list2DF(c(
    lapply(settings$scenarios[c("scenario", "condition")], rep, each = length(settings$methods)),
    methods[c("method", "decay")],
    values(c("bias", "se", "rmse"), suffix),
    errors(c("bias", "se", "rmse")),
    if (settings$boot > 0) {
      c(values("coverage"), errors("coverage"), values("width", suffix), errors("width"))
    },
    list(truth = vapply(cells, function(cell) cell$truth[1], 0)),
    values("mean"),
    errors("mean"),
    list(fits = lengths(lapply(cells, `[[`, "estimate")), failed = failed$fits),
    if (settings$boot > 0) list(failed_resamples = failed$resamples),
    methods["label"],
    list(truth_mcse = vapply(cells, function(cell) c(cell$truth_mcse, 0)[1], 0)),
    ranks("bias"),
    ranks("rmse"),
    if (settings$boot > 0) ranks("coverage", 100 * study_options(settings)$level)
  ))
}

check_study_term <- function(term, study) {
  terms <- study_terms(study)
  check_choice(term %||% c(intersect("rmst_control", terms), terms)[1], "term", terms)
}

# For each method in each scenario, its estimates of `term`, their intervals and the true value.
study_cells <- function(study, term) {
  by_cell <- function(table, columns) {
    rows <- which(table$term == term)
    cell <- cell_of(lapply(table[c("scenario", "condition", "label")], `[`, rows), study$settings)
    lapply(columns, function(name) {
      if (name %in% names(table)) split(table[[name]][rows], cell) else list(double())
    })
  }
  parts <- c(
    by_cell(study$estimates, c(estimate = "estimate", low = "conf.low", high = "conf.high")),
    by_cell(study$truth, c(truth = "value", truth_mcse = "mcse"))
  )
  unname(do.call(Map, c(list(list), parts)))
}

#' @export
print.unswitch_study <- function(x, ...) {
  x <- open_saved(x)
  settings <- x$settings
  term <- check_study_term(NULL, x)
  percent <- has_percentages(x, term)
  table <- summary(x, term, percent)
  cat_wrapped(paste0(
    "A simulation study of ",
    count_of(length(settings$methods), "method"),
    " in ",
    count_of(nrow(settings$scenarios), "scenario"),
    ", with ",
    count_of(settings$reps, "trial"),
    " of each",
    if (settings$boot > 0) paste(" and", count_of(settings$boot, "resample"), "in each fit"),
    " (seed ",
    sprintf("%.0f", settings$seed),
    "). Errors in ",
    term,
    if (percent) " are percentages of the true value" else " are in its own units",
    ", with Monte Carlo errors in brackets. ",
    describe_ranks(settings)
  ))
  places <- scenario_names(settings$scenarios)
  shown <- seq_len(min(length(places), 6))
  for (place in shown) {
    own <- take_rows(table, (place - 1) * length(settings$methods) + seq_along(settings$methods))
    cat("\nScenario ", places[place], ": the true value is ", describe_truth(own), "\n", sep = "")
    cat_table(performance_columns(own, percent))
  }
  if (length(places) > length(shown)) {
    cat("\nsummary() has all ", count_of(length(places), "scenario"), ".\n", sep = "")
  }
  cat_notes(notes_of(x$checks))
  invisible(x)
}

describe_ranks <- function(settings) {
  paste0("Ranks are by ", enumerate(c("bias", "RMSE", if (settings$boot > 0) "coverage")), ".")
}

describe_truth <- function(table) {
  errors <- ifelse(
    table$truth_mcse %in% c(0, NA),
    "",
    paste0(" (", figure(table$truth_mcse, 2), ")")
  )
  enumerate(unique(paste0(figure(table$truth, 5), errors)))
}

has_percentages <- function(study, term) {
  truth <- study$truth$value[study$truth$term == term]
  length(truth) > 0 && all(truth != 0)
}

measure_names <- c(
  bias = "Bias",
  se = "Empirical SE",
  rmse = "RMSE",
  coverage = "Coverage",
  width = "Width"
)

# A figure of a summary, under whichever name it has.
measure_of <- function(table, name) table[[paste0(name, "_pct")]] %||% table[[name]]

performance_columns <- function(table, percent, decimals = if (percent) 2 else 3) {
  measures <- measure_names[paste0(names(measure_names), "_mcse") %in% names(table)]
  columns <- lapply(names(measures), function(name) {
    decimals <- if (name == "coverage") 1 else decimals
    with_error(measure_of(table, name), table[[paste0(name, "_mcse")]], decimals)
  })
  c(
    list(Method = table$label),
    stats::setNames(columns, measures),
    list(Failed = whole(table$failed)),
    list(
      Ranks = gsub(
        "NA(, )?",
        "",
        do.call(paste, c(unname(table[endsWith(names(table), "_rank")]), sep = ", "))
      )
    )
  )
}

with_error <- function(value, error, decimals = 2) {
  errors <- ifelse(is.na(error), "", sprintf(" (%.*f)", decimals, error))
  ifelse(is.na(value), "-", paste0(sprintf("%.*f", decimals, value), errors))
}
