# Several kinds of switch: which each patient made, and which a fit undoes.

# The cohorts with their `kinds`: the trial's, and then any that only external patients made. Each
# patient gets the place of their `kind` there, and whether it `stays` as it happened.
with_kinds <- function(cohorts, method, settings) {
  trial <- cohorts$trial
  outside <- lapply(cohorts$externals, external_kinds, trial)
  kinds <- union(trial$kinds, sort(unique(as.character(unlist(outside))), method = "radix"))
  undo <- check_undo_kinds(settings, trial$kinds, method)
  if (length(trial$kinds) > 0 && count_problems() == 0) {
    check_kind_terms(kinds)
    each <- c(trial$switch_to, unlist(outside, use.names = FALSE))
    cohorts$kinds <- kinds
    cohorts$patients$kind <- match(each, kinds, nomatch = 1L)
    cohorts$patients$stays <- !is.na(each) & !each %in% undo
    if (method$kinds != "separate") check_pooled_kinds(trial, undo, method, settings)
  }
  cohorts
}

# Each external patient's kind, in the trial's spelling.
external_kinds <- function(set, trial) {
  kind <- set$switch_to %||% rep(NA_character_, nrow(set$patients))
  switched <- !is.na(set$patients$switch)
  if (any(switched) && is.null(set$switch_to) != is.null(trial$switch_to)) {
    lacking <- if (is.null(set$switch_to)) set else trial
    require_column(lacking, "switch_to", "matching the trial's switches with the external ones")
  } else if (any(switched) && !is.null(set$switch_to)) {
    respell <- respeller(kind[switched], set$columns[["switch_to"]], trial$kinds, trial$kinds)
    kind[switched] <- respell(kind[switched])
  }
  kind
}

check_undo <- function(undo) {
  is_labels <- is.character(undo) || is.factor(undo) || is.numeric(undo) && !is.object(undo)
  if (is_labels && length(undo) > 0 && !anyNA(clean_text(undo))) {
    unique(clean_text(undo))
  } else if (!is.null(undo)) {
    bad_argument("undo", undo, "NULL, or one or more values of `switch_to`")
  }
}

# The kinds that are undone.
check_undo_kinds <- function(settings, kinds, method) {
  undo <- settings[["undo"]]
  listed <- enumerate_values(kinds, limits$kinds)
  refuse <- function(problem, cure) add_problem("undo", problem, cure)
  if (!is.null(settings[["exposure"]])) {
    if (!is.null(undo)) {
      refuse("`exposure` already says who had the drug, so `undo` has no use.", "Give only one.")
    }
  } else if (is.null(undo)) {
    if (method$kinds == "drug" && length(kinds) > 1) {
      refuse(
        paste0("This method models the trial's own drug, and the switches are to ", listed, "."),
        "Name in `undo` those that are switches between the trial's two treatments."
      )
    }
  } else if (length(kinds) == 0) {
    refuse(
      paste0("`undo` names ", enumerate_values(undo), ", but the trial has no kinds of switch."),
      "Give `switch_to` in `trial_data()`, or leave `undo` out."
    )
  } else if (!all(undo %in% kinds)) {
    refuse(
      paste0(
        "`undo` names ",
        enumerate_values(setdiff(undo, kinds)),
        ", which nobody in the trial switched to."
      ),
      paste0("Choose from ", listed, ".")
    )
  }
  undo %||% kinds
}

# The term for the effect of each of `kinds` in an arm. A lone kind needs no name.
kind_terms <- function(arm, kinds) {
  stem <- c(control = "mu", treated = "mu_treated")[[arm]]
  if (length(kinds) > 1) paste0(stem, "_", kinds) else stem
}

check_kind_terms <- function(kinds) {
  terms <- unlist(lapply(both_arms, kind_terms, kinds))
  if (anyDuplicated(terms) > 0 || length(kinds) > limits$kinds) {
    add_problem(
      "switch_to",
      if (length(kinds) > limits$kinds) {
        paste("The trial and external data have more than", limits$kinds, "kinds of switch.")
      } else {
        paste0(
          "Two kinds of switch would share the term ",
          in_code(terms[duplicated(terms)][1]),
          "."
        )
      },
      "Rename or merge them."
    )
  }
}

# A method with one effect, or one model of switching, for each arm takes its kinds as one.
check_pooled_kinds <- function(trial, undo, method, settings) {
  by_arm <- split(trial$switch_to, factor(trial$patients$cohort, both_arms))
  arms <- if (identical(settings[["arms"]], "control")) "control" else both_arms
  most <- max(lengths(lapply(by_arm[arms], intersect, undo)))
  found <- most > 1 && is.null(settings[["exposure"]])
  add_check(
    "kinds_as_one",
    note_if(found),
    kinds = undo,
    is_drug = method$kinds == "drug",
    value = most,
    limit = 1
  )
}

encode_kinds <- function(cohorts) {
  if (length(cohorts$kinds) > 1) {
    list(kind_names = stats::setNames(as.list(cohorts$kinds), seq_along(cohorts$kinds)))
  }
}

# Whether each of a fit's trial patients made a switch that it leaves as it happened.
staying <- function(fit) {
  trial <- fit$data$trial
  kind <- trial$switch_to %||% rep(NA_character_, nrow(trial$patients))
  !is.na(kind) & !kind %in% (fit$settings[["undo"]] %||% trial$kinds)
}

advise_kinds <- function(failure, cohorts) {
  if (failure$cause == "few_deaths_of_kind") {
    paste0(
      "Switchers to ",
      in_quotes(cohorts$kinds[failure$details[1]]),
      " have ",
      count_of(failure$details[2], "death"),
      " there, and the effect of a kind needs at least ",
      failure$details[3],
      ". Merge it with a like kind in `switch_to`."
    )
  }
}
