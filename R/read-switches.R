# Reads when each patient switched, and what to.

read_switch <- function(columns, reader, clock, patients) {
  switched <- read_column(columns, "switched", read_flag, reader)
  has_times <- "switch_time" %in% names(columns)
  if (!is.null(switched) && !is.null(columns$switch_time)) {
    ignored <- which(!switched & !is_blank(unlabel(columns$switch_time$values)))
    add_patient_check("switch_time_ignored", "note", patients_in(reader, ignored))
    columns$switch_time <- without_rows(columns$switch_time, !switched %in% TRUE)
  }
  time <- read_column(columns, "switch_time", read_times, reader, clock)
  if (has_times && is.null(time)) {
    return(NULL)
  }
  time <- time %||% rep(NA_real_, length(patients$time))
  time <- within_follow_up(time, patients$time, columns$switch_time, reader)
  progression <- patients$progression
  if (is.null(switched) || is.null(progression)) {
    return(if (is.null(progression)) time else snap_to(time, progression))
  }
  untimed <- switched %in% TRUE & is_absent(time)
  check_patients(
    reader,
    columns$switched,
    untimed & is_absent(progression),
    "is true, with neither a switch time nor a progression,",
    "Give `switch_time` or `progression` for these patients, or correct the flag."
  )
  if (has_times) {
    add_patient_check("switch_time_missing", "note", patients_in(reader, which(untimed)))
  }
  snap_to(replace(time, untimed, progression[untimed]), progression)
}

# `switch_to` for each patient, which is `NA` with no switch, and the distinct `kinds` in order.
# `switch` is the result of `read_switch()`.
read_kinds <- function(columns, reader, switch) {
  column <- columns[["switch_to"]]
  if (is.null(column)) {
    return(NULL)
  }
  if (!any(c("switched", "switch_time") %in% names(columns))) {
    cure <- "Give `switched` or `switch_time` too."
    return(column_problem(reader, column, "has no switches to go with it", cure))
  }
  values <- unlabel(column$values)
  text <- replace(clean_text(as_labels(column$values) %||% values), is_blank(values), NA)
  known <- !is.na(text)
  text[known] <- respeller(text[known], column$name)(text[known])
  # A switch that could not be read has a problem of its own.
  if (count_problems() == 0) {
    check_kinds_match(text, !is.na(switch), column, reader)
  }
  kinds <- sort(unique(text[known]), method = "radix")
  if (length(kinds) > limits$kinds) {
    problem <- paste0("has ", length(kinds), " kinds of switch, and the limit is ", limits$kinds)
    column_problem(reader, column, problem, "Merge them, as into \"crossover\" and \"other\".")
  }
  list(switch_to = text, kinds = kinds)
}

check_kinds_match <- function(kind, switched, column, reader) {
  check_patients(
    reader,
    column,
    switched & is.na(kind),
    "is missing, although there is a switch,",
    "Say what each switcher went on to. If that is not known, make \"unknown\" a kind."
  )
  stray <- !switched & !is.na(kind)
  check_patients(
    reader,
    column,
    stray,
    paste0("is ", enumerate_values(kind[stray]), ", although there is no switch,"),
    "Record their switch, or leave the kind blank, as in `switch_to = ifelse(switched, x, NA)`."
  )
}
