estimates_of <- function(study, label, replicate = 1) {
  own <- study$estimates[study$estimates$label == label & study$estimates$replicate == replicate, ]
  own[intersect(c("term", "estimate", "std.error", "conf.low", "conf.high"), names(own))]
}

power <- 2
varied_methods <- c(
  paper_methods(),
  list(
    published = study_method("atse", covariates = ~ poor_prognosis + .progression),
    curved = study_method(
      "atse",
      covariates = ~ poor_prognosis * log(.progression) + I((.progression / 100)^power),
      dist = "loglogistic",
      recensor = FALSE
    ),
    rooted = study_method(
      "tse",
      covariates = ~ sqrt(.progression):unmeasured +
        I(exp(-.progression / 90) - poor_prognosis + 1),
      outcome_covariates = ~poor_prognosis
    ),
    ruled = study_method("atse", weight = function(x) max(0, 1 - 2 * x)),
    modified = study_method("rpsftm", modifier = 0.5, control_survival = "survivor_function"),
    shifted = study_method("atse", covariates = ~poor_prognosis, offset = 10),
    lognormal = study_method("atse", covariates = ~poor_prognosis, dist = "lognormal"),
    left = study_method(
      "atse",
      covariates = ~poor_prognosis,
      unrecorded_progression = "left_censor"
    )
  ),
  # Every method that needs no visits, with its defaults.
  lapply(
    rlang::set_names(
      Filter(Negate(works_on_visits), study_method_names()),
      ~ paste("default", .x)
    ),
    study_method
  )
)

test_that("a study's estimates are those of the fit functions on the same trial", {
  comparisons <- c("hazard_ratio", "acceleration_factor", "rmst_treated", "rmst_difference")
  for (settings in list(scenario(visit_interval = 60), paper_scenarios()[24, ])) {
    study <- run_study(settings, varied_methods, reps = 2, seed = 1, options = fit_options())
    lean <- update(study, options = NULL)
    simulated <- simulate_trial(settings, study$trials$seed[2])
    for (label in names(varied_methods)) {
      fit <- fit_simulated(varied_methods[[label]], simulated, tau = settings$study_end, boot = 0)
      own <- estimates_of(study, label, 2)
      expect_identical(own$term, names(coef(fit)))
      expect_close(own$estimate, coef(fit), 1e-7)
      own <- estimates_of(lean, label, 2)
      expect_identical(own$term, setdiff(names(coef(fit)), comparisons))
      expect_close(own$estimate, coef(fit)[own$term], 1e-7)
    }
  }
})

test_that("a study's intervals are those of the fit functions with the trial's seed", {
  options <- fit_options(level = 0.8)
  study <- run_study(scenario(), varied_methods, reps = 1, boot = 30, seed = 1, options = options)
  seed <- study$trials$seed
  simulated <- simulate_trial(scenario(), seed)
  for (label in names(varied_methods)) {
    method <- varied_methods[[label]]
    fit <- fit_simulated(method, simulated, tau = 5000, boot = 30, seed = seed, options = options)
    expect_equal(estimates_of(study, label), fit$effects, tolerance = 1e-7, ignore_attr = TRUE)
  }
  both <- update(study, options = fit_options())$estimates
  lean <- update(study, options = NULL)$estimates
  expect_equal(lean, both[both$term %in% lean$term, ], tolerance = 1e-7, ignore_attr = TRUE)
})

test_that("the numbers depend on neither threads nor chunks", {
  expected <- small_study(boot = 5, threads = 1)
  expect_identical(small_study(boot = 5, threads = 2, chunk = 5), expected)
  expect_identical(small_study(boot = 5, threads = 2, chunk = 1), expected)
  expect_false(any(small_study(seed = 2)$trials$seed %in% expected$trials$seed))
  expect_identical(anyDuplicated(expected$trials$seed), 0L)
})

test_that("a cell does not depend on the other scenarios, methods or replicates", {
  whole <- small_study()$estimates
  part <- run_study(paper_scenarios()[24, ], paper_methods()["atse_8"], reps = 5, seed = 1)
  same <- whole$scenario == 8 & whole$label == "atse_8" & whole$replicate <= 5
  expect_identical(part$estimates$estimate, whole$estimate[same])
})

test_that("a seed leaves R's random state alone, and no seed follows it", {
  withr::local_seed(1)
  before <- .Random.seed
  small_study()
  expect_identical(.Random.seed, before)
  drawn <- withr::with_seed(3, small_study(seed = NULL))
  expect_identical(withr::with_seed(3, small_study(seed = NULL)), drawn)
  expect_identical(update(drawn), drawn)
})

