# States what each analysis estimates, by the attributes of an estimand in ICH E9(R1).

# The strategy in each arm. A switch that is not adjusted for is part of the arm's policy.
arm_strategies <- function(fit) {
  strategy <- find_method(fit$method)$strategy
  patients <- fit$data$trial$patients
  vapply(
    both_arms,
    function(arm) {
      switched <- any(!is.na(patients$switch[patients$cohort == arm]))
      is_left <- arm == "treated" &&
        (strategy == "external" || identical(fit$settings[["arms"]], "control"))
      if (is_left || strategy == "policy") {
        strategy_text[["policy"]]
      } else if (switched || strategy == "external" || arm %in% names(adjusted_arms(fit))) {
        strategy_text[[strategy]]
      } else {
        "No switch on record"
      }
    },
    ""
  )
}

describe_summaries <- function(fits) {
  terms <- unlist(lapply(fits, function(fit) fit$effects$term))
  taus <- unique(stats::na.omit(vapply(fits, rmst_horizon, 0)))
  sentence(enumerate(c(
    if ("hazard_ratio" %in% terms) "the hazard ratio of treated to control patients",
    if ("acceleration_factor" %in% terms) "the acceleration factor (a ratio of survival times)",
    if (length(taus) > 0) {
      horizons <- vapply(taus, duration, "", fits[[1]]$data$trial$unit)
      paste("the difference in restricted mean survival up to", enumerate(horizons, Inf, "or"))
    }
  )))
}

report_estimand <- function(fits) {
  trial <- fits[[1]]$data$trial
  arms <- trial$arms
  strategies <- vapply(fits, arm_strategies, c(control = "", treated = ""))
  attributes <- c(
    Population = paste0(
      "The patients whom the trial represents. It has ",
      count_of(nrow(trial$patients), "randomised patient"),
      "."
    ),
    Treatments = paste0(
      arms[["treated"]],
      " (treated) against ",
      arms[["control"]],
      " (control). Under a treatment policy strategy, each includes any switch that follows it."
    ),
    Variable = "Overall survival: the time from randomisation to death from any cause.",
    "Intercurrent event" = "A switch of treatment. The next table has each analysis's strategy.",
    "Population-level summary" = describe_summaries(fits)
  )
  c(
    html_heading(2, "Estimand"),
    html_paragraphs("The attributes are those of the ICH E9(R1) addendum."),
    html_table(list(Attribute = names(attributes), Definition = unname(attributes))),
    html_table(list(
      Analysis = names(fits),
      "Switching in the control arm" = unname(strategies["control", ]),
      "Switching in the treated arm" = unname(strategies["treated", ])
    )),
    html_paragraphs(paste(
      "A treatment policy strategy asks what being assigned the treatment does, whatever patients",
      "take later. A hypothetical strategy asks what it would have done had they not switched.",
      "Later treatment that the data do not record as a switch falls under treatment policy in",
      "every analysis."
    )),
    html_judgement(paste(
      "Define the population by the trial's eligibility criteria, and say what patients switched",
      "to. Would that switch be open to patients in the care for which the decision is made? If",
      "so, treatment policy may be the question to ask, and no adjustment is needed."
    ))
  )
}

is_unadjusted <- function(fit) identical(find_method(fit$method)$strategy, "policy")
