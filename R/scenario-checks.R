# Checks scenarios. They are plain data frames that users may edit, so each use checks them again.

# Returns a data frame with every setting, in which each row has labels of its own.
check_scenarios <- function(scenarios, name, most = limits$scenarios) {
  if (!is.data.frame(scenarios)) {
    return(bad_argument(name, scenarios, "a data frame, as `scenario()` makes"))
  }
  if (nrow(scenarios) < 1 || nrow(scenarios) > most) {
    return(add_problem(
      name,
      paste0(in_code(name), " has ", count_of(nrow(scenarios), "row"), "."),
      paste0("It must have ", if (most > 1) "from 1 to ", whole(most), ".")
    ))
  }
  if ("model" %in% names(scenarios)) {
    return(check_trial_scenarios(scenarios, name))
  }
  defaults <- scenario_defaults(scenario_maker(scenarios))
  before <- count_problems()
  check_names(names(scenarios), names(defaults), in_code(name))
  rows <- lapply(seq_len(nrow(scenarios)), function(row) {
    given <- take_rows(scenarios[intersect(names(defaults), names(scenarios))], row)
    problems <- problems_of(settings <- check_scenario(replace(defaults, names(given), given)))
    list(settings = settings, problems = problems)
  })
  gather_row_problems(lapply(rows, `[[`, "problems"), name)
  if (count_problems() == before) {
    label_scenarios(list2DF(join_columns(lapply(rows, `[[`, "settings"))), name)
  }
}

# A fault that several rows share is told once.
gather_row_problems <- function(by_row, name) {
  found <- unlist(by_row, recursive = FALSE)
  rows <- rep(seq_along(by_row), lengths(by_row))
  texts <- vapply(found, `[[`, "", "problem")
  for (same in split(seq_along(found), factor(texts, unique(texts)))) {
    one <- found[[same[1]]]
    where <- if (length(by_row) > 1) {
      noun <- if (length(same) > 1) "rows" else "row"
      paste0("In ", noun, " ", enumerate(rows[same]), " of ", in_code(name), ", ")
    }
    add_problem(one$column, paste0(where, one$problem), one$cure, rows[same])
  }
}

label_scenarios <- function(scenarios, name) {
  unlabelled <- which(is.na(scenarios$scenario))
  scenarios$scenario[unlabelled] <- unlabelled
  repeated <- which(duplicated(scenarios[c("scenario", "condition")]))
  if (length(repeated) > 0) {
    return(add_problem(
      "scenario",
      paste0(
        in_code(name),
        " repeats the labels of an earlier row in row ",
        enumerate(repeated),
        "."
      ),
      "Give each row its own pair of `scenario` and `condition`.",
      repeated
    ))
  }
  scenarios
}

check_scenario <- function(given) {
  between <- function(lowest, highest, noun = "a number") {
    wanted <- paste(noun, "from", lowest, "to", highest)
    function(x, name) check_number(x, name, wanted, \(x) x >= lowest && x <= highest)
  }
  size <- function(lowest) function(x, name) check_whole(x, name, lowest, limits$rows)
  time <- function(zero) function(x, name) check_duration(x, name, "days", zero)
  positive <- function(x, name) {
    check_number(x, name, "a finite number above 0", \(x) is.finite(x) && x > 0)
  }
  check_setting <- function(value, name) {
    check <- switch(
      name,
      scenario = ,
      condition = function(x, name) check_label(x, name),
      patients = size(2),
      second_patients = ,
      external_patients = size(0),
      allocation = ,
      rate = ,
      rate1 = ,
      rate2 = ,
      switch_effect = positive,
      shape = ,
      shape1 = ,
      shape2 = between(0.1, 50),
      progression_shape1 = ,
      progression_shape2 = between(0.1, 1000),
      log_hr = ,
      log_hr_poor = ,
      log_hr_marker = ,
      log_hr_progression = ,
      log_or_poor = ,
      log_or_marker = ,
      log_hr_time = ,
      log_hr_antigen = ,
      log_or_second = ,
      log_or_third = ,
      log_hr_unmeasured = ,
      second_drift = ,
      drift = between(-10, 10, "the log of a ratio,"),
      antigen_mean = ,
      antigen_poor = ,
      antigen_slope = ,
      antigen_treated = between(-1000, 1000),
      antigen_sd = between(0, 1000),
      switch_unmeasured = between(-1, 1),
      visit_interval = time(zero = TRUE),
      study_end = time(zero = FALSE),
      between(0, 1, "a probability")
    )
    check(value, name)
  }
  settings <- Map(check_setting, given, names(given))
  check_sizes(settings)
  if (scenario_maker(given) == "scenario") {
    check_switching(settings)
  } else {
    check_visit_count(settings)
  }
  if (scenario_maker(given) == "latimer_scenarios") {
    check_antigen_hazard(settings)
  }
  settings
}

