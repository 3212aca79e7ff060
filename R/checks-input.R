# Checks for data that break no rule, but look like a well-known slip.

# `default_unit` says that `unit` was not given.
check_slips <- function(patients, columns, reader, unit, default_unit) {
  named <- function(argument) describe_column(columns[[argument]], reader)
  is_dated <- "start" %in% names(columns)
  if (!is_dated && !inherits(columns$time$values, "difftime")) {
    check_day_numbers(patients$time, named("time"))
    check_stated_unit(columns$time, reader, unit)
    check_time_code(patients$time, reader, named("time"))
    if (default_unit) check_time_names(columns, patients, reader)
  }
  check_copied_rows(patients)
  died <- named(intersect(c("event", "censored"), names(columns)))
  check_event_direction(patients, died)
  milestones <- list(
    progression = list(time = patients$progression, flag = "progressed"),
    switch_time = list(time = patients$switch, flag = "switched")
  )
  for (argument in intersect(names(milestones), names(columns))) {
    own <- milestones[[argument]]
    if (!own$flag %in% names(columns)) {
      check_stand_ins(own$time, own$flag, patients, named(argument))
    }
    if (!is_dated) {
      check_milestone_unit(own$time, patients$time, named(argument))
    }
  }
  if (!is.null(columns$cutoff)) {
    check_cutoff_at_death(patients, named("cutoff"))
    check_event_is_pfs(patients, died)
    if (!is_dated) {
      check_cutoff_unit(patients, named("cutoff"))
    }
  }
}

# `time` is that of progression or of the switch, and `flag` the argument that says who had one.
check_stand_ins <- function(time, flag, patients, column) {
  fewest <- max(fewest_for_pattern, 0.1 * sum(!is.na(time)))
  at_end <- time == patients$time & (!patients$event | flag == "switched")
  counts <- c(
    time_zero_for_none = sum(time == 0, na.rm = TRUE),
    last_day_for_none = sum(at_end, na.rm = TRUE)
  )
  for (id in names(counts)) {
    severity <- warning_if(counts[[id]] >= fewest)
    add_check(id, severity, column = column, flag = flag, value = counts[[id]], limit = fewest)
  }
}

check_cutoff_at_death <- function(patients, column) {
  at_cutoff <- (patients$cutoff == patients$time)[patients$event] %in% TRUE
  add_check(
    "cutoff_at_death",
    warning_if(sum(at_cutoff) >= fewest_for_pattern && mean(at_cutoff) > 0.5),
    column = column,
    at_cutoff = at_cutoff,
    value = if (length(at_cutoff) > 0) mean(at_cutoff) else NA,
    limit = 0.5
  )
}

# Resampling n patients shrinks their variance by (n - 1) / n, which matters when n is small.
check_strata_size <- function(stratum, cohort) {
  size <- length(cohort) / length(unique(2 * stratum + (cohort == "treated")))
  severity <- warning_if(max(stratum) >= fewest_for_pattern && size < 5)
  add_check("small_strata", severity, strata = max(stratum), value = size, limit = 5)
}

id_pattern <- paste0(
  "^(id|u?subj(ect)?|pat(ient)?|pt|participant|person)[._ ]?(id|no|nr|num|number)?$",
  "|^(p|record|case)[._ ]?id$"
)

# With no `id`, nothing else would show that patients have several rows. `USUBJID` has the last
# word, since a `SUBJID` may be used again at each site.
check_unnamed_id <- function(reader) {
  named <- grepl(id_pattern, names(reader$data), ignore.case = TRUE)
  if (!"USUBJID" %in% toupper(names(reader$data))) {
    for (j in which(named & vapply(reader$data, is_column, TRUE))) {
      repeats <- which(duplicated(as_id(reader$data[[j]]), incomparables = NA))
      patients <- patients_in(reader, repeats)
      name <- names(reader$data)[j]
      add_patient_check("id_repeats", "warning", patients, name = name, source = reader$source)
    }
  }
}

# A table that was stacked on itself, or joined to one with several rows for each patient.
check_copied_rows <- function(patients) {
  by_arm <- split(patients$time, patients$cohort %||% "external")
  counts <- unlist(lapply(by_arm, function(time) tabulate(match(time, unique(time)))))
  copies <- if (length(counts) >= 2 * fewest_for_pattern && all(counts %% min(counts) == 0)) {
    min(counts)
  }
  add_check("copied_rows", warning_if(copies > 1), value = copies %||% 1, limit = 1)
}

check_time_code <- function(time, reader, column) {
  # A study may really end on day 999, so only a code far from all the other times counts.
  codes <- stray_codes(time, function(code) 1)
  patients <- patients_in(reader, which(time %in% codes))
  add_patient_check("unknown_time", "warning", patients, column = column, codes = codes)
}

# Two signs that deaths and censored times are the wrong way round. `column` says who died.
check_event_direction <- function(patients, column) {
  died <- patients$event
  at_end <- died[patients$time == max(patients$time)]
  add_check(
    "deaths_at_end",
    warning_if(all(at_end) && length(at_end) >= fewest_for_pattern),
    column = column,
    value = sum(at_end),
    limit = fewest_for_pattern
  )

  progressed <- !is.na(patients$progression)
  if (any(progressed) && min(sum(died), sum(!died)) >= 2 * fewest_for_pattern) {
    shares <- c(dead = mean(progressed[died]), alive = mean(progressed[!died]))
    gap <- shares[["alive"]] - shares[["dead"]]
    severity <- warning_if(gap > 0.5)
    add_check(
      "event_reversed",
      severity,
      column = column,
      shares = shares,
      value = gap,
      limit = 0.5
    )
  }
}

# The flag of progression-free survival makes a death of each progression, even at the cutoff.
check_event_is_pfs <- function(patients, column) {
  progressed <- !is.na(patients$progression)
  if (any(progressed) && !all(patients$event)) {
    count <- sum(progressed & patients$event & patients$time == patients$cutoff, na.rm = TRUE)
    severity <- warning_if(count >= fewest_for_pattern && all(patients$event[progressed]))
    add_check("event_is_pfs", severity, column = column, value = count, limit = fewest_for_pattern)
  }
}

control_words <- paste0(
  "placebo.*|pbo|control|comparator|obs|observation|soc|standard( of)? care|usual care|bsc|",
  "best supportive care"
)

check_arm_labels <- function(labels) {
  is_reversed <- mentions(labels[["treated"]], paste0("^(", control_words, ")( arm| group)?$")) &&
    !mentions(labels[["control"]], paste0("\\b(", control_words, ")\\b"))
  add_check("arms_reversed", warning_if(is_reversed), labels = labels)
}
