# What a fit does about each switch, in the terms of ICH E9(R1).

# The strategy in each arm. A switch that is not adjusted for is part of the arm's policy.
arm_strategies <- function(fit) vapply(both_arms, arm_strategy, "", fit)

arm_strategy <- function(arm, fit) {
  strategy <- find_method(fit$method)$strategy
  trial <- fit$data$trial
  switched <- !is.na(trial$patients$switch) & trial$patients$cohort == arm
  if (strategy == "external" && arm == "control") {
    outside <- any(!is.na(fit$data$external$patients$switch))
    return(paste0(
      strategy_text[[strategy]],
      only_if(outside, "; treatment policy for their own switches")
    ))
  }
  if (
    strategy %in%
      c("policy", "external") ||
      arm == "treated" && identical(fit$settings[["arms"]], "control")
  ) {
    strategy <- "policy"
  } else if (!any(switched) && !arm %in% names(adjusted_arms(fit))) {
    return("No switch on record")
  }
  if (!any(switched) || is.null(trial$switch_to)) {
    return(strategy_text[[strategy]])
  }
  if (!is.null(fit$settings[["exposure"]]) && strategy != "policy") {
    return("Hypothetical for time on or off the trial's drug; treatment policy for other therapy")
  }
  each <- factor(ifelse(staying(fit), "policy", strategy), unique(c(strategy, "policy")))
  kinds <- split(trial$switch_to[switched], each[switched], drop = TRUE)
  listed <- vapply(kinds, \(own) enumerate_values(intersect(trial$kinds, own), Inf), "")
  text <- paste(tolower(strategy_text[names(kinds)]), "for switches to", listed, collapse = "; ")
  sub("^(.)", "\\U\\1", text, perl = TRUE)
}

# What the strategies take for granted, if the trial has several kinds of switch.
describe_kinds <- function(fits) {
  leaves_some <- function(fit) any(staying(fit))
  if (any(vapply(fits, \(fit) length(fit$data$trial$kinds) > 1, TRUE))) {
    paste0(
      "Only a patient's first switch counts, and its effect includes whatever therapy followed it.",
      only_if(
        any(vapply(fits, leaves_some, TRUE)),
        " Undoing one kind alone assumes that those patients would have had no other therapy ",
        "instead. For crossover, that flatters the drug if the other therapy works."
      )
    )
  }
}
