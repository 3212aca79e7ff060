# The analyses that bench/speed.R times. In each case:
#   ours(boot, threads)  fits it, and returns the estimates to compare.
#   plain(draw)          is the plain R script, on one resample or on the data themselves.
#   peer(boot)           is trtswitch, where it has the method.
#   target               is how many times faster than the peer, or else plain R, we should be.
#   tolerance            is the relative gap allowed between the estimates.

source("bench/speed-plain.R")

# The reference data belong to others, and are not in this repository.
read_reference <- function(name) {
  path <- file.path(Sys.getenv("UNSWITCH_REFERENCE_DATA", "../shared/data"), name)
  if (file.exists(path)) read.csv(path)
}

describe <- function(data, ...) {
  if (all(is.na(data$progression))) {
    return(trial_data(
      data,
      "time",
      "died",
      "treated",
      switch_time = "switch_time",
      cutoff = "cutoff"
    ))
  }
  trial_data(
    data,
    "time",
    "died",
    "treated",
    progression = "progression",
    switch_time = "switch_time",
    cutoff = "cutoff",
    id = "id",
    ...
  )
}

fitter <- function(method, ..., estimands = "hazard_ratio", terms = "hazard_ratio") {
  fit <- function(boot, threads = 1) {
    options <- fit_options(estimands, rmst = "km", threads = threads)
    suppressWarnings(method(..., boot = boot, seed = 1, options = options))
  }
  function(boot, threads = 1) coef(fit(boot, threads))[terms]
}

scripted <- function(script, data, ...) {
  resample <- if (anyDuplicated(data$id)) {
    plain_resample
  } else {
    function(data) plain_draw(data, data$treated)
  }
  function(draw) script(if (draw) resample(data) else data, ...)
}

peer <- function(name, data, ...) {
  data$pd <- as.integer(!is.na(data$progression))
  data$swtrt <- as.integer(!is.na(data$switch_time))
  data$rx <- ifelse(
    data$treated == 1,
    1,
    1 - pmin(data$switch_time, data$time, na.rm = TRUE) / data$time
  )
  names(data)[names(data) == "treated"] <- "group"
  if (requireNamespace("trtswitch", quietly = TRUE)) {
    function(boot) {
      fit <- getExportedValue("trtswitch", name)
      columns <- list(
        event = if ("ends" %in% names(data)) "ends" else "died",
        treat = "group",
        censor_time = "cutoff",
        pd_time = "progression",
        swtrt_time = "switch_time"
      )
      running <- list(boot = boot > 0, n_boot = max(boot, 100), seed = 1, nthreads = 1)
      do.call(fit, c(list(data, ...), columns[names(columns) %in% names(formals(fit))], running))$hr
    }
  }
}

# A row for each stretch between visits.
as_spells <- function(trial, visits) {
  spells <- merge(trial, stats::setNames(visits, sub("^time$", "tstart", names(visits))))
  spells <- spells[order(spells$id, spells$tstart), ]
  is_last <- !duplicated(spells$id, fromLast = TRUE)
  spells$tstop <- ifelse(is_last, spells$time, c(spells$tstart[-1], NA))
  spells$ends <- spells$died * is_last
  spells
}

scenario_cases <- function() {
  scenarios <- paper_scenarios()
  simulated <- simulate_trial(
    scenarios[scenarios$scenario == 6 & scenarios$condition == "A", ],
    seed = 1
  )
  data <- cbind(simulated$trial, treated = simulated$trial$arm)
  outside <- simulated$external
  external <- external_data(outside, "time", "died", progression = "progression")
  terms <- c("hazard_ratio", "rmst_control", "rmst_treated")
  list(
    "ATSE, scenario 6" = list(
      ours = fitter(
        fit_atse,
        describe(data),
        external,
        ~poor_prognosis,
        tau = 300,
        estimands = c("hazard_ratio", "rmst"),
        terms = terms
      ),
      plain = function(draw) {
        cohorts <- if (draw) {
          list(plain_draw(data, data$treated), plain_draw(outside))
        } else {
          list(data, outside)
        }
        plain_atse(cohorts[[1]], cohorts[[2]], "poor_prognosis", 300)
      },
      target = 600,
      tolerance = 1e-6
    ),
    "TSE, scenario 6" = list(
      ours = fitter(fit_tse, describe(data), ~poor_prognosis),
      plain = scripted(plain_tse, data, "poor_prognosis"),
      peer = peer("tsesimp", data, base2_cov = "poor_prognosis", offset = 0),
      target = 25,
      tolerance = 1e-6
    )
  )
}

