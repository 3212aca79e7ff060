# Prepares a real trial for the core's model of it. The result has:
#   patients, early, late, by_progression, effects, calibration  what the core reads.
#   then     each real patient's covariates as of progression. Those who did not progress take any
#            that they lack from one who did.
#   start    those of them that come from the visits, as of randomisation.
#   hidden   the names of those that the real data have only for patients who progressed.
#   and what is needed to describe a simulated trial as the real one was.

# Simulated data have these columns of their own.
simulated_fields <- c(
  "id",
  "arm",
  "time",
  "died",
  "progression",
  "switched",
  "switch_time",
  "switch_to",
  "cutoff",
  "true_time",
  "true_died",
  "unmeasured",
  "stratum",
  "cohort",
  "donor"
)

fit_trial_model <- function(data, covariates, undo, mu) {
  trial <- data$trial
  cohorts <- join_cohorts(trial, external_sets(data$external))
  together({
    columns <- unlist(lapply(c(cohorts$sets, list(trial$visits)), \(set) names(set$data)))
    formula <- check_formula(covariates, "covariates", columns)
    require_switches(trial)
    lapply(cohorts$sets, require_column, "progression", "a rehearsal")
    cohorts <- with_kinds(cohorts, method_tse(), list(undo = undo))
  })
  patients <- cohorts$patients
  progressed <- !is.na(secondary_baseline(patients))
  pool <- together({
    build_design(
      list(rows = which(progressed), measured = "progression"),
      formula,
      "covariates",
      cohorts
    )
    stop_on_problems()
    read_pool(formula, cohorts, progressed)
  })
  design <- function(excluded) {
    kept <- keep_terms(formula, \(names) !any(names %in% excluded))
    as.double(together(pool_design(kept, "covariates", pool$then)))
  }
  early <- patients$set == 1 &
    !is.na(patients$switch) &
    !(patients$progression <= patients$switch) %in% TRUE
  add_check("rehearsal_early_switches", note_if(any(early)), value = sum(early), limit = 0)
  outside <- sum(patients$set > 1 & !is.na(patients$switch))
  add_check("rehearsal_external_switches", note_if(outside > 0), value = outside, limit = 0)
  add_check("rehearsal_visits", note_if(length(pool$start) > 0), names = names(pool$start))
  # Only an external control arm needs the external patients' strata, which they may lack.
  shared <- if (has_covariates(trial$strata) && length(cohorts$externals) > 0) {
    attempt(together(read_strata(trial$strata, cohorts$sets)))$value
  }
  cohorts$patients$stratum <- shared %||% patients$stratum
  model <- c(
    list(
      patients = encode_cohorts(cohorts, FALSE)$patients,
      early = design(c(".progression", pool$hidden, names(pool$start))),
      late = design(".progression"),
      by_progression = ".progression" %in% all.vars(formula),
      effects = estimate_effects(cohorts, formula, mu),
      covariates = formula,
      interval = visit_interval(trial$visits),
      has_strata = c(trial = has_covariates(trial$strata), external = !is.null(shared)),
      cohorts = names(cohorts$externals),
      kinds = trial$kinds,
      undo = undo,
      tau = well_followed(trial$patients)
    ),
    pool,
    trial[c("arms", "unit")],
    result_stamp()
  )
  estimates <- stats::setNames(lapply(model$effects, `[[`, "estimate"), effect_terms(model))
  as_fitted <- c(list(model = model, drift = 0, confounding = 0, half_life = Inf), estimates)
  model$calibration <- call_core(core_calibrate, as_fitted)
  structure(model, class = "unswitch_trial_model")
}

read_pool <- function(formula, cohorts, progressed) {
  trial <- cohorts$trial
  sets <- sets_as_of("progression", formula, cohorts)
  from_visits <- setdiff(names(sets[[1]]$data), names(trial$data))
  # One reading serves both moments, so that their categories agree.
  sets <- c(sets, sets_as_of("randomisation", formula, cohorts)[1])
  rows <- lapply(sets, function(set) seq_along(set$rows))
  values <- formula_data(formula, "covariates", sets, rows, read_with_gaps)
  taken <- c(intersect(names(values), c(simulated_fields, trial$columns["id"])))
  if (length(taken) > 0) {
    add_problem(
      "covariates",
      paste0(
        "`covariates` has ",
        enumerate(in_code(taken)),
        ", which simulated data use for their own."
      ),
      "Rename the column. The time to progression is `.progression`."
    )
  }
  stop_on_problems()
  real <- seq_along(progressed)
  then <- lapply(values, `[`, real)
  is_hidden <- function(x) anyNA(x) && all(is.na(x[!progressed & cohorts$patients$set == 1]))
  hidden <- setdiff(names(Filter(is_hidden, then)), from_visits)
  lender <- lenders(progressed, paste(cohorts$patients$set, cohorts$patients$cohort))
  then <- lapply(then, function(x) x[ifelse(is.na(x), lender, real)])
  start <- Map(
    function(both, later) {
      own <- both[-real]
      replace(later, which(!is.na(own)), own[!is.na(own)])
    },
    values[from_visits],
    then[from_visits]
  )
  list(then = as_data_frame(then, length(real)), start = start, hidden = hidden)
}

