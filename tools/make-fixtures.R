# Saves a small result of each kind in the current format, for every later version to open. Run it
# from the top of the project when a method is added or the format number is raised. It never
# replaces a fixture, since each stands for results that users already hold.

library(unswitch)

colon <- lapply(example_colon(), function(data) data[data$id <= 360, ])
visits <- merge(colon$trial[c("id", "time")], data.frame(day = 0:9 * 300))
visits <- transform(visits[visits$day < visits$time, ], marker = sin(id + day), time = NULL)
trial <- trial_data(
  colon$trial,
  time = "time",
  event = "died",
  arm = "arm",
  control = "Obs",
  progression = "progression",
  switched = "switched",
  cutoff = "cutoff",
  id = "id",
  strata = ~sex,
  visits = visit_data(visits[c("id", "day", "marker")], "id", "day")
)
external <- external_data(colon$external, "time", "died", progression = "progression")

# A formula and a function that use values from the workspace.
old_age <- 60
rate <- 3
covariates <- ~ node4 + I(age > old_age)
rule <- function(distance) exp(-rate * distance)

# Each method takes those of these that it has.
shared <- list(
  trial = trial,
  external = external,
  covariates = covariates,
  denominator = ~ marker + I(age > old_age),
  model = "logistic",
  time_df = 0,
  weight = rule,
  modifier = ~ ifelse(arm == "Obs", 1 / rate, 1),
  tau = 1000,
  boot = 20,
  seed = 1
)
package <- asNamespace("unswitch")

# `write` is given the path, unless the fixture exists.
keep <- function(name, write, ending = "") {
  path <- sprintf("tests/testthat/fixtures/%s-format-%d%s", name, package$format_version, ending)
  if (!file.exists(path)) {
    write(path)
    cat("Wrote", path, "\n")
  }
}

keep_object <- function(name, x) keep(name, \(path) saveRDS(x, path, compress = "xz"), ".rds")

fits <- lapply(package$method_registry(), function(method) {
  fit <- method()$fit
  do.call(fit, shared[names(shared) %in% names(formals(fit))], quote = TRUE)
})
halves <- lapply(
  split(colon$external, colon$external$id %% 2 == 1),
  external_data,
  "time",
  "died",
  "progression"
)
keep_object("fit-atse-options", update(fits$atse, external = halves, recensor = "weight"))
kinds <- trial_data(
  transform(
    colon$trial,
    to = ifelse(switched == 1, ifelse(id %% 3 == 0, "other", "crossover"), NA)
  ),
  "time",
  "died",
  "arm",
  "Obs",
  "progression",
  switched = "switched",
  cutoff = "cutoff",
  switch_to = "to"
)
points <- fit_options(c("hazard_ratio", "median"), landmarks = 365)
keep_object("fit-tse-kinds", update(fits$tse, trial = kinds, undo = "crossover", options = points))
keep_object("subgroups", subgroups(fits$tse, ~ I(age > old_age)))
for (fit in fits) {
  keep_object(paste0("fit-", fit$method), fit)
}

keep_object(
  "follow-on",
  list(
    comparison = compare_fits(fits$itt, fits$tse),
    sensitivity = sensitivity(fits$tse, covariates = list(~1, ~ . + age)),
    tipping_point = tipping_point(fits$tse, points = 3),
    extrapolation = extrapolate(fits$tse, c("gengamma", "spline"), 7305)
  )
)

# fmt: skip
mortality <- life_table(survival::survexp.us[, , "2014"], age + 0.5, "sex")
lifetime <- extrapolate(
  fits$tse,
  "weibull",
  14610,
  mortality = mortality,
  cure = TRUE,
  shared = TRUE,
  waning = c(3000, 4000)
)
keep_object(
  "lifetime",
  list(mortality = mortality, extrapolation = lifetime, summary = summary(lifetime))
)

keep_object(
  "others",
  list(
    decay_choice = choose_decay(scenario(), decay = 4, drift = c(0, 0.2), reps = 3, seed = 1),
    study_method = study_method("tse", covariates = ~poor_prognosis),
    summary = summary(fits$tse),
    visits = visit_data(data.frame(id = c(1, 1, 2), day = c(0, 28, 0), ecog = c(0, 1, 1)), id, day)
  )
)

like <- trial_scenario(fits$tse$data$trial, covariates = ~node4, confounding = c(0, 1))
rehearsal <- run_study(like, list(study_method("tse", covariates = ~node4), fits$itt), 3, seed = 1)
keep_object("rehearsal", list(study = rehearsal))

methods <- paper_methods()[c("oracle", "eca", "atse_4")]
keep_object(
  "study",
  run_study(paper_scenarios()[c(1, 24), ], methods, 5, boot = 10, seed = 1, options = fit_options())
)

# A study that was stopped with one chunk still to do.
keep("checkpoint", function(path) {
  run_study(scenario(), methods[-2], reps = 6, seed = 1, checkpoint = path, chunk = 2)
  unlink(file.path(path, "chunk-1-3-4.rds"))
})
