# Prints and plots an analysis by subgroups.

by_text <- function(x) sub("^(I|factor)\\(([^()]*)\\)$", "\\2", deparse_line(x$settings$by[[2]]))

describe_subgroups <- function(x) {
  paste(
    paste0("The whole adjustment is repeated within each group of ", in_code(by_text(x)), "."),
    describe_columns(list(x$fit))
  )
}

subgroups_text <- function(x) {
  groups <- x$groups
  absent <- ifelse(is.na(groups$failure), "", "failed")
  c(
    list(Group = groups$group, Patients = whole(groups$patients), Deaths = whole(groups$deaths)),
    estimate_columns(x$effects, "group", groups$group, headline_terms(x$effects$term), absent)
  )
}

describe_interaction <- function(x, terms = headline_terms(x$effects$term)) {
  tests <- x$interaction[x$interaction$term %in% terms & !is.na(x$interaction$p.value), ]
  if (nrow(tests) == 0) {
    return("There is no test of interaction.")
  }
  p <- sub("^= <", "< ", paste("=", p_value_text(tests$p.value)))
  each <- paste0("p ", p, " for the ", term_words(tests$term), " (", tests$df, " df)")
  paste0("Test of interaction (Cochran's Q): ", enumerate(each, Inf), ".")
}

# Why each group failed, and the warnings that it alone has.
group_findings <- function(x, ids = TRUE) {
  of_group <- function(group, checks) {
    sprintf(
      "Group %s: %s",
      in_quotes(group),
      sub("^Warning: ", "", findings_text(own_warnings(checks, x$fit), ids))
    )
  }
  unlist(Map(of_group, x$groups$group, x$groups$checks), use.names = FALSE)
}

#' @export
print.unswitch_subgroups <- function(x, ...) {
  x <- open_saved(x)
  cat("Subgroups: ", method_name(x$fit), "\n", sep = "")
  cat_wrapped(describe_subgroups(x))
  cat("\n")
  cat_table(subgroups_text(x))
  cat("\n")
  cat_wrapped(describe_interaction(x), indent = 2)
  cat_notes(c(notes_of(x$checks), group_findings(x), "Print each of `$fits` for its own account."))
  invisible(x)
}

#' @rdname subgroups
#' @param conf.level The confidence level. `NULL` takes that of each fit. Another level is worked
#'   out from the stored resamples.
#' @export
tidy.unswitch_subgroups <- function(
  x,
  ...,
  exponentiate = TRUE,
  conf.int = TRUE, # nolint: object_name_linter.
  conf.level = NULL # nolint: object_name_linter.
) {
  check_no_dots(...)
  as_asked(tidy_table(x, "effects", subgroups_at, conf.int, conf.level), exponentiate)
}

#' @rdname subgroups
#' @export
plot.unswitch_subgroups <- function(x, term = NULL, ...) autoplot.unswitch_subgroups(x, term, ...)

#' @rdname subgroups
#' @export
autoplot.unswitch_subgroups <- function(object, term = NULL, ...) {
  check_no_dots(...)
  object <- open_saved(object)
  fit <- object$fit
  groups <- object$groups
  term <- check_term(term, unique(object$effects$term))
  effects <- object$effects[object$effects$term == term, ]
  own <- stats::na.omit(fit$effects$estimate[fit$effects$term == term])
  forest_plot(
    effects[match(groups$group, effects$group), ],
    paste0(groups$group, " (n = ", whole(groups$patients), ")"),
    ifelse(is.na(groups$failure), "not estimated", "failed"),
    term,
    fit$data$trial$unit,
    fit$settings$options$level,
    rmst_horizon(fit),
    reference = own
  ) +
    ggplot2::labs(
      title = paste0(
        method_name(fit),
        ", by ",
        shorten(formula_words(object$settings$by, fit$data$trial), 50)
      ),
      subtitle = wrap_text(paste0(
        describe_interaction(object, term),
        only_if(length(own) > 0, " The dashed line is the whole trial's estimate.")
      ))
    )
}
