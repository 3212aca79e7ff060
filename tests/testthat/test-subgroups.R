by_sex <- function(data) split(data, data$sex)

test_that("each group is the fit of its own patients, at the same tau, in every method", {
  options <- fit_options(landmarks = 365)
  describe <- function(data) with_visits(data, switch_to = "to", strata = ~node4)
  fits <- fit_each(describe(colon_kinds), boot = 5, seed = 1, undo = "crossover", options = options)
  for (fit in fits) {
    groups <- quietly(subgroups(fit, ~sex))
    expect_identical(groups$groups$failure, rep(NA_character_, 2))
    for (sex in c("female", "male")) {
      changes <- list(trial = describe(by_sex(colon_kinds)[[sex]]), tau = fit$settings$tau)
      changes$external <- if (!is.null(fit$data$external)) {
        colon_external(by_sex(colon$external)[[sex]])
      }
      expected <- tidy(quietly(do.call(update, c(list(fit), changes))))
      expect_equal(
        tidy(groups)[tidy(groups)$group == sex, names(expected)],
        expected,
        ignore_attr = TRUE
      )
    }
  }
})

test_that("values for each patient are divided too", {
  share <- ifelse(colon$trial$arm == "Obs", 0.5, 1)
  by <- function(fit) tidy(quietly(subgroups(quietly(fit), ~sex)))$estimate
  expected <- by(fit_rpsftm(colon_trial(), modifier = ifelse(arm == "Obs", 0.5, 1), boot = 0))
  expect_identical(by(fit_rpsftm(colon_trial(), modifier = share, boot = 0)), expected)
  expect_identical(by(fit_rpsftm(colon_trial(), modifier = share + 0 * age, boot = 0)), expected)
})

test_that("the test of interaction is that of a weighted regression on the groups", {
  groups <- subgroups(fit_itt(colon_trial(), tau = 1500, boot = 0), ~ sex + I(age >= 60))
  expect_identical(groups$groups$group[1], "sex: female, age >= 60: FALSE")
  expect_identical(groups$groups$patients, as.vector(with(colon$trial, table(age >= 60, sex))))
  table <- tidy(groups, exponentiate = FALSE)
  for (k in 1:3) {
    own <- table[sub("log_", "", table$term) == groups$interaction$term[k], ]
    q <- deviance(lm(estimate ~ 1, own, weights = std.error^-2))
    expect_close(unlist(groups$interaction[k, -1]), c(q, 3, pchisq(q, 3, lower.tail = FALSE)))
  }
  expect_passed(
    groups,
    "group_after_start",
    "failed_groups",
    "warned_groups",
    "interaction_lacks_groups"
  )
  expect_match(printed(groups), "Test of interaction .* for the hazard ratio \\(3 df\\)")
  expect_drawn(plot(groups), x = forest_values(tidy(groups)))
  expect_note(
    quietly(subgroups(fit_tse(colon_trial(), boot = 0), ~sex)),
    "Give the fit some resamples"
  )
})

test_that("an external cohort that lacks the variable serves whole, and ECA warns of it", {
  lacking <- colon_external(colon$external[names(colon$external) != "sex"])
  halves <- list(with = colon_external(redraw(colon$external, 1)[1:150, ]), without = lacking)
  groups <- quietly(subgroups(quietly(colon_atse(external = halves, covariates = ~age)), ~sex))
  expect_identical(groups$groups$external, as.vector(table(halves$with$data$sex)) + 310L)
  expect_identical(check_row(groups, "external_not_divided")$severity, c("ok", "note"))
  expect_warning(
    subgroups(fit_eca(colon_trial(), lacking, tau = 1500, boot = 0), ~sex),
    "biases each"
  )
})

test_that("external patients are matched by label, and those of no group are counted", {
  outside <- transform(colon$external, sex = replace(toupper(sex), 1:3, "unknown"))
  groups <- subgroups(fit_eca(colon_trial(), colon_external(outside), tau = 1500, boot = 0), ~sex)
  expect_identical(groups$groups$external, as.vector(table(colon$external$sex[-(1:3)])))
  expect_note(groups, "Left out 3 external patients")
  expect_refusal(
    subgroups(groups$fit, ~ I(age > mean(age) + 0.3)),
    "Write the threshold as a number"
  )
})

test_that("a group that cannot be fitted shows its reason, and the rest stand", {
  data <- transform(
    colon$trial,
    site = ifelse(arm == "Obs" & id < 20, "<b>c</b>", ifelse(id %% 2 == 0, "a", "b"))
  )
  fit <- fit_itt(colon_trial(data), tau = 1500, boot = 0)
  expect_warning(groups <- subgroups(fit, ~site), "1 group could not be fitted")
  expect_identical(is.na(groups$groups$failure), c(FALSE, TRUE, TRUE))
  expect_match(printed(groups), "failed .* It has no treated patients")
  expect_identical(groups$interaction$df, rep(1L, 3))
  expect_drawn(plot(groups, "rmst_difference"), x = forest_values(tidy(groups), "rmst_difference"))
  file <- withr::local_tempfile(fileext = ".html")
  report(groups, file = file)
  html <- paste(readLines(file, encoding = "UTF-8"), collapse = " ")
  expect_match(html, "no treated patients.*Test of interaction")
  expect_no_match(html, "<b>c", fixed = TRUE)
})

test_that("groups that follow randomisation get a warning", {
  data <- transform(colon$trial, relapse = !is.na(progression), long = time > 1500)
  fit <- fit_itt(colon_trial(data), tau = 400, boot = 0)
  for (by in c(~switched, ~died, ~ is.na(progression), ~ I(time > 1000), ~relapse, ~long)) {
    expect_identical(
      check_row(quietly(subgroups(fit, by)), "group_after_start")$severity,
      "warning"
    )
  }
})

test_that("a formula that makes no sound groups is refused", {
  fit <- fit_itt(colon_trial(with_values(colon$trial, "sex", 2, NA)), tau = 1500, boot = 0)
  expect_refusal(subgroups(fit, ~sex), "`sex`", "is missing for 1 patient (id 2)")
  expect_identical(quietly(subgroups(fit, ~ is.na(sex)))$groups$patients, c(618L, 1L))
  expect_refusal(subgroups(fit, ~age), "59 groups", "cut(")
  expect_refusal(subgroups(fit, ~ I(age > 0)), "1 group")
  expect_refusal(subgroups(fit, ~arm), "uses the arm")
  expect_refusal(subgroups(fit, ~region), "`region`")
  expect_refusal(subgroups(fit, ~1), "`by`")
  expect_refusal(subgroups(fit, "sex"), "one-sided formula")
  expect_refusal(subgroups(fit), "`by`")
})
