# Users' scripts depend on all that _snaps/interface.md holds. A line may be added to it. None may
# be changed or removed.
#
# Exports are found by themselves, and so are the results of `fit_*()` functions. For any other new
# kind of result, add a line to `other_results()`. Then run the tests, read the difference, and
# accept it with `testthat::snapshot_accept("interface")`.

other_results <- function() {
  fit <- colon_atse()
  study <- run_study(scenario(), paper_methods()["tse"], reps = 2, boot = 2, seed = 1)
  choice <- choose_decay(scenario(), decay = 4, drift = 0, reps = 2, seed = 1)
  resampled <- colon_atse(boot = 2, seed = 1)
  lifetime <- quietly(extrapolate(resampled, horizon = 7305))
  like <- trial_scenario(colon_trial())
  without <- function(x, field = "fit") replace(x, field, list(NULL))
  diagnostics <- stats::setNames(nm = names(diagnostics_of(resampled)))
  list(
    "example_colon()" = example_colon(),
    "delayed_scenario()" = simulate_trial(delayed_scenario(), seed = 1),
    "latimer_scenarios()" = latimer_scenarios(),
    "a trial of latimer_scenarios()" = simulate_trial(latimer_scenarios()[1, ], seed = 1),
    "trial_scenario()" = as.list(like)[names(like) != "model"],
    "summary(scenario)" = summary(like),
    "fit_options()" = fit_options(),
    "summary(fit)" = summary(fit)[c("effects", "models")],
    "tidy(fit)" = tidy(fit),
    "glance(fit)" = glance(fit),
    "simulate_trial()" = simulate_trial(scenario(), seed = 1),
    "run_study()" = study,
    "summary(study)" = summary(study),
    "choose_decay()" = replace(choice, "study", NA),
    "diagnostic_data()" = lapply(diagnostics, diagnostic_data, fit = resampled),
    "compare_fits()" = without(compare_fits(fit), "fits"),
    "sensitivity()" = without(sensitivity(fit, decay = 1)),
    "subgroups()" = without(quietly(subgroups(fit, ~sex)), c("fit", "fits")),
    "tipping_point()" = without(tipping_point(fit, points = 2)),
    "extrapolate()" = without(lifetime),
    "predict(extrapolation)" = predict(lifetime, 100),
    "survival_draws()" = survival_draws(lifetime, 1000),
    "an error in the data" = tryCatch(colon_trial(time = -time), error = identity)
  )
}

in_order <- function(x) sort(x, method = "radix")

exports <- in_order(getNamespaceExports("unswitch"))

signature_lines <- function(name, fun) {
  defaults <- vapply(formals(fun), deparse1, "")
  c(paste0(name, "()"), paste0("  ", names(defaults), ifelse(defaults == "", "", " = "), defaults))
}

# A line for each list within `x`, with the names of its fields.
field_lines <- function(x, path) {
  if (!is.list(x) || is.null(names(x))) {
    return(character())
  }
  inner <- Map(field_lines, x, paste0(path, "$", names(x)))
  c(paste0(path, ": ", toString(names(x))), unlist(inner, use.names = FALSE))
}

expect_interface <- function(lines) expect_snapshot_output(writeLines(lines), cran = TRUE)

test_that("exported functions keep their arguments and defaults", {
  lines <- lapply(exports, function(name) {
    fun <- getExportedValue("unswitch", name)
    is_ours <- identical(environment(fun), asNamespace("unswitch"))
    if (is_ours) signature_lines(name, fun) else paste0(name, "(), re-exported")
  })
  expect_interface(trimws(unlist(lines), "right"))
})

test_that("S3 methods keep theirs", {
  registered <- getNamespaceInfo("unswitch", "S3methods")
  methods <- in_order(paste(registered[, 1], registered[, 2], sep = "."))
  expect_interface(unlist(lapply(methods, \(name) signature_lines(name, get(name)))))
})

test_that("fits keep their fields and terms", {
  # Some treated patients switch too, so that every term appears.
  both <- trial_with(switched = switched | arm != "Obs" & !is.na(progression) & id %% 2 == 0)
  visits <- visit_data(colon_visits, id, day)
  data <- list(trial = colon_trial(both, visits = visits), external = colon_external())
  lines <- lapply(setdiff(grep("^fit_", exports, value = TRUE), "fit_options"), function(name) {
    given <- c(data[intersect(names(data), names(formals(name)))], needed_arguments[[name]])
    fit <- quietly(do.call(name, c(given, boot = 2, seed = 1)))
    # The layout of the described data is not public, and most adjusted columns are the user's.
    fit$data[] <- list(NULL)
    fit$adjusted <- fit$adjusted[setdiff(names(fit$adjusted), names(both))]
    c(
      paste0(name, "(), of class ", toString(class(fit))),
      paste0("  ", c(paste("terms:", toString(names(coef(fit)))), field_lines(fit, "fit")))
    )
  })
  expect_interface(unlist(lines))
})

test_that("other results keep their fields", {
  results <- other_results()
  expect_interface(unlist(Map(field_lines, results, names(results)), use.names = FALSE))
})
