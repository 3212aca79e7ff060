# Finds each patient's place in a life table, for the core.

# `sets` are the trial, and any external cohorts whose patients need a hazard of their own.
encode_mortality <- function(mortality, sets, horizon) {
  table <- mortality$table
  sexes <- unique(table$sex)
  rows <- lapply(sexes, function(sex) table[table$sex %in% sex, ])
  of_set <- function(set) {
    sex <- if (anyNA(sexes)) rep(1L, nrow(set$patients)) else match_sexes(mortality$sex, set, sexes)
    youngest <- vapply(rows, function(own) own$age[1], 0)
    list(age = read_ages(mortality$age, set, youngest[sex] %||% 0), sex = sex)
  }
  patients <- join_columns(together(lapply(sets, of_set)))
  last <- vapply(rows, function(own) max(own$age), 0)[patients$sex]
  reached <- patients$age + convert_unit(horizon, sets[[1]]$unit, "years")
  short <- mean(reached > last + 5 & last < 95)
  add_check(
    "life_table_short",
    warning_if(short > 0.1),
    last = min(last),
    value = short,
    limit = 0.1
  )
  list(
    # No patient is younger than the table, so what fills the ages before it is never read.
    chances = lapply(rows, function(own) list(qx = c(numeric(own$age[1]), own$qx))),
    age = patients$age,
    sex = patients$sex - 1L,
    in_trial = nrow(sets[[1]]$patients)
  )
}

read_ages <- function(formula, set, youngest) {
  column <- find_column_argument(formula, "age", set)
  age <- if (!is.null(column)) read_numbers(column, set)
  if (is.null(age)) {
    return(NULL)
  }
  check_patients(set, column, is.na(age), "is missing", "The life table needs it. Fill it in.")
  cure <- "It must be in years. If it is in days, give `life_table()` `age = age / 365.25`."
  check_patients(set, column, age > oldest_age, paste("is above", oldest_age), cure)
  cure <- "Check that it is in years, and not centred. Else give a table that starts earlier."
  check_patients(set, column, age < youngest, "is below the life table's first age", cure)
  age
}

# Each patient's place among the table's `sexes`.
match_sexes <- function(formula, set, sexes) {
  code <- formula[[2]]
  if (rlang::is_string(code) && !code %in% names(set$data) && !is.na(sex_of(code))) {
    formula[[2]] <- call("rep", code, nrow(set$patients))
  }
  column <- find_column_argument(formula, "sex", set)
  if (is.null(column)) {
    return(NULL)
  }
  labels <- read_sexes(column$values)
  place <- by_distinct(labels, function(own) {
    by_meaning <- match(sex_of(own), sex_of(sexes), incomparables = NA)
    ifelse(is.na(by_meaning), match(fold_text(own), fold_text(sexes)), by_meaning)
  })
  check_patients(set, column, is.na(labels), "is missing", "The life table needs it. Fill it in.")
  unmatched <- !is.na(labels) & is.na(place)
  check_patients(
    set,
    column,
    unmatched,
    paste0("has ", enumerate_values(labels[unmatched]), ", which the life table lacks,"),
    paste0(
      "The table has ",
      enumerate_values(sexes),
      ". Say what each label stands for, as in `sex = ifelse(sex == 1, \"male\", \"female\")`."
    )
  )
  codes <- unique(labels[is.na(sex_of(labels)) & !is.na(place)])
  if (length(codes) > 0) {
    add_check("sex_by_code", "note", codes = sort(codes), source = set$source)
  }
  place
}
