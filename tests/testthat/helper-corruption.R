# Fits damaged data with odd options. test-corruption.R runs a few hundred cases, and
# tools/corrupt.R thousands. `corrupt_case(17)` gives a case's data and call, to run by hand.

# The name of each method's `fit_*()` function.
fit_names <- stats::setNames(nm = paste0("fit_", names(method_registry())))

odd_formulas <- c(
  ~ age + sex + node4,
  ~ age * sex * node4 * obstruct,
  ~ poly(age, 4) + factor(node4),
  ~ log(.progression) + I(age^2),
  ~ 0 + sex:factor(age %/% 10),
  ~ age + I(2 * age) + I(age > 1000),
  ~ died + switched,
  ~ time + arm,
  ~ factor(id)
)

odd_over_time <- c(odd_formulas, ~marker, ~ marker * node4 + log(day + 1), ~ factor(stage) + age)

# Odd but allowed values of each argument, in whichever method takes it. A test fails until a new
# argument has some.
odd_arguments <- list(
  covariates = odd_formulas,
  dist = list("exponential", "lognormal", "loglogistic"),
  recensor = list(FALSE, "weight"),
  delay = list("model"),
  undo = list("crossover", "other", c("other", "crossover")),
  at_progression = odd_formulas,
  offset = list(1, 1e-300, 1e4, 1e300),
  arms = list("control"),
  decay = list(0, 1e-300, 1e300, Inf),
  weight = list(0, 1, 1e-300, function(x) x < 0.1, function(x) max(0, 1 - x), function(x) 0),
  unrecorded_progression = list("left_censor"),
  switchers = list("exclude"),
  exposure = c(
    ~ arm != "Obs",
    ~ (arm != "Obs") * age / 100,
    ~node4,
    ~ 0 * age,
    ~ 1e-300 * age,
    ~age
  ),
  modifier = c(
    1e-300,
    0.5,
    1e300,
    ~node4,
    ~age,
    ~ ifelse(arm == "Obs", 1e3, 1),
    ~ (arm == "Obs") + 0
  ),
  control_survival = list("survivor_function"),
  test = list("wilcoxon", "cox", "aft"),
  denominator = odd_formulas,
  numerator = c(~node4, ~marker),
  model = list("logistic"),
  stabilise = list(FALSE),
  truncate = list(1e-300, 0.05, 0.5),
  risk_from = list("progression"),
  window = list(0, 1e-300, 200, 1e300),
  time_df = list(0, 1, 10)
)

# The argument that holds each method's model over visits, if it has one.
visit_argument <- lapply(method_registry(), \(method) method()$formulas["visits"]) |>
  lapply(stats::na.omit) |>
  stats::setNames(fit_names)

odd_methods <- lapply(fit_names, function(name) {
  own <- odd_arguments[names(odd_arguments) %in% names(formals(name))]
  replace(own, visit_argument[[name]], list(odd_over_time))
})

# What a method cannot do without.
needed_arguments <- lapply(Filter(length, visit_argument), \(name) {
  stats::setNames(list(~marker), name)
})

odd_common <- list(
  tau = list(1e-300, 0.001, 100, 1400, 1e6, 1e300, as.difftime(50, units = "weeks")),
  outcome_covariates = odd_formulas,
  boot = list(1, 2, 10, 30),
  seed = list(0, -1, 2^52)
)

odd_options <- list(
  estimands = list("hazard_ratio", "acceleration_factor", "rmst", "median"),
  landmarks = list(1e-300, c(365, 1e300), 3000),
  rmst = list("km", "spline"),
  knots = list(0, 1, 10),
  ties = list("breslow"),
  level = list(1e-300, 0.5, 1 - 1e-16),
  interval = list("normal"),
  threads = list(2)
)

wrong_value <- function() {
  one_of(
    NULL,
    NA,
    NaN,
    -1,
    Inf,
    1e300,
    0.5,
    TRUE,
    "",
    "%s{x}",
    "\xff",
    NA_character_,
    character(),
    1:2,
    list(),
    list(1),
    matrix(1),
    factor("km"),
    .Date(1),
    1i,
    mean,
    ~.,
    y ~ x,
    ~ 1 | 2,
    ~"a",
    ~ age^age,
    ~NULL,
    quote(x),
    emptyenv(),
    data.frame(),
    function() 1,
    function(x) x
  )
}

# Gives some of the arguments an odd value, and now and then one a wrong one.
draw_arguments <- function(odd, chance, wrong) {
  drawn <- lapply(odd[stats::runif(length(odd)) < chance], function(x) sample(x, 1)[[1]])
  if (stats::runif(1) < wrong) {
    drawn[sample(names(odd), 1)] <- list(wrong_value())
  }
  drawn
}

local_case_seed <- function(number, seed, frame = parent.frame()) {
  withr::local_seed((seed * 1e6 + number) %% .Machine$integer.max, .local_envir = frame)
}

