# Joins the chunks of a study, and labels what they hold.

new_study <- function(job, results, settings) {
  places <- as_data_frame(as.list(settings$scenarios)[c("scenario", "condition")])
  methods <- method_labels(settings$methods)
  label <- function(rows, part) {
    list2DF(c(
      lapply(places, `[`, rows),
      lapply(methods, `[`, part$method),
      part[names(part) != "method"]
    ))
  }
  rows <- vapply(results, `[[`, 0L, "row")
  for (k in seq_along(results)) {
    results[[k]]$estimates$term <- results[[k]]$terms[results[[k]]$estimates$term]
  }
  table <- function(name, columns) {
    parts <- lapply(results, function(result) {
      stats::setNames(result[[name]][seq_along(columns)], columns)
    })
    label(rep(rows, lengths(lapply(parts, `[[`, "method"))), join_columns(parts))
  }
  columns <- c("replicate", "method", "term", "estimate")
  intervals <- if (job$boot > 0) c("std.error", "conf.low", "conf.high")
  estimates <- table("estimates", c(columns, intervals))
  truth <- true_values(job)
  study <- list(
    estimates = estimates,
    truth = label(truth$row, truth[-1]),
    failures = table("failures", c("replicate", "method", "reason")),
    failed_resamples = table("losses", c("replicate", "method", "count")),
    trials = list2DF(c(
      lapply(places, rep, each = job$reps),
      list(replicate = rep(seq_len(job$reps), nrow(places))),
      list(seed = unlist(lapply(results, `[[`, "seeds")))
    ))
  )
  study$truth <- take_rows(study$truth, which(study$truth$term %in% study_terms(study)))
  study <- structure(
    c(study, list(notes = character(), settings = settings)),
    class = "unswitch_study"
  )
  finish_result(
    study,
    collect_checks({
      if (!is.null(model_of(settings$scenarios))) {
        trial_scenario_checks(settings$scenarios)
        check_questions(settings$methods, model_of(settings$scenarios))
      }
      check_failures(study, settings)
      check_reached(study$estimates)
    })
  )
}

# A study in which every fit failed still has the paper's term to show.
study_terms <- function(study) {
  if (nrow(study$estimates) > 0) unique(study$estimates$term) else "rmst_control"
}

true_values <- function(job) {
  of_row <- function(row) {
    input <- scenario_input(job, row)
    of_method <- function(truth, method, place) {
      if (isTRUE(method[["in_r"]]$ratios)) {
        ratios <- true_ratios_in_r(method$in_r, input$scenario)
        own <- is_ratio(truth$term)
        truth$value[own] <- c(ratios, none = NA)[truth$term[own]]
        # The core's error is for the mean of ten populations.
        truth$mcse[own] <- truth$mcse[own] * sqrt(10)
      }
      c(lapply(list(row = row, method = place), rep, length(truth$term)), truth)
    }
    Map(of_method, call_core(core_truth, input), job$methods, seq_along(job$methods))
  }
  join_columns(unlist(lapply(seq_along(job$tau), of_row), recursive = FALSE))
}

# A cell is one method in one scenario. They are in the order of the scenarios, then the methods.
# Returns a factor that puts each row of a study's `table` in its cell.
cell_of <- function(table, settings) {
  scenarios <- settings$scenarios
  pair <- function(x) {
    match(x$scenario, scenarios$scenario) *
      nrow(scenarios) +
      match(x$condition, scenarios$condition)
  }
  methods <- names(settings$methods)
  codes <- (match(pair(table), pair(scenarios)) - 1L) *
    length(methods) +
    match(table$label, methods)
  structure(
    codes,
    levels = as.character(seq_len(nrow(scenarios) * length(methods))),
    class = "factor"
  )
}

# For each cell, the fits that failed, and the resamples that failed in the others.
count_failures <- function(study, settings) {
  lost <- study$failed_resamples
  list(
    fits = as.vector(table(cell_of(study$failures, settings))),
    resamples = vapply(
      split(as.double(lost$count), cell_of(lost, settings)),
      sum,
      0,
      USE.NAMES = FALSE
    )
  )
}

# Failures are seldom at random, so the figures of the fits that remain may flatter a method.
check_failures <- function(study, settings) {
  failed <- count_failures(study, settings)
  shares <- list(
    fits = failed$fits / settings$reps,
    resamples = failed$resamples / pmax(1, (settings$reps - failed$fits) * settings$boot)
  )
  places <- scenario_names(settings$scenarios)
  for (what in c("fits", if (settings$boot > 0) "resamples")) {
    share <- matrix(shares[[what]], ncol = length(places))
    counts <- rowSums(matrix(failed[[what]], ncol = length(places)))
    for (method in seq_along(counts)) {
      label <- names(settings$methods)[method]
      worst <- which.max(share[method, ])
      reasons <- study$failures$reason[study$failures$label == label]
      add_check(
        paste0("study_failed_", what),
        warning_if(share[method, worst] > most_failing, note_if(counts[method] > 0)),
        label = label,
        count = counts[method],
        scenario = places[worst],
        reason = names(which.max(table(reasons))),
        value = share[method, worst],
        limit = most_failing
      )
    }
  }
}

# Leaving out the trials in which a median is not reached would bias its figures.
check_reached <- function(estimates) {
  lacking <- estimates$term[is.na(estimates$estimate)]
  if (length(lacking) > 0) {
    add_check(
      "study_not_reached",
      "note",
      terms = unique(lacking),
      value = length(lacking),
      limit = 0
    )
  }
}

# A method that leaves other switches in than the truth does has a bias by design.
check_questions <- function(methods, model) {
  differs <- function(method) {
    own <- method$arguments
    find_method(fitted_as(method$method))$kinds != "none" &&
      (!setequal(own[["undo"]] %||% model$kinds, model$undo %||% model$kinds) ||
        identical(own[["arms"]], "control") && any(startsWith(effect_terms(model), "mu_treated")))
  }
  labels <- names(Filter(differs, methods))
  add_check("rehearsal_other_question", warning_if(length(labels) > 0), labels = labels)
}
