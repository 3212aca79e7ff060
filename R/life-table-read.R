# Reads a life table in any of its usual layouts, as the columns `age`, `sex` and `qx`. The sex is
# `NA` in a table for everyone.

oldest_age <- 130

sex_labels <- list(
  male = c(
    c("m", "male", "males", "man", "men", "homme", "hommes", "masculin", "mannlich", "maennlich"),
    c("mann", "manner", "mannen", "hombre", "hombres", "masculino", "maschio", "maschi")
  ),
  female = c(
    c("f", "female", "females", "w", "woman", "women", "femme", "femmes", "feminin", "weiblich"),
    c("frau", "frauen", "vrouw", "vrouwen", "mujer", "mujeres", "femenino", "femmina", "femmine")
  )
)

# "male", "female", or `NA` for any other label.
sex_of <- function(labels) {
  rep(names(sex_labels), lengths(sex_labels))[match(fold_text(labels), unlist(sex_labels))]
}

refuse_table <- function(problem, cure) {
  add_problem("table", paste0("The life table ", problem, "."), cure, source = "life table")
}

read_life_table <- function(table) {
  rows <- if (inherits(table, "ratetable")) {
    rows_of_ratetable(table)
  } else if (rlang::is_bare_list(table) && rlang::is_named(table)) {
    of_sex <- function(own, sex) {
      rows <- rows_of_table(own)
      if (!is.null(rows) && anyNA(rows$sex)) replace(rows, "sex", sex) else rows
    }
    parts <- Map(of_sex, table, valid_text(names(table)))
    stop_on_problems()
    stack_rows(parts)
  } else {
    rows_of_table(table)
  }
  stop_on_problems()
  sexes <- lapply(unique(rows$sex), function(sex) checked_ages(rows[rows$sex %in% sex, ]))
  stop_on_problems()
  stack_rows(sexes)
}

# A ratetable holds daily hazards, and its ages are in days.
rows_of_ratetable <- function(table) {
  labels <- dimnames(table) %||% list(names(table))
  kinds <- tolower(attr(table, "dimid") %||% rlang::names2(labels))
  others <- !kinds %in% c("age", "sex") & lengths(labels) > 1
  if (!"age" %in% kinds || any(others)) {
    cure <- "Choose the rates that you want, as in `survival::survexp.us[, , \"2014\"]`."
    return(refuse_table("is a ratetable with more than age and sex, or with no ages", cure))
  }
  days <- attr(table, "cutpoints")[[match("age", kinds)]]
  cells <- expand.grid(stats::setNames(lapply(labels, seq_along), kinds))
  data.frame(
    age = round(convert_unit(as.double(days)[cells[["age"]]], "days", "years")),
    sex = if ("sex" %in% kinds) labels[[match("sex", kinds)]][cells[["sex"]]] else NA_character_,
    qx = -expm1(-convert_unit(1, "years", "days") * as.vector(unclass(table)))
  )
}

rows_of_table <- function(table) {
  if (!is.data.frame(table) && !rlang::is_string(table)) {
    return(bad_argument("table", table, "a data frame, the path of a file, or a ratetable"))
  }
  reader <- new_reader(table, "life table")
  given <- names(reader$data)
  names <- gsub("[^a-z]", "", fold_text(given))
  column <- function(place) {
    list(name = given[place], argument = given[place], values = reader$data[[place]])
  }
  age <- which(names %in% c("age", "x", "agex", "ageyears"))
  age <- c(age[names[age] != "x"], age)[1]
  sex <- which(names %in% c("sex", "gender"))[1]
  chances <- which(names %in% c("qx", "nqx"))
  sexes <- NA_character_
  if (length(chances) == 0 && is.na(sex)) {
    # A table with columns for each sex may have others besides their `qx`.
    by_sex <- sex_of(gsub("^qx|qx$", "", names))
    chances <- which(!is.na(by_sex) & (grepl("qx", names) | !any(grepl("qx", names))))
    sexes <- by_sex[chances]
  }
  if (is.na(age) || length(chances) == 0) {
    problem <- paste("has the columns", enumerate(in_code(given), 12))
    return(refuse_table(problem, "It needs `age` and `qx`, and usually `sex`."))
  }
  if (length(chances) > length(unique(sexes))) {
    cure <- "Name each for its sex, as in `qx_male` and `qx_female`."
    return(refuse_table(paste("has", length(chances), "columns of `qx`"), cure))
  }
  ages <- read_table_ages(column(age))
  if (!is.na(sex)) {
    labels <- read_sexes(reader$data[[sex]])
    if (anyNA(labels)) {
      refuse_table(paste("has no sex in", table_rows(reader$rows[is.na(labels)])), "Fill it in.")
    }
  }
  values <- lapply(chances, function(place) read_chances(column(place), reader$rows))
  if (count_problems() == 0) {
    sexes <- if (is.na(sex)) rep(sexes, each = length(ages)) else labels
    data.frame(age = ages, sex = sexes, qx = unlist(values))
  }
}

