# The reference data belong to others, and are not in the package. They are looked for in
# UNSWITCH_REFERENCE_DATA, and then in a folder shared/data above the tests.
reference_file <- function(name) {
  above <- Reduce(function(path, step) dirname(path), 1:8, getwd(), accumulate = TRUE)
  paths <- file.path(
    c(Sys.getenv("UNSWITCH_REFERENCE_DATA"), file.path(above, "shared", "data")),
    name
  )
  testthat::skip_if(!any(file.exists(paths)), "The reference data were not found.")
  paths[file.exists(paths)][1]
}

read_reference <- function(name) utils::read.csv(reference_file(name))

expect_reference <- function(fit, case) {
  values <- read_reference("reference-values.csv")
  values <- values[values$case == case, ]
  testthat::expect_gt(nrow(values), 0)
  for (k in seq_len(nrow(values))) {
    error <- abs(coef(fit)[[values$term[k]]] / values$value[k] - 1)
    testthat::expect_lte(error, values$tolerance[k], label = paste(case, values$term[k]))
  }
}

colon <- example_colon()
colon_covariates <- ~ age + sex + node4

# A visit every 180 days, with made-up values.
colon_visits <- local({
  patient <- rep(seq_len(nrow(colon$trial)), ceiling(colon$trial$time / 180))
  day <- 180 * (sequence(tabulate(patient)) - 1)
  progressed <- (colon$trial$progression[patient] <= day) %in% TRUE
  id <- colon$trial$id[patient]
  data.frame(id, day, marker = sin(id + day) + progressed, stage = (id + day) %% 7 %/% 3)
})

# Each column is taken by its usual name, unless `...` names another or sets it to `NULL`.
describe_with <- function(describe, data, usual, ...) {
  given <- rlang::enquos(...)
  rlang::inject(describe(data, !!!given, !!!usual[setdiff(names(usual), names(given))]))
}

colon_trial <- function(data = colon$trial, ...) {
  usual <- list(
    time = "time",
    event = "died",
    arm = "arm",
    control = "Obs",
    progression = "progression",
    switched = "switched",
    cutoff = "cutoff",
    id = "id"
  )
  describe_with(trial_data, data, usual, ...)
}

colon_external <- function(data = colon$external, ...) {
  usual <- list(time = "time", event = "died", progression = "progression", id = "id")
  describe_with(external_data, data, usual, ...)
}

colon_atse <- function(
  trial = colon_trial(),
  external = colon_external(),
  covariates = colon_covariates,
  tau = 1400,
  boot = 0,
  ...
) {
  fit_atse(trial, external, covariates = covariates, tau = tau, boot = boot, ...)
}

shiva_trial <- function(...) {
  usual <- list(
    time = "time",
    event = "died",
    arm = "arm",
    control = "CT",
    progression = "progression",
    switch_time = "switch_time",
    cutoff = "cutoff",
    id = "id"
  )
  describe_with(trial_data, read_reference("shiva.csv"), usual, ...)
}

shiva_baseline <- ~ age + sex + prior_lines + rmh_score + pathway

# Sets some values of one column.
with_values <- function(data, column, rows, values) {
  data[[column]][rows] <- values
  data
}

quietly <- function(code) suppressWarnings(code, classes = "unswitch_warning")

expect_refusal <- function(code, ...) {
  error <- testthat::expect_error(code, class = "unswitch_error")
  for (text in c(...)) {
    testthat::expect_match(conditionMessage(error), text, fixed = TRUE)
  }
  invisible(error)
}

expect_note <- function(x, ...) {
  has_all <- vapply(
    x$notes,
    function(note) all(vapply(c(...), grepl, TRUE, note, fixed = TRUE)),
    TRUE
  )
  testthat::expect_true(
    any(has_all),
    label = paste(c("a matching note among:", x$notes), collapse = "\n")
  )
}

# Each value agrees by itself, and not only on average.
expect_close <- function(actual, expected, tolerance = 1e-6, floor = 1e-3) {
  testthat::expect_identical(length(actual), length(expected))
  testthat::expect_lt(
    max(abs(as.vector(actual) - as.vector(expected)) / pmax(abs(as.vector(expected)), floor)),
    tolerance
  )
}

printed <- function(x) gsub("\\s+", " ", paste(utils::capture.output(print(x)), collapse = " "))

# Each of these checks was run, and found nothing. Nor is there any warning.
expect_passed <- function(x, ...) {
  testthat::expect_setequal(intersect(x$checks$id, c(...)), c(...))
  testthat::expect_setequal(x$checks$severity[x$checks$id %in% c(...)], "ok")
  testthat::expect_identical(x$checks$message[x$checks$severity == "warning"], character())
}

check_row <- function(x, id) x$checks[x$checks$id == id, ]

# The example, where a third of the switchers went on to some other therapy.
colon_kinds <- transform(
  colon$trial,
  to = ifelse(switched == 1, ifelse(id %% 3 == 0, "other", "crossover"), NA)
)

# Each method's fit of `trial`, with those of `...` that it takes.
fit_each <- function(trial, ..., methods = names(method_registry())) {
  given <- list(trial = trial, external = colon_external(), denominator = ~marker, ...)
  lapply(stats::setNames(nm = methods), function(name) {
    fit <- fit_function(name)
    own <- c(given, covariates = if (endsWith(name, "gest")) ~ marker + node4 else ~node4)
    quietly(do.call(fit, own[names(own) %in% names(formals(fit))], quote = TRUE))
  })
}

with_visits <- function(data = colon$trial, ...) {
  colon_trial(
    data,
    visits = visit_data(colon_visits[colon_visits$id %in% data$id, ], "id", "day"),
    ...
  )
}
