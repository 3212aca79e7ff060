# A user's rule for the borrowing weight. R cannot run on the bootstrap's threads, so the rule is
# turned into a table first.

# Halves each gap until a straight line across it is within `tolerance`, or it has pinned a jump.
tabulate_weight <- function(rule, tolerance = 1e-8, most = 5e5) {
  distance <- c(seq(0, 2, by = 0.005), seq(2.1, 50, by = 0.1))
  weight <- evaluate_weight(rule, distance)
  open <- rep(TRUE, length(distance) - 1)
  while (any(open) && length(distance) < most && all(diff(weight) <= 1e-12)) {
    left <- which(open)
    middle <- (distance[left] + distance[left + 1]) / 2
    value <- evaluate_weight(rule, middle)
    rough <- abs(value - (weight[left] + weight[left + 1]) / 2) > tolerance &
      middle - distance[left] > 1e-11
    open[left] <- rough
    order <- order(c(distance, middle))
    distance <- c(distance, middle)[order]
    weight <- c(weight, value)[order]
    open <- utils::head(c(open, FALSE, rough)[order], -1)
  }
  rise <- which(diff(weight) > 1e-12)[1]
  if (!is.na(rise)) {
    stop_unswitch(
      "`weight` rises between ",
      format(distance[rise]),
      " and ",
      format(distance[rise + 1]),
      ". It must never give more weight to external patients who differ more."
    )
  }
  if (any(open)) {
    stop_unswitch("`weight` has too many jumps or bends to tabulate. Use a smoother function.")
  }
  list(distance = distance, weight = weight)
}

# One value at a time, since a rule such as `max(0, 1 - x)` is wrong for a vector.
evaluate_weight <- function(rule, distance) {
  values <- tryCatch(lapply(distance, rule), error = function(error) {
    stop_unswitch(
      "`weight` failed (",
      first_line(error),
      "). It must be a function of one number, `abs(rho)`."
    )
  })
  is_weight <- function(x) {
    (is.numeric(x) || is.logical(x)) && length(x) == 1 && isTRUE(x >= 0 && x <= 1)
  }
  bad <- Position(Negate(is_weight), values)
  if (!is.na(bad)) {
    stop_unswitch(
      "`weight` gives ",
      describe_value(values[[bad]]),
      " at ",
      format(distance[bad]),
      ". It must give one number from 0 to 1 for any value of `abs(rho)`."
    )
  }
  as.double(unlist(values))
}
