# Evaluates a formula for the patients whom a model needs, in trial and external data together, so
# that factor levels and spline bases agree.

# The model matrix, with no intercept and a row for each of `needed`, which indexes the patients of
# the data `sets`, one after another. `baseline` is each patient's `.progression`. `inspect` is
# called with the columns that the formula uses, once they are read.
design_matrix <- function(formula, argument, sets, needed, baseline, inspect = identity) {
  frame <- model_frame(formula, argument, sets, needed, baseline, inspect)
  if (is.null(frame) || ncol(frame) == 0) {
    return(NULL)
  }
  terms <- attr(frame, "terms")
  attr(terms, "intercept") <- 1L
  frame[] <- lapply(frame, as_regressor)
  categories <- vapply(frame, is.factor, TRUE)
  widths <- ifelse(categories, vapply(frame, nlevels, 0L), vapply(frame, NCOL, 0L))
  patients <- sum(vapply(sets, function(set) length(set$rows), 0))
  if (!within_limits(terms, widths, categories, patients, argument)) {
    return(NULL)
  }
  contrasts <- lapply(frame[categories], function(x) stats::contr.treatment(levels(x)))
  x <- stats::model.matrix(terms, frame, contrasts.arg = if (any(categories)) contrasts)
  if (!all(is.finite(x))) {
    return(add_problem(
      argument,
      paste0("A product in ", in_code(argument), " is infinite."),
      "Rescale its covariates."
    ))
  }
  if (ncol(x) > 1) x[, -1, drop = FALSE]
}

# A lone category has no contrast. As a constant, it is reported by the model like any other.
as_regressor <- function(x) {
  if (is.numeric(x) || length(dim(x)) == 2) {
    return(x)
  }
  if (inherits(x, c("Date", "POSIXt", "difftime"))) {
    return(as.double(x))
  }
  x <- if (is.character(x)) {
    factor(x, sort(unique(x), method = "radix"))
  } else {
    factor(x, ordered = FALSE)
  }
  if (nlevels(x) > 1) x else rep(1, length(x))
}

# Counts the columns before they are made.
within_limits <- function(terms, widths, categories, patients, argument) {
  coding <- attr(terms, "factors")
  if (length(coding) == 0) {
    return(TRUE)
  }
  columns <- sum(apply(coding, 2, function(code) {
    prod((widths - (categories & code == 1))[code > 0])
  }))
  most <- min(limits$columns, floor(limits$cells / patients))
  if (columns > most) {
    widest <- which.max(widths)
    add_problem(
      names(widths)[widest],
      paste0(
        in_code(argument),
        " makes ",
        count_of(columns, "column"),
        ", and the limit for ",
        count_of(patients, "patient"),
        " is ",
        most,
        ". The widest covariate is ",
        in_code(names(widths)[widest]),
        ", with ",
        whole(widths[widest]),
        "."
      ),
      "Use fewer covariates, or merge categories."
    )
  }
  columns <= most
}

model_frame <- function(formula, argument, sets, needed, baseline, inspect) {
  if (is.null(formula) || length(needed) == 0) {
    return(NULL)
  }
  rows <- split_by_set(sets, needed)
  readers <- sets[lengths(rows) > 0]
  rows <- rows[lengths(rows) > 0]
  report <- function(name, bad, problem, cure) {
    Map(
      function(reader, own) {
        if (length(own) > 0) {
          column_problem(reader, list(name = name, argument = argument), problem, cure, own)
        }
      },
      sets,
      split_by_set(sets, needed[bad])
    )
    any(bad)
  }
  read <- if (argument == "by") read_with_gaps else read_covariate
  data <- formula_data(formula, argument, readers, rows, read)
  if (".progression" %in% all.vars(formula)) {
    cure <- "These patients have no progression on record, so this model cannot use its time."
    unknown <- report(".progression", is.na(baseline[needed]), "is missing", cure)
    data <- if (!is.null(data) && !unknown) c(data, list(.progression = baseline[needed]))
  }
  frame <- if (!is.null(data)) {
    evaluate_formula(formula, argument, as_data_frame(data, length(needed)))
  }
  failed <- vapply(
    seq_along(frame),
    function(j) {
      x <- frame[[j]]
      bad <- rowSums(as.matrix(if (is.numeric(x)) !is.finite(x) else is.na(x))) > 0
      if (argument == "by") {
        cure <- "Every patient needs a group. Fill it in, or make \"unknown\" one."
        return(report(names(frame)[j], bad, "is missing", cure))
      }
      report(
        names(frame)[j],
        bad,
        "is not a finite number or a category",
        "Correct the values, or change the transform."
      )
    },
    TRUE
  )
  if (any(failed)) {
    return(NULL)
  }
  if (length(data) > 0) {
    inspect(data)
  }
  frame
}

