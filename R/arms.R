# The two arms.

# Named, so that `lapply()` over it gives a list by arm.
both_arms <- c(control = "control", treated = "treated")

check_arms <- function(arms) check_choice(arms, "arms", c("both", "control"))

# The arm that each of `names` stands for, or `NA`. It may be the arm's label in the trial.
arms_named <- function(names, labels = both_arms) {
  by_role <- match(tolower(names), both_arms)
  unname(both_arms[ifelse(is.na(by_role), match(names, labels), by_role)])
}

# The method's own account of each arm that it adjusted.
adjusted_arms <- function(fit) {
  Filter(is.list, lapply(both_arms, function(arm) fit$switching[[arm]]))
}

is_single_arm <- function(trial) !"arm" %in% names(trial$columns)

records_switching <- function(cohort) any(c("switched", "switch_time") %in% names(cohort$columns))

# Each patient's arm, among those that the trial has. `labels` are for both.
arm_factor <- function(trial, labels) {
  has <- c(!is_single_arm(trial), TRUE)
  factor(trial$patients$cohort, both_arms[has], labels[has])
}

# The patients who are most like an external cohort.
untreated_if_any <- function(patients) {
  patients$cohort == if (any(patients$cohort == "control")) "control" else "treated"
}