read_sexes <- function(x) clean_text(as_labels(x) %||% unlabel(x))

table_rows <- function(rows) paste(if (length(rows) == 1) "row" else "rows", enumerate(rows))

# The age at which each row starts.
read_table_ages <- function(column) {
  text <- clean_text(unlabel(column$values))
  pattern <- "^([0-9]+)(?:[.]0+)?(?:[^0-9.,].*)?$"
  unreadable <- !grepl(pattern, text, perl = TRUE)
  if (any(unreadable)) {
    problem <- paste("has ages such as", enumerate_values(text[unreadable], 3))
    return(refuse_table(problem, "Each must be a whole number of years. Take out any notes."))
  }
  as.double(sub(pattern, "\\1", text, perl = TRUE))
}

read_chances <- function(column, rows) {
  text <- if (is_text(column$values)) clean_text(column$values)
  values <- suppressWarnings(as.double(text %||% unlabel(column$values)))
  if (any(grepl("%", text, fixed = TRUE)) || any(values > 1, na.rm = TRUE)) {
    problem <- paste("has values of", in_code(column$name), "above 1, or given as percentages")
    cure <- "They must be chances. Divide percentages by 100, and rates per thousand by 1000."
    return(refuse_table(problem, cure))
  }
  bad <- is.na(values) | values < 0
  if (any(bad)) {
    problem <- paste(
      "has no chance from 0 to 1 as",
      in_code(column$name),
      "in",
      table_rows(rows[bad])
    )
    return(refuse_table(problem, number_cure(text[bad])))
  }
  values
}

# One sex's rows, in order of age.
checked_ages <- function(rows) {
  rows <- rows[order(rows$age), ]
  whose <- only_if(!is.na(rows$sex[1]), " for ", in_quotes(rows$sex[1]))
  if (max(rows$age) > oldest_age) {
    problem <- paste0("has ages up to ", whole(max(rows$age)), whose)
    return(refuse_table(problem, "They must be in years. If they are in days, divide by 365.25."))
  }
  if (anyDuplicated(rows$age)) {
    problem <- paste0("has several rows at age ", rows$age[anyDuplicated(rows$age)], whose)
    return(refuse_table(problem, "Keep one year and one country, and name the column of `sex`."))
  }
  gaps <- setdiff(min(rows$age):max(rows$age), rows$age)
  if (length(gaps) > 0) {
    problem <- paste0("has a gap", whose, ", with no row at age ", enumerate(gaps))
    return(refuse_table(problem, "It needs every single year of age, so give the complete table."))
  }
  certain <- which(rows$qx == 1)
  if (length(certain) > 0 && (certain[1] == 1 || any(rows$qx[certain[1]:nrow(rows)] < 1))) {
    problem <- paste0("has a `qx` of 1 at age ", rows$age[certain[1]], whose)
    return(refuse_table(problem, "Only its last age can have that."))
  }
  if (length(certain) > 0) {
    add_check("life_table_closed", "note", value = rows$age[certain[1]])
  }
  rows[rows$qx < 1, ]
}
