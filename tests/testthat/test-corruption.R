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
