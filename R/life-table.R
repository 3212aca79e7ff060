#' Describe the general population's mortality
#'
#' Takes a national life table, and says which of the trial's columns hold each patient's age and
#' sex. Give the result to [extrapolate()] as `mortality`.
#'
#' A patient's hazard is `-log(1 - qx)` a year, at their age on each day. The last age's rate
#' carries on. Expected survival is the mean of the curves of all the trial's patients, in both arms
#' together. Rates do not improve with the calendar.
#'
#' @section What `table` accepts:
#' | form | such as |
#' | --- | --- |
#' | a data frame or a file, with a row for each age and sex | the columns `age`, `sex` and `qx` |
#' | the same, with a column for each sex | `age`, `male`, `female`; or `qx_male`, `qx_female` |
#' | a list of tables, named by sex | `list(male = men, female = women)` |
#' | one table for everyone | `age` and `qx`, with no `sex` here either |
#' | one year of a survival `ratetable` | `survival::survexp.us[, , "2014"]` |
#'
#' `qx` is the chance of dying within that year of age, and other columns are ignored. Ages may be
#' labels, such as `0-1` or `110+`, but must go up in single years. Labels such as `M`, `male`,
#' `men` and `homme` all match each other, in any letter case. Codes such as 1 and 2 match only the
#' same codes.
#'
#' @param table A life table.
#' @param age The trial's column with each patient's age in years at randomisation: a bare name, a
#'   string or an expression. It is taken as exact, so for completed years you may prefer
#'   `age + 0.5`.
#' @param sex The trial's column with each patient's sex, or one label for all, such as `"female"`.
#' @return An object of class `unswitch_life_table`, whose `table` has `age`, `sex` and `qx`.
#' @examples
#' life_table(survival::survexp.us[, , "2014"], age = age, sex = sex)
#' @export
life_table <- function(table, age = "age", sex = "sex") {
  columns <- lapply(list(age = rlang::enquo(age), sex = rlang::enquo(sex)), function(quosure) {
    code <- rlang::quo_squash(quosure)
    detach_formula(rlang::new_formula(NULL, code, rlang::quo_get_env(quosure)), character())
  })
  has_sex <- !missing(sex)
  checks <- collect_checks({
    table <- together(read_life_table(evaluate_arguments("table", environment())$table))
    if (has_sex && anyNA(table$sex)) {
      cure <- "Give it a column `sex`. To use its one set of rates for everyone, leave out `sex`."
      add_problem("sex", "`sex` is given, but the life table has no such column.", cure)
    }
    check_table_level(table)
  })
  mortality <- c(list(table = table), columns, list(format = format_version))
  finish_result(structure(mortality, class = "unswitch_life_table"), checks)
}

# In every country, between 1 in 1000 and 1 in 10 of those aged 60 die within the year.
check_table_level <- function(table) {
  own <- table$qx[table$age == 60]
  if (length(own) > 0) {
    worst <- own[which.max(abs(log(own / 0.01)))]
    add_check("life_table_level", warning_if(worst < 0.001 || worst > 0.1), value = worst)
  }
}

#' @export
print.unswitch_life_table <- function(x, ...) {
  x <- open_saved(x)
  cat_wrapped(sentence(describe_life_table(x)))
  shown <- x$table[x$table$age %in% c(20, 40, 60, 80, 100), ]
  if (nrow(shown) > 0) {
    sexes <- ifelse(is.na(shown$sex), "Everyone", shown$sex)
    rows <- split(seq_len(nrow(shown)), factor(sexes, unique(sexes)))
    ages <- sort(unique(shown$age))
    cat("Chance of dying within a year:\n")
    chances <- lapply(rows, \(own) figure(shown$qx[own][match(ages, shown$age[own])]))
    cat_table(c(list(Age = whole(ages)), chances))
  }
  cat_notes(notes_of(x$checks))
  invisible(x)
}

describe_life_table <- function(x) {
  paste0(
    "a life table for ages ",
    from_to(range(x$table$age)),
    ", matched to each patient by ",
    enumerate(vapply(x[c("age", if (!anyNA(x$table$sex)) "sex")], describe_column_argument, ""))
  )
}
