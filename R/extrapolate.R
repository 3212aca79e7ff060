#' Extrapolate adjusted survival to a lifetime
#'
#' Fits parametric models to each arm of the adjusted trial, and gives mean survival up to a horizon
#' and the gain over control. The intervals come from repeating the adjustment and the models
#' together on each of the fit's own resamples. Passing `fit$adjusted` to another package instead
#' treats it as observed, and loses the uncertainty of the adjustment.
#'
#' @section The models:
#' A model has no covariates. It respects the method's weights, also where they change over time,
#' and any late entry.
#'
#' | `dists` | parameters | survival at `t` |
#' | --- | --- | --- |
#' | `"exponential"` | `rate` | as [stats::pexp()] |
#' | `"weibull"` | `shape`, `scale` | as [stats::pweibull()] |
#' | `"gompertz"` | `shape`, `rate` | `exp(-rate * (exp(shape * t) - 1) / shape)` |
#' | `"lognormal"` | `meanlog`, `sdlog` | as [stats::plnorm()] |
#' | `"loglogistic"` | `shape`, `scale` | `1 / (1 + (t / scale)^shape)` |
#' | `"gamma"` | `shape`, `rate` | as [stats::pgamma()] |
#' | `"gengamma"` | `mu`, `sigma`, `Q` | Prentice's form: log-normal at `Q = 0`, Weibull at 1 |
#' | `"spline"` | `log_time1`, `log_cumhaz1`, ... | `exp(-exp(s(log(t))))` |
#'
#' The spline is that of [fit_options()]: `s` is the natural cubic spline through those points. For
#' a fit with `control_survival = "survivor_function"`, the control arm's curve is the treated arm's
#' model with its times rescaled by the effect of treatment, and so has no AIC or BIC. For
#' [fit_eca()], those two count the weighted external patients as their effective number.
#'
#' @section Options:
#' Each works with every distribution, and with the others. Waning is applied first, and population
#' mortality last.
#'
#' | option | does |
#' | --- | --- |
#' | `mortality` | keeps the hazard at or above the population's |
#' | `excess` | fits the distribution to the hazard beyond each patient's population hazard |
#' | `cure` | lets a share `cure` have no excess hazard, so it is `cure + (1 - cure) * S(t)` |
#' | `shared` | fits one model, in which the arms differ only in location, and in `cure` |
#' | `waning` | moves the log hazard ratio in a straight line, from its fitted value to 0 |
#'
#' A shared Gompertz or spline model has proportional hazards, and the others a constant ratio of
#' times. Its AIC and BIC are for both arms together, and stand in both rows.
#'
#' Progression-free survival ends at progression or death. It is taken as observed, since a switch
#' at or after progression leaves it alone. A patient with neither is censored at `time`, which may
#' be later than their last scan.
#'
#' @section Flags:
#' A model that did not converge has no numbers, and a warning. So has a generalised gamma whose
#' likelihood still rises at a `Q` of -8 or 8. In a resample that curve is kept and counted, since
#' leaving it out would narrow the interval. A resample in which one model fails is left out of that
#' model's intervals alone, with a warning above 5%.
#'
#' There is also a warning when re-censoring decides the gain, when the data do not identify a share
#' cured, when they reject a shared model, and when a curve never reaches zero.
#'
#' @param fit A fit.
#' @param dists The distributions to fit.
#' @param horizon The time up to which survival is counted: a number in the trial's unit, or a
#'   `difftime`.
#' @param discount The yearly rate at which later survival counts for less, such as 0.035. Time `t`,
#'   in years, counts for `(1 + discount)^-t`. Curves are never discounted.
#' @param ... Must be empty.
#' @param knots The interior knots of the spline. `NULL` takes those of the fit.
#' @param boot The number of resamples. `NULL` takes that of the fit. With 0 there are no intervals.
#' @param seed `NULL` takes that of the fit, so that draw `k` here is row `k` of its
#'   `bootstrap$draws`. If the fit has none, one is drawn from R's generator.
#' @param mortality The result of [life_table()].
#' @param excess Whether the distribution is that of the excess hazard. It needs `mortality`.
#' @param cure Whether it is a mixture cure model. It needs `mortality`, and implies `excess`.
#' @param shared Whether the arms share one model.
#' @param waning The times at which the effect of treatment starts to wane, and is gone, as in
#'   `c(1826, 3652)`. Equal times mean an abrupt end.
#' @param endpoint `"os"` for overall survival, or `"pfs"` for progression-free survival.
#' @return A list of class `unswitch_extrapolation`:
#' * `fits`, which `tidy()` returns: for each `arm` (`"control"`, `"treated"`) and `dist`, the
#'   `aic`, the `bic` (by the arm's number of patients), the `mean` with its `std.error`, `conf.low`
#'   and `conf.high`, the share alive `at_horizon`, the `plateau` at which the curve levels off,
#'   whether it `converged`, and the resamples that `failed`.
#' * `gain`: for each `dist`, treated minus control, as `estimate`, `std.error`, `conf.low` and
#'   `conf.high`.
#' * `draws`: for each `draw` and `dist`, the means of `control` and `treated` and their `gain`, or
#'   `NA` where the model failed. Join on `draw` to pair different distributions.
#' * `parameters`: for each `dist` and arm, the `estimate` and a matrix of `draws`.
#' * `hazard`: each arm's rate of death from `start` to `end` of stretches of its follow-up.
#' * `curves`: the Kaplan-Meier curves of the data that the models were fitted to.
#' * `population`: with `mortality`, the trial's expected `survival` at each `time`.
#' * `notes`, [`checks`][unswitch-checks], `settings`, and the `fit`.
#' @seealso [summary.unswitch_extrapolation()], [plot.unswitch_extrapolation()],
#'   [survival_draws()], [state_occupancy()], [write_workbook()], [report()], [unswitch-limits]
#' @examples
#' trial <- trial_data(example_colon()$trial,
#'   time = time, event = died, arm = arm, control = "Obs",
#'   progression = progression, switched = switched, cutoff = cutoff
#' )
#' fit <- fit_tse(trial, covariates = ~node4, tau = 1500, boot = 200, seed = 1)
#' mortality <- life_table(survival::survexp.us[, , "2014"], age = age, sex = sex)
#' extrapolate(fit, c("lognormal", "spline"), horizon = 40 * 365.25, mortality = mortality)
#' @export
extrapolate <- function(
  fit,
  dists = c(
    "exponential",
    "weibull",
    "gompertz",
    "lognormal",
    "loglogistic",
    "gamma",
    "gengamma",
    "spline"
  ),
  horizon,
  discount = 0,
  ...,
  knots = NULL,
  boot = NULL,
  seed = NULL,
  mortality = NULL,
  excess = FALSE,
  cure = FALSE,
  shared = FALSE,
  waning = NULL,
  endpoint = "os"
) {
  check_no_dots(...)
  given <- evaluate_arguments(setdiff(names(formals()), "..."), environment())
  fit <- check_fit(given$fit)
  unit <- fit$data$trial$unit
  together({
    knots <- given$knots %||% fit$settings$options$knots
    settings <- c(
      list(
        dists = check_choice(given$dists, "dists", names(family_labels), several = TRUE),
        horizon = check_duration(given$horizon, "horizon", unit),
        discount = check_number(
          given$discount,
          "discount",
          "a yearly rate from 0 to below 1, such as 0.035 for 3.5%",
          function(x) x >= 0 && x < 1
        ),
        knots = check_whole(knots, "knots", 0, limits$knots)
      ),
      check_resampling(given, fit, limits$extrapolated_resamples),
      check_layers(given, fit)
    )
  })

  plan <- plan_of(fit, boot = settings$boot, seed = settings$seed)
  checks <- collect_checks({
    plan$input$extrapolation <- encode_extrapolation(settings, plan)
    result <- run_plan(plan, core_extrapolate)
    names(result$dists) <- settings$dists
    tables <- extrapolation_tables(result, settings$boot, unit)
    check_extrapolation(tables, result, settings, fit)
  })
  x <- new_follow_on("unswitch_extrapolation", tables, checks, settings, fit)
  # The life table's own warnings were raised when it was described.
  with_checks(x, stack_rows(list(settings$mortality$checks, checks)))
}