# For each patient, one who progressed, from their own group if it has any. They take turns.
lenders <- function(progressed, group) {
  stats::ave(seq_along(group), group, FUN = function(rows) {
    own <- rows[progressed[rows]]
    rep_len(c(own, if (length(own) == 0) which(progressed), if (!any(progressed)) NA), length(rows))
  })
}

# The terms of `formula` whose variables pass `is_kept`.
keep_terms <- function(formula, is_kept) {
  terms <- lapply(attr(stats::terms(formula), "term.labels"), str2lang)
  kept <- Filter(function(term) is_kept(all.vars(term)), terms)
  rlang::new_formula(NULL, Reduce(\(a, b) call("+", a, b), kept, 1), environment(formula))
}

# A row for each real patient, or `NULL` if there are no covariates.
pool_design <- function(formula, argument, data) {
  rows <- seq_len(nrow(data))
  pool <- list(data = data, rows = rows, source = "trial and external")
  # The real data have been checked already.
  collect_checks(x <- design_matrix(formula, argument, list(pool), rows, NULL))
  x
}

# The effect of each kind of switch in each arm. A few strays in the treated arm may give none.
estimate_effects <- function(cohorts, formula, mu) {
  trial <- cohorts$trial
  delay <- if ("switch_time" %in% names(trial$columns)) "model" else "ignore"
  estimate <- function(arms) {
    given <- list(trial, formula, recensor = FALSE, arms = arms, boot = 0, delay = delay)
    attempt(do.call(fit_tse, c(given, list(options = fit_options("hazard_ratio"))), quote = TRUE))
  }
  both <- estimate("both")
  fit <- both$value %||% estimate("control")$value
  own <- cohorts$patients[cohorts$patients$set == 1 & !is.na(cohorts$patients$switch), ]
  made <- unique(own[order(own$cohort, own$kind), c("cohort", "kind")])
  if (is.null(fit) && is.null(mu) || nrow(made) == 0) {
    stop_unswitch(
      if (nrow(made) == 0) "Nobody in this trial switched, so there is nothing to rehearse.",
      if (nrow(made) > 0) "The effect of switching could not be estimated, so give `mu`. ",
      if (nrow(made) > 0) both$failure
    )
  }
  terms <- paste0(
    ifelse(made$cohort == "control", "mu", "mu_treated"),
    if (length(cohorts$kinds) > 1) paste0("_", cohorts$kinds[made$kind])
  )
  estimates <- if (is.null(fit)) rep(NA, nrow(made)) else unname(stats::coef(fit)[terms])
  unknown <- is.na(estimates)
  stand_in <- if (is.null(mu)) 0 else stats::median(mu)
  add_check(
    "rehearsal_not_estimated",
    note_if(any(unknown)),
    terms = terms[unknown],
    value = stand_in
  )
  effect <- function(arm, kind, term, estimate) mget(c("arm", "kind", "term", "estimate"))
  unname(Map(effect, made$cohort, made$kind, terms, replace(estimates, unknown, stand_in)))
}

# The median time between a patient's visits, or `NULL` if there are none.
visit_interval <- function(visits) {
  if (!is.null(visits)) {
    gaps <- diff(visits$time)[diff(visits$patient) == 0]
    gaps <- gaps[is.finite(gaps) & gaps > 0]
    max(if (length(gaps) > 0) stats::median(gaps) else Inf, max(visits$time) / limits$visits)
  }
}

# A round time at which a fifth of each arm is still followed.
well_followed <- function(patients) {
  time <- min(tapply(patients$time, patients$cohort, stats::quantile, 0.8))
  signif(if (time > 0) time else max(patients$time), 2)
}
