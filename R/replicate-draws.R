# Stage 2: labels a fit's resamples, and checks for those that failed or fell short.

present_bootstrap <- function(result, terms, settings) {
  draws <- matrix(
    result$draws$values,
    ncol = length(terms),
    byrow = TRUE,
    dimnames = list(NULL, terms)
  )
  not_reached <- if ("median_control" %in% terms) {
    matrix(
      is.infinite(draws[, paste0("median_", both_arms)]),
      ncol = 2,
      dimnames = list(NULL, unname(both_arms))
    )
  }
  draws[is.infinite(draws)] <- NA
  order <- order(-result$draws$counts)
  reasons <- as_data_frame(list(
    reason = result$draws$reasons[order],
    count = as.integer(result$draws$counts[order])
  ))
  bootstrap <- list(
    draws = draws,
    failed = sum(reasons$count),
    reasons = reasons,
    carried = as.integer(result$carried),
    spline = as.integer(result$spline),
    seed = settings$seed
  )
  bootstrap$not_reached <- not_reached
  if (settings$boot > 0) {
    check_resamples(bootstrap, settings$boot, terms[!is.na(result$effects$estimate)])
  }
  if (result$landmark > 0) {
    add_check("landmark_carried_on", "note", boot = settings$boot, value = result$landmark)
  }
  bootstrap
}

# A term's draws as the core takes them: a median that was not reached is infinite, and the
# difference of two such is `unknown`.
encode_draws <- function(bootstrap, term) {
  draws <- unname(bootstrap$draws[, term])
  if (!is_median(term)) {
    return(list(draws = draws, unknown = 0))
  }
  medians <- bootstrap$draws[, paste0("median_", both_arms), drop = FALSE]
  medians <- unname(replace(medians, bootstrap$not_reached, Inf))
  draws <- cbind(medians, medians[, 2] - medians[, 1])[, match(
    term,
    paste0("median_", c(both_arms, "difference"))
  )]
  list(
    draws = draws,
    unknown = (term == "median_difference") * sum(rowSums(bootstrap$not_reached) == 2)
  )
}

# `reached` are the terms that have an estimate.
check_resamples <- function(bootstrap, boot, reached) {
  failed <- bootstrap$failed
  check_failed_draws("failed_resamples", failed, boot, reason = bootstrap$reasons$reason[1])
  check_few_draws(failed, boot)
  gaps <- colSums(is.na(bootstrap$draws)) - failed
  for (arm in both_arms[paste0("median_", both_arms) %in% reached]) {
    count <- sum(bootstrap$not_reached[, arm])
    add_check(
      "median_not_resampled",
      note_if(count > 0),
      boot = boot,
      value = count,
      limit = 0,
      arm = arm
    )
  }
  for (term in names(which(gaps > 0 & !is_median(names(gaps))))) {
    add_check("term_not_resampled", "note", term = term, boot = boot, value = gaps[[term]])
  }
  if (bootstrap$carried > 0) {
    add_check("curve_carried_on", "note", boot = boot, value = bootstrap$carried)
  }
  if (bootstrap$spline > 0 && bootstrap$spline < boot - failed) {
    add_check("spline_in_resamples", "note", boot = boot, value = bootstrap$spline)
  }
}

# Failures are seldom at random, so the draws that remain may mislead once many are lost.
most_failing <- 0.05

check_failed_draws <- function(id, failed, boot, ...) {
  severity <- warning_if(failed > most_failing * boot, note_if(failed > 0))
  add_check(
    id,
    severity,
    failed = failed,
    boot = boot,
    ...,
    value = failed / boot,
    limit = most_failing
  )
}

check_few_draws <- function(failed, boot) {
  add_check("few_resamples", note_if(boot - failed < 100), value = boot - failed, limit = 100)
}
