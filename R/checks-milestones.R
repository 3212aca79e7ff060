# Checks that a data set's progressions and switches are what a method takes them to be.

# Progression-free survival ends at death too, so it leaves no death without a progression.
check_progression <- function(set) {
  patients <- set$patients
  recorded <- !is.na(patients$progression)
  # Progression may have been collected in one arm only.
  counted <- patients$cohort %in% unique(patients$cohort[recorded])
  at_end <- recorded & patients$progression == patients$time
  deaths <- sum(patients$event & counted)
  same_day <- sum(at_end & patients$event)
  without <- sum(patients$event & counted & !recorded)
  limit <- max(5, 0.03 * deaths, 2 * without)
  last_day <- if (all(recorded[counted])) sum(at_end & !patients$event) else 0
  add_check(
    "progression_is_pfs",
    warning_if(same_day >= limit || last_day >= fewest_for_pattern),
    column = describe_given(set, "progression"),
    deaths = deaths,
    without = without,
    last_day = last_day,
    value = same_day,
    limit = limit
  )
}

describe_given <- function(set, arguments) {
  argument <- intersect(arguments, names(set$columns))[1]
  describe_column(list(name = set$columns[[argument]], argument = argument), set)
}

check_switches <- function(trial) {
  patients <- trial$patients
  treated <- patients$cohort == "treated"
  switched <- !is.na(patients$switch)
  by_arm <- function(x) c(control = sum(x & !treated), treated = sum(x & treated))

  # The share of follow-up keeps this right for times whose unit was not given.
  soon <- min(convert_unit(28, "days", trial$unit), 0.05 * mean(patients$time))
  early <- by_arm(switched & patients$switch <= soon)
  shares <- early / by_arm(TRUE)
  worst <- which.max(shares)
  add_check(
    "switch_at_start",
    warning_if(shares[[worst]] > 0.25 && early[[worst]] >= 5),
    column = describe_given(trial, c("switch_time", "switched")),
    side = names(worst),
    soon = duration(signif(soon, 2), trial$unit),
    value = shares[[worst]],
    limit = 0.25
  )

  counts <- by_arm(switched)
  is_copy <- min(counts) >= fewest_for_pattern && identical(patients$switch, patients$progression)
  add_check("switch_is_progression", warning_if(is_copy))
  is_one_sided <- counts[["control"]] == 0 && counts[["treated"]] >= fewest_for_pattern
  add_check("only_treated_switch", note_if(is_one_sided), labels = trial$arms)
}