# The columns that the formula uses, or `NULL` if one cannot be read.
formula_data <- function(formula, argument, readers, rows, read) {
  columns <- unlist(lapply(readers, function(reader) names(reader$data)))
  if (".progression" %in% intersect(all.vars(formula), columns)) {
    add_check("own_progression_column", "note")
  }
  # A short value from the workspace is a setting, such as a threshold or knots. Anything else must
  # be a column, or it could be matched to the wrong patients.
  sizes <- c(
    lengths(rows),
    sum(lengths(rows)),
    vapply(readers, function(reader) length(reader$rows), 0)
  )
  is_setting <- function(name) {
    value <- get0(name, environment(formula))
    !valid_text(name) %in% columns &&
      !name %in% formula_columns(formula) &&
      !is.null(value) &&
      !is.function(value) &&
      (NROW(value) == 1 || NROW(value) <= limits$columns && !NROW(value) %in% sizes)
  }
  used <- Filter(Negate(is_setting), setdiff(formula_variables(formula), ".progression"))
  declared <- if (argument %in% c("strata", "by")) {
    formula_columns(formula)
  } else {
    declared_categories(formula[[2]])
  }
  computed <- computed_variables(formula[[2]])
  constants <- formula_constants(formula[[2]])
  data <- lapply(used, function(name) {
    use <- if (name %in% declared) {
      "categories"
    } else if (name %in% computed) {
      "computed"
    } else {
      "plain"
    }
    read(valid_text(name), argument, readers, rows, use, constants)
  })
  if (!any(vapply(data, is.null, TRUE))) stats::setNames(data, used)
}

evaluate_formula <- function(formula, argument, data) {
  frame <- tryCatch(
    with_own_warnings(
      stats::model.frame(formula, data, na.action = stats::na.pass),
      in_code(argument)
    ),
    error = identity
  )
  is_term <- function(x) {
    NROW(x) == nrow(data) && (is_column(x) || is.numeric(x) && is.matrix(x) && ncol(x) > 0)
  }
  reason <- if (inherits(frame, "error")) {
    first_line(frame)
  } else if (!all(vapply(frame, is_term, TRUE))) {
    "a term does not give one number or category for each patient"
  }
  if (is.null(reason)) {
    return(frame)
  }
  add_problem(
    argument,
    paste0(in_code(argument), " could not be worked out (", reason, ")."),
    paste0(
      "Check that each function in ",
      in_code(deparse_line(formula)),
      " exists, and suits its column."
    )
  )
}

# A code from 1 for the stratum of each patient.
read_strata <- function(strata, sets, inspect = identity) {
  patients <- sum(vapply(sets, function(set) length(set$rows), 0))
  frame <- model_frame(
    strata,
    "strata",
    sets,
    seq_len(patients),
    rep(NA_real_, patients),
    inspect
  )
  code <- rep(1L, patients)
  for (x in frame) {
    if (NCOL(x) > 1) {
      return(bad_argument("strata", strata, "a formula of categories"))
    }
    x <- if (is.factor(x)) as.integer(x) else as.vector(x)
    pairs <- as.double(code) * patients + match(x, sort(unique(x), method = "radix"))
    code <- match(pairs, sort(unique(pairs)))
  }
  code
}

# The part of `where`, which indexes the patients of all `sets`, that falls in each.
split_by_set <- function(sets, where) {
  sizes <- vapply(sets, function(set) length(set$rows), 0)
  Map(
    function(before, size) where[where > before & where <= before + size] - before,
    cumsum(sizes) - sizes,
    sizes
  )
}
