# What the analyses that follow on from a fit share: extrapolation, sensitivity and tipping points.

check_fit <- function(fit, name = "fit") {
  open_saved(together(check_class(fit, name, "unswitch_fit", "fit_*()")))
}

# `boot` and `seed`, which are the fit's own unless they are given.
check_resampling <- function(given, fit, most = limits$resamples) {
  boot <- check_whole(given$boot %||% fit$settings$boot, "boot", 0, most)
  seed <- check_seed(given$seed %||% fit$settings$seed)
  list(boot = boot, seed = seed %||% if (isTRUE(boot > 0)) as.double(draw_seed()))
}

new_follow_on <- function(class, fields, checks, settings, fit) {
  others <- list(notes = character(), settings = c(settings, result_stamp()), fit = fit)
  finish_result(structure(c(fields, others), class = class), checks)
}

describe_resampling <- function(settings, options, what) {
  if (settings$boot == 0) {
    return("With `boot = 0` there are no intervals.")
  }
  paste0(
    if (options$interval == "normal") "Normal" else "Percentile",
    " intervals from ",
    count_of(settings$boot, "bootstrap resample"),
    " of ",
    what,
    " (seed ",
    format(settings$seed, scientific = FALSE),
    ")."
  )
}

# Whether draw `k` of each result holds the same trial patients.
share_resamples <- function(a, b) {
  source <- function(x) {
    trial <- x$fit$data$trial
    plan <- if (x$settings$boot > 0) plan_of(x$fit, boot = 0)
    strata <- plan$cohorts$patients$stratum[seq_len(nrow(trial$patients))]
    list(
      trial$patients[c("cohort", "time", "event")],
      strata,
      x$settings$boot,
      if (!is.null(plan)) x$settings$seed
    )
  }
  identical(source(a), source(b))
}
