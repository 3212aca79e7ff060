#' Simulate one trial
#'
#' @param scenario One row of settings, from [scenario()], [paper_scenarios()],
#'   [delayed_scenario()] or [latimer_scenarios()].
#' @param seed A whole number, which leaves R's random state alone. `NULL` draws one from R's
#'   generator, so [set.seed()] works. A seed from the `trials` of a study gives that very trial.
#' @return A list of two data frames, `trial` and `external`, with times in days. Both have `id`,
#'   `time`, `died`, `progression` (`NA` if none was seen), `poor_prognosis` and `unmeasured`. The
#'   trial also has `arm` (1 for treated, 0 for control), `switched`, `switch_time`, `cutoff`, and
#'   survival had nobody switched: `true_time` and `true_died`. With a second external cohort,
#'   `external` has their `cohort`, 1 or 2.
#'
#'   A [delayed_scenario()] has no `unmeasured`. It adds `visits`, with the `id`, `time` and
#'   `marker` of each of the trial's visits, and gives external patients their `marker` at
#'   progression. [latimer_scenarios()] add `visits` too, and describe their own columns.
#' @family simulation
#' @examples
#' simulated <- simulate_trial(scenario(study_end = 546), seed = 1)
#' trial <- trial_data(simulated$trial,
#'   time = time, event = died, arm = arm,
#'   progression = progression, switched = switched, cutoff = cutoff
#' )
#' external <- external_data(simulated$external,
#'   time = time, event = died, progression = progression
#' )
#' coef(fit_atse(trial, external, covariates = ~poor_prognosis, boot = 0))
#' @export
simulate_trial <- function(scenario, seed = NULL) {
  given <- evaluate_arguments(c("scenario", "seed"), environment())
  together({
    scenario <- check_scenarios(given$scenario, "scenario", most = 1)
    seed <- check_seed(seed)
  })

  sample <- call_core(core_simulate, list(scenario = scenario, seed = seed %||% draw_seed()))
  seen <- sample$observed
  everyone <- list2DF(c(
    list(id = seq_along(seen$time), arm = seen$cohort),
    list(time = seen$time, died = seen$event, progression = seen$progression),
    list(switched = as.integer(!is.na(seen$switch)), switch_time = seen$switch),
    list(cutoff = seen$cutoff),
    sample$columns
  ))
  in_trial <- seq_along(sample$unswitched$time)
  trial <- take_rows(everyone, in_trial)
  trial[c("true_time", "true_died")] <- sample$unswitched[c("time", "event")]
  shared <- c("id", "time", "died", "progression", names(sample$columns))
  simulated <- list(trial = trial, external = take_rows(everyone[shared], everyone$id[-in_trial]))
  if (isTRUE(scenario$second_patients > 0)) {
    simulated$external$cohort <- seen$cohort[-in_trial] - 1L
  }
  if (is.null(sample$visits)) simulated else add_simulated_visits(simulated, sample$visits)
}

add_simulated_visits <- function(simulated, visits) {
  visits <- list2DF(c(visits[c("id", "time")], visits$columns))
  external <- simulated$external
  then <- visits[which(visits$time == external$progression[match(visits$id, external$id)]), ]
  measured <- setdiff(names(visits), c("id", "time"))
  simulated$external[measured] <- take_rows(then[measured], match(external$id, then$id))
  c(simulated, list(visits = take_rows(visits, which(visits$id %in% simulated$trial$id))))
}
