# Reads the randomised arm. Returns `treated`, and the `labels` of the control and treated arms.

read_arm <- function(column, control, reader) {
  x <- unlabel(column$values)
  blank <- is_blank(x)
  check_patients(reader, column, blank, "is missing", fill_in_cure)
  codes <- replace(by_distinct(as.character(x), composed_text), blank, NA)
  found <- sort(unique(codes), method = "radix")
  labels <- clean_text(as_labels(column$values)[match(found, codes)] %||% found)
  labels <- if (anyNA(labels) || anyDuplicated(labels)) clean_text(found) else labels

  spelt_twice <- anyDuplicated(fold_text(clean_text(found))) > 0
  if (length(found) != 2 || spelt_twice) {
    cure <- if (spelt_twice) {
      "Some differ only in letter case, spaces or marks: spell each arm in one way."
    } else if (length(found) < 2) {
      paste(
        "There must be two arms. Check that this is the right column, and how the rows were",
        "filtered. For a single-arm trial, leave out `arm` and `control`."
      )
    } else {
      "There must be two arms. Keep the rows of the two that you want to compare."
    }
    shown <- enumerate_values(if (spelt_twice) found else labels, 10)
    problem <- paste0("has ", count_of(length(found), "value"), ": ", shown)
    return(if (length(found) > 0) column_problem(reader, column, problem, cure))
  }
  place <- find_control(control, clean_text(found), labels, column, reader)
  if (!is.null(place)) {
    list(
      treated = codes != found[place],
      labels = c(control = labels[place], treated = labels[-place])
    )
  }
}

find_control <- function(control, codes, labels, column, reader) {
  values <- enumerate(in_quotes(labels))
  if (is.null(control)) {
    if (has_problem("control")) {
      return(NULL)
    }
    is_binary <- identical(codes, c("0", "1")) || identical(codes, c("FALSE", "TRUE"))
    if (is_binary && !is.factor(column$values) && identical(codes, labels)) {
      return(1)
    }
    return(column_problem(
      reader,
      column,
      paste0("has the values ", values, ", and `control` is not given"),
      "Say which is the control arm with `control`."
    ))
  }
  if (!is_column(control) || length(control) != 1 || is.na(control)) {
    return(bad_argument("control", control, paste("one of", values)))
  }
  wanted <- composed_text(clean_text(unlabel(control)))
  place <- union(which(composed_text(labels) == wanted), which(codes == wanted))
  if (length(place) == 1) {
    return(place)
  }
  if (length(place) > 1) {
    problem <- paste("has", in_quotes(wanted), "as the code of one arm and the label of the other")
    return(column_problem(reader, column, problem, "Convert it with `haven::as_factor()`."))
  }
  column_problem(
    reader,
    column,
    paste0(
      "has the values ",
      values,
      ", and `control = ",
      in_quotes(control),
      "` is not among them"
    ),
    paste0("Set `control` to one of them.", encoding_hint(labels))
  )
}

# With no `arm`, everyone is treated, and external patients will stand for the control arm.
single_arm <- function(control, reader) {
  if (!is.null(control)) {
    cure <- "Name its column. For a single-arm trial, leave out `control` too."
    add_problem("arm", "`control` is given, but `arm` is not.", cure)
  }
  # Forgetting `arm` would pool the two arms of a randomised trial.
  pattern <- "^((act|.*_)?arm(cd|n)?|trt(0?1?[pa]n?)?|rx|group|treat(ed|ment)?|rand.*|alloc.*)$"
  has_two <- function(x) is_column(x) && length(unique(x[!is_blank(unlabel(x))])) %in% 2:4
  named <- as.list(reader$data)[grepl(pattern, valid_text(names(reader$data)), ignore.case = TRUE)]
  found <- names(Filter(has_two, named))
  add_check("arm_not_given", warning_if(length(found) > 0), name = found[1])
  list(
    treated = rep(TRUE, length(reader$rows)),
    labels = c(control = "External", treated = "Trial")
  )
}
