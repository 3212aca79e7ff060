skip_if_not_installed("openxlsx")
skip_if_not_installed("readxl")

labels <- c(Obs = "=1+1", "Lev+5FU" = "<b>@SUM(A1) & \u00e9\u0001")
data <- transform(colon$trial, arm = unname(labels[arm]), id = paste0("patient-", id))
fit <- fit_itt(colon_trial(data, control = "=1+1"), boot = 150, seed = 1)
lifetime <- function(...) quietly(extrapolate(fit, ..., horizon = 14610))
results <- list(
  "=HYPERLINK(\"x\")" = lifetime(),
  lifetime(mortality = us_mortality, cure = TRUE, endpoint = "pfs"),
  lifetime(mortality = us_mortality, waning = c(3500, 5000), shared = TRUE),
  lifetime("weibull", waning = c(3640, 3640)),
  lifetime("gompertz", mortality = us_mortality)
)
keys <- c("OS 1", "PFS", "OS 2", "OS 3", "OS 4")
file <- write_workbook(results, file = withr::local_tempfile(fileext = ".xlsx"), cycle = 91)

sheet_of <- function(file, name) {
  as.data.frame(readxl::read_excel(file, name, skip = 3, .name_repair = "minimal"))
}

# The workbook after LibreOffice has worked out its formulas. `change` is given it first.
recalculated <- function(change = NULL) {
  skip_on_cran()
  skip_if(!nzchar(Sys.which("soffice")), "LibreOffice was not found.")
  folder <- withr::local_tempdir(.local_envir = parent.frame())
  source <- file
  if (!is.null(change)) {
    book <- openxlsx::loadWorkbook(file)
    change(book)
    source <- withr::local_tempfile(fileext = ".xlsx")
    openxlsx::saveWorkbook(book, source)
  }
  profile <- paste0("-env:UserInstallation=file://", file.path(tempdir(), "office"))
  arguments <- c(profile, "--headless", "--convert-to", "xlsx", "--outdir", folder, source)
  withr::with_envvar(c(LD_LIBRARY_PATH = ""), system2("soffice", shQuote(arguments), FALSE, FALSE))
  file.path(folder, basename(source))
}

# The furthest that a sheet is from the estimate, or from a `draw`.
error_of <- function(file, k, draw = NULL) {
  sheet <- sheet_of(file, keys[k])
  x <- results[[k]]
  times <- sheet[[2]]
  curves <- predict(x, times)
  gap <- function(dist) {
    own <- if (is.null(draw)) {
      curves$survival[curves$dist == dist]
    } else {
      cycles <- quietly(survival_draws(x, 91, dist))
      cycles[cycles$draw == draw, both_arms]
    }
    unlist(sheet[paste(family_labels[[dist]], both_arms, sep = ", ")]) - unlist(own)
  }
  max(abs(unlist(lapply(x$settings$dists, gap))))
}

test_that("recalculated formulas agree with predict(), or are as far off as the sheet says", {
  done <- recalculated()
  expect_lt(error_of(done, 1), 1e-6)
  expect_lt(error_of(done, 2), 1e-6)
  for (k in 3:5) {
    note <- names(readxl::read_excel(done, keys[k], range = "A2"))
    stated <- as.double(sub(".*largest error in survival is (.{7}).*", "\\1", note))
    expect_lt(abs(error_of(done, k) - stated), 0.05 * stated + 1e-8)
    expect_lt(stated, 1e-3)
  }
})

test_that("the formulas follow the choice of a draw, and the Cholesky factor", {
  drawn <- recalculated(\(book) openxlsx::writeData(book, "Parameters", 7, 2, 3))
  expect_lt(max(error_of(drawn, 1, 7), error_of(drawn, 2, 7)), 1e-6)

  shocked <- recalculated(\(book) openxlsx::writeData(book, "Cholesky", 1.5, 2, 3))
  parameters <- sheet_of(shocked, "Parameters")
  working <- function(values) {
    unlist(Map(\(x, scale) working_scales[[scale]]$to(x), values, parameters$`Working scale`))
  }
  expect_equal(
    working(parameters$`In use`) - working(parameters$Estimate),
    1.5 * sheet_of(file, "Cholesky")[[2]]
  )
  rate <- parameters$`In use`[1]
  expect_equal(sheet_of(shocked, "OS 1")[[3]], exp(-rate * 91 * 0:161))
})

test_that("the covariance is that of the draws, across arms and endpoints", {
  covariance <- as.matrix(sheet_of(file, "Covariance")[-1])
  root <- as.matrix(sheet_of(file, "Cholesky")[-1])
  spread <- pmax(sqrt(diag(covariance)), 1e-100)
  expect_lt(max(abs(root %*% t(root) - covariance) / outer(spread, spread)), 1e-4)
  expect_true(all(root[upper.tri(root)] == 0))
  complete <- !Reduce(`|`, lapply(results, \(x) tapply(is.na(x$draws$gain), x$draws$draw, any)))
  pair <- lapply(results[1:2], \(x) log(x$parameters$weibull$control$draws[complete, "scale"]))
  places <- match(paste(keys[1:2], "weibull control scale"), colnames(covariance))
  expect_equal(covariance[places[1], places[2]], cov(pair[[1]], pair[[2]]), ignore_attr = TRUE)
  expect_equal(
    sheet_of(file, "Draws")[["PFS gamma treated mean"]],
    with(results[[2]]$draws, treated[dist == "gamma"])
  )
  expect_equal(sheet_of(file, "Fit")$AIC[1:2], results[[1]]$fits$aic[c(1, 9)])
  steps <- sheet_of(file, "Kaplan-Meier")
  steps <- steps[steps$Analysis == "OS 1" & steps$Arm == "control", ]
  curve <- survival::survfit(survival::Surv(time, died) ~ 1, data[data$arm == "=1+1", ])
  expect_equal(steps$Survival, summary(curve, steps$Time)$surv)
})

test_that("labels stay text, and no patient is named", {
  about <- sheet_of(recalculated(), "About")[[3]]
  expect_true(all(c(names(results)[1], "=1+1", "<b>@SUM(A1) & \u00e9") %in% about))
  folder <- withr::local_tempdir()
  xml <- unlist(lapply(
    grep("xml$", utils::unzip(file, exdir = folder), value = TRUE),
    readLines,
    warn = FALSE
  ))
  expect_false(any(grepl("patient-[0-9]", xml)))
  expect_identical(sheet_of(file, "About")$Item[1:3], c("Parameters", "Fit", "OS 1"))
})

test_that("a workbook needs no draws, takes an old result, and overwrites nothing unasked", {
  plain <- lifetime("weibull", boot = 0)
  own <- withr::local_tempfile(fileext = ".xlsx")
  write_workbook(plain, file = own, cycle = 365)
  expect_identical(readxl::excel_sheets(own), c("About", "Parameters", "Fit", "OS", "Kaplan-Meier"))
  expect_refusal(write_workbook(plain, file = own, cycle = 365), "exists already")
  saved <- readRDS(test_path("fixtures", "follow-on-format-1.rds"))$extrapolation
  expect_warning(
    write_workbook(saved, results[[4]], file = own, cycle = 365, overwrite = TRUE),
    "no covariance between them"
  )
  expect_refusal(write_workbook(fit, file = "a.xls"), "`extrapolate()`", ".xlsx")
  expect_refusal(write_workbook(plain, file = own, cycle = 1e-3, overwrite = TRUE), "5,000,000")
})
