# The first sheet of a workbook, which explains the rest.

about_sheet <- function(results, keys, cycle, sheets, index) {
  unit <- results[[1]]$fit$data$trial$unit
  of_result <- function(x, key, label) {
    arms <- x$fit$data$trial$arms
    mortality <- x$settings[["mortality"]]
    items <- c(
      Label = if (label != "") label,
      Method = find_method(x$fit$method)$title,
      "Control arm" = arms[["control"]],
      "Treated arm" = arms[["treated"]],
      Means = describe_extrapolation(x),
      Population = if (!is.null(mortality)) sentence(describe_life_table(mortality))
    )
    warnings <- x$fit$checks[x$fit$checks$severity == "warning", ]
    notes <- findings_text(stack_rows(list(warnings, x$checks)), FALSE)
    about_rows(paste("Analysis", key), c(items, stats::setNames(notes, rep("Note", length(notes)))))
  }
  models <- unique(index[c("key", "dist", "arm")])
  formulas <- unlist(Map(
    function(key, dist, arm) {
      model_formula(dist, index$name[index$key == key & index$dist == dist & index$arm == arm])
    },
    models$key,
    models$dist,
    models$arm
  ))
  names(formulas) <- family_labels[models$dist]
  rows <- c(
    list(about_rows("Sheets", vapply(sheets, `[[`, "", "note"))),
    Map(of_result, results, keys, rlang::names2(results)),
    list(about_rows(
      "Survival at time t",
      c(formulas[!duplicated(formulas)], Names = parameterisation)
    ))
  )
  new_sheet(
    "Extrapolated survival, for an economic model",
    paste0(
      "Times are in ",
      unit,
      ", and a cycle is ",
      duration(cycle, unit),
      ". If the curves are ",
      "empty, enable editing, so that their formulas are worked out. Written by unswitch ",
      package_version_text(),
      "."
    ),
    stats::setNames(as.list(stack_rows(rows)), c("Part", "Item", "What it is")),
    widths = c(18, 18, 95)
  )
}

about_rows <- function(part, items) {
  data.frame(part = c(part, rep(NA, length(items) - 1)), item = names(items), text = unname(items))
}

parameterisation <- paste(
  "The parameters are named as in R's own distribution functions, and the Weibull's are those of",
  "an accelerated failure time model. The generalised gamma is in Prentice's form.",
  "A spline is Royston",
  "and Parmar's, for the log cumulative hazard, and its knots are log times."
)
