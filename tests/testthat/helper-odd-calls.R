# Calls all that follows on from a fit with odd and wrong arguments, and takes awkward but ordinary
# trials to a report and a rehearsal.

# Sound results to call things on. Each is made when it is first wanted.
stock <- local({
  made <- list()
  lifetime <- function(...) {
    extrapolate(stock("fit"), c("weibull", "lognormal"), 7305, mortality = us_mortality, ...)
  }
  recipes <- list(
    fit = function() colon_atse(boot = 4, seed = 1),
    plain = function() extrapolate(stock("fit"), "weibull", 7305, boot = 0),
    os = lifetime,
    pfs = function() lifetime(endpoint = "pfs"),
    groups = function() subgroups(stock("fit"), ~sex),
    comparison = function() compare_fits(stock("fit"), fit_itt(colon_trial(), 1400, boot = 0)),
    scenario = function() trial_scenario(colon_trial(), covariates = ~node4),
    study = function() run_study(scenario(), study_method("itt"), reps = 3, seed = 1)
  )
  function(name) {
    made[[name]] <<- made[[name]] %||% withr::with_seed(1, quietly(recipes[[name]]()))
    made[[name]]
  }
})

# Each is a way in which real data come. It changes `data`, and the `roles` that describe them.
ordinary_quirks <- list(
  months = function(x) {
    x$data <- change_times(x$data, function(time) round(time / 30.4375, 1) + 0.1)
    x$roles$unit <- "months"
    x
  },
  dates = function(x) {
    x$data$start <- .Date(15000 + x$data$id)
    x$data <- change_times(x$data, function(time) x$data$start + ceiling(time))
    x$roles$start <- "start"
    x
  },
  no_cutoff = function(x) replace(x, "roles", list(c(x$roles, list(cutoff = NULL)))),
  labelled = function(x) {
    x$data$node4 <- structure(x$data$node4, labels = c(Few = 0, Many = 1), label = "Nodes > 4")
    x$data$age <- structure(x$data$age, label = "Age <years>", format.sas = "BEST12")
    x$data$died <- structure(x$data$died, labels = c(Alive = 0, Dead = 1))
    x
  },
  types = function(x) {
    x$data$sex <- factor(x$data$sex, c("male", "unknown", "female"), ordered = one_of(TRUE, FALSE))
    x$data$node4 <- one_of(as.logical, as.character, factor)(x$data$node4)
    x
  },
  names = function(x) {
    name <- one_of("Age (years)", "2nd line", "\u00e2ge", "if", "a+b", "weight", "trial", "row")
    x$data[[name]] <- x$data$age
    x$covariates <- rlang::new_formula(NULL, call("+", as.name(name), x$covariates[[2]]))
    x$covariates <- keep_terms(x$covariates, function(names) !"age" %in% names)
    x
  },
  tiny_arm = function(x) replace(x, "data", list(patient_damage$tiny_arm(x$data))),
  few = function(x) replace(x, "data", list(x$data[x$data$id %% one_of(8, 25) == 0, ])),
  no_censoring = function(x) replace(x, "data", list(x$data[x$data$died == 1, ])),
  gaps = function(x) {
    name <- one_of("age", "sex", "node4")
    x$data[[name]][is.na(x$data$progression) & one_of(TRUE, x$data$id %% 2 == 0)] <- NA
    x
  },
  single_arm = function(x) {
    x$data <- x$data[x$data$arm == one_of("Obs", "Lev+5FU"), ]
    x$roles[c("arm", "control")] <- list(NULL)
    x
  },
  strata = function(x) replace(x, "roles", list(c(x$roles, strata = ~ obstruct + sex))),
  kinds = function(x) {
    x$data$to <- ifelse(x$data$switched == 1, ifelse(x$data$id %% 3 == 0, "TKI, 2L", "Lev"), NA)
    x$roles$switch_to <- "to"
    x
  },
  all_switch = function(x) {
    x$data$switched <- as.integer(!is.na(x$data$progression) & x$data$arm == "Obs")
    x
  }
)

# Now and then it is damaged instead.
awkward_trial <- function() {
  x <- list(data = colon$trial, roles = list(), covariates = ~ age + sex + node4)
  if (stats::runif(1) < 0.2) {
    x$data <- damaged(x$data, sample(patient_damage, 1))
  } else {
    x <- damaged(x, ordinary_quirks[sort(sample(length(ordinary_quirks), one_of(0, 1, 1, 2, 3)))])
  }
  list(trial = rlang::inject(colon_trial(x$data, !!!x$roles)), covariates = x$covariates)
}

awkward_fit <- function() {
  x <- awkward_trial()
  methods <- if (is_single_arm(x$trial)) {
    "eca"
  } else {
    c("itt", "tse", "atse", "rpsftm", "per_protocol")
  }
  fit <- fit_function(sample(methods, 1))
  given <- c(x, list(external = colon_external(), boot = one_of(0, 3), seed = 1))
  do.call(fit, given[names(given) %in% names(formals(fit))], quote = TRUE)
}

