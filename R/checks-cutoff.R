# Checks that cutoffs do not depend on the outcome, which re-censoring takes for granted.

check_cutoffs <- function(trial) {
  known <- which(!is.na(trial$patients$cutoff))
  patients <- lapply(trial$patients[c("time", "event", "cutoff")], `[`, known)
  if (min(sum(patients$event), sum(!patients$event)) >= fewest_for_pattern) {
    check_last_contact(patients, trial)
    check_one_cutoff(patients, trial)
  }
}

# If every survivor's cutoff is their last contact, it takes in loss to follow-up. The cutoffs of
# the dead must then do so too.
check_last_contact <- function(patients, trial) {
  at_cutoff <- !patients$event & patients$time == patients$cutoff
  found <- if (sum(at_cutoff) > 0.9 * sum(!patients$event)) compare_cutoffs(patients, at_cutoff)
  excess <- found$observed / found$expected - 1
  add_check(
    "cutoff_is_last_contact",
    warning_if(excess > 0.05 && found$z > 3.5),
    column = describe_given(trial, "cutoff"),
    found = found,
    unit = trial$unit,
    value = c(excess, NA)[1],
    limit = 0.05
  )
}

# At any time, the living and those who have died should be as likely to reach their cutoff. `z` is
# the log-rank statistic for that, at its peak, since losses show before anyone reaches the study's
# end. `observed` is the mean cutoff of the dead, and `expected` is what the Kaplan-Meier curve of
# the living's cutoffs implies, given when each died.
compare_cutoffs <- function(patients, at_cutoff) {
  dead <- patients$event
  times <- sort.int(unique(patients$cutoff), method = "quick")
  left <- findInterval(patients$time, times)
  reached <- match(patients$cutoff, times)
  # How many of these places among `times` are at each, and how many at or after it.
  at <- function(places) tabulate(places, length(times))
  from <- function(counts) sum(counts) - cumsum(counts) + counts
  living <- from(at(left))
  gone <- from(at(reached[dead]) - at(left[dead]))
  ends <- at(left[at_cutoff])
  all_ends <- ends + at(reached[dead & reached > left])
  total <- living + gone
  share <- living / pmax.int(total, 1)
  variance <- cumsum(all_ends * share * (1 - share) * (total - all_ends) / pmax.int(total - 1, 1))

  # The mean of all cutoffs is the area under that curve, which leaves this much for the dead.
  followed <- cumprod(1 - ends / pmax.int(living, 1))
  area <- sum(diff(c(0, times)) * c(1, followed[-length(times)]))
  list(
    z = max(cumsum(ends - all_ends * share) / sqrt(pmax.int(variance, 2))),
    observed = mean(patients$cutoff[dead]),
    expected = (area * length(dead) - sum(patients$cutoff[!dead])) / sum(dead)
  )
}

# Patients who entered at different times have different cutoffs. Their survivors end late but
# short of any common one, whereas dropouts leave no later than patients die.
check_one_cutoff <- function(patients, trial) {
  cutoff <- patients$cutoff[1]
  if (all(patients$cutoff == cutoff)) {
    alive <- patients$time[!patients$event]
    reached <- mean(alive >= 0.9 * cutoff)
    is_late <- length(alive) >= 2 * fewest_for_pattern &&
      stats::median(alive) > 1.5 * stats::median(patients$time[patients$event])
    add_check(
      "one_cutoff",
      warning_if(is_late && reached < 0.25 && mean(alive == cutoff) < 0.05),
      column = describe_given(trial, "cutoff"),
      cutoff = duration(cutoff, trial$unit),
      value = reached,
      limit = 0.25
    )
  }
}
