#' Limits on size
#'
#' Each limit is well above real use. Past it, the refusal comes before any large allocation.
#' Below it, time and memory grow in proportion to the rows.
#'
#' | what | at most |
#' | --- | --- |
#' | rows in one data set | 2,000,000 |
#' | columns in one model, once factors are expanded | 200 |
#' | patients times columns in one model | 50,000,000 |
#' | weights that change over time: one for each patient at each death time | 100,000,000 |
#' | split rows in a fit's `adjusted`; past that, `augment()` builds them | 500,000 |
#' | split rows from `augment()` | 20,000,000 |
#' | resamples (`boot`) | 1,000,000 |
#' | interior knots of a spline | 10 |
#' | external cohorts, or kinds of switch | 20 |
#' | landmarks, or subgroups | 50 |
#' | threads | 1,024 |
#' | memory that all the threads of a call work in; less if the system will not grant it | 8 GB |
#' | patients in a simulated trial, external ones included | 2,000,000 |
#' | visits of one simulated patient | 1,000 |
#' | simulated patients times their visits | 50,000,000 |
#' | scenarios in a study | 10,000 |
#' | trials of each scenario (`reps`) | 1,000,000 |
#' | fits in a study: scenarios times methods times `reps` | 5,000,000 |
#' | resamples of an extrapolation | 100,000 |
#' | curves times times in `survival_draws()` or `predict()` of an extrapolation | 50,000,000 |
#' | cells of curves and draws in a workbook | 5,000,000 |
#' | cells in a sensitivity analysis, or `points` of a tipping point | 1,000 |
#' | rows of adjusted data in the check of proportional hazards | 2,000,000 |
#'
#' Each thread holds its own copy of a resample's rows, models and weights. If they would not all
#' fit, `threads = NULL` takes fewer, which changes no result, and a number that you gave is
#' refused.
#'
#' @name unswitch-limits
NULL

limits <- list(
  rows = 2e6,
  columns = 200,
  cells = 5e7,
  adjusted_rows = 5e5,
  augmented_rows = 2e7,
  resamples = 1e6,
  knots = 10,
  cohorts = 20,
  kinds = 20,
  landmarks = 50,
  groups = 50,
  threads = 1024,
  visits = 1000,
  scenarios = 1e4,
  replicates = 1e6,
  fits = 5e6,
  extrapolated_resamples = 1e5,
  curve_values = 5e7,
  workbook_cells = 5e6,
  refits = 1000,
  checked_rows = 2e6
)
