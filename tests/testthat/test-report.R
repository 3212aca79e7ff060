read_report <- function(file) paste(readLines(file, encoding = "UTF-8"), collapse = "\n")

without_pictures <- function(html) gsub("base64,[^\"]*", "", html)

hostile <- "<script>x()</script> *a* `r stop()` $b$ {c} %s &amp; \u00e9"

# One report with every kind of content, whose labels and ids are awkward.
full_results <- function() {
  data <- colon$trial
  data$arm <- ifelse(data$arm == "Obs", "<b>Obs</b>", "Lev")
  data$id <- paste0("(x)SECRET", data$id)
  external <- replace(colon$external, "id", list(paste0("SECRET", colon$external$id)))
  fit <- colon_atse(
    colon_trial(data, control = "<b>Obs</b>"),
    colon_external(external),
    ~1,
    boot = 5,
    seed = 77
  )
  grid <- sensitivity(fit, covariates = list(~1, ~ log(nodes), ~ log(node4)), decay = c(4, -1))
  list(
    fit = fit,
    lifetime = extrapolate(fit, "gompertz", 7305),
    grid = grid,
    tipping = tipping_point(fit, points = 3, boot = 0)
  )
}

test_that("a report holds every part, with labels as text and no ids", {
  results <- quietly(full_results())
  names(results)[1] <- hostile
  expect_match(results[[1]]$notes, "(x)SECRET", fixed = TRUE, all = FALSE)
  file <- withr::local_tempfile(fileext = ".html")
  report(results, file = file, title = hostile)
  html <- gsub("\u00a0", " ", without_pictures(read_report(file)))
  itt <- fit_itt(colon_trial(), tau = 1400, boot = 5, seed = 77)
  expected <- c(
    "&lt;script&gt;x()&lt;/script&gt; *a* `r stop()` $b$ {c} %s &amp;amp; \u00e9",
    "&lt;b&gt;Obs&lt;/b&gt;",
    "Intercurrent event",
    "<td>Hypothetical</td>",
    "[Analyst to complete]",
    sprintf("<td>ITT</td><td>%.3f (", coef(itt)[["hazard_ratio"]]),
    "Patients switch at or soon after progression.",
    "stayed out of the post-progression models",
    "How much is borrowed",
    "extrapolation). The treated arm&#39;s Gompertz model never reaches zero",
    "<td>failed</td>",
    "crosses the threshold",
    "<td>77</td>",
    paste("survival", utils::packageVersion("survival"))
  )
  for (text in expected) {
    expect_match(html, text, fixed = TRUE)
  }
  expect_no_match(html, "SECRET|<script|<b>|\\((id|rows?) |(src|href)=\"(?!data:|#)", perl = TRUE)

  report(results[1], file = file, overwrite = TRUE, ids = TRUE)
  expect_match(read_report(file), "trial patients (id (x)SECRET", fixed = TRUE)

  # Saved results need nothing else.
  saved <- withr::local_tempfile()
  saveRDS(results, saved)
  expect_identical(lapply(readRDS(saved), printed), lapply(results, printed))
})

test_that("a Word report keeps labels as text, and has its pictures", {
  skip_if(!nzchar(Sys.which("pandoc")), "pandoc was not found.")
  folder <- withr::local_tempdir()
  file <- file.path(folder, "-a 'b' $c.docx")
  fits <- stats::setNames(list(fit_itt(colon_trial(), boot = 0)), hostile)
  report(fits, file = file)
  expect_identical(list.files(folder), basename(file))
  parts <- utils::unzip(file, exdir = folder)
  text <- paste(
    readLines(file.path(folder, "word/document.xml"), encoding = "UTF-8", warn = FALSE),
    collapse = ""
  )
  expect_match(
    text,
    "&lt;script&gt;x()&lt;/script&gt; *a* `r stop()` $b$ {c} %s &amp;amp; \u00e9",
    fixed = TRUE
  )
  expect_gte(sum(endsWith(parts, ".png")), 6)
})

test_that("every method has its strategy, and an ITT fit to match each tau", {
  fits <- fits_by_every_method()
  strategies <- vapply(fits, arm_strategies, c(control = "", treated = ""))
  expect_equal(unname(strategies[, "fit_itt"]), rep("Treatment policy", 2))
  expect_equal(unname(strategies[, "fit_tse"]), rep("Hypothetical", 2))
  expect_equal(strategies[["treated", "fit_eca"]], "Treatment policy")
  control_only <- quietly(update(fits$fit_tse, arms = "control", tau = 1000))
  expect_equal(unname(arm_strategies(control_only)), c("Hypothetical", "Treatment policy"))

  gathered <- gather_contents(c(unname(fits), list(control_only, fits$fit_tse)))$fits
  expect_length(gathered, length(fits) + 2)
  expect_equal(
    vapply(Filter(is_unadjusted, gathered), rmst_horizon, 0),
    c("ITT (RMST to 1200 days)" = 1200, "ITT (RMST to 1000 days)" = 1000)
  )
  kinds <- unlist(lapply(fits, \(fit) rlang::names2(assumptions_of(fit))))
  expect_identical(setdiff(kinds, names(evidence_for)), character())
  expect_identical(setdiff(unlist(evidence_for), names(check_wording)), character())
})

