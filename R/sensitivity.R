#' Refit over a grid of arguments
#'
#' Makes a cell for every combination of the values given, and fits each as [update()] would. All
#' cells share one seed, and so the same resamples. A cell that fails is kept, with its reason, and
#' gets a warning.
#'
#' @param fit A fit.
#' @param ... Arguments of the function that made the fit, or of [fit_options()], by name, each with
#'   its values to try. Give them as a vector, or as a list where they are formulas, functions, data
#'   or `NULL`, or have several values each, as in `undo = list("a", c("a", "b"))`. A list's names
#'   become labels. In a formula, a dot stands for the fit's own. Give a column, such as a
#'   `modifier`, as a formula. Not used by `plot()` and `tidy()`.
#' @param x,object The result of `sensitivity()`.
#' @param term The term to plot, such as `"rmst_difference"`. `NULL` takes the first.
#' @inheritParams tidy.unswitch_fit
#' @return A list of class `unswitch_sensitivity`:
#' * `cells`: for each `cell`, a column for each argument, the reason for any `failure`, and its
#'   `notes`, `warnings` and `checks` (lists).
#' * `effects`, which `tidy()` returns: for each `cell` and `term`, the arguments, `estimate`,
#'   `std.error`, `conf.low`, `conf.high`, `failure` and `p.value`. A failed cell's numbers are
#'   `NA`.
#' * `notes`, `checks`, `settings`, and the `fit`.
#'
#' `plot()` returns a ggplot object.
#' @seealso [tipping_point()], [report()], [unswitch-limits]
#' @examples
#' trial <- trial_data(example_colon()$trial,
#'   time = time, event = died, arm = arm, control = "Obs",
#'   progression = progression, switched = switched, cutoff = cutoff
#' )
#' fit <- fit_tse(trial, covariates = ~node4, tau = 1500, boot = 200, seed = 1)
#' grid <- sensitivity(fit,
#'   recensor = c(TRUE, FALSE),
#'   covariates = list(none = ~1, more = ~ . + age + sex)
#' )
#' grid
#' plot(grid)
#' @order 1
#' @export
sensitivity <- function(fit, ...) {
  fit <- check_fit(evaluate_arguments("fit", environment())$fit)
  grid <- check_sensitivity_grid(rlang::enquos(...), fit)
  places <- rev(expand.grid(rev(lapply(grid, seq_along)), KEEP.OUT.ATTRS = FALSE))
  # A fit with no resamples may have no seed, and each cell would then draw its own.
  seed <- fit$settings$seed
  if (is.null(seed) && "boot" %in% names(grid) && !"seed" %in% names(grid)) {
    seed <- as.double(draw_seed())
  }
  refit <- function(cell) {
    changes <- Map(function(values, place) values[[place]], grid, places[cell, , drop = FALSE])
    changes <- c(changes, if (!"seed" %in% names(changes)) list(seed = seed))
    outcome <- attempt(do.call(stats::update, c(list(fit), changes), quote = TRUE))
    cell <- outcome$value
    c(
      outcome[c("failure", "warnings")],
      list(
        effects = cell$effects %||% no_effects(fit$effects$term),
        p_values = if (is.null(cell)) NA * fit$effects$estimate else with_p_values(cell)$p.value,
        checks = cell$checks %||% failure_as_check(outcome),
        tau = if (is.null(cell)) NA_real_ else rmst_horizon(cell),
        level = cell$settings$options$level %||% NA_real_
      )
    )
  }
  outcomes <- lapply(cli::cli_progress_along(seq_len(nrow(places)), "Refitting"), refit)
  part <- function(name) lapply(outcomes, `[[`, name)

  cells <- list2DF(c(
    list(cell = seq_len(nrow(places))),
    Map(function(values, place) grid_column(values)[place], grid, places),
    list(failure = unlist(part("failure")), notes = lapply(part("checks"), cell_notes)),
    list(warnings = part("warnings"), checks = part("checks"))
  ))
  rows <- rep(cells$cell, vapply(part("effects"), nrow, 0L))
  effects <- list2DF(c(
    lapply(cells[c("cell", names(grid))], `[`, rows),
    stack_rows(part("effects")),
    list(failure = cells$failure[rows], p.value = unlist(part("p_values")))
  ))
  settings <- list(
    grid = lapply(grid, lapply, detach_setting, fit),
    seed = seed,
    taus = unlist(part("tau")),
    levels = unlist(part("level"))
  )
  checks <- collect_checks(check_cells(cells, settings))
  fields <- list(cells = cells, effects = effects)
  new_follow_on("unswitch_sensitivity", fields, checks, settings, fit)
}