odd_durations <- list(1e-300, 0.5, 30, 1e5, 1e300, as.difftime(4, units = "weeks"))
odd_times <- c(odd_durations, list(0, c(900, 0, 900), 1:3))
odd_units <- list("seconds", "days", "months", "years")
odd_levels <- list(1e-300, 0.5, 1 - 1e-16)
odd_dists <- list("weibull", c(control = "lognormal", treated = "weibull"), "gompertz")
odd_tidying <- list(conf.int = list(FALSE), conf.level = odd_levels)
odd_plotting <- list(term = list("rmst_difference", "mu"))

odd_life_table <- function() {
  table <- expand.grid(age = one_of(0:110, 0:110, 60:70, 50, 0:130), sex = c("male", "female"))
  table$qx <- pmin(1, one_of(1e-4, 1e-4, 1e-4, 0, 1e-300, 0.01) * exp(0.08 * table$age))
  damaged(table, sample(column_damage[1:8], one_of(0, 0, 0, 1, 2)))
}

# For each function: the `usual` arguments, the `odd` values of any, and what to do with its result.
odd_call <- function(usual, odd = list(), then = identity, often = 1) as.list(environment())

on_stock <- function(...) {
  names <- c(...)
  function() lapply(names, stock)
}

odd_calls <- list(
  trial_scenario = odd_call(
    function() c(awkward_trial(), list(external = one_of(NULL, colon_external()))),
    list(
      external = list(colon_external(), list(a = colon_external(), b = colon_external())),
      covariates = odd_formulas,
      mu = list(0, c(-1, 1), 1e-300, 10, -10),
      drift = list(0, c(-0.4, 0.4), 10),
      confounding = list(-1, 1e-300, 10),
      half_life = list(1e-300, 100, 1e300),
      undo = list(NULL, "Lev")
    ),
    function(x) {
      methods <- list(
        study_method("itt"),
        study_method("tse", covariates = x$model[[1]]$covariates)
      )
      list(
        summary(x),
        simulate_trial(x[1, ], 1),
        one_of(\() x, \() x, \() plot(x), \() run_study(x[1, ], methods, reps = 2, seed = 1))()
      )
    },
    often = 2
  ),
  report = odd_call(
    function() list(awkward_fit(), file = "report.html"),
    list(
      title = list("", "<b>{x} %s", "\xff", strrep("x ", 500)),
      overwrite = list(TRUE),
      ids = list(TRUE),
      baseline = c(~1, ~., ~ age + sex + node4, ~ id + time + progression + arm, ~ cutoff + died),
      time_unit = odd_units
    ),
    function(file) gsub("base64,[^\"]*", "", readLines(file, encoding = "UTF-8"))
  ),
  extrapolate = odd_call(
    function() {
      fit <- awkward_fit()
      horizon <- as.difftime(1000, units = "weeks")
      mortality <- one_of(NULL, us_mortality, us_mortality)
      list(fit = fit, dists = sample(names(family_labels), 2), horizon = horizon) |>
        c(list(mortality = mortality))
    },
    list(
      horizon = odd_durations,
      discount = list(1e-300, 0.035, 0.999),
      knots = list(0, 10),
      boot = list(0, 1, 3),
      seed = list(0, 2^52),
      excess = list(TRUE),
      cure = list(TRUE),
      shared = list(TRUE),
      waning = list(c(1e-300, 1e-300), c(700, 700), c(300, 2000), c(1, 1e300)),
      endpoint = list("pfs")
    ),
    function(x) list(x, summary(x), stats::coef(x), stats::predict(x, c(0, 10, 1e4))),
    often = 3
  ),
  life_table = odd_call(
    function() list(table = odd_life_table()),
    list(
      age = list(quote(age * 365), quote(age + 0.5), 60, "time", "sex"),
      sex = list("node4", quote(toupper(sex)), quote(rep("male", length(age))))
    ),
    function(x) list(x, extrapolate(stock("fit"), "weibull", 7305, boot = 0, mortality = x)),
    often = 2
  ),
  state_occupancy = odd_call(
    function() list(pfs = stock("pfs"), os = stock("os"), cycle = 365, dists = "weibull"),
    list(
      cycle = odd_durations[-2],
      dists = c(odd_dists, list(list(pfs = "lognormal", os = "weibull"), list(os = "weibull"))),
      draws = list(FALSE),
      layout = list("hesim")
    )
  ),
  survival_draws = odd_call(
    function() list(x = stock("os"), cycle = 365),
    list(cycle = odd_durations[-2], dists = odd_dists, layout = list("hesim"))
  ),
  write_workbook = odd_call(
    function() list(stock(one_of("os", "pfs", "plain")), file = "book.xlsx", cycle = 1000),
    list(cycle = odd_durations[-(2:3)], overwrite = list(TRUE))
  ),
  subgroups = odd_call(
    function() list(fit = awkward_fit(), by = ~sex),
    list(by = c(~ age > 60, ~ age > 1000, ~ sex + node4, ~ cut(age, 3), ~arm, ~died, ~id, ~1)),
    function(x) list(x, tidy(x, conf.level = 0.8))
  ),
  scenario = odd_call(
    function() list(second_patients = 20),
    list(second_patients = list(0, 1, 5000), second_drift = list(-5, 1e-300, 5, 1e300)),
    function(x) simulate_trial(x, 1)
  ),
  predict.unswitch_fit = odd_call(\() list(object = awkward_fit()), list(times = odd_times)),
  vcov.unswitch_fit = odd_call(\() list(object = awkward_fit())),
  as.data.frame.unswitch_fit = odd_call(
    on_stock(x = "fit"),
    list(row.names = list(letters, 1, 8:1, rep("a", 8)), optional = list(TRUE))
  ),
  tidy.unswitch_fit = odd_call(
    on_stock(x = "fit"),
    c(odd_tidying, list(exponentiate = list(FALSE)))
  ),
  plot.unswitch_fit = odd_call(
    function() list(x = awkward_fit()),
    list(type = list("switching", "hazards"), time_unit = odd_units, bands = list(TRUE))
  ),
  plot.unswitch_comparison = odd_call(
    on_stock(x = "comparison"),
    c(odd_plotting, list(type = list("survival"), time_unit = odd_units))
  ),
  plot.unswitch_extrapolation = odd_call(
    on_stock(x = "os"),
    list(type = list("hazard"), until = odd_durations, time_unit = odd_units)
  ),
  plot.unswitch_scenario = odd_call(on_stock(x = "scenario"), list(time_unit = odd_units)),
  plot.unswitch_subgroups = odd_call(on_stock(x = "groups"), odd_plotting),
  tidy.unswitch_subgroups = odd_call(
    on_stock(x = "groups"),
    c(odd_tidying, list(exponentiate = list(FALSE)))
  ),
  tidy.unswitch_comparison = odd_call(
    on_stock(x = "comparison"),
    c(odd_tidying, list(exponentiate = list(FALSE)))
  ),
  tidy.unswitch_extrapolation = odd_call(on_stock(x = "os"), odd_tidying),
  summary.unswitch_extrapolation = odd_call(on_stock(object = "os"), list(times = odd_times)),
  confint.unswitch_extrapolation = odd_call(
    on_stock(object = "os"),
    list(parm = list(1, 1000, "mean_control_weibull"), level = odd_levels)
  )
)