test_that("the summary is what the kept estimates give", {
  study <- small_study(reps = 40, boot = 20, methods = paper_methods()[c("itt", "atse_4")])
  table <- summary(study)
  expect_identical(table$label, rep(c("itt", "atse_4"), 2))
  for (row in 1:4) {
    own <- merge(study$estimates[study$estimates$term == "rmst_control", ], table[row, 1:4])
    truth <- table$truth[row]
    error <- 100 * (own$estimate / truth - 1)
    covered <- 100 * (own$conf.low <= truth & truth <= own$conf.high)
    width <- 100 * (own$conf.high - own$conf.low) / truth
    expected <- c(
      bias_pct = mean(error),
      se_pct = sd(error),
      rmse_pct = sqrt(mean(error^2)),
      bias_mcse = sd(error) / sqrt(40),
      rmse_mcse = sd(error^2) / sqrt(40) / (2 * sqrt(mean(error^2))),
      coverage = mean(covered),
      coverage_mcse = sd(covered) / sqrt(40),
      width_pct = mean(width),
      width_mcse = sd(width) / sqrt(40),
      mean = mean(own$estimate),
      fits = 40
    )
    expect_close(unlist(table[row, names(expected)]), expected, 1e-9)
  }
  expect_close(summary(study, percent = FALSE)$rmse, table$rmse_pct * table$truth / 100)
})

test_that("a term that a method does not give, or that has no truth, has no figures", {
  study <- small_study()
  mu <- summary(study, "mu", percent = FALSE)
  expect_identical(is.na(mu$bias), !mu$method %in% c("tse", "atse"))
  expect_identical(mu$fits, ifelse(is.na(mu$bias), 0L, 12L))
  expect_close(mu$truth, rep(log(c(1.15, 1.36)), each = 7))
  weight <- summary(study, "weight")
  expect_true(all(is.na(weight$bias_pct)))
  expect_identical(is.na(weight$mean), weight$method != "atse")
  expect_refusal(summary(study, "hazard_ratio"), "`term` is \"hazard_ratio\"", "\"rmst_control\"")
  expect_refusal(summary(study, trem = "mu"), "`trem`")
})

test_that("failed fits are counted with their reasons, and are those that fail by themselves", {
  settings <- scenario(patients = 45, switch_good = 0.85, switch_poor = 0.95)
  methods <- paper_methods()[c("itt", "tse")]
  options <- fit_options(estimands = "rmst")
  expect_warning(
    study <- run_study(settings, methods, reps = 30, seed = 1, options = options),
    "For \"tse\", \\d+ of the fits failed.*no non-switchers",
    class = "unswitch_warning"
  )
  refit <- function(seed, ...) {
    fit_simulated(
      methods$tse,
      simulate_trial(settings, seed),
      tau = 5000,
      seed = seed,
      options = options,
      ...
    )
  }
  fails <- function(seed) inherits(try(refit(seed, boot = 0), silent = TRUE), "try-error")
  failed <- which(vapply(study$trials$seed, fails, TRUE))
  expect_identical(study$failures$replicate, failed)
  expect_identical(summary(study)$failed, c(0L, length(failed)))
  expect_identical(summary(study)$fits, 30L - c(0L, length(failed)))
  expect_note(study, "left out of its figures")

  resampled <- quietly(update(study, boot = 20))
  lost <- resampled$failed_resamples[1, ]
  fit <- refit(study$trials$seed[lost$replicate], boot = 20)
  expect_equal(lost$count, fit$bootstrap$failed)
  expect_equal(summary(resampled)$failed_resamples, c(0, sum(resampled$failed_resamples$count)))
})

test_that("a study in which every fit fails still prints and summarises", {
  study <- quietly(run_study(
    scenario(study_end = 1e-3),
    reps = 3,
    seed = 1,
    options = fit_options(rmst = "spline")
  ))
  expect_identical(summary(study)$failed, rep(3L, 7))
  expect_match(printed(study), "the true value is 0.0010000.*3 of the fits failed")
  expect_refusal(plot(study), "nothing to plot")
})

test_that("labels stay text, and rows with none are numbered", {
  scenarios <- rbind(scenario(scenario = "{a} %s", condition = "x"), scenario(log_hr = -1))
  study <- run_study(
    scenarios,
    list("{b} %d" = study_method("itt"), study_method("tse")),
    3,
    seed = 1
  )
  expect_identical(summary(study)$scenario, rep(c("{a} %s", "2"), each = 2))
  expect_identical(summary(study)$label, rep(c("{b} %d", "tse"), 2))
  expect_match(printed(study), "Scenario {a} %s (x)", fixed = TRUE)
  expect_drawn(plot(study), y = summary(study)$bias_pct)
  partial <- run_study(data.frame(log_hr = -1), study_method("tse"), 3, seed = 1)
  expect_identical(summary(partial)$bias_pct, summary(study)$bias_pct[4])
})

test_that("the plot shows the summary's figures", {
  study <- small_study(boot = 5)
  plot <- plot(study)
  table <- summary(study)
  expect_identical(plot$data$value, with(table, c(bias_pct, se_pct, rmse_pct, coverage)))
  expect_drawn(plot, y = plot$data$value)
  expect_drawn(plot(study, term = "weight"), y = stats::na.omit(summary(study, "weight", FALSE)$se))
})

