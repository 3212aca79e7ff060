# The layout of saved objects. Raise the number when a field changes its meaning or goes, migrate
# older objects here, and keep a fixture of each format under tests/testthat/fixtures.
format_version <- 2L

# `x` in today's format. Data objects carry the number themselves, and results in their settings.
open_saved <- function(x) {
  format <- format_of(x)
  if (!is_number(format)) {
    stop_unswitch("This object has no format number, so it has been damaged. Make it again.")
  }
  if (format > format_version) {
    stop_unswitch(
      "This object was saved by a newer version of unswitch, in format ",
      format,
      ". This version reads up to format ",
      format_version,
      ". Update unswitch to open it."
    )
  }
  if (format == 1) from_format_1(x) else x
}

format_of <- function(x) x[["format"]] %||% x[["settings"]][["format"]]

package_version_text <- function() unname(getNamespaceVersion("unswitch"))

# What the `settings` of every result end with.
result_stamp <- function() list(version = package_version_text(), format = format_version)

# Format 1 gave each patient a code for their cohort, and kept findings only as `notes`, with no
# severity. Each note becomes a row of `checks`.
from_format_1 <- function(x) {
  x <- map_saved_parts(x, open_saved)
  if (!is.null(x[["patients"]])) {
    names(x$patients)[names(x$patients) == "group"] <- "cohort"
    x$patients$cohort <- c("control", "treated", "external")[x$patients$cohort + 1]
  }
  as_checks <- function(id, severity, text) worded_checks(id, severity, text, without_ids(text, x))
  if ("notes" %in% names(x)) {
    x$checks <- as_checks("saved_note", "note", as.character(x$notes))
  }
  if (inherits(x, "unswitch_sensitivity")) {
    of_cell <- function(failure, notes, warnings) {
      if (!is.na(failure)) {
        return(as_checks("cell_failed", "warning", failure))
      }
      as_checks("saved_note", ifelse(notes %in% warnings, "warning", "note"), notes)
    }
    x$cells$checks <- unname(Map(of_cell, x$cells$failure, x$cells$notes, x$cells$warnings))
  }
  x <- with_format_2_settings(x)
  x[[if (is.null(x[["format"]])) c("settings", "format") else "format"]] <- 2L
  x
}

# Format 1 had no `delay`, and no second cohort in a scenario. Each gets the value that it stood
# for.
with_format_2_settings <- function(x) {
  with_delay <- function(arguments, method) {
    c(arguments, if (isTRUE(method %in% c("tse", "atse"))) list(delay = "ignore"))
  }
  if (inherits(x, "unswitch_fit")) {
    x$settings <- with_delay(x$settings, x$method)
  } else if (inherits(x, "unswitch_study_method")) {
    x$arguments <- with_delay(x$arguments, x$method)
  } else if (!is.null(x[["job"]])) {
    for (k in seq_along(x$job$methods)) {
      method <- x$job$methods[[k]]$method
      x$job$methods[[k]]$method <- with_delay(method, method$name)
    }
    if (!is.null(x$job$scenarios[["drift"]])) {
      x$job$scenarios[c("second_patients", "second_drift")] <- list(0 * x$job$scenarios$drift)
    }
  }
  x
}

# Applies `f` to each of the package's objects that `x` holds, such as a fit's data.
map_saved_parts <- function(x, f) {
  for (k in seq_along(x)) {
    part <- x[[k]]
    if (rlang::is_bare_list(part)) {
      x[[k]] <- map_saved_parts(part, f)
    } else if (
      is.list(part) && startsWith(class(part)[1], "unswitch_") && !is.null(format_of(part))
    ) {
      x[[k]] <- f(part)
    }
  }
  x
}

saved_ids <- function(x) {
  ids <- as.character(x[["id"]])
  map_saved_parts(x, function(part) {
    ids <<- c(ids, saved_ids(part))
    part
  })
  unique(ids)
}

# Format 1's notes name patients as in "3 patients (id 4, 7 and 9)". An id of `x` may hold a bracket
# of its own, so those that do are taken out first.
without_ids <- function(notes, x) {
  ids <- saved_ids(x)
  ids <- shorten(ids[grepl(")", ids, fixed = TRUE, useBytes = TRUE)], 40)
  for (id in ids[order(-nchar(ids))]) {
    for (before in c("(id ", ", ", " and ")) {
      notes <- gsub(paste0(before, id), before, notes, fixed = TRUE)
    }
  }
  gsub(" \\((id|rows?) [^)]*\\)?", "", notes)
}
