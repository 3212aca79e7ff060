# What RPSFTM and IPE share.

check_counterfactual <- function(arguments, columns) {
  exposure <- check_column_argument(arguments$exposure, "exposure", columns)
  if (is.numeric(exposure) && length(exposure) == 1) {
    bad_argument("exposure", exposure, "a column, with each patient's share")
  }
  modifier <- check_column_argument(arguments$modifier, "modifier", columns)
  if (length(modifier) < 2 && !has_problem("modifier")) {
    wanted <- "a finite number above 0, or a column"
    check_number(modifier, "modifier", wanted, function(x) is.finite(x) && x > 0)
  }
  list(
    exposure = exposure,
    modifier = modifier,
    recensor = check_recensor(arguments$recensor, weighs = FALSE),
    arms = check_arms(arguments$arms),
    control_survival = check_choice(
      arguments$control_survival,
      "control_survival",
      c("adjusted", "survivor_function")
    )
  )
}

encode_counterfactual <- function(arguments) {
  c(
    arguments[c("modifier", "recensor", "arms")],
    survivor_function = arguments$control_survival == "survivor_function"
  )
}

# `rescales` says that the treated arm's modifier turns its curve into the control arm's.
read_counterfactual <- function(settings, cohorts, rescales = FALSE) {
  trial <- cohorts$trial
  modifier <- read_modifier(settings$modifier, trial, rescales)
  exposure <- if (!is.null(settings$exposure)) read_exposure(settings$exposure, trial)
  if (is.null(settings$exposure)) {
    require_switches(trial)
  }
  # With stand-ins, the core can still say what else it needs, and all is reported together.
  if (count_problems() > 0) {
    return(list(arguments = list(modifier = 1)))
  }
  list(arguments = list(exposure = exposure, modifier = modifier))
}

read_modifier <- function(value, trial, rescales) {
  modifier <- read_column_argument(
    value,
    "modifier",
    trial,
    function(x) x >= 0 & x < Inf,
    "A modifier must be finite, and not negative."
  )
  if (!is.null(modifier) && isTRUE(all(modifier == 0))) {
    add_problem("modifier", "`modifier` is 0 for everyone.", "Some must be above 0.")
  }
  if (rescales && length(unique(modifier[trial$patients$cohort == "treated"])) > 1) {
    add_problem(
      "modifier",
      "`modifier` varies within the treated arm, so no one factor turns its curve into the other.",
      "Give that arm one modifier, or use `control_survival = \"adjusted\"`."
    )
  }
  modifier
}

read_exposure <- function(value, trial) {
  exposure <- read_column_argument(
    value,
    "exposure",
    trial,
    function(x) x >= -tie_tolerance & x <= 1 + tie_tolerance,
    "It is the share of follow-up that was spent on the experimental treatment, from 0 to 1."
  )
  if (is.null(exposure)) {
    return(NULL)
  }
  means <- tapply(exposure, trial$patients$cohort, mean)
  excess <- means[["control"]] - means[["treated"]]
  add_check("exposure_reversed", warning_if(excess > 0), means = means, value = excess, limit = 0)
  # A share that was worked out from times may miss 0 or 1 by rounding.
  ifelse(abs(exposure - round(exposure)) <= tie_tolerance, abs(round(exposure)), exposure)
}

# `statistic` names the second column of the curve.
present_counterfactual <- function(details, statistic) {
  present_arm <- function(arm) {
    lost <- details$recensored[[arm]]
    if (!is.null(lost)) c(present_recensoring(details, arm), lost["cutoff_share"])
  }
  search <- details$searches$psi
  c(list(psi = search$estimate), present_search(search, statistic), lapply(both_arms, present_arm))
}

