# The two arms.

# Named, so that `lapply()` over it gives a list by arm.
both_arms <- c(control = "control", treated = "treated")

check_arms <- function(arms) check_choice(arms, "arms", c("both", "control"))

# The method's own account of each arm that it adjusted.
adjusted_arms <- function(fit) {
  Filter(is.list, lapply(both_arms, function(arm) fit$switching[[arm]]))
}
