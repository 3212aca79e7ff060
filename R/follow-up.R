# Stage 5: joins the core's adjusted follow-up to the user's own rows.

# `NULL` if the core did not split the rows, because they would be too many.
adjusted_data <- function(rows, plan) {
  if (rows$pieces > length(rows$patient)) {
    return(add_check(
      "adjusted_left_out",
      "note",
      value = rows$pieces,
      limit = plan$input$most_rows
    ))
  }
  rows$pieces <- NULL
  order <- order(rows$patient, rows$time)
  rows <- lapply(rows, `[`, order)
  adds <- c(plan$method$adds, if (weighs_censoring(plan$settings)) c(".start", ".weight"))
  added <- c(
    if (".start" %in% adds) list(.start = spell_starts(rows)),
    list(
      .time = rows$time,
      .event = rows$event,
      .arm = structure(rows$arm + 1L, levels = unname(plan$cohorts$trial$arms), class = "factor")
    ),
    if (".switched" %in% adds) list(.switched = rows$switched),
    if (".weight" %in% adds) list(.weight = rows$weight)
  )
  sets <- sets_as_of("randomisation", plan$settings$outcome_covariates, plan$cohorts)
  own <- split_by_set(sets, rows$patient)
  parts <- Map(function(set, rows) take_rows(set$data, rows), sets, own)[lengths(own) > 0]
  data <- as.list(Reduce(stack_sets, parts))
  as_data_frame(c(make_room(data, names(added)), added), length(order))
}

# `Surv()` turns a spell of no length into `NA`, and `coxph()` would then drop it.
spell_starts <- function(rows) {
  first <- if (any(rows$time == 0)) -1 else 0
  if (first < 0) {
    add_check("start_before_zero", "note")
  }
  pmax(rows$entry, first)
}

# The user's columns give way to ours, and keep their values under another name.
make_room <- function(data, taken) {
  for (j in which(names(data) %in% taken)) {
    name <- utils::tail(make.unique(c(taken, names(data)[-j], names(data)[j]), sep = "_"), 1)
    add_check("column_renamed", "note", old = names(data)[j], new = name)
    names(data)[j] <- name
  }
  data
}

# A column that one cohort lacks is `NA` there. One that differs in kind becomes text.
stack_sets <- function(first, second) {
  stack <- function(name) {
    a <- first[[name]]
    b <- second[[name]]
    if (!is_column(a) || !is_column(b)) {
      from_first <- c(seq_len(nrow(first)), rep(NA, nrow(second)))
      return(
        if (is.null(a)) {
          take(b, c(rep(NA, nrow(first)), seq_len(nrow(second))))
        } else {
          take(a, from_first)
        }
      )
    }
    plain <- list(unlabel(a), unlabel(b))
    # The same code may have another label in each cohort.
    if (!identical(value_labels(a), value_labels(b))) {
      labels <- list(as_labels(a), as_labels(b))
      plain <- if (all(lengths(labels) > 0)) labels else plain
    }
    is_plain_number <- function(x) !is.object(x) && !is.character(x)
    if (
      identical(class(plain[[1]]), class(plain[[2]])) || all(vapply(plain, is_plain_number, TRUE))
    ) {
      c(plain[[1]], plain[[2]])
    } else {
      c(as_labels(a) %||% as.character(plain[[1]]), as_labels(b) %||% as.character(plain[[2]]))
    }
  }
  columns <- setdiff(union(names(first), names(second)), "")
  as_data_frame(stats::setNames(lapply(columns, stack), columns), nrow(first) + nrow(second))
}