test_that("a fit is named by what sets it apart, and the first given is the base case", {
  tse <- function(...) quietly(fit_tse(colon_trial(), tau = 1400, boot = 0, ...))
  fits <- compare_fits(tse(), tse(recensor = FALSE), tse(~ age + log(age)), mine = tse(offset = 1))
  expect_named(
    gather_contents(list(fits))$fits,
    c(
      "TSE (no covariates; with re-censoring)",
      "TSE (no covariates; without re-censoring)",
      "TSE (covariates age and log(age); with re-censoring)",
      "mine",
      "ITT"
    )
  )
  lifetime <- function(...) quietly(extrapolate(fits$fits$mine, "weibull", 7305, ...))
  expect_identical(
    gather_contents(list(lifetime(), lifetime(shared = TRUE)))$titles,
    c("TSE", "TSE (one model for both arms)")
  )
})

# The cells of the first table whose caption has this text.
reported_table <- function(html, caption) {
  tables <- strsplit(html, "<table>", fixed = TRUE)[[1]][-1]
  table <- tables[grepl(caption, sub("</caption>.*", "", tables), fixed = TRUE)][1]
  rows <- strsplit(sub("</table>.*", "", table), "<tr>", fixed = TRUE)[[1]][-1]
  cells <- regmatches(rows, gregexpr("(?<=<t[dh]>).*?(?=</t[dh]>)", rows, perl = TRUE))
  cells <- do.call(rbind, cells)
  cells[] <- chartr("\u00a0\u2212", " -", cells)
  structure(cells[-1, -1, drop = FALSE], dimnames = list(cells[-1, 1], cells[1, -1]))
}

test_that("the report's numbers are those of the fits and the data", {
  data <- colon$trial
  attr(data$age, "label") <- "Age at entry"
  data$obstruct[data$id %in% 1:9] <- NA
  trial <- colon_trial(data)
  fit <- quietly(colon_atse(trial, colon_external(), ~ age + sex, boot = 20, seed = 3))
  lifetime <- quietly(extrapolate(fit, "weibull", 7305))
  file <- withr::local_tempfile(fileext = ".html")
  report(fit, lifetime, file = file, baseline = ~ age + sex + obstruct)
  html <- without_pictures(read_report(file))
  text <- function(row, decimals) {
    do.call(
      sprintf,
      c(
        gsub("#", decimals, "%.#f (%.#f to %.#f)"),
        as.list(row[c("estimate", "conf.low", "conf.high")])
      )
    )
  }
  both <- function(fit) {
    row <- function(term) fit$effects[fit$effects$term == term, ]
    c(text(row("hazard_ratio"), 3), text(row("rmst_difference"), 1))
  }

  first_page <- sub("<nav>.*", "", html)
  expect_equal(
    unname(reported_table(first_page, "Every analysis")[1, c("Hazard ratio", "RMST difference")]),
    both(fit)
  )
  for (words in c(both(fit), text(lifetime$gain, 1), "had no control patient switched")) {
    expect_match(first_page, words, fixed = TRUE)
  }
  choices <- reported_table(html, "with and without re-censoring")
  expect_equal(unname(choices[2, 2:3]), both(quietly(update(fit, recensor = FALSE))))
  expect_equal(choices[[1, 4]], format(fit$switching$control$recensored[["deaths"]]))
  model <- summary(fit)$models[[2]]
  expect_true(all(sprintf("%.4f", model$estimate) %in% reported_table(html, "coefficients")[, 2]))

  by_hand <- function(a, b) {
    difference <- (mean(a) - mean(b)) / sqrt((var(a) + var(b)) / 2)
    c(sprintf("%.1f (%.1f)", c(mean(a), mean(b)), c(sd(a), sd(b))), sprintf("%.2f", difference))
  }
  control <- data[data$arm == "Obs", ]
  age <- function(caption) unname(reported_table(html, caption)["Age at entry", ])
  expect_equal(age("by arm"), by_hand(data$age[data$arm != "Obs"], control$age))
  expect_equal(
    age("Switchers and"),
    do.call(by_hand, unname(rev(split(control$age, control$switched))))
  )
  expect_equal(age("External patients against"), by_hand(colon$external$age, control$age))
  arms <- reported_table(html, "by arm")
  known <- stats::na.omit(control$obstruct)
  expect_equal(arms[["obstruct: 1", 2]], sprintf("%d (%.1f%%)", sum(known), 100 * mean(known)))
  expect_equal(arms[["obstruct: missing", 2]], format(sum(is.na(control$obstruct))))

  # Parts are numbered without gaps, each link leads somewhere, and only the calls are in R.
  found <- function(pattern) regmatches(html, gregexpr(pattern, html, perl = TRUE))[[1]]
  for (kind in c("Table ", "Figure ", "Table A", "Figure A")) {
    numbers <- found(paste0("(?<=<strong>", kind, ")[0-9]+"))
    expect_identical(as.integer(numbers), seq_len(max(2, length(numbers))))
  }
  expect_identical(found("(?<=href=\"#)[^\"]+"), found("(?<= id=\")[^\"]+"))
  expect_no_match(sub("<h2 id=\"part-A\\d+\">[^<]*Calls.*", "", html), "`|~| = (TRUE|FALSE|&quot;)")
  call <- gsub("&quot;", "\"", found("(?<=<code>).*?(?=</code>)")[1], fixed = TRUE)
  again <- quietly(eval(str2lang(call), list(trial = trial, external = colon_external())))
  expect_identical(again$effects, fit$effects)
})

