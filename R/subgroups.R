#' Repeat an analysis within subgroups
#'
#' Fits each group afresh, with every step of the adjustment, at the fit's own `tau` and seed. An
#' external cohort that has the variables is divided too. One that lacks them serves every group
#' whole, with a note. A group that cannot be fitted is kept, with its reason.
#'
#' Groups must be known at randomisation. Grouping by something that follows it, such as progression
#' or a switch, compares patients whom randomisation did not make alike, and gets a warning.
#'
#' @section The test of interaction:
#' It is Cochran's Q: the Wald test that the groups share one effect, from their estimates and
#' standard errors, with ratios on the log scale. It takes the groups as independent. Where they
#' share an external cohort they are not quite, and the test errs towards finding no difference.
#'
#' @param fit A fit.
#' @param by A one-sided formula, such as `~ sex` or `~ I(age >= 65)`. With several terms, each
#'   combination is a group. Every patient needs a value.
#' @param x,object The result of `subgroups()`.
#' @param term The term to plot, such as `"rmst_difference"`. `NULL` takes the first.
#' @param ... Not used.
#' @inheritParams tidy.unswitch_fit
#' @return A list of class `unswitch_subgroups`:
#' * `groups`: each `group`, its trial `patients` and `deaths`, the `external` patients that it was
#'   given, the reason for any `failure`, and its `checks` (a list).
#' * `effects`, which `tidy()` returns: `group`, the columns of a fit's `tidy()`, and `failure`.
#' * `interaction`: for each `term` that compares the arms, the `statistic`, `df` and `p.value`.
#' * `fits`, by group, with `NULL` for one that failed.
#' * `notes`, `checks`, `settings`, and the `fit`.
#'
#' `plot()` returns a forest plot, as a ggplot object.
#' @seealso [report()]
#' @examples
#' trial <- trial_data(example_colon()$trial,
#'   time = time, event = died, arm = arm, control = "Obs",
#'   progression = progression, switched = switched, cutoff = cutoff
#' )
#' fit <- fit_tse(trial, covariates = ~node4, tau = 1500, boot = 200, seed = 1)
#' groups <- subgroups(fit, ~ I(age >= 60))
#' groups
#' plot(groups)
#' @order 1
#' @export
subgroups <- function(fit, by) {
  given <- evaluate_arguments(c("fit", "by"), environment())
  fit <- check_fit(given$fit)
  sets <- c(list(fit$data$trial), external_sets(fit$data$external))
  columns <- unlist(lapply(c(sets, list(fit$data$trial$visits)), function(set) names(set$data)))
  by <- together(check_formula(given$by, "by", columns))
  checks <- collect_checks({
    members <- together(read_groups(by, fit))
    labels <- stats::setNames(nm = levels(members[[1]]))
    outcomes <- lapply(labels, fit_group, fit, members)
    groups <- groups_table(outcomes, members, sets)
    effects <- stack_rows(Map(group_effects, labels, outcomes, list(fit)))
    interaction <- test_interaction(effects)
    check_groups(groups, interaction, fit)
  })
  fits <- lapply(outcomes, `[[`, "value")
  fields <- list(groups = groups, effects = effects, interaction = interaction, fits = fits)
  settings <- c(list(by = by), fit$settings[c("boot", "seed")])
  new_follow_on("unswitch_subgroups", fields, checks, settings, fit)
}

fit_group <- function(label, fit, members) {
  rows <- lapply(members, function(group) if (!is.null(group)) which(group == label))
  attempt({
    trial <- fit$data$trial
    by_row <- fit$settings[find_method(fit$method)$columns]
    changes <- c(
      list(trial = subset_trial(trial, rows[[1]]), tau = fit$settings$tau),
      lapply(by_row, subset_argument, rows[[1]], nrow(trial$patients))
    )
    if (length(rows) > 1) {
      sets <- Map(subset_external, external_sets(fit$data$external), rows[-1])
      changes$external <- if (is.null(names(sets))) sets[[1]] else sets
    }
    do.call(stats::update, c(list(fit), changes), quote = TRUE)
  })
}

groups_table <- function(outcomes, members, sets) {
  count <- function(group, set, where = TRUE) {
    if (is.null(group)) nrow(set$patients) else as.vector(table(group[where]))
  }
  of_outcome <- function(outcome) outcome$value$checks %||% failure_as_check(outcome)
  list2DF(list(
    group = names(outcomes),
    patients = count(members[[1]]),
    deaths = count(members[[1]], where = sets[[1]]$patients$event),
    external = Reduce(`+`, Map(count, members[-1], sets[-1]), integer(length(outcomes))),
    failure = vapply(outcomes, `[[`, "", "failure", USE.NAMES = FALSE),
    checks = unname(lapply(outcomes, of_outcome))
  ))
}

group_effects <- function(label, outcome, fit) {
  effects <- if (is.null(outcome$value)) {
    data.frame(no_effects(fit$effects$term), p.value = NA_real_)
  } else {
    with_p_values(outcome$value)
  }
  data.frame(group = label, effects, failure = outcome$failure)
}

test_interaction <- function(effects) {
  terms <- Filter(\(term) !is.null(null_value(term)), outcome_terms(effects$term))
  of_term <- function(term) {
    own <- effects[effects$term == term, ]
    input <- list(scale = scale_of(term), estimate = own$estimate, std_error = own$std.error)
    test <- call_core(core_heterogeneity, input)
    data.frame(term, statistic = test$statistic, df = test$df, p.value = test$p_value)
  }
  stack_rows(lapply(terms, of_term))
}

# The warnings of each group that the whole fit does not have.
own_warnings <- function(checks, fit) {
  checks[checks$severity == "warning" & !checks$message %in% fit$checks$message, ]
}

check_groups <- function(groups, interaction, fit) {
  failed <- !is.na(groups$failure)
  warned <- !failed & vapply(groups$checks, \(own) nrow(own_warnings(own, fit)) > 0, TRUE)
  found <- list(failed_groups = groups$group[failed], warned_groups = groups$group[warned])
  for (id in names(found)) {
    count <- length(found[[id]])
    add_check(id, warning_if(count > 0), groups = found[[id]], value = count, limit = 0)
  }
  short <- interaction$term[interaction$df < sum(!failed) - 1]
  add_check(
    "interaction_lacks_groups",
    note_if(length(short) > 0),
    terms = short,
    boot = fit$settings$boot
  )
}
