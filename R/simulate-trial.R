#' Simulate one trial
#'
#' @param scenario One row of settings, from [scenario()], [paper_scenarios()],
#'   [delayed_scenario()], [latimer_scenarios()] or [trial_scenario()].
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
#'
#'   A [trial_scenario()] has your covariates in place of `poor_prognosis`, your unit of time, and a
#'   normal `unmeasured`. It has `visits`, `switch_to`, `stratum` and a named `cohort` if your data
#'   do.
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

  simulate_tables(scenario_row(scenario, 1), as.double(seed %||% draw_seed()))[[1]]
}

# The data frames of a trial for each of `seeds` or, with none, of the population.
simulate_tables <- function(scenario, seeds) {
  samples <- call_core(core_simulate, list(scenario = scenario, seeds = seeds))
  lapply(samples, sample_tables, model_of(scenario))
}

sample_tables <- function(sample, model) {
  seen <- sample$observed
  covariates <- if (is.null(model)) sample$columns else donated_columns(sample, model)
  everyone <- list2DF(c(
    list(id = seq_along(seen$time), arm = seen$cohort),
    list(time = seen$time, died = seen$event, progression = seen$progression),
    list(switched = as.integer(!is.na(seen$switch)), switch_time = seen$switch),
    list(cutoff = seen$cutoff),
    covariates
  ))
  in_trial <- seq_along(sample$unswitched$time)
  trial <- take_rows(everyone, in_trial)
  trial[c("true_time", "true_died")] <- sample$unswitched[c("time", "event")]
  shared <- c("id", "time", "died", "progression", names(covariates))
  simulated <- list(trial = trial, external = take_rows(everyone[shared], everyone$id[-in_trial]))
  cohort <- seen$cohort[-in_trial] - 1L
  if (any(cohort > 1) || !is.null(model$cohorts)) {
    simulated$external$cohort <- if (is.null(model)) cohort else model$cohorts[cohort]
  }
  if (!is.null(model)) {
    add_donated_parts(simulated, sample, model)
  } else if (!is.null(sample$visits)) {
    add_simulated_visits(simulated, sample$visits)
  } else {
    simulated
  }
}

# Each patient's covariates, from their donor. What is found only at progression is otherwise `NA`.
donated_columns <- function(sample, model) {
  columns <- lapply(model$then, `[`, sample$columns$donor + 1)
  for (name in c(model$hidden, names(model$start))) {
    columns[[name]][is.na(sample$observed$progression)] <- NA
  }
  c(columns, sample$columns["unmeasured"])
}

add_donated_parts <- function(simulated, sample, model) {
  trial <- simulated$trial
  donor <- sample$columns$donor[trial$id] + 1
  if (length(model$kinds) > 0) {
    trial$switch_to <- c(NA, model$kinds)[sample$observed$kind[trial$id] + 1]
  }
  stratum <- model$patients$stratum[sample$columns$donor + 1]
  trial$stratum <- if (model$has_strata[["trial"]]) stratum[trial$id]
  simulated$external$stratum <- if (model$has_strata[["external"]]) stratum[-trial$id]
  simulated$trial <- trial[!names(trial) %in% names(model$start)]
  if (is.null(model$interval)) {
    return(simulated)
  }
  # Visits come at a steady pace from randomisation, and again from progression.
  from <- c(numeric(nrow(trial)), trial$progression)
  to <- c(pmin(trial$progression, trial$time, na.rm = TRUE), trial$time)
  counts <- pmax(
    ceiling((to - from) / model$interval - 1e-9),
    as.integer(!is.na(from)),
    na.rm = TRUE
  )
  counts[trial$id][trial$progression %in% 0] <- 0
  spell <- rep(seq_along(counts), counts)
  id <- c(trial$id, trial$id)[spell]
  time <- from[spell] + (sequence(counts) - 1) * min(model$interval, max(to))
  value <- function(start, then) c(start, then)[donor[id] + length(start) * (spell > nrow(trial))]
  visits <- c(list(id = id, time = time), Map(value, model$start, model$then[names(model$start)]))
  c(simulated, list(visits = take_rows(visits, order(id, time))))
}

add_simulated_visits <- function(simulated, visits) {
  visits <- list2DF(c(visits[c("id", "time")], visits$columns))
  external <- simulated$external
  then <- visits[which(visits$time == external$progression[match(visits$id, external$id)]), ]
  measured <- setdiff(names(visits), c("id", "time"))
  simulated$external[measured] <- take_rows(then[measured], match(external$id, then$id))
  c(simulated, list(visits = take_rows(visits, which(visits$id %in% simulated$trial$id))))
}