test_that("a warning is marked beside its fit, on the first page", {
  data <- transform(colon$trial, switch_time = ifelse(switched == 1, (progression + time) / 2, NA))
  trial <- colon_trial(data, switched = NULL, switch_time = "switch_time")
  fit <- quietly(fit_tse(trial, tau = 1400, boot = 0))
  contents <- c(gather_contents(list(fit)), ids = FALSE)
  contents$warnings <- gather_warnings(contents)
  page <- paste(report_summary(contents), collapse = "\n")
  marks <- reported_table(page, "Every analysis")[, "Warnings"]
  expect_match(marks[["TSE, the base case"]], "^W1")
  expect_identical(marks[["ITT"]], "")
  expect_match(page, "W1 (TSE). In the control arm, switches came a mean of", fixed = TRUE)
})

test_that("a finding keeps its evidence, and loses its R code", {
  data <- colon$trial
  attr(data$age, "label") <- "Age at entry"
  text <- c(
    "`age` is odd. With `recensor = TRUE` it is 0.5. Use `delay = \"model\"`. Report both.",
    "`tau` is late. `recensor = \"weight\"` avoids both faults."
  )
  expect_identical(
    plain_words(text, colon_trial(data)),
    c(
      "Age at entry is odd. With re-censoring it is 0.5. Report both.",
      "The horizon of the restricted mean is late."
    )
  )
})

test_that("an interval cannot break across lines, and other text is left alone", {
  expect_identical(
    unbroken_intervals(c("6.1 (-3.8 to 13.4)", "Lev-5FU to 5-FU")),
    c("6.1 (\u22123.8\u00a0to\u00a013.4)", "Lev-5FU to 5-FU")
  )
})

test_that("pictures are encoded as base64", {
  encoded <- vapply(c("f", "fo", "foo", "foobar"), \(text) base64(charToRaw(text)), "")
  expect_equal(unname(encoded), c("Zg==", "Zm8=", "Zm9v", "Zm9vYmFy"))
  expect_equal(base64(as.raw(c(251, 255, 0))), "+/8A")
})

test_that("a file is replaced only when that is asked for", {
  fit <- fit_itt(colon_trial(switched = NULL), boot = 0, options = fit_options("rmst"))
  file <- withr::local_tempfile(fileext = ".html", lines = "mine")
  expect_refusal(report(fit, file = file), "exists already", "`overwrite = TRUE`")
  expect_identical(readLines(file), "mine")
  report(fit, file = file, overwrite = TRUE)
  expect_match(read_report(file), "<!DOCTYPE html>", fixed = TRUE)
})

test_that("bad arguments, mixed trials and a missing pandoc are refused", {
  fit <- colon_atse()
  file <- withr::local_tempfile(fileext = ".docx")
  expect_refusal(report(fit, "a.html"), "`file`", "by name", "`..2`")
  expect_refusal(
    report(fit, file = "a.pdf", title = 1, overwrite = NA),
    ".docx",
    "`title`",
    "`overwrite`"
  )
  expect_refusal(report(file = file), "nothing to report")
  expect_refusal(report(fit, file = file, time_unit = "eons"), "`time_unit`")
  html <- paste0(file, ".html")
  expect_refusal(report(fit, file = html, baseline = ~ log(agee)), "`agee`", "only the names")
  expect_refusal(report(fit, file = file.path(file, "a.html")), "does not exist")
  other <- extrapolate(fit_itt(colon_trial(colon$trial[-1, ]), boot = 0), "weibull", 7305)
  expect_refusal(report(fit, other, file = paste0(file, ".html")), "is not that of")
  withr::local_envvar(PATH = withr::local_tempdir(), RSTUDIO_PANDOC = "")
  expect_refusal(report(fit, file = file), "needs pandoc", ".html")
  expect_false(file.exists(file))
})
