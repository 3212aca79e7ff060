# Stage 2: labels a fit's resamples, and checks for those that failed or fell short.

present_bootstrap <- function(result, terms, settings) {
  draws <- matrix(
    result$draws$values,
    ncol = length(terms),
    byrow = TRUE,
    dimnames = list(NULL, terms)
  )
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
  if (settings$boot > 0) {
    check_resamples(bootstrap, settings$boot)
  }
  bootstrap
}

check_resamples <- function(bootstrap, boot) {
  failed <- bootstrap$failed
  check_failed_draws("failed_resamples", failed, boot, reason = bootstrap$reasons$reason[1])
  check_few_draws(failed, boot)
  gaps <- colSums(is.na(bootstrap$draws)) - failed
  for (term in names(which(gaps > 0))) {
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
