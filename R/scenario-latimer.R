#' The scenarios of the 2013 simulation study
#'
#' The 72 scenarios in which Latimer and colleagues compared methods, for [simulate_trial()] and
#' [run_study()]. An antigen rises with time, is slowed by treatment, and bears on both death and
#' switching. Any setting may be edited: raise `external_patients` from 0 for the methods that
#' borrow, and the trials stay the same. Times are in days.
#'
#' @section The model:
#' 1. On day 1 the antigen is normal, with `antigen_mean` and `antigen_sd`. A poor prognosis, whose
#'    probability is `poor`, adds `antigen_poor`. Its slope against log time is `antigen_slope`,
#'    plus `antigen_treated` on treatment.
#' 2. The hazard is that of `exp(-rate * t^shape)`, with the log hazard ratios `log_hr_poor`,
#'    `log_hr_antigen` for each unit of antigen, and `log_hr + log_hr_time * log(t)` for the treated
#'    arm.
#' 3. Progression comes at a share of the patient's survival, and is seen at the next visit, as in
#'    [scenario()].
#' 4. A control patient may switch at that visit. The probability depends on whether progression was
#'    in the early, mid or late third, and the antigen then in the low, mid or high third: nine
#'    settings from `switch_early_low` to `switch_late_high`. At the next two visits the log odds
#'    change by `log_or_second` and `log_or_third`. Nobody switches later.
#' 5. A switch multiplies the time left by `switch_effect`. Whoever is alive at `study_end` is
#'    censored then. External patients are like the controls, but never switch.
#'
#' The thirds are those of both arms' patients who live to the first visit, with the antigen that
#' each would have had untreated.
#'
#' @section The scenarios:
#' Twelve courses of disease are repeated under six ways of switching.
#'
#' | of each twelve | `rate` | `log_hr` | switchers gain |
#' | --- | --- | --- | --- |
#' | 1, 2 | 0.0005 | -0.7, -1.1 | 85% of the treated arm's fading effect |
#' | 3, 4 | 0.004 | -0.7, -0.3 | all of a constant effect |
#' | 5, 6 | 0.001 | -0.7, -1.1 | 85% |
#' | 7, 8 | 0.007 | -0.7, -0.3 | all |
#' | 9, 10 | 0.0005 | -0.7, -1.1 | about 75% |
#' | 11, 12 | 0.001 | -0.7, -1.1 | about 75% |
#'
#' | 52 to 72% switch | 75 to 94% switch | most likely to |
#' | --- | --- | --- |
#' | 1 to 12 | 13 to 24 | late progression, and a low antigen |
#' | 25 to 36 | 37 to 48 | a low antigen |
#' | 49 to 60 | 61 to 72 | a high antigen |
#'
#' The paper gives the probabilities of switching only for scenarios 1 to 12. The others are fitted
#' to the shares of switchers in its Table F1. That table also settles the paper's slips:
#' `log_hr_antigen` is 0.02, not -0.02, and `log_hr_time` is 0.15, not 15.
#'
#' @section The simulated columns:
#' Besides those of a [scenario()], whose `unmeasured` is here always 0, patients have their third
#' (0, 1 or 2) of three measures: `baseline_group` for the antigen at randomisation,
#' `progression_group` for the time to progression, and `antigen_group` for the antigen then. The
#' last two are `NA` if no progression was seen.
#'
#' `visits` has `id`, `time`, `antigen` and `in_window`, which is 1 at the visit that shows
#' progression and the next two. External patients have those values as of progression. A study's
#' formulas may use all of these but `unmeasured`.
#'
#' @return A data frame with a row for each scenario, numbered by `scenario`, and a column for each
#'   setting. Those not named above are as in [scenario()].
#' @references Latimer NR, Abrams KR, Lambert PC, et al. (2013). Adjusting survival time estimates
#'   to account for treatment switching in randomised controlled trials: a simulation study. HEDS
#'   Discussion Paper 13/06.
#' @family simulation
#' @examples
#' scenarios <- latimer_scenarios()
#' head(simulate_trial(scenarios[1, ], seed = 1)$visits)
#'
#' methods <- list(
#'   itt = study_method("itt"),
#'   rpsftm = study_method("rpsftm"),
#'   tse = study_method("tse", covariates = ~ poor_prognosis + progression_group + antigen_group)
#' )
#' run_study(scenarios[2:3, ], methods, reps = 50, seed = 1)
#' @export
latimer_scenarios <- function() {
  courses <- take_rows(latimer_courses(), rep(1:12, 6))
  switching <- take_rows(latimer_switching(), rep(1:6, each = 12))
  changes <- c(list(scenario = 1:72), courses, switching)
  replace(take_rows(list2DF(latimer_defaults), rep(1, 72)), names(changes), changes)
}

