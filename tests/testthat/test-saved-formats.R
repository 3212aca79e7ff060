# What users saved with each release must open whole, and their seeds must keep their numbers. The
# fixtures were written by those releases, and are never replaced.

fixture <- function(name) readRDS(test_path("fixtures", name))

fixtures <- function(pattern) {
  lapply(stats::setNames(nm = list.files(test_path("fixtures"), pattern)), fixture)
}

saved_fits <- fixtures("^fit-.*[.]rds$")

report_text <- function(...) {
  file <- withr::local_tempfile(fileext = ".html")
  report(..., file = file)
  gsub(
    "\u00a0",
    " ",
    gsub("base64,[^\"]*", "", paste(readLines(file, encoding = "UTF-8"), collapse = " "))
  )
}

test_that("every method has a fixture in today's format, and no format has been lost", {
  formats <- vapply(saved_fits, function(fit) fit$settings$format, 0L)
  expect_setequal(formats, seq_len(format_version))
  methods <- vapply(saved_fits[formats == format_version], `[[`, "", "method")
  expect_setequal(methods, names(method_registry()))
})

test_that("a saved fit's settings still give its estimates and its draws", {
  for (fit in saved_fits) {
    again <- quietly(update(fit))
    expect_equal(again$effects, fit$effects, tolerance = 1e-6)
    expect_identical(again$settings$format, format_version)
  }
})

test_that("each method gives the estimates and the seeded draws of the first release", {
  # For each format 1 fit, what `update()` gave in that release.
  released <- fixture("released-numbers.rds")
  expect_named(released, names(fixtures("^fit-.*format-1")), ignore.order = TRUE)
  for (name in names(released)) {
    again <- quietly(update(saved_fits[[name]]))
    expect_equal(again$effects, released[[name]]$effects, tolerance = 1e-9)
    expect_equal(again$bootstrap$draws, released[[name]]$draws, tolerance = 1e-9)
  }
})

test_that("a saved fit prints, plots and extrapolates", {
  for (fit in saved_fits) {
    for (text in c(figure(coef(fit)[["hazard_ratio"]]), fit$notes)) {
      expect_match(printed(fit), text, fixed = TRUE)
    }
    expect_match(printed(summary(fit)), "Estimates")
    expect_match(printed(fit$data$trial), "Obs \\(control\\) [1-9]")
    expect_drawn(plot(fit), y = adjusted_curve(fit, "control")$survival)
    expect_identical(tidy(fit, conf.level = 0.9)$term, names(coef(fit)))
    expect_identical(glance(fit)$nobs, nrow(fit$data$trial$data))
    lifetime <- function(fit) quietly(extrapolate(fit, "weibull", 7305))$draws
    expect_identical(lifetime(fit), lifetime(quietly(update(fit))))
  }
})

test_that("migration keeps every field, and turns each note into a check", {
  for (fit in fixtures("^fit-.*format-1")) {
    opened <- open_saved(fit)
    kept <- setdiff(names(fit), c("settings", "data"))
    expect_identical(opened[kept], fit[kept])
    expect_identical(opened$checks$message, unique(fit$notes))
    expect_identical(
      opened$data$trial$patients$cohort == "control",
      fit$data$trial$data$arm == "Obs"
    )
    expect_identical(open_saved(opened), opened)
  }
})

test_that("all that was saved in format 1 goes into a report, which names no patient", {
  fits <- fixtures("^fit-.*format-1")
  html <- report_text(c(unname(fits), fixture("follow-on-format-1.rds")))
  for (fit in fits) {
    expect_match(html, with_time_decimals(1L, estimate_text(fit$effects[1, ])), fixed = TRUE)
  }
  expect_match(fits[["fit-tse-format-1.rds"]]$notes[1], "2 trial patients (id 239", fixed = TRUE)
  expect_match(html, "2 trial patients stayed out", fixed = TRUE)
  expect_no_match(html, "\\((id|rows?) ")
})

test_that("ids that hold a bracket are taken out of a format 1 note too", {
  note <- "For 2 patients (id A(1) and B(2)), see below."
  expect_identical(without_ids(note, list(id = c("A(1)", "B(2)"))), "For 2 patients, see below.")
})

test_that("saved results that follow on from a fit open, and their seeds give their numbers", {
  for (saved in fixtures("^follow-on")) {
    for (result in saved) {
      expect_match(printed(result), "TSE")
    }
    expect_drawn(plot(saved$comparison), x = forest_values(tidy(saved$comparison)))
    expect_drawn(plot(saved$sensitivity), x = forest_values(tidy(saved$sensitivity)))
    expect_drawn(plot(saved$tipping_point), y = stats::na.omit(saved$tipping_point$curve$estimate))
    lifetime <- saved$extrapolation
    expect_drawn(plot(lifetime), y = stats::na.omit(tidy(lifetime)$at_horizon))
    again <- quietly(extrapolate(lifetime$fit, lifetime$settings$dists, lifetime$settings$horizon))
    expect_equal(survival_draws(lifetime, 1000), survival_draws(again, 1000), tolerance = 1e-5)
  }
})

test_that("saved subgroups open, and their seed gives their numbers", {
  for (saved in fixtures("^subgroups")) {
    expect_match(printed(saved), "Test of interaction")
    expect_drawn(plot(saved), x = forest_values(tidy(saved)))
    expect_equal(
      tidy(quietly(subgroups(saved$fit, saved$settings$by))),
      tidy(saved),
      tolerance = 1e-6
    )
  }
})

test_that("the other things that can be saved open too", {
  for (saved in fixtures("^others")) {
    choice <- saved$decay_choice
    expect_match(printed(choice), "Recommended: ")
    expect_drawn(plot(choice), y = choice$results$rmse_pct)
    expect_match(printed(saved$summary), "control arm's [0-9]+ switchers")
    run <- function(method) run_study(scenario(), list(tse = method), reps = 2, seed = 1)$estimates
    expect_identical(run(saved$study_method), run(paper_methods()$tse))
    data <- data.frame(id = 1:2, time = 50, died = 1, arm = 0:1)
    trial <- trial_data(data, time, died, arm, id = id, visits = saved$visits)
    expect_match(printed(trial), "3 visits of 2 patients")
  }
})

test_that("a checkpoint of each format is resumed, and not started again", {
  run <- function(...) {
    run_study(scenario(), paper_methods()[c("oracle", "atse_4")], 6, seed = 1, ...)
  }
  for (saved in list.files(test_path("fixtures"), "^checkpoint", full.names = TRUE)) {
    folder <- withr::local_tempdir()
    file.copy(list.files(saved, full.names = TRUE), folder)
    done <- list.files(folder, "^chunk", full.names = TRUE)
    Sys.setFileTime(done, "2001-01-01")
    expect_equal(run(checkpoint = folder), run(), tolerance = 1e-9)
    expect_length(list.files(folder, "^chunk"), length(done) + 1)
    expect_true(all(file.mtime(done) < as.POSIXct("2002-01-01")))
  }
})

test_that("a saved study opens, and its seed still gives its numbers", {
  for (study in fixtures("^study")) {
    expect_match(printed(study), "Scenario 8 (C): the true value is 368.60", fixed = TRUE)
    expect_drawn(plot(study), y = summary(study)$rmse_pct)
    again <- update(study)
    expect_identical(again$trials, study$trials)
    expect_equal(again$estimates, study$estimates, tolerance = 1e-6)
    expect_equal(summary(again), summary(study), tolerance = 1e-5)
  }
})
