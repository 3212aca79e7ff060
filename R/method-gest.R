#' Two-stage g-estimation
#'
#' Two-stage estimation for switches that come some time after progression. Without the switch, a
#' patient's time after it would have been `exp(psi)` times as long. If `covariates` explains who
#' switches, then that counterfactual survival adds nothing to a model of switching. The estimate is
#' the `psi` at which this is so. Each arm with switchers gets its own.
#'
#' The model of switching is logistic. It has a row for progression, and for each later visit up to
#' and including the switch, with the values as of that visit. Counterfactual survival after
#' progression is re-censored, and enters as its martingale residual from a Cox model with no
#' covariates. Z is the Wald statistic of that residual, with a variance clustered by patient.
#'
#' @section Assumptions:
#' * `covariates` holds everything, at each visit, that affects both switching and survival.
#' * Switching multiplies the time left by the same factor for everyone.
#' * Switches are decided at visits, and the model of switching is right.
#'
#' Do not use it when the reasons for switching were not recorded after progression. When patients
#' switch at progression, [fit_tse()] is more precise.
#'
#' @inheritSection fit_rpsftm The search for psi
#' @section Intervals:
#' Those of `psi` and `psi_treated` run between the outermost values that Z accepts, whatever `boot`
#' is. The others come from the bootstrap.
#'
#' @inheritParams fit_tse
#' @param covariates A one-sided formula for the model of switching, in columns of the trial and of
#'   its [visit_data()], and `.progression`.
#' @param window How long after progression the visits and switches in the model run, its end
#'   included. A later switch is still undone.
#' @param time_df The degrees of freedom of a natural spline in the time since progression, with
#'   knots at equal quantiles of the rows. 0 leaves a single intercept.
#' @param recensor Whether to censor survival after progression at the time from there to the cutoff
#'   times `min(1, exp(psi))`, and then the adjusted arm at `cutoff * min(1, exp(psi))`.
#' @return An [unswitch_fit]. Its `switching` has `psi` and `psi_treated`, and for each adjusted arm
#'   (`control`, `treated`) the `coefficients` of the model of switching, its `rows` and `switches`,
#'   what was `recensored`, and the `roots`, `crossings` and `curve` of Z, which
#'   `plot(fit, type = "z")` draws.
#' @references Latimer NR, White IR, Tilling K and Siebert U (2020). *Statistical Methods in Medical
#'   Research* 29: 2900-2918.
#' @family methods
#' @examples
#' simulated <- simulate_trial(delayed_scenario(), seed = 1)
#' trial <- trial_data(simulated$trial,
#'   time = time, event = died, arm = arm, id = id, progression = progression,
#'   switch_time = switch_time, cutoff = cutoff, visits = visit_data(simulated$visits, id, time)
#' )
#' fit <- fit_gest(trial, ~ poor_prognosis + marker, boot = 200, seed = 1)
#' fit
#' plot(fit, type = "z")
#' @export
fit_gest <- function(
  trial,
  covariates,
  window = Inf,
  time_df = 3,
  recensor = TRUE,
  arms = "both",
  tau = NULL,
  outcome_covariates = NULL,
  boot = 2000,
  seed = NULL,
  options = fit_options()
) {
  run_fit(method_gest(), environment())
}

psi_terms <- c(control = "psi", treated = "psi_treated")

check_gest <- function(arguments, unit, columns) {
  window <- arguments$window
  list(
    covariates = check_formula(arguments$covariates, "covariates", columns),
    window = if (identical(window, Inf)) {
      Inf
    } else {
      check_duration(window, "window", unit, zero = TRUE)
    },
    time_df = check_whole(arguments$time_df, "time_df", 0, limits$knots),
    recensor = check_flag(arguments$recensor, "recensor"),
    arms = check_arms(arguments$arms)
  )
}

present_gest <- function(details, plan) {
  present_arm <- function(arm) {
    of_arm <- function(part, name) details[[part]][[paste0(name, "_", arm)]]
    if (arm %in% plan$needs$adjusted_arms) {
      c(
        list(
          coefficients = switching_table(
            of_arm("models", "switching"),
            TRUE,
            plan$settings$time_df
          ),
          rows = of_arm("figures", "rows"),
          switches = of_arm("figures", "switches")
        ),
        present_recensoring(details, arm),
        present_search(details$searches[[psi_terms[[arm]]]], "z")
      )
    }
  }
  estimates <- lapply(stats::setNames(nm = psi_terms), \(term) details$searches[[term]]$estimate)
  list(switching = c(estimates, lapply(both_arms, present_arm)))
}