# Scenario 1.
latimer_defaults <- list(
  scenario = NA_integer_,
  condition = NA_character_,
  patients = 500,
  allocation = 1,
  external_patients = 0,
  rate = 5e-4,
  shape = 0.9,
  log_hr = -0.7,
  log_hr_time = 0.15,
  log_hr_poor = 0.5,
  log_hr_antigen = 0.02,
  poor = 0.5,
  antigen_mean = 20,
  antigen_sd = 1,
  antigen_poor = 5,
  antigen_slope = 15,
  antigen_treated = -4,
  progression_shape1 = 5,
  progression_shape2 = 5,
  switch_early_low = 0.3,
  switch_early_mid = 0.2,
  switch_early_high = 0.1,
  switch_mid_low = 0.51,
  switch_mid_mid = 0.41,
  switch_mid_high = 0.3,
  switch_late_low = 0.88,
  switch_late_mid = 0.75,
  switch_late_high = 0.6,
  log_or_second = log(0.7),
  log_or_third = log(0.4),
  switch_effect = 1.09,
  visit_interval = 21,
  study_end = 1095
)

latimer_courses <- function() {
  log_hr <- c(-0.7, -1.1, -0.7, -0.3, -0.7, -1.1, -0.7, -0.3, -0.7, -1.1, -0.7, -1.1)
  reduced <- c(1.09, 1.48, NA, NA, 1.12, 1.53, NA, NA, 1, 1.31, 1, 1.36)
  fades <- !is.na(reduced)
  list2DF(list(
    rate = c(5e-4, 5e-4, 4e-3, 4e-3, 1e-3, 1e-3, 7e-3, 7e-3, 5e-4, 5e-4, 1e-3, 1e-3),
    log_hr = log_hr,
    log_hr_time = fades * latimer_defaults$log_hr_time,
    log_hr_antigen = fades * latimer_defaults$log_hr_antigen,
    switch_effect = ifelse(fades, reduced, exp(-log_hr / latimer_defaults$shape))
  ))
}

# The first way is the paper's. The log odds of the others come from bench/latimer-design.R.
latimer_switching <- function() {
  given <- unlist(latimer_defaults[grep("^switch_.*_", names(latimer_defaults))])
  antigen <- rep(-1:1, 3)
  low <- -0.12 - 0.69 * antigen
  high <- -0.16 + 0.58 * antigen
  fitted <- rbind(stats::qlogis(given) + 1.48, low, low + 1.77, high, high + 1.71)
  as.data.frame(rbind(given, stats::plogis(fitted)))
}

# The hazard is a power of time, and has no integral from 0 if that power is -1 or less.
check_antigen_hazard <- function(settings) {
  control <- settings[["shape"]] + settings[["log_hr_antigen"]] * settings[["antigen_slope"]]
  treated <- control +
    settings[["log_hr_antigen"]] * settings[["antigen_treated"]] +
    settings[["log_hr_time"]]
  least <- min(control, treated, Inf)
  if (least < 0.1) {
    add_problem(
      "shape",
      paste0(
        "`shape`, plus `log_hr_antigen` times the antigen's slope, ",
        if (least < control) "plus `log_hr_time`, ",
        "is ",
        format(least),
        "."
      ),
      "That is the shape of an arm's survival. Raise one of them until it is at least 0.1."
    )
  }
}
