#' Describe a trial to simulate
#'
#' A scenario is one row of settings. The defaults are scenario 1, condition A, of the study of
#' augmented two-stage estimation by Campbell, Jansen and Cope. `paper_scenarios()` gives its eight
#' scenarios under each of its three conditions. Join scenarios with [rbind()]. Times are in days.
#'
#' @section The model:
#' 1. A patient may have a poor prognosis, and may have an unmeasured factor. The two are
#'    independent, and do not change.
#' 2. Baseline survival is `mixture * exp(-rate1 * t^shape1) + (1 - mixture) * exp(-rate2 *
#'    t^shape2)`. Treatment and the two factors multiply its hazard. External patients are
#'    untreated.
#' 3. Progression comes at a share of the patient's survival, drawn from a beta distribution. It is
#'    seen at the next visit, unless death or the study's end comes first.
#' 4. A control patient may switch at that visit, which multiplies the time left by `switch_effect`.
#' 5. Whoever is alive at `study_end` is censored then. Nobody is lost before it.
#'
#' For one Weibull baseline with median `m`, set `mixture = 1` and `rate1 = log(2) / m^shape1`.
#' Treatment then multiplies survival by `exp(-log_hr / shape1)`. With that as `switch_effect` too,
#' switchers gain just as the treated arm does, which is what a common treatment effect means.
#'
#' @section The paper's scenarios:
#' | scenario | `log_hr` | `switch_good`, `switch_poor` | `study_end` | `switch_effect` |
#' | --- | --- | --- | --- | --- |
#' | 1, 5 | -0.2 | 0.3, 0.8 | 5000, 546 | 1.15, 1.13 |
#' | 2, 6 | -0.5 | 0.3, 0.8 | 5000, 546 | 1.42, 1.36 |
#' | 3, 7 | -0.2 | 0.6, 0.9 | 5000, 546 | 1.15, 1.13 |
#' | 4, 8 | -0.5 | 0.6, 0.9 | 5000, 546 | 1.42, 1.36 |
#'
#' Condition A has no unmeasured confounding. B confounds the external cohort, with
#' `external_unmeasured = 0.75`. C confounds switching, with `switch_unmeasured = -0.2`.
#'
#' The paper gives neither the baseline nor `switch_effect`. Both were recovered: see
#' `vignette("simulation-study")`.
#'
#' @param ... Must be empty. Each setting is given by its whole name.
#' @param scenario,condition Labels for the results: a number or text. With no `scenario`, a study
#'   uses the row's number.
#' @param patients,external_patients The size of the trial, and of the external cohort, which may be
#'   0.
#' @param allocation Treated patients for each control patient. Every trial has the same split.
#' @param mixture,rate1,shape1,rate2,shape2 Baseline survival, a mixture of two Weibull curves.
#' @param log_hr,log_hr_poor,log_hr_unmeasured The log hazard ratios of treatment, of a poor
#'   prognosis and of the unmeasured factor.
#' @param poor,unmeasured The probability of each factor in the trial.
#' @param external_poor,external_unmeasured The same in the external cohort.
#' @param progression_shape1,progression_shape2 The shapes of the beta distribution, as in
#'   [stats::rbeta()].
#' @param visit_interval The time between visits. With 0, progression is seen at once.
#' @param switch_good,switch_poor The probability of switching at progression, by prognosis.
#' @param switch_unmeasured What the unmeasured factor adds to that probability.
#' @param switch_effect How many times as long switchers live after the switch.
#' @param drift How much longer trial patients live after progression than like external patients,
#'   as a log time ratio. It is on the scale of `rho` in [fit_atse()]: with 0.2, the external
#'   patients' time after progression is multiplied by `exp(-0.2)`.
#' @param study_end The end of follow-up.
#' @param second_patients,second_drift The size and the `drift` of a second external cohort, which
#'   is otherwise like the first. A study then gives ATSE both, named `1` and `2`.
#' @return A data frame with a column for each setting.
#' @family simulation
#' @examples
#' scenario(patients = 300, allocation = 1, study_end = 730)
#' paper_scenarios()[c("scenario", "condition", "log_hr", "switch_effect", "study_end")]
#' @export
scenario <- function(
  ...,
  scenario = NA,
  condition = NA,
  patients = 500,
  allocation = 2,
  external_patients = 200,
  mixture = 0.5,
  rate1 = 2.5e-5,
  shape1 = 1.8,
  rate2 = 1.5e-5,
  shape2 = 1.7,
  log_hr = -0.2,
  log_hr_poor = 0.3,
  log_hr_unmeasured = -0.3,
  poor = 0.5,
  unmeasured = 0.5,
  external_poor = 0.75,
  external_unmeasured = 0.5,
  progression_shape1 = 5,
  progression_shape2 = 10,
  visit_interval = 21,
  switch_good = 0.3,
  switch_poor = 0.8,
  switch_unmeasured = 0,
  switch_effect = 1.15,
  drift = 0,
  study_end = 5000,
  second_patients = 0,
  second_drift = 0
) {
  new_scenario("scenario", environment(), rlang::names2(list(...)))
}

# `frame` is that of the function `maker`, and `others` are the names of anything else it was given.
new_scenario <- function(maker, frame, others) {
  together({
    known <- names(scenario_defaults(maker))
    check_names(others, known, paste0("`", maker, "()`"))
    settings <- check_scenario(mget(known, frame))
  })
  list2DF(settings)
}

#' @rdname scenario
#' @export
paper_scenarios <- function() {
  number <- rep(1:8, each = 3)
  condition <- rep(c("A", "B", "C"), 8)
  strong <- number %% 2 == 0
  frequent <- number %in% c(3, 4, 7, 8)
  censored <- number > 4
  scenarios <- take_rows(scenario(), rep(1, 24))
  changes <- list(
    scenario = number,
    condition = condition,
    log_hr = ifelse(strong, -0.5, -0.2),
    switch_good = ifelse(frequent, 0.6, 0.3),
    switch_poor = ifelse(frequent, 0.9, 0.8),
    switch_effect = ifelse(censored, ifelse(strong, 1.36, 1.13), ifelse(strong, 1.42, 1.15)),
    study_end = ifelse(censored, 546, 5000),
    external_unmeasured = ifelse(condition == "B", 0.75, 0.5),
    switch_unmeasured = ifelse(condition == "C", -0.2, 0)
  )
  replace(scenarios, names(changes), changes)
}