# Its data are drawn only when it runs, since they may be refused.
call_case <- function(number, seed = 1) {
  methods <- rep(names(odd_calls), vapply(odd_calls, `[[`, 0, "often"))
  list(method = methods[1 + number %% length(methods)], number = number, seed = seed)
}

make_call <- function(case) {
  local_case_seed(case$number, case$seed)
  own <- odd_calls[[case$method]]
  usual <- own$usual()
  drawn <- draw_arguments(own$odd, min(0.4, 1.5 / length(own$odd)), 0)
  # A method is reached only by an object of its class.
  open <- setdiff(
    c(names(own$odd), names(usual)),
    c("", "object", if (grepl(".", case$method, fixed = TRUE)) "x")
  )
  if (length(open) > 0 && stats::runif(1) < 0.3) {
    drawn[sample(open, 1)] <- list(wrong_value())
  }
  arguments <- c(usual[!rlang::names2(usual) %in% names(drawn)], drawn)
  # `life_table()` keeps its columns as code.
  result <- do.call(case$method, arguments, quote = case$method != "life_table")
  own$then(result)
}

# Looks through a result for `NaN`, as a number or in what it prints, and draws any plot.
check_result <- function(x) {
  if (inherits(x, "ggplot")) {
    return(withr::with_pdf(NULL, print(x)))
  }
  if (is.object(x) && !identical(class(x), "data.frame")) {
    check_result(printed(x))
  }
  if (is.list(x)) {
    # The user's own data may hold anything.
    lapply(unclass(x)[!rlang::names2(x) %in% c("data", "fit", "fits")], check_result)
  } else if (is.character(x)) {
    hole <- grep("\\bNaN\\b|\\bNA%|\\(NA\\)|>NA<", valid_text(x), value = TRUE)
    if (length(hole) > 0) stop("text has a hole: ", sub(".*(.{40}(NaN|NA[%)<]))", "\\1", hole[1]))
  } else if (is.double(x)) {
    stopifnot("a number is NaN" = !any(is.nan(x)))
  }
}

call_outcome <- function(case) {
  withr::local_dir(withr::local_tempdir())
  outcome_of(make_call(case), check_result)
}
