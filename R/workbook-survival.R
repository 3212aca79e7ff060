# The sheets of survival at each cycle.

# The column of the sheet of parameters that every curve reads.
value_column <- 6

# One extrapolation's sheet, and with population mortality or waning another for the fitted curves.
survival_sheets <- function(x, key, cycle, index) {
  times <- cycle_times(cycle, x$settings$horizon, 1)
  waning <- x$settings[["waning"]]
  fits <- workbook_models(x)
  headers <- paste(family_labels[fits$dist], fits$arm, sep = ", ")
  time_header <- paste0("Time (", x$fit$data$trial$unit, ")")
  title <- paste0(key, ": ", endpoint_labels[[endpoint_of(x)]], " at each cycle")
  all_times <- c(times, waning[1] * (1 + -1:1 * waning_step))
  of_model <- function(dist, arm) {
    rows <- which(index$key == key & index$dist == dist & index$arm == arm)
    cells <- as.list(stats::setNames(
      cell_address(value_column, rows, "Parameters"),
      index$name[rows]
    ))
    cells$t <- paste0("$", cell_address(2, seq_along(all_times)[-1]))
    c("1", fill_formula(model_formula(dist, index$name[rows]), cells))
  }
  fitted <- stats::setNames(Map(of_model, fits$dist, fits$arm), headers)
  sheet <- function(title, note, cycles, times, columns) {
    first <- stats::setNames(list(cycles, times), c("Cycle", time_header))
    new_sheet(
      title,
      note,
      c(first, columns),
      c(10, 10, 14),
      c("General", "General", "0.000000"),
      frozen = 2
    )
  }
  cycles <- seq_along(times) - 1
  if (is.null(waning) && is.null(x[["population"]])) {
    note <- "The curves for the economic model, as exact formulas. Nothing is discounted."
    return(stats::setNames(
      list(sheet(title, note, cycles, times, lapply(fitted, as_formulas))),
      key
    ))
  }

  source <- paste(key, "fitted")
  fitted_cells <- function(k) function(rows) paste0("'", source, "'!", cell_address(k + 2, rows))
  population <- if (!is.null(x[["population"]])) {
    function(rows) paste0("$", cell_address(nrow(fits) + 3, rows))
  }
  final <- list()
  for (k in seq_len(nrow(fits))) {
    # The control arm's column is the one before.
    wanes <- !is.null(waning) && fits$arm[k] == "treated"
    ratio <- if (wanes) cell_address(k + 2, length(all_times) + 1, source)
    final[[headers[k]]] <- as_formulas(layered_formulas(
      times,
      x$settings,
      \(rows) cell_address(k + 2, rows),
      fitted_cells(k),
      fitted_cells(k - 1),
      population,
      ratio
    ))
    rises <- rise_formula(
      cell_address(k + 2:1, length(times) + 1),
      cell_address(k + 2:1, length(times) + 3)
    )
    fitted[[k]] <- as_formulas(c(
      fitted[[k]],
      if (wanes) {
        sprintf("IF(%2$s>0,%1$s/%2$s,1)", rises[1], rises[2])
      } else if (!is.null(waning)) {
        "1"
      }
    ))
  }
  final[["General population"]] <- if (!is.null(population)) {
    read_lifetime(x, "population", times = times)$survival
  }
  note <- paste0(
    "The curves for the economic model, from those of the sheet \"",
    source,
    "\". ",
    paste(describe_layers(x), collapse = " "),
    if (is.null(waning) && x$settings$excess) {
      " Each is exact."
    } else {
      paste0(
        " That is applied cycle by cycle. At the estimates, the largest error in survival is ",
        sprintf("%.1e", cycle_error(x, times)),
        "."
      )
    },
    " Nothing is discounted, and the times are fixed."
  )
  fitted_note <- paste0(
    "Each model as it was fitted, before any waning or population mortality.",
    only_if(
      !is.null(waning),
      paste(
        " The last four rows are survival just before waning starts, at that time, and just after",
        "it, and the hazard ratio that those give."
      )
    )
  )
  extra <- rep(NA, 4 * !is.null(waning))
  sheets <- list(
    sheet(title, note, cycles, times, final),
    sheet(
      paste0(key, ": the fitted curves"),
      fitted_note,
      c(cycles, extra),
      c(all_times, utils::head(extra, 1)),
      fitted
    )
  )
  stats::setNames(sheets, c(key, source))
}
