long <- us_mortality$table
men <- long[long$sex == "male", ]
women <- long[long$sex == "female", ]
expected <- function(mortality, data = colon$trial) {
  fit <- fit_itt(colon_trial(data), boot = 0)
  extrapolate(fit, "exponential", 14610, mortality = mortality)
}

test_that("expected survival is the mean of the patients' own curves", {
  x <- expected(us_mortality)
  times <- c(100, 3652, 14610)
  found <- read_lifetime(x, "population", times = times)$survival
  expect_close(found, expected_survival(colon$trial, 14610)[times + 1], 1e-4)
  expect_close(stats::approx(x$population, xout = times)$y, found, 1e-5)
  expect_passed(x, "life_table_level", "life_table_short")
  expect_match(printed(us_mortality), "ages 0 to 109")
})

test_that("every layout and label gives the same table", {
  file <- withr::local_tempfile(fileext = ".csv")
  utils::write.csv2(long, file, row.names = FALSE)
  labels <- c(paste0(0:108, "\u2013", 1:109), "109 and over")
  layouts <- list(
    long[rev(seq_len(nrow(long))), ],
    file,
    data.frame(
      Age = long$age,
      Gender = toupper(substr(long$sex, 1, 1)),
      "q(x)" = long$qx,
      check.names = FALSE
    ),
    transform(long, sex = factor(sex, labels = c("Femmes", "Hommes"))),
    data.frame(x = labels, Males = men$qx, Females = women$qx),
    data.frame(age = men$age, male_mx = 0, male_qx = men$qx, qx_female = women$qx),
    list(Men = men[-2], Women = women[-2]),
    long[long$age >= 18, ]
  )
  for (table in layouts) {
    expect_equal(expected(life_table(table, age, sex))$fits, expected(us_mortality)$fits)
  }
  recoded <- transform(colon$trial, AGEDAYS = age * 365.25, sex = ifelse(sex == "male", 1, 2))
  by_code <- life_table(transform(long, sex = ifelse(sex == "male", 1, 2)), AGEDAYS / 365.25)
  expect_equal(expected(by_code, recoded)$fits, expected(us_mortality)$fits)
  expect_note(expected(by_code, recoded), "mean the same in both")
  expect_equal(expected(life_table(long, age, "F"))$fits, expected(life_table(women[-2]))$fits)
})

test_that("a faulty table is refused, with the cure", {
  expect_refusal(life_table(long[long$age %% 5 == 0, ]), "gap", "age 1, 2, 3, 4")
  expect_refusal(life_table(transform(long, qx = 100 * qx)), "percentages")
  expect_refusal(life_table(transform(long, qx = paste0(qx, "%"))), "percentages")
  expect_refusal(life_table(transform(long, age = age * 365)), "days")
  expect_refusal(life_table(rbind(long, long)), "several rows at age 0", "one year")
  expect_refusal(life_table(with_values(long, "qx", 3, NA)), "row 3")
  expect_refusal(life_table(with_values(long, "sex", 3, NA)), "no sex in row 3")
  expect_refusal(life_table(with_values(long, "age", 3, "Source: ONS")), "Source: ONS")
  expect_refusal(life_table(with_values(long, "qx", 50, 1)), "at age 49")
  expect_refusal(life_table(long[1:2]), "`qx`")
  expect_refusal(life_table(cbind(men[-2], women[3])), "`qx_male`")
  expect_refusal(life_table(men[-2], age, sex), "leave out `sex`")
  expect_refusal(life_table(survival::survexp.us), "\"2014\"")
  expect_refusal(life_table(1:3), "`table`")
})

test_that("patients whom the table cannot place are named", {
  expect_refusal(expected(us_mortality, transform(colon$trial, age = age * 365.25)), "days")
  expect_refusal(expected(us_mortality, transform(colon$trial, age = age - 60)), "centred")
  expect_refusal(expected(us_mortality, with_values(colon$trial, "age", 2, NA)), "`age`", "id 2")
  expect_refusal(expected(us_mortality, with_values(colon$trial, "sex", 2, "U")), "\"U\"", "id 2")
  expect_refusal(expected(us_mortality, transform(colon$trial, sex = node4)), "ifelse(sex == 1")
  expect_refusal(expected(life_table(long, years, gender)), "`years`", "`gender`")
})

test_that("a table that is closed, short or on another scale is remarked on", {
  closed <- life_table(with_values(long, "qx", long$age == 109, 1))
  expect_equal(closed$table, life_table(long[long$age < 109, ])$table)
  expect_note(expected(closed), "at age 109")
  expect_warning(expected(life_table(long[long$age <= 80, ])), "ends at age 80")
  expect_warning(life_table(transform(long, qx = qx / 365)), "daily rate")
})