check_label <- function(value, name) {
  if (is.factor(value)) {
    value <- as.character(value)
  }
  if (length(value) == 1 && is.atomic(value) && is.na(value)) {
    if (name == "scenario") NA_integer_ else NA_character_
  } else if (is_number(value) || rlang::is_string(value)) {
    as.vector(value)
  } else {
    bad_argument(name, value, "one number or one piece of text")
  }
}

# A setting that failed its own check is `NULL`, and makes these comparisons empty.
check_sizes <- function(settings) {
  controls <- floor(settings[["patients"]] / (1 + settings[["allocation"]]) + 0.5)
  if (isTRUE(controls < 1 | controls >= settings[["patients"]])) {
    add_problem(
      "allocation",
      paste0(
        "`allocation` is ",
        format(settings$allocation),
        ", which leaves an arm with none of the ",
        count_of(settings$patients, "patient"),
        "."
      ),
      "Raise `patients`, or bring `allocation` nearer to 1."
    )
  }
  total <- simulated_size(settings)
  if (isTRUE(total > limits$rows)) {
    add_problem(
      "patients",
      paste0("`patients` and the external patients come to ", whole(total), "."),
      paste0("Together they must be at most ", whole(limits$rows), ".")
    )
  }
  if (isTRUE(settings[["second_patients"]] > 0 & settings[["external_patients"]] == 0)) {
    add_problem(
      "second_patients",
      "There is a second external cohort, but no first.",
      "Raise `external_patients`."
    )
  }
}

check_visit_count <- function(settings) {
  if (isTRUE(settings$study_end > limits$visits * settings$visit_interval)) {
    add_problem(
      "visit_interval",
      paste0(
        "`visit_interval` is ",
        format(settings$visit_interval),
        ", which makes over ",
        whole(limits$visits),
        " visits."
      ),
      "Lengthen it, or end the study sooner."
    )
  }
  visits <- (settings$patients + settings$external_patients) *
    settings$study_end /
    settings$visit_interval
  if (isTRUE(is.finite(visits) && visits > limits$cells)) {
    add_problem(
      "patients",
      paste0("Patients times visits come to ", whole(visits), "."),
      paste0("The limit is ", whole(limits$cells), ". Use fewer of either.")
    )
  }
}

check_switching <- function(settings) {
  for (name in c("switch_good", "switch_poor")) {
    probability <- settings[[name]] + settings[["switch_unmeasured"]]
    if (isTRUE(abs(probability - 0.5) > 0.5 + 1e-12)) {
      add_problem(
        "switch_unmeasured",
        paste0(in_code(name), " plus `switch_unmeasured` is ", format(probability), "."),
        "That is a probability of switching, so it must be from 0 to 1."
      )
    }
  }
}

check_assumed <- function(values, name, several = FALSE) {
  is_time <- name == "half_life"
  is_right <- is.numeric(values) &&
    !is.object(values) &&
    !anyNA(values) &&
    length(values) >= 1 &&
    all(if (is_time) values > 0 else abs(values) <= 10)
  if (!is_right) {
    wanted <- if (is_time) "times above 0, or `Inf`" else "numbers from -10 to 10"
    return(bad_argument(name, values, wanted))
  }
  if (several) unique(round(as.double(values), 10)) else as.double(values)
}

# Those of `trial_scenario()`, which may have been edited, cut or joined since they were made.
check_trial_scenarios <- function(scenarios, name) {
  models <- scenarios[["model"]]
  is_model <- is.list(models) && all(vapply(models, inherits, TRUE, "unswitch_trial_model"))
  fitted <- function(model) model[c("patients", "early", "late", "effects")]
  if (!is_model || length(unique(lapply(models, fitted))) > 1) {
    problem <- paste("The `model` of", in_code(name), "is not that of one trial.")
    return(add_problem(name, problem, "Make all its rows with one call of `trial_scenario()`."))
  }
  model <- open_saved(models[[1]])
  settings <- c(effect_terms(model), "drift", "confounding", "half_life")
  before <- count_problems()
  check_names(names(scenarios), c("scenario", "condition", settings, "model"), in_code(name))
  labels <- lapply(c(scenario = "scenario", condition = "condition"), function(label) {
    values <- scenarios[[label]] %||% rep(NA, nrow(scenarios))
    unlist(lapply(values, check_label, label))
  })
  values <- lapply(rlang::set_names(settings), \(name) check_assumed(scenarios[[name]], name))
  if (count_problems() == before) {
    columns <- c(labels, values, list(model = rep(list(model), nrow(scenarios))))
    label_scenarios(new_trial_scenarios(columns), name)
  }
}

new_trial_scenarios <- function(columns) {
  structure(as_data_frame(columns), class = c("unswitch_scenario", "data.frame"))
}
