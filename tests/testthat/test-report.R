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
    paste0("<td>ITT</td><td>", estimate_text(itt$effects[1, ])),
    estimate_text(results[[1]]$effects[1, ]),
    two_stage_assumptions(colon_atse())[1],
    "stayed out of the post-progression models",
    "How much is borrowed",
    "<li>Warning: The treated arm&#39;s `gompertz` model never reaches zero",
    "<td>failed</td>",
    "crosses the threshold",
    "<td>77</td>",
    paste("survival", utils::packageVersion("survival"))
  )
  for (text in expected) {
    expect_match(html, text, fixed = TRUE)
  }
  expect_no_match(html, "SECRET|<script|<b>|\\((id|rows?) |(src|href)=\"(?!data:)", perl = TRUE)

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

  gathered <- gather_contents(c(unname(fits), list(control_only, fits$fit_tse)))$comparison$fits
  expect_length(gathered, length(fits) + 2)
  expect_equal(vapply(gathered[1:2], rmst_horizon, 0), c("ITT 1" = 1200, "ITT 2" = 1000))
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
  expect_refusal(report(fit, file = file.path(file, "a.html")), "does not exist")
  other <- extrapolate(fit_itt(colon_trial(colon$trial[-1, ]), boot = 0), "weibull", 7305)
  expect_refusal(report(fit, other, file = paste0(file, ".html")), "is not that of")
  withr::local_envvar(PATH = withr::local_tempdir(), RSTUDIO_PANDOC = "")
  expect_refusal(report(fit, file = file), "needs pandoc", ".html")
  expect_false(file.exists(file))
})
