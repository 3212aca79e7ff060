# Patients seen every 30 days or so, in whole days. A marker rises at progression, and drives both
# switching and death. `at_visits` puts every switch on a visit's day, and otherwise half are.
visited_patients <- function(seed, n = 240, at_visits = FALSE) {
  withr::local_seed(seed)
  one <- function(id) {
    treated <- id %% 2
    frail <- stats::rbinom(1, 1, 0.5)
    day <- c(0, cumsum(sample(26:34, 24, TRUE)))
    progression <- day[2 + stats::rbinom(1, 12, 0.3)] - sample(c(0, 0, 5), 1)
    marker <- round(stats::rnorm(25, frail + (day >= progression)), 1)
    chance <- stats::plogis(-2.2 + 0.5 * marker - treated) * (day >= progression)
    switch_time <- day[stats::runif(25) < chance][1] + if (at_visits) 0 else sample(c(0, 7), 1)
    dies <- stats::runif(25) <
      stats::plogis(-3.4 + 0.6 * marker - 0.5 * xor(treated, (day >= switch_time) %in% TRUE))
    cutoff <- sample(400:650, 1)
    time <- min(day[dies] + sample(1:25, 1), cutoff)
    seen <- function(event) if (isTRUE(event < time)) event else NA
    list(
      data.frame(
        id,
        treated,
        frail,
        site = id %% 3,
        age = sample(40:80, 1),
        cutoff,
        time,
        died = as.integer(time < cutoff),
        progression = seen(progression),
        switch_time = seen(switch_time)
      ),
      data.frame(id, day, marker)[day < time, ]
    )
  }
  patients <- lapply(seq_len(n), one)
  lapply(c(trial = 1, visits = 2), function(part) do.call(rbind, lapply(patients, `[[`, part)))
}

visited_trial <- function(data, visits = visit_data(data$visits, "id", "day"), ...) {
  switching_trial(data$trial, progression = "progression", id = "id", visits = visits, ...)
}

# A row for the start of risk, and for each later visit up to the switch.
pooled_rows <- function(data, origin, window = Inf) {
  trial <- cbind(data$trial, origin)
  trial$end <- pmin(trial$switch_time, trial$time, na.rm = TRUE)
  of_patient <- function(patient) {
    visits <- data$visits[data$visits$id == patient$id, ]
    start <- unique(c(
      patient$origin,
      visits$day[visits$day >= patient$origin & visits$day <= patient$end]
    ))
    rows <- data.frame(
      patient,
      start,
      since = start - patient$origin,
      marker = visits$marker[findInterval(start, visits$day)],
      row.names = NULL
    )
    rows$switched <- start == max(start) & isTRUE(patient$switch_time - patient$origin <= window)
    rows[rows$since <= window, ]
  }
  trial <- trial[!is.na(trial$origin), ]
  do.call(rbind, lapply(split(trial, trial$id), of_patient))
}

pooled_glm <- function(rows, terms, time_df) {
  spline <- if (time_df > 0) sprintf("splines::ns(since, df = %d)", time_df)
  formula <- stats::reformulate(c("1", terms, spline), "switched")
  suppressWarnings(stats::glm(
    formula,
    stats::binomial(),
    rows,
    control = list(epsilon = 1e-14, maxit = 100)
  ))
}

# Each of these fits one arm. It returns the chance of the history of each of `pieces`, as of its
# end.
chance_by_glm <- function(data, pieces, terms, origin, time_df) {
  rows <- pooled_rows(data, origin)
  rows$p <- stats::fitted(pooled_glm(rows, terms, time_df))
  rows <- split(rows[c("start", "p", "switched")], factor(rows$id, data$trial$id))
  chance <- function(id, stop, moved) {
    own <- rows[[as.character(id)]]
    prod(ifelse(own$switched & moved == 1, own$p, 1 - own$p)[own$start < stop])
  }
  mapply(chance, pieces$id, pieces$tstop, pieces$moved)
}