diagnostic_gest <- function() {
  new_diagnostic(
    applies = function(fit) length(gest_searches(fit)) > 0,
    data = function(fit, plan) lapply(gest_searches(fit), `[[`, "curve"),
    draw = function(data, fit, title) {
      plot_search(fit, title, "Z of counterfactual survival", gest_searches(fit), "switching")
    },
    reading = search_reading
  )
}

gest_searches <- function(fit) {
  Filter(Negate(is.null), stats::setNames(fit$switching[names(psi_terms)], psi_terms))
}

gest_steps <- function(fit) {
  settings <- fit$settings
  searches <- gest_searches(fit)
  arms <- names(psi_terms)[match(names(searches), psi_terms)]
  estimating <- function(search, term, arm) {
    paste0(
      describe_pooled(settings$time_df, "progression"),
      ", ",
      describe_covariates(settings$covariates),
      ", describes the ",
      arm,
      " arm's ",
      count_of(search$switches, "switch", "switches"),
      " in ",
      count_of(search$rows, "visit"),
      if (is.finite(settings$window)) {
        paste(" within", duration(settings$window, fit$data$trial$unit), "of")
      } else {
        " from"
      },
      " progression. Survival without the switch adds nothing to it at ",
      describe_estimate(fit, term),
      ". So switching multiplies the time left by ",
      figure(exp(-fit$switching[[term]])),
      "."
    )
  }
  undoing <- function(search, term, arm) {
    factor <- exp(fit$switching[[term]])
    paste0(
      "In the ",
      arm,
      " arm, each switcher's survival after the switch is multiplied by ",
      figure(factor),
      ". ",
      describe_recensoring(search$recensored, min(1, factor), settings)
    )
  }
  steps <- list("Estimate the effect of switching" = estimating, "Take that effect out" = undoing)
  if (length(searches) > 0) {
    lapply(steps, \(step) unlist(Map(step, searches, names(searches), arms)))
  }
}

advise_gest <- function(failure) {
  if (!startsWith(failure$stage, "switching")) {
    return(NULL)
  }
  switch(
    failure$cause,
    no_root = paste(
      describe_no_root(failure, "the score of counterfactual survival"),
      "There may be too few who stayed, or too few deaths left by re-censoring. Try",
      "`recensor = FALSE`, fewer `covariates`, or another method."
    ),
    no_patients_switchers = "No switch came within `window` of progression. Widen it.",
    no_patients_non_switchers = "Every patient in the model switched at the first chance.",
    infinite = ,
    not_converged = "Fewer `covariates`, or a lower `time_df`, may help."
  )
}

method_gest <- function() {
  new_method(
    name = "gest",
    title = "Two-stage g-estimation",
    fit = fit_gest,
    strategy = "hypothetical",
    assumptions = c(
      paste(
        "The covariates hold everything, at each visit from progression on, that affects both",
        "switching and survival."
      ),
      "The model of who switches at each visit is right.",
      "Switching multiplies the time left by the same factor for everyone, whenever it happens."
    ),
    formulas = c(visits = "covariates"),
    inverted = unname(psi_terms),
    diagnostics = c(progressed_diagnostics("covariates"), list(z = diagnostic_gest())),
    check = check_gest,
    encode = function(arguments) arguments[c("window", "time_df", "recensor", "arms")],
    read = function(settings, cohorts) {
      require_column(cohorts$trial, "progression", "g-estimation")
      require_switches(cohorts$trial)
      list()
    },
    require = function(settings, cohorts, arms) {
      if (length(arms) > 0) require_visits(cohorts$trial, "g-estimation")
    },
    present = present_gest,
    advise = advise_gest,
    steps = gest_steps,
    models = switching_models,
    intervals = function(fit) {
      if (length(gest_searches(fit)) > 0) "That of psi is where the test does not reject."
    },
    shifts = function(fit) c("switching", "switching_treated")
  )
}
