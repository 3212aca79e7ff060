#' Compare fits of one trial
#'
#' Puts fits side by side, as a table, a forest plot or their control arms' curves. Fits of
#' different trials are refused: the patients' arms, survival times and deaths, and the unit of
#' time, must agree. Fits that differ in `tau` or in their confidence level get a warning.
#'
#' @param ... Fits, or one list of them. Names become labels; otherwise the method's name is used.
#'   Not used by `plot()` and `tidy()`.
#' @param x,object The result of `compare_fits()`.
#' @param type `"forest"`, or `"curves"` for each fit's control arm beside the arms as observed.
#' @param term The term in the forest plot, such as `"rmst_difference"`. `NULL` takes the first.
#' @inheritParams tidy.unswitch_fit
#' @inheritParams plot.unswitch_extrapolation
#' @return A list of class `unswitch_comparison`, with `effects`, the `fits`, `notes`, `checks` and
#'   `settings`. `tidy()` returns `effects`: each fit's own table, after its label (`fit`), `method`
#'   and `tau`. `plot()` returns a ggplot object.
#' @seealso [report()]
#' @examples
#' trial <- trial_data(example_colon()$trial,
#'   time = time, event = died, arm = arm, control = "Obs",
#'   progression = progression, switched = switched, cutoff = cutoff
#' )
#' fits <- compare_fits(
#'   fit_itt(trial, tau = 1500, boot = 200, seed = 1),
#'   "Two-stage" = fit_tse(trial, covariates = ~node4, tau = 1500, boot = 200, seed = 1)
#' )
#' fits
#' plot(fits)
#' plot(fits, type = "curves")
#' @order 1
#' @export
compare_fits <- function(...) {
  fits <- spread_list(rlang::list2(...))
  if (length(fits) == 0) {
    stop_unswitch("`compare_fits()` was given nothing. Give it the results of `fit_*()` functions.")
  }
  given <- rlang::names2(fits)
  fits <- Map(check_fit, fits, ifelse(given == "", paste0("..", seq_along(fits)), given))
  labels <- ifelse(given == "", vapply(fits, method_name, ""), valid_text(given))
  names(fits) <- number_repeats(labels)
  check_one_trial(fits)

  effects <- stack_rows(Map(
    function(fit, label) {
      data.frame(fit = label, method = fit$method, tau = rmst_horizon(fit), with_p_values(fit))
    },
    fits,
    names(fits)
  ))
  comparison <- list(effects = effects, fits = fits, notes = character(), settings = result_stamp())
  checks <- collect_checks(check_differences(fits))
  finish_result(structure(comparison, class = "unswitch_comparison"), checks)
}

# Whether two trials agree in their arms and in `columns`, whatever the order of their rows.
trials_agree <- function(a, b, columns = c("time", "event")) {
  sorted <- function(trial) {
    patients <- unname(c(list(trial$patients$cohort == "treated"), trial$patients[columns]))
    lapply(patients, function(column) as.double(column[do.call(order, patients)]))
  }
  agree <- function(x, y) {
    identical(is.na(x), is.na(y)) && all(abs(x - y) <= 1e-12 * abs(x), na.rm = TRUE)
  }
  a$unit == b$unit && all(mapply(agree, sorted(a), sorted(b)))
}

check_one_trial <- function(fits) {
  others <- !vapply(fits, \(fit) trials_agree(fit$data$trial, fits[[1]]$data$trial), TRUE)
  if (any(others)) {
    stop_unswitch(
      "The trial of ",
      enumerate(in_quotes(names(fits)[others])),
      " is not that of ",
      in_quotes(names(fits)[1]),
      ": the patients' arms, survival times or deaths differ, or the unit does. ",
      "Fit every method to the same `trial_data()`."
    )
  }
}

check_differences <- function(fits) {
  compare <- function(id, severity, describe) {
    values <- vapply(fits, describe, "")
    values <- values[!is.na(values)]
    groups <- split(names(values), factor(values, unique(values)))
    add_check(
      id,
      if (length(groups) > 1) severity else "ok",
      groups = groups,
      value = length(groups),
      limit = 1
    )
  }
  compare("fits_differ_in_tau", "warning", function(fit) {
    tau <- rmst_horizon(fit)
    if (is.na(tau)) NA_character_ else paste(format(tau, digits = 10), fit$data$trial$unit)
  })
  compare("fits_differ_in_level", "warning", function(fit) in_level(fit$settings$options$level))
  compare("fits_differ_in_model", "note", function(fit) {
    strata <- fit$data$trial$strata
    paste0(
      describe_covariates(fit$settings$outcome_covariates),
      if (has_covariates(strata)) paste(" and stratified by", deparse_line(strata[[2]]))
    )
  })
  trials <- Filter(records_switching, lapply(fits, function(fit) fit$data$trial))
  agree <- vapply(trials, \(trial) trials_agree(trial, trials[[1]], "switch"), TRUE)
  add_check("fits_differ_in_switches", note_if(!all(agree)))
  compare("fits_differ_in_undo", "note", function(fit) {
    kinds <- fit$data$trial$kinds
    undone <- intersect(kinds, fit$settings[["undo"]] %||% kinds)
    takes_kinds <- find_method(fit$method)$kinds != "none" && length(kinds) > 1
    if (takes_kinds) enumerate_values(undone, Inf) else NA_character_
  })
}