corrupt_case <- function(number, seed = 1) {
  local_case_seed(number, seed)
  method <- names(odd_methods)[1 + number %% length(odd_methods)]
  trial <- corrupt_data(colon$trial)
  external <- if (stats::runif(1) < 0.5) corrupt_data(colon$external) else colon$external
  extra <- function(data) {
    as.list(stats::setNames(nm = intersect(names(data), c("start", "switch_time"))))
  }
  odd_trial <- list(
    strata = c(~sex, ~ node4 + obstruct, ~age, ~id, ~arm),
    unit = list("years", "seconds"),
    control = list("Lev+5FU"),
    id = list(NULL),
    cutoff = list(NULL, 1e308)
  )
  needed <- needed_arguments[[method]]
  case <- list(
    method = method,
    visits = if (!is.null(needed) || stats::runif(1) < 0.1) corrupt_visits(trial),
    trial = c(list(trial), extra(trial), draw_arguments(odd_trial, 0.1, 0.03)),
    external = c(list(external), extra(external)[names(extra(external)) == "start"]),
    arguments = c(draw_arguments(c(odd_methods[[method]], odd_common), 0.3, 0.06), needed),
    options = draw_arguments(odd_options, 0.2, 0.03),
    show = stats::runif(1) < 0.3,
    plot = stats::runif(1) < 0.05,
    second = if (stats::runif(1) < 0.2) corrupt_data(colon$external)
  )
  if ("undo" %in% names(case$arguments) && stats::runif(1) < 0.9) {
    case$trial$switch_to <- quote(ifelse(switched == 1, ifelse(age > 55, "crossover", "other"), NA))
  }
  case
}

fit_case <- function(case) {
  fit <- getExportedValue("unswitch", case$method)
  visits <- if (!is.null(case$visits)) visit_data(case$visits, "id", "day")
  arguments <- c(
    list(trial = do.call(colon_trial, c(case$trial, list(visits = visits)))),
    if ("external" %in% names(formals(fit))) {
      first <- do.call(colon_external, case$external)
      list(
        external = if (is.null(case$second)) {
          first
        } else {
          list(a = first, b = colon_external(case$second))
        }
      )
    },
    case$arguments,
    list(options = do.call(fit_options, case$options, quote = TRUE), boot = 0, seed = 1)
  )
  do.call(fit, arguments[!duplicated(names(arguments))], quote = TRUE)
}

check_sound <- function(fit, case) {
  # Follow-up may not reach a median or a landmark.
  may_lack <- is_median(fit$effects$term) | is_landmark(fit$effects$term)
  effects <- fit$effects
  draws <- fit$bootstrap$draws
  limits <- unlist(effects[c("std.error", "conf.low", "conf.high")])
  # In any other fit, a column of that name is the user's own.
  is_weighted <- ".weight" %in% find_method(fit$method)$adds || weighs_censoring(fit$settings)
  stopifnot(
    "an estimate is not finite" = nrow(effects) > 0 &&
      all(is.finite(effects$estimate) | may_lack & effects$estimate %in% NA),
    "an interval is NaN" = !any(is.nan(limits)),
    "an interval is reversed" = !any(effects$conf.low > effects$conf.high, na.rm = TRUE),
    "a draw is infinite" = !any(is.infinite(draws)),
    "a failed resample is not counted" = all(may_lack) ||
      sum(rowSums(!is.na(draws)) == 0) <= fit$bootstrap$failed,
    "an adjusted time is not a time" = all(is.finite(fit$adjusted$.time) & fit$adjusted$.time >= 0),
    "a weight is not finite" = !is_weighted || all(is.finite(fit$adjusted[[".weight"]])),
    "a note has a hole" = !any(grepl("\\bNaN\\b|\\bNA(%| [a-z])", fit$notes))
  )
  if (case$show) {
    shown <- lapply(c(list(fit, summary(fit)), Filter(Negate(is.null), fit$data)), printed)
    stopifnot("NaN is printed" = !any(grepl("\\bNaN\\b", shown)))
    list(glance(fit), augment(fit), confint(fit), tidy(fit, conf.level = 0.8))
  }
  if (case$plot) {
    types <- intersect(c("survival", "z", "counterfactual", "weights"), names(diagnostics_of(fit)))
    withr::with_pdf(
      NULL,
      for (type in types) {
        print(plot(fit, type))
      }
    )
  }
}

# "result", "refusal", or "fault: " and what went wrong. `code` refuses with an error of ours, or by
# giving `NULL`, and `check` stops at a result that is not sound.
outcome_of <- function(code, check, may_refuse = TRUE) {
  withr::local_options(unswitch.threads = 1)
  fault <- function(condition) paste("fault:", conditionMessage(condition))
  tryCatch(
    {
      value <- tryCatch(suppressMessages(quietly(code)), unswitch_error = identity)
      if (!is.null(value) && !inherits(value, "error")) {
        quietly(check(value))
        "result"
      } else if (!is.null(value) && grepl("fault of its own", conditionMessage(value))) {
        fault(value)
      } else if (may_refuse) {
        "refusal"
      } else {
        "fault: sound input is refused"
      }
    },
    error = fault,
    warning = fault
  )
}

# `run` is there so that it can be tested.
case_outcome <- function(case, run = fit_case) {
  outcome_of(run(case), function(fit) check_sound(fit, case))
}

# Each kind of case: how to `draw` one, and its `outcome`.
case_kinds <- function() {
  list(
    text = list(draw = reader_case, outcome = reader_outcome),
    files = list(draw = file_case, outcome = file_outcome),
    calls = list(draw = call_case, outcome = call_outcome),
    fits = list(draw = corrupt_case, outcome = case_outcome)
  )
}