test_that("methods and formulas that a study cannot run are refused", {
  expect_refusal(study_method("ATSE"), "`method` is \"ATSE\"", "\"oracle\"", "\"atse\"")
  expect_refusal(study_method("options"), "`method` is \"options\"")
  expect_refusal(study_method("atse", decay = -1, boot = 9), "`decay` is -1", "cannot take `boot`")
  age <- 61
  for (term in c("age", "log(agee)")) {
    method <- study_method("tse", covariates = reformulate(c("poor_prognosis", term)))
    expect_refusal(small_study(methods = method), "needs `age", "`poor_prognosis`")
  }
  expect_refusal(small_study(methods = study_method("tse", undo = "a")), "its `undo`")
  expect_refusal(study_method("itt", outcome_covariates = ~.progression), "at randomisation")
  expect_refusal(study_method("eca", covariates = ~.progression), "at randomisation")
  expect_refusal(study_method("tse", covariates = poor_prognosis), "a formula a tilde")
  expect_refusal(study_method(tse), "`method` could not be worked out", "quotes")
  expect_refusal(small_study(methods = list("tse")), "`study_method()`")
  expect_refusal(small_study(methods = rep(paper_methods()[3], 2)), "more than one method")
  edited <- paper_methods()
  edited$atse_4$arguments$decay <- "4"
  expect_refusal(small_study(methods = edited), "`decay` is \"4\"")
  expect_refusal(run_study(scenario(external_patients = 0)), "`external_patients` is 0", "\"eca\"")
})

test_that("bad arguments and sizes past the limits are refused before any work", {
  error <- expect_refusal(small_study(
    reps = 0,
    boot = -1,
    seed = 0.5,
    threads = 0,
    tau = 0,
    chunk = 0
  ))
  expect_setequal(error$problems$column, c("reps", "boot", "seed", "threads", "tau", "chunk"))
  expect_refusal(small_study(boot = 1), "at least 2")
  expect_refusal(small_study(reps = 1e9), "from 1 to 1,000,000")
  expect_refusal(run_study(paper_scenarios(), reps = 1e6), "168,000,000 fits", "5,000,000")
  expect_refusal(run_study(data.frame(patients = rep(9, 10001))), "from 1 to 10,000")
  wide <- study_method("tse", covariates = reformulate(sprintf("I(.progression^%d)", 1:30)))
  expect_refusal(run_study(scenario(patients = 1.9e6), wide), "50,000,000")
  expect_refusal(update(small_study(), rep = 3), "cannot take `rep`")
})

test_that("a method's argument with a value for each patient is refused, and not ignored", {
  expect_refusal(study_method("rpsftm", exposure = "unmeasured"), "`exposure` has a value for each")
  expect_refusal(study_method("ipe", modifier = c(1, 2)), "`modifier` has a value for each")
})

test_that("any formula gives what its fit gives, beside methods that run in the core", {
  methods <- list(
    spline = study_method("atse", covariates = ~ factor(unmeasured) + splines::ns(.progression, 3)),
    plain = study_method("tse", covariates = ~poor_prognosis),
    oracle = study_method("oracle", outcome_covariates = ~ factor(poor_prognosis)),
    same = study_method("oracle", outcome_covariates = ~poor_prognosis),
    broken = study_method("tse", covariates = ~ log2(unmeasured))
  )
  options <- fit_options()
  study <- quietly(run_study(
    scenario(),
    methods,
    3,
    boot = 5,
    seed = 1,
    tau = 700,
    options = options,
    chunk = 2
  ))
  seed <- study$trials$seed[3]
  fit <- fit_simulated(
    methods$spline,
    simulate_trial(scenario(), seed),
    tau = 700,
    boot = 5,
    seed = seed
  )
  own <- study$estimates[study$estimates$replicate == 3, ]
  expect_equal(own[own$label == "spline", names(fit$effects)], fit$effects, ignore_attr = TRUE)
  expect_identical(unique(own$label), names(methods)[1:4])
  expect_match(study$failures$reason, "`log2(unmeasured)`", fixed = TRUE)
  expect_identical(study$failures$replicate, 1:3)
  ratios <- summary(study, "hazard_ratio")
  expect_close(ratios$truth[3], ratios$truth[4], 1e-6)
  expect_gt(abs(ratios$truth[3] - ratios$truth[2]), 1e-3)
})

test_that("methods are ranked within each scenario, and the oracle is not", {
  table <- summary(small_study(methods = paper_methods()[1:4], boot = 10))
  for (own in split(table, table$scenario)) {
    expect_identical(own$bias_rank, c(NA, rank(abs(own$bias_pct[-1]), ties.method = "min")))
    expect_identical(own$rmse_rank, c(NA, rank(own$rmse_pct[-1], ties.method = "min")))
    expect_identical(
      own$coverage_rank,
      c(NA, rank(abs(own$coverage[-1] - 95), ties.method = "min"))
    )
  }
})
