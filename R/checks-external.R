# Checks of who is in an external cohort. `own` has the trial's patients and `outside` the external
# ones, with times in one unit.

# Deaths with the same times in both cohorts, against those that ties within each would explain.
# `whose` names the first cohort, which may be another external one.
check_shared_patients <- function(own, outside, whose) {
  has_both <- !all(is.na(own$progression)) && !all(is.na(outside$progression))
  key <- function(patients) {
    progression <- if (has_both) replace(patients$progression, is.na(patients$progression), -1)
    complex(real = patients$time, imaginary = progression %||% 0)[patients$event]
  }
  keys <- list(key(own), key(outside))
  if (min(lengths(keys)) >= fewest_for_pattern) {
    tie_chance <- function(x) sum(choose(tabulate(match(x, x)), 2)) / choose(length(x), 2)
    by_chance <- max(vapply(keys, tie_chance, 0)) * prod(lengths(keys))
    shared <- sum(keys[[2]] %in% keys[[1]])
    limit <- fewest_for_pattern + 3 * by_chance
    severity <- warning_if(shared >= limit)
    add_check(
      "shared_patients",
      severity,
      has_both = has_both,
      whose = whose,
      value = shared,
      limit = limit
    )
  }
}

# A cohort drawn from records of death has none of the long survivors that the trial shows.
check_only_deaths <- function(own, outside) {
  is_all_dead <- length(outside$event) >= 2 * fewest_for_pattern && all(outside$event)
  controls <- untreated_if_any(own)
  share <- if (is_all_dead) {
    mean((own$time > stats::quantile(outside$time, 0.9) & !own$event)[controls])
  }
  add_check("external_only_deaths", warning_if(share > 0.25), value = share %||% NA, limit = 0.25)
}