# In IPE, `psi` is the effect between the arms, whatever the modifier.
describe_exposure <- function(settings, method) {
  paste0(
    if (is.null(settings$exposure)) {
      paste(
        "A patient is on treatment from randomisation to it, or a switch onto it, until a switch",
        "away."
      )
    } else {
      paste0(
        "The share of each patient's follow-up on treatment is ",
        describe_column_argument(settings$exposure),
        "."
      )
    },
    " Without treatment, that time would have been ",
    if (identical(settings$modifier, 1)) {
      "exp(psi) times as long."
    } else {
      paste0(
        "exp(k * psi) times as long, where the modifier k is ",
        describe_column_argument(settings$modifier),
        if (method == "ipe") " in the time that switching changed, and otherwise 1",
        "."
      )
    }
  )
}

# `search` says how psi was found, and runs on into its value.
counterfactual_steps <- function(fit, search) {
  undoing <- c(
    control = "Control patients' times become what they would have been with no treatment. ",
    treated = "Treated patients' times become what they would have been with treatment throughout. "
  )
  arms <- adjusted_arms(fit)
  describe_arm <- function(arm, text) {
    paste0(text, describe_recensoring(arm$recensored, arm$cutoff_share, fit$settings))
  }
  estimate <- paste0(
    search,
    " ",
    describe_estimate(fit, "psi"),
    ". So treatment multiplies the time left by ",
    figure(exp(-fit$switching$psi)),
    if (!identical(fit$settings$modifier, 1)) ", where k is 1",
    "."
  )
  c(
    list(
      "Estimate the effect of treatment" = c(describe_exposure(fit$settings, fit$method), estimate)
    ),
    if (length(arms) > 0) {
      list("Undo the switches" = unlist(Map(describe_arm, arms, undoing[names(arms)])))
    }
  )
}

describe_itt_interval <- function(fit) {
  interval <- fit$effects$conf.low[fit$effects$term == "hazard_ratio"]
  if (fit$settings$boot == 0 && length(interval) == 1) {
    if (is.na(interval)) {
      paste0(
        "The hazard ratio has none: it cannot keep the intention-to-treat p-value, whose test ",
        if (has_covariates(fit$settings$outcome_covariates)) {
          "ignores `outcome_covariates`."
        } else {
          "does not agree with it."
        }
      )
    } else {
      paste0(
        "That of the hazard ratio keeps the intention-to-treat log-rank p-value, ",
        figure(fit$outcome$itt_p_value),
        "."
      )
    }
  }
}

plot_untreated <- function(data, fit, time_unit, ...) {
  series <- lapply(c("control", "treated"), function(arm) {
    arm_series(fit, arm, "untreated", fit$data$trial$arms[[arm]])
  })
  survival_plot(series, fit$data$trial, time_unit) +
    ggplot2::labs(
      title = "Survival had nobody been treated",
      subtitle = paste0(
        "At psi = ",
        figure(fit$switching$psi),
        ". If the model holds, the two curves coincide."
      )
    )
}

counterfactual_assumptions <- c(
  common = paste(
    "Treatment stretches time by the same factor whenever it starts, apart from any modifier. So",
    "a switcher after progression gains as much as a patient treated from randomisation."
  ),
  randomised = paste(
    "Randomisation made the arms alike,",
    "and switches are between the trial's own two treatments."
  ),
  exposure = "The effect lasts after treatment stops or, if an exposure was given, ends at once."
)

# `label` gives a fit's statistic in words.
counterfactual_diagnostics <- function(label) {
  list(
    z = new_diagnostic(
      data = function(fit, plan) list(curve = fit$switching$curve),
      draw = function(data, fit, title, ...) plot_search(fit, title, label(fit)),
      reading = search_reading
    ),
    counterfactual = new_diagnostic(
      data = function(fit, plan) list(curves = fit$curves[fit$curves$data == "untreated", ]),
      draw = plot_untreated,
      reading = paste(
        "The estimate makes these curves agree on average. If they part in places, the model does",
        "not fit. That they coincide does not show that switchers gained as much as others."
      )
    )
  )
}

check_unstratified <- function(trial) {
  if (has_covariates(trial$strata)) add_check("psi_not_stratified", "note")
}