shiva_cases <- function() {
  data <- read_reference("shiva.csv")
  if (is.null(data)) {
    return(NULL)
  }
  data$treated <- as.integer(data$arm == "MTA")
  visits <- read_reference("shiva-visits.csv")
  trial <- describe(data, visits = visit_data(visits, "id", "time"))
  spells <- as_spells(data, visits)
  baseline <- c("age", "sex", "prior_lines", "rmh_score", "pathway")
  later <- c(baseline, "ps_prog", "ttc_prog", "tran_prog")
  varying <- c(baseline, "ps", "ttc", "tran")
  outcome <- reformulate(baseline)
  list(
    "TSE, SHIVA01" = list(
      ours = fitter(fit_tse, trial, reformulate(later), offset = 1, outcome_covariates = outcome),
      plain = scripted(plain_tse, data, later, 1, baseline),
      peer = peer(
        "tsesimp",
        data,
        base_cov = baseline,
        base2_cov = later,
        swtrt_control_only = FALSE
      ),
      target = 25,
      tolerance = 1e-6
    ),
    "IPCW, SHIVA01" = list(
      ours = fitter(fit_ipcw, trial, reformulate(varying), outcome, outcome_covariates = outcome),
      plain = scripted(plain_ipcw, spells, varying, baseline),
      peer = peer(
        "ipcw",
        spells,
        base_cov = baseline,
        numerator = baseline,
        denominator = varying,
        swtrt_control_only = FALSE
      ),
      target = 70,
      tolerance = 1e-4
    )
  )
}

concorde_cases <- function() {
  data <- read_reference("concorde.csv")
  if (is.null(data)) {
    return(NULL)
  }
  data <- cbind(
    data,
    treated = as.integer(data$arm == "immediate"),
    died = data$event,
    progression = NA
  )
  list(
    # The root is on a jump, across which the hazard ratio changes by 1%.
    "RPSFTM, Concorde" = list(
      ours = fitter(fit_rpsftm, describe(data)),
      plain = scripted(plain_rpsftm, data),
      peer = peer("rpsftm", data, gridsearch = FALSE),
      target = 25,
      tolerance = 0.02
    ),
    "IPE, Concorde" = list(
      ours = fitter(fit_ipe, describe(data)),
      plain = scripted(plain_ipe, data),
      peer = peer("ipe", data),
      target = 70,
      tolerance = 1e-4
    )
  )
}

delayed_cases <- function() {
  data <- read_reference("delayed-switch.csv")
  if (is.null(data)) {
    return(NULL)
  }
  data$treated <- data$arm
  visits <- read_reference("delayed-switch-visits.csv")
  trial <- describe(data, visits = visit_data(visits, "id", "time"))
  spells <- as_spells(data, visits)
  covariates <- c("poor_prognosis", "metastasis")
  # trtswitch has no window, so it is given one row for all that follows it.
  is_past <- (spells$tstart > spells$progression + 105) %in% TRUE
  windowed <- as_spells(
    data,
    stats::setNames(spells[!is_past, c("id", "tstart", "metastasis")], names(visits))
  )
  list(
    # trtswitch takes each covariate from the visit before.
    "g-estimation, delayed switches" = list(
      ours = fitter(fit_gest, trial, reformulate(covariates), window = 105, time_df = 0),
      plain = scripted(plain_gest, spells, covariates, 105),
      peer = peer(
        "tsegest",
        windowed,
        conf_cov = covariates,
        ns_df = 0,
        offset = 0,
        gridsearch = FALSE
      ),
      target = 100,
      tolerance = 0.1
    ),
    "MSM, delayed switches" = list(
      ours = fitter(
        fit_msm,
        trial,
        reformulate(covariates),
        ~poor_prognosis,
        outcome_covariates = ~poor_prognosis
      ),
      peer = peer(
        "msm",
        spells,
        base_cov = "poor_prognosis",
        numerator = "poor_prognosis",
        denominator = covariates
      ),
      target = 50,
      tolerance = 0.1
    )
  )
}

speed_cases <- c(scenario_cases(), shiva_cases(), concorde_cases(), delayed_cases())