detach_setting <- function(value, fit) {
  if (rlang::is_formula(value, lhs = FALSE)) {
    detach_formula(value, names(fit$data$trial$data))
  } else {
    detach_value(value, new.env())
  }
}

# A list of values for each argument.
check_sensitivity_grid <- function(quosures, fit) {
  known <- c(names(formals(fit_function(fit$method))), names(formals(fit_options)))
  together({
    given <- rlang::names2(quosures)
    takes <- paste0("For this fit it takes ", enumerate(in_code(known), most = Inf), ".")
    if (length(given) == 0) {
      stop_unswitch(
        "`sensitivity()` needs an argument to vary, as in `tau = c(500, 1000)`. ",
        takes
      )
    }
    unknown <- unusable_names(given, known)
    if (length(unknown) > 0) {
      named <- enumerate_arguments(unknown)
      stop_unswitch("`sensitivity()` cannot use ", named, ". Give each once, by name. ", takes)
    }
    wanted <- "a vector or a list of one or more values, with a formula for any column"
    read <- function(quosure, name) {
      values <- plain_argument(quosure, name, wanted)
      if (is.atomic(values) && !is.null(values)) {
        values <- stats::setNames(lapply(seq_along(values), \(k) unname(values[k])), names(values))
      } else if (!rlang::is_bare_list(values)) {
        values <- list(values)
      }
      if (length(values) == 0) {
        bad_argument(name, character(), wanted)
      }
      values
    }
    grid <- Map(read, quosures, given)
    cells <- prod(lengths(grid))
    if (cells > limits$refits) {
      problem <- paste0("The grid has ", whole(cells), " cells, and the limit is ")
      add_problem("...", paste0(problem, whole(limits$refits), "."), "Try fewer values.")
    }
  })
  grid
}

# Plain values stand for themselves. Anything else is described.
grid_column <- function(values) {
  given <- rlang::names2(values)
  is_plain <- vapply(values, \(x) is.atomic(x) && !is.object(x) && length(x) == 1, TRUE)
  if (all(is_plain & given == "") && length(unique(vapply(values, mode, ""))) == 1) {
    return(unlist(values))
  }
  number_repeats(ifelse(given == "", vapply(values, describe_setting, ""), valid_text(given)))
}

# A cell that failed has this one row in place of its checks.
failure_as_check <- function(outcome) {
  worded_checks("cell_failed", "warning", outcome$failure, outcome$anonymous)
}

cell_notes <- function(checks) notes_of(checks[checks$id != "cell_failed", ])

check_cells <- function(cells, settings) {
  counts <- c(
    failed_cells = sum(!is.na(cells$failure)),
    warned_cells = sum(lengths(cells$warnings) > 0)
  )
  for (id in names(counts)) {
    add_check(
      id,
      warning_if(counts[[id]] > 0),
      cells = nrow(cells),
      value = counts[[id]],
      limit = 0
    )
  }
  taus <- length(unique(stats::na.omit(settings$taus)))
  add_check("cells_differ_in_tau", note_if(taus > 1), value = taus, limit = 1)
  changed <- intersect(c("seed", "trial", "external"), names(settings$grid))
  add_check("cells_differ_in_resamples", note_if(length(changed) > 0), changed = changed)
}
