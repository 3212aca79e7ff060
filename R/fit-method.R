# What a method has to provide in R. Each R/method-*.R file has a function that calls this.
#
#   name, title  its name in the core's registry, and in print.
#   fit       its `fit_*()` function.
#   strategy  what it does about switching: a name in `strategy_text`.
#   gist      what it does, for a reader who is no statistician.
#   assumptions  what must hold for it to be unbiased, as sentences, or a function of a fit that
#             gives them. Each is named by its kind, as R/report-assumptions.R lists them.
#   external  whether it takes an external cohort.
#   borrows   whether it weighs external cohorts by `rho`, and so can take several.
#   weighs    whether it takes `recensor = "weight"`.
#   kinds     how it takes several kinds of switch: each "separate", those undone "pooled", those
#             undone as the trial's own "drug", or "none" if it makes no use of switches.
#   formulas  for each of its designs, by the core's name for it, the argument with its covariates.
#   columns   its arguments that have a value for each patient.
#   adds      the columns that `adjusted` has besides the usual: `.start`, `.weight`, `.switched`.
#   inverted  the terms whose intervals come from inverting a test.
#   diagnostics  its own, by type, as R/diagnostics.R describes them.
#
# These make the fit, in this order:
#   check     its own arguments, checked. `columns` are the names that the data have.
#   encode    its arguments for the core.
#   read      checks that the data suit it. It may return `arguments` for the core that depend on
#             the data, and each patient's `stratum`.
#   require   checks the data again, once the core has said which `arms` it will adjust.
#   present   its own fields of the fit, from the core's `details`.
#   cure      for the id of a warning, arguments that mend it and need other rows of the data. The
#             core finds the estimates under any other cure.
#   advise    what to do about a failure in its own steps, or `NULL`.
#
# And these tell of it:
#   steps     what it did, as paragraphs named by their headings.
#   models    the coefficients of its own models, named by their headings.
#   intervals sentences on any intervals that do not come from the bootstrap.
#   shifts    the names of the biases in R/tipping-shifts.R that it can take.
#   check_curves  checks whether its curves can be extrapolated.
new_method <- function(
  name,
  title,
  fit,
  strategy,
  gist,
  assumptions,
  external = FALSE,
  borrows = FALSE,
  weighs = FALSE,
  kinds = "none",
  formulas = character(),
  columns = character(),
  adds = character(),
  inverted = character(),
  diagnostics = list(),
  check = function(given, unit, columns) list(),
  encode = function(arguments) list(),
  read = function(settings, cohorts) list(),
  require = function(settings, cohorts, arms) NULL,
  present = function(details, plan) list(),
  cure = function(id, settings) NULL,
  advise = function(failure) NULL,
  steps = function(fit) list(),
  models = function(fit) list(),
  intervals = function(fit) NULL,
  shifts = function(fit) character(),
  check_curves = function(fit) NULL
) {
  stopifnot(strategy %in% names(strategy_text), adds %in% c(".start", ".weight", ".switched"))
  structure(mget(names(formals())), class = "unswitch_method")
}

# What a method's `strategy` does with switching in an arm that it acts on.
strategy_text <- c(
  policy = "Treatment policy",
  hypothetical = "Hypothetical",
  external = "Hypothetical, with external patients in the arm's place",
  naive = "Hypothetical only if switching is unrelated to prognosis"
)
