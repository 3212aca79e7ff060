# States what each analysis estimates, by the attributes of an estimand in ICH E9(R1).

describe_summaries <- function(fits) {
  terms <- unlist(lapply(fits, function(fit) fit$effects$term))
  taus <- unique(stats::na.omit(vapply(fits, rmst_horizon, 0)))
  sentence(enumerate(c(
    if ("hazard_ratio" %in% terms) "the hazard ratio of treated to control patients",
    if ("acceleration_factor" %in% terms) "the acceleration factor (a ratio of survival times)",
    if ("median_difference" %in% terms) "the difference in median survival",
    if (any(startsWith(terms, "survival_"))) "the difference in the share alive at each landmark",
    if (length(taus) > 0) {
      horizons <- vapply(taus, duration, "", fits[[1]]$data$trial$unit)
      paste("the difference in restricted mean survival up to", enumerate(horizons, Inf, "or"))
    }
  )))
}

report_estimand <- function(contents) {
  fits <- contents$fits
  trial <- fits[[1]]$data$trial
  arms <- trial$arms
  strategies <- vapply(fits, arm_strategies, c(control = "", treated = ""))
  attributes <- c(
    Population = paste0(
      "The patients whom the trial represents. It has ",
      count_of(nrow(trial$patients), if (is_single_arm(trial)) "patient" else "randomised patient"),
      if (is_single_arm(trial)) ", all treated, and no control arm." else "."
    ),
    Treatments = paste0(
      arms[["treated"]],
      " (treated) against ",
      arms[["control"]],
      " (control). Under a treatment policy strategy, each includes any switch that follows it."
    ),
    Variable = paste(
      "Overall survival: the time from",
      if (is_single_arm(trial)) "entry, or the external index date," else "randomisation",
      "to death from any cause."
    ),
    "Intercurrent event" = "A switch of treatment. The next table has each analysis's strategy.",
    "Population-level summary" = describe_summaries(fits)
  )
  c(
    html_heading(2, "Estimand"),
    html_table(
      list(Attribute = names(attributes), Definition = unname(attributes)),
      "The estimand, by the attributes of the ICH E9(R1) addendum."
    ),
    html_table(
      list(
        Analysis = names(fits),
        "Switching in the control arm" = unname(strategies["control", ]),
        "Switching in the treated arm" = unname(strategies["treated", ])
      ),
      "Each analysis's strategy for switching."
    ),
    html_paragraphs(paste(
      "A treatment policy strategy asks what being assigned the treatment does, whatever patients",
      "take later. A hypothetical strategy asks what it would have done had they not switched.",
      "Later treatment that the data do not record as a switch falls under treatment policy in",
      "every analysis."
    )),
    html_paragraphs(describe_kinds(fits)),
    html_judgement(paste(
      "Define the population by the trial's eligibility criteria, and say what patients switched",
      "to. Would that switch be open to patients in the care for which the decision is made? If",
      "so, treatment policy may be the question to ask, and no adjustment is needed."
    ))
  )
}
