# Puts an extrapolation into words and tables.

#' @export
print.unswitch_extrapolation <- function(x, ...) {
  x <- open_saved(x)
  cat_extrapolation(x)
  invisible(x)
}

# `more` are further tables.
cat_extrapolation <- function(x, more = list()) {
  cat("Extrapolation: ", method_name(x$fit), "\n", sep = "")
  cat_wrapped(describe_extrapolation(x))
  tables <- c(extrapolation_text(x), more)
  for (name in names(tables)) {
    cat("\n", name, "\n", sep = "")
    cat_table(tables[[name]])
  }
  cat_notes(notes_of(x$checks))
}

describe_extrapolation <- function(x) {
  settings <- x$settings
  unit <- x$fit$data$trial$unit
  years <- figure(convert_unit(settings$horizon, unit, "years"))
  paste0(
    "Mean ",
    if (endpoint_of(x) == "os") "survival" else endpoint_labels[["pfs"]],
    " in ",
    unit,
    ", up to ",
    duration(settings$horizon, unit),
    if (unit != "years") paste0(" (", years, " years)"),
    if (settings$discount > 0) {
      paste0(", discounted at ", in_level(settings$discount), " a year. ")
    } else {
      ", not discounted. "
    },
    paste(c(describe_layers(x), ""), collapse = " "),
    describe_resampling(settings, x$fit$settings$options, "the adjustment and the models together")
  )
}

describe_layers <- function(x) {
  settings <- x$settings
  unit <- x$fit$data$trial$unit
  waning <- vapply(settings[["waning"]], duration, "", unit)
  c(
    if (isTRUE(settings[["shared"]])) "The arms share one model, whose AIC and BIC are for both.",
    if (isTRUE(settings[["cure"]])) {
      "A share of each arm is cured, and dies only as the general population does."
    } else if (isTRUE(settings[["excess"]])) {
      "The models are of the hazard in excess of the general population's."
    } else if (!is.null(settings[["mortality"]])) {
      "No hazard falls below the general population's."
    },
    if (length(unique(waning)) == 1) paste0("The effect of treatment ends at ", waning[1], "."),
    if (length(unique(waning)) == 2) {
      paste0("The effect of treatment wanes from ", from_to(waning), ".")
    }
  )
}

# A table for each arm and one for the gain, named by their headings.
extrapolation_text <- function(x) {
  interval <- if (x$settings$boot > 0) {
    paste0(" (", in_level(x$fit$settings$options$level), " interval)")
  }
  column <- function(name, table) {
    table$term <- "rmst"
    stats::setNames(list(estimate_text(table, "did not converge")), paste0(name, interval))
  }
  measures <- lifetime_measures(x)
  of_arm <- function(arm) {
    fits <- x$fits[x$fits$arm == arm, ]
    fits$estimate <- fits$mean
    medians <- measures$medians$estimate[measures$medians$arm == arm]
    criterion <- function(value) ifelse(is.na(value), "", sprintf("%.1f", value))
    c(
      list(Model = unname(family_labels[fits$dist])),
      list(AIC = criterion(fits$aic), BIC = criterion(fits$bic)),
      column("Mean", fits),
      list(
        Median = ifelse(
          is.na(medians),
          ifelse(fits$converged, "not reached", ""),
          time_text(medians)
        )
      ),
      if (isTRUE(x$settings[["cure"]])) {
        cured <- vapply(x$parameters, function(pair) pair[[arm]]$estimate[["cure"]], 0)
        list(Cured = known_percent(unname(cured)))
      },
      list("At horizon" = known_percent(fits$at_horizon))
    )
  }
  gain <- c(
    list(Model = unname(family_labels[x$gain$dist])),
    column("Gain", x$gain),
    list("Past follow-up" = known_percent(measures$past_follow_up$estimate))
  )
  stats::setNames(
    c(lapply(both_arms, of_arm), list(gain)),
    c(arm_titles(x$fit$data$trial), "Gain over control, with the same model in both arms")
  )
}

known_percent <- function(share) ifelse(is.na(share), "", percent(share))