check_layers <- function(given, fit) {
  flags <- lapply(rlang::set_names(c("excess", "cure", "shared")), \(name) {
    check_flag(given[[name]], name)
  })
  asked <- names(Filter(isTRUE, flags))
  mortality <- given$mortality
  if (is.null(mortality) && any(asked != "shared")) {
    problem <- paste0("`", asked[1], " = TRUE` needs a life table, for deaths from other causes.")
    add_problem("mortality", problem, "Give `mortality = life_table(table, age, sex)`.")
  } else if (!is.null(mortality)) {
    mortality <- check_class(mortality, "mortality", "unswitch_life_table", "life_table()")
  }
  endpoint <- check_choice(given$endpoint, "endpoint", names(endpoint_labels))
  if (identical(endpoint, "pfs")) {
    for (set in modelled_sets(fit$data, find_method(fit$method))) {
      require_column(set, "progression", "`endpoint = \"pfs\"`")
    }
  } else if (length(asked) > 0 && identical(fit$settings$control_survival, "survivor_function")) {
    add_problem(
      asked[1],
      paste0(
        in_code(asked[1]),
        " needs the control arm's own data, and this fit rescales the treated arm's curve instead."
      ),
      "Refit it without `control_survival = \"survivor_function\"`."
    )
  }
  flags$excess <- any(asked != "shared")
  c(
    list(mortality = if (!is.null(mortality)) open_saved(mortality)),
    flags,
    list(waning = check_waning(given$waning, fit$data$trial$unit), endpoint = endpoint)
  )
}

check_waning <- function(waning, unit) {
  if (inherits(waning, "difftime")) {
    waning <- convert_unit(as.double(waning, units = "days"), "days", unit)
  }
  is_pair <- is.numeric(waning) && !is.object(waning) && length(waning) == 2
  if (is_pair && all(is.finite(waning) & waning > 0) && waning[1] <= waning[2]) {
    as.double(waning)
  } else if (!is.null(waning)) {
    wanted <- paste("a start above 0 and an end that is no earlier, in", unit)
    bad_argument("waning", waning, paste0(wanted, ", as in `c(start, end)`"))
  }
}

encode_extrapolation <- function(settings, plan) {
  sets <- if (settings$excess) modelled_sets(plan$data, plan$method) else plan$cohorts$sets[1]
  c(
    list(
      dists = lapply(settings$dists, function(dist) list(dist = dist)),
      mortality = if (!is.null(settings$mortality)) {
        encode_mortality(settings$mortality, sets, settings$horizon)
      }
    ),
    settings[c("knots", "shared", "endpoint")],
    encode_layers(settings, plan$cohorts$unit)
  )
}

# The data sets whose patients are in the adjusted trial.
modelled_sets <- function(data, method) {
  c(list(data$trial), if (method$strategy == "external") external_sets(data$external))
}
