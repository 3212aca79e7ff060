test_that("damaged data and odd options end in finite estimates or an error of ours", {
  cases <- lapply(1:400, corrupt_case)
  outcomes <- vapply(cases, case_outcome, "")
  faults <- which(startsWith(outcomes, "fault"))
  expect_identical(sprintf("case %d, %s", faults, outcomes[faults]), character())

  # Cases that were all refused would say nothing about the models.
  methods <- vapply(cases, `[[`, "", "method")
  expect_gt(min(tapply(outcomes == "result", methods, mean)), 0.1)
})

test_that("every exported method is in the registry, and every argument is tried", {
  methods <- setdiff(grep("^fit_", getNamespaceExports("unswitch"), value = TRUE), "fit_options")
  expect_setequal(names(odd_methods), methods)
  for (method in names(odd_methods)) {
    own <- setdiff(names(formals(method)), c("trial", "external", "options"))
    expect_setequal(c(names(odd_methods[[method]]), names(odd_common)), own)
  }
  expect_setequal(names(odd_options), names(formals(fit_options)))
})

test_that("each kind of fault is seen for what it is", {
  fit <- colon_atse()
  outcome <- function(code) case_outcome(list(show = TRUE, plot = FALSE), function(case) code)
  expect_identical(outcome(fit), "result")
  expect_identical(outcome(colon_atse(tau = -1)), "refusal")
  expect_match(outcome(stop("bare")), "^fault: bare")
  expect_match(outcome(sqrt(-1)), "^fault")
  expect_match(outcome(call_core(core_fit, list())), "^fault: unswitch met a fault of its own")
  fit$effects$estimate[1] <- NaN
  expect_match(outcome(fit), "^fault: an estimate is not finite")
})

outcomes_of_kind <- function(kind, count) {
  own <- case_kinds()[[kind]]
  outcomes <- vapply(seq_len(count), function(number) own$outcome(own$draw(number)), "")
  faults <- which(startsWith(outcomes, "fault"))
  testthat::expect_identical(sprintf("case %d, %s", faults, outcomes[faults]), character())
  testthat::expect_gt(mean(outcomes == "result"), 0.2)
}

test_that("dates, numbers and flags are read as they were written, or refused", {
  outcomes_of_kind("text", 900)
})

test_that("odd files, paths and calls end in a sound result or an error of ours", {
  skip_if_not_installed("data.table")
  outcomes_of_kind("files", 200)
  outcomes_of_kind("calls", 27)
})

test_that("every argument of each call is tried", {
  # `scenario()` and `fit_*()` have tests of their own for the rest.
  for (name in setdiff(names(odd_calls), "scenario")) {
    own <- odd_calls[[name]]
    tried <- c(names(own$odd), "...", "x", "object", "fit", "trial", "file", "table", "pfs", "os")
    usual <- if (name == "extrapolate") c("dists", "mortality")
    expect_identical(setdiff(names(formals(name)), c(tried, usual)), character(), label = name)
  }
})

test_that("a misreading or a hidden NaN is seen for what it is", {
  case <- list(method = "numbers", text = c("1", "2x"), truth = c(1, 2), changed = 2)
  read_as <- function(values) reader_outcome(case, function(case) values)
  expect_identical(read_as(NULL), "refusal")
  expect_identical(read_as(c(3, 2)), "fault: a value is misread")
  expect_identical(read_as(c(1, NA)), "fault: text is read as missing")
  case$text[2] <- "20"
  expect_identical(read_as(c(1, 2)), "fault: garbled text is misread")
  case$changed <- integer()
  expect_identical(read_as(NULL), "fault: sound input is refused")

  expect_match(outcome_of(list(list(a = c(1, NaN))), check_result), "^fault: a number is NaN")
  expect_match(outcome_of("<td>61.0 (NA)</td>", check_result), "^fault: text has a hole")
})