chance_by_coxph <- function(data, pieces, terms, origin, ties) {
  trial <- cbind(data$trial, origin)[!is.na(origin), ]
  trial$end <- pmin(trial$switch_time, trial$time, na.rm = TRUE)
  # Half a day early puts a patient at risk on the first day, with that day's values.
  visits <- merge(data$visits, trial[c("id", "origin")])
  visits$day <- visits$day - 0.5 * (visits$day == visits$origin)
  rows <- eval(quote(survival::tmerge(
    trial,
    trial,
    id,
    tstart = origin - 0.5,
    tstop = end,
    switched = event(end, !is.na(switch_time))
  )))
  rows <- eval(quote(survival::tmerge(rows, visits, id, marker = tdc(day, marker))))
  formula <- stats::reformulate(c("1", terms), quote(Surv(tstart, tstop, switched)))
  model <- survival::coxph(formula, rows, ties = ties, control = tight_coxph, model = TRUE)
  baseline <- survival::basehaz(model, centered = FALSE)
  hazard <- stats::stepfun(baseline$time, c(0, baseline$hazard))
  rows$risk <- exp(drop(as.matrix(rows[terms]) %*% as.double(coef(model))))
  rows <- split(rows[c("tstart", "tstop", "risk")], factor(rows$id, data$trial$id))
  chance <- function(id, stop) {
    own <- rows[[as.character(id)]]
    exp(-sum(own$risk * (hazard(pmin(own$tstop, stop)) - hazard(pmin(own$tstart, stop)))))
  }
  mapply(chance, pieces$id, pieces$tstop)
}

# The same patients, all seen at the median gap between the visits from `origin` on.
on_grid <- function(data, origin) {
  rows <- pooled_rows(data, origin)
  step <- stats::quantile(diff(rows$start)[diff(rows$id) == 0], 0.5, type = 1)
  data$visits <- expand.grid(day = seq(0, 700, step), id = data$trial$id, marker = 0)
  data$visits <- data$visits[
    data$visits$day < data$trial$time[match(data$visits$id, data$trial$id)],
  ]
  data
}

# Follow-up cut at each death time, with its `weight`. `keep` keeps that after the switch.
weighted_by_hand <- function(
  data,
  chance,
  setting,
  numerator = character(),
  from = "randomisation",
  stabilise = TRUE,
  arms = 0:1,
  keep = FALSE
) {
  trial <- data$trial
  trial$switch_time[!trial$treated %in% arms] <- NA
  spells <- eval(quote(survival::tmerge(
    trial,
    trial,
    id,
    event = event(time, died),
    moved = tdc(switch_time)
  )))
  spells <- spells[keep | spells$moved == 0, ]
  pieces <- survival::survSplit(
    Surv(tstart, tstop, event) ~ .,
    spells,
    cut = spells$tstop[spells$event == 1]
  )
  pieces$weight <- 1
  for (arm in arms) {
    own <- list(trial = trial[trial$treated == arm, ], visits = data$visits)
    rows <- pieces$treated == arm
    start <- numeric(nrow(own$trial))
    origin <- if (from == "progression") own$trial$progression else start
    top <- if (stabilise) {
      chance(on_grid(own, origin), pieces[rows, ], numerator, start, setting)
    } else {
      1
    }
    pieces$weight[rows] <- top / chance(own, pieces[rows, ], c("frail", "marker"), origin, setting)
  }
  pieces
}

weighted_cox <- function(pieces, terms = character(), ties = "efron") {
  formula <- stats::reformulate(c("treated", terms), quote(Surv(tstart, tstop, event)))
  survival::coxph(
    formula,
    pieces,
    weights = pieces$weight,
    cluster = pieces$id,
    ties = ties,
    control = tight_coxph
  )
}

weighted_means <- function(pieces, tau) {
  curves <- survival::survfit(
    Surv(tstart, tstop, event) ~ treated,
    pieces,
    weights = pieces$weight,
    robust = FALSE
  )
  summary(curves, rmean = tau)$table[, "rmean"]
}

# The fit has the Cox model's coefficients and robust errors, and the curves' restricted means.
expect_weighted <- function(fit, pieces, ...) {
  cox <- weighted_cox(pieces, ...)
  expect_close(fit$outcome$cox$estimate, coef(cox), floor = 0.01)
  expect_close(fit$outcome$cox$std.error, sqrt(diag(stats::vcov(cox))))
  expect_close(confint(fit, 1), exp(confint(cox)[1, ]))
  expect_close(coef(fit)[2:3], weighted_means(pieces[pieces$moved == 0, ], fit$settings$tau))
}

visited <- visited_patients(1)

weighted <- function(method, ..., data = visited_trial(visited), boot = 0) {
  quietly(method(data, ~ frail + marker, ..., tau = 250, boot = boot))
}
