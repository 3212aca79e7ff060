# How near the trials of a `trial_scenario()` come to the real one.

# What the core finds for each row, with the curves of so many simulated `trials`.
resemblances <- function(scenarios, trials = 0) {
  lapply(seq_len(nrow(scenarios)), function(row) {
    call_core(core_resemblance, list(scenario = scenario_row(scenarios, row), trials = trials))
  })
}

resemblance_table <- function(scenarios, found = resemblances(scenarios)) {
  of_row <- function(own, row) {
    figures <- lapply(own$arms, \(arm) data.frame(arm[names(arm) != "bare"]))
    cbind(
      take_rows(scenarios[c("scenario", "condition")], c(row, row)),
      arm = unname(both_arms),
      stack_rows(figures)
    )
  }
  stack_rows(Map(of_row, found, seq_along(found)))
}

# Other values of `mu` or `confounding` are meant to move the curves, so one like row is enough.
check_resemblance <- function(scenarios) {
  model <- model_of(scenarios)
  found <- resemblances(scenarios)
  for (arm in both_arms) {
    parts <- found[[1]]$arms[[arm]]$bare
    add_check("rehearsal_few_events", note_if(length(parts) > 0), parts = parts, arm = arm)
  }
  table <- resemblance_table(scenarios, found)
  # No smooth curve can follow the large steps of a small arm.
  table$limit <- pmax(0.05, 3 / tabulate(model$patients$cohort + 1, 2))
  excess <- pmax(abs(table$gap) / table$limit, abs(table$simulated_share - table$real_share) / 0.03)
  by_row <- pmax(excess[table$arm == "control"], excess[table$arm == "treated"])
  is_lost <- all(by_row > 1)
  row <- if (is_lost) which.min(by_row) else which.max(by_row)
  own <- table[2 * row - 2 + which.max(excess[2 * row - 1:0]), ]
  add_check(
    "rehearsal_differs",
    warning_if(is_lost, note_if(any(by_row > 1))),
    own = own,
    place = if (nrow(scenarios) > 1) scenario_names(own),
    unit = model$unit,
    arm = own$arm,
    value = abs(own$gap),
    limit = own$limit
  )
  add_check("rehearsal_favours", "note")
}

# All that bears on a rehearsal.
trial_scenario_checks <- function(scenarios) {
  add_checks(model_of(scenarios)$checks)
  check_resemblance(scenarios)
}
