# What each sheet of a workbook holds.

workbook_sheets <- function(results, cycle) {
  endpoints <- toupper(vapply(results, endpoint_of, "", USE.NAMES = FALSE))
  keys <- number_repeats(endpoints)
  parameters <- workbook_parameters(results)
  field <- function(name, type = "") vapply(parameters, `[[`, type, name)
  index <- data.frame(
    key = keys[field("result", 0L)],
    dist = field("dist"),
    arm = field("arm"),
    name = field("name"),
    scale = field("scale"),
    estimate = field("estimate", 0)
  )
  index$label <- paste(index$key, index$dist, index$arm, index$name)
  joint <- joint_covariance(parameters, results)
  boot <- max(vapply(results, function(x) x$settings$boot, 0))
  of_result <- function(x, key) survival_sheets(x, key, cycle, index)
  sheets <- c(
    list(Parameters = parameter_sheet(index, joint, boot), Fit = fit_sheet(results, keys)),
    do.call(c, unname(Map(of_result, results, keys))),
    if (!is.null(joint)) covariance_sheets(joint, index$label),
    list("Kaplan-Meier" = steps_sheet(results, keys)),
    if (boot > 0) list(Draws = draws_sheet(results, keys, parameters, index$label, boot))
  )
  c(list(About = about_sheet(results, keys, cycle, sheets, index)), sheets)
}

parameter_sheet <- function(index, joint, boot) {
  rows <- seq_len(nrow(index))
  value <- cell_address(value_column - 1, rows)
  if (!is.null(joint)) {
    across <- function(row) {
      paste0(
        cell_address(2, row, "Cholesky"),
        ":",
        cell_address(nrow(index) + 1, row, fixed = TRUE)
      )
    }
    shift <- sprintf("SUMPRODUCT(%s,%s)", across(rows), across(-1))
    value <- sprintf(vapply(working_scales[index$scale], `[[`, "", "formula"), value, shift)
  }
  if (boot > 0) {
    draws <- paste0(
      cell_address(rows + 1, 1, "Draws"),
      ":",
      cell_address(rows + 1, boot, fixed = TRUE)
    )
    drawn <- sprintf("INDEX(%s,$B$3)", draws)
    value <- sprintf("IF($B$3=0,%1$s,IF(ISNUMBER(%2$s),%2$s,NA()))", value, drawn)
  }
  new_sheet(
    "Parameters",
    paste0(
      "Each model's parameters. Every curve reads the column \"In use\".",
      only_if(
        boot > 0,
        " For a probabilistic analysis, put a draw from 1 to ",
        whole(boot),
        " in B3. With 0 there, the estimates are in use. A model that failed in a draw shows #N/A."
      )
    ),
    c(
      list(
        Analysis = index$key,
        Distribution = index$dist,
        Arm = index$arm,
        Parameter = index$name
      ),
      list(Estimate = index$estimate, "In use" = as_formulas(value)),
      if (!is.null(joint)) {
        list(
          "Standard error, on the working scale" = sqrt(diag(joint$covariance)),
          "Working scale" = index$scale
        )
      }
    ),
    widths = c(12, 14, 10, 12, 16, 16, 18),
    formats = "0.00000000",
    inputs = if (boot > 0) list("Draw", 0)
  )
}

fit_sheet <- function(results, keys) {
  of_result <- function(x, key) {
    fits <- x$fits[c("dist", "arm", "aic", "bic", "mean", "conf.low", "conf.high", "failed")]
    gain <- data.frame(
      x$gain["dist"],
      arm = "gain",
      aic = NA,
      bic = NA,
      mean = x$gain$estimate,
      x$gain[c("conf.low", "conf.high")],
      failed = NA
    )
    rows <- stack_rows(list(fits, gain))
    data.frame(key, rows[order(match(rows$dist, x$settings$dists)), ])
  }
  headers <- c(
    "Analysis",
    "Distribution",
    "Arm",
    "AIC",
    "BIC",
    "Mean",
    "Lower limit",
    "Upper limit",
    "Failed resamples"
  )
  new_sheet(
    "Fit, and mean survival",
    paste(
      "AIC, BIC and means, as fixed values. Means are exact areas, with any discounting that",
      "About states, so a sum over cycles differs a little. An empty row did not converge."
    ),
    stats::setNames(as.list(stack_rows(Map(of_result, results, keys))), headers),
    formats = c(rep("0.0", 8), "0")
  )
}

covariance_sheets <- function(joint, labels) {
  sheet <- function(title, note, values, ...) {
    table <- c(list(Parameter = labels), stats::setNames(asplit(values, 2), labels))
    new_sheet(title, note, lapply(table, as.vector), c(36, 13), "0.000E+00", frozen = 1, ...)
  }
  list(
    Covariance = sheet(
      "Covariance of the parameters",
      paste0(
        "The parameters' covariance, on their working scales. It is from the ",
        enumerate(whole(joint$used)),
        " resamples in which every model was fitted, and includes the uncertainty of the ",
        "adjustment. A spline's knots are held fixed.",
        only_if(
          length(joint$used) > 1,
          " Analyses with different resamples have none between them."
        )
      ),
      joint$covariance
    ),
    Cholesky = sheet(
      "Cholesky factor of the covariance",
      paste(
        "This lower triangle times its transpose is the covariance. To sample from a normal",
        "approximation, put NORMSINV(RAND()) in each shaded cell. The draws are the better choice,",
        "above all for a generalised gamma or a share cured. A parameter that follows from earlier",
        "ones has a column of zeros."
      ),
      joint$root,
      inputs = c(list("Standard normal values"), as.list(numeric(length(labels))))
    )
  )
}

steps_sheet <- function(results, keys) {
  of_result <- function(x, key) {
    curves <- fitted_data(x)
    own <- curves[curves$deaths > 0 | !duplicated(curves$arm, fromLast = TRUE), ]
    data.frame(key, own[c("arm", "time", "survival", "at_risk")])
  }
  new_sheet(
    "Kaplan-Meier curves",
    paste(
      "Each step of the adjusted data that the models were fitted to, and the end of each curve.",
      "Each starts from 1 at time 0. Where a method weights patients, so does the number at risk."
    ),
    stats::setNames(
      as.list(stack_rows(Map(of_result, results, keys))),
      c("Analysis", "Arm", "Time", "Survival", "At risk")
    ),
    widths = 16,
    formats = c("General", "General", "General", "0.000000", "General")
  )
}

draws_sheet <- function(results, keys, parameters, labels, boot) {
  means <- function(x, key) {
    fits <- workbook_models(x)
    columns <- Map(function(dist, arm) x$draws[[arm]][x$draws$dist == dist], fits$dist, fits$arm)
    stats::setNames(columns, paste(key, fits$dist, fits$arm, "mean"))
  }
  columns <- c(
    stats::setNames(lapply(parameters, `[[`, "draws"), labels),
    do.call(c, unname(Map(means, results, keys)))
  )
  new_sheet(
    "Bootstrap draws",
    paste(
      "A row is one resample of the patients, with the adjustment and every model repeated. Use a",
      "whole row at a time. The parameters come first, and then the means. An empty cell failed."
    ),
    c(list(Draw = seq_len(boot)), lapply(columns, `[`, seq_len(boot))),
    widths = c(8, 14),
    formats = c("0", "0.000000"),
    frozen = 1
  )
}
