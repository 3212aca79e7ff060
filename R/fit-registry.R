# The list of methods.

method_registry <- function() {
  list(
    itt = method_itt,
    per_protocol = method_per_protocol,
    as_treated = method_as_treated,
    tse = method_tse,
    atse = method_atse,
    gest = method_gest,
    agest = method_agest,
    rpsftm = method_rpsftm,
    ipe = method_ipe,
    ipcw = method_ipcw,
    msm = method_msm,
    eca = method_eca
  )
}

find_method <- function(name) method_registry()[[name]]()

fit_function <- function(name) find_method(name)$fit

# The plan that made `fit`, with any of its settings changed.
plan_of <- function(fit, ...) {
  changes <- list(...)
  plan_fit(find_method(fit$method), replace(c(fit$data, fit$settings), names(changes), changes))
}

# "ATSE", or "Per protocol".
method_name <- function(fit) {
  sub("^.*\\(([^()]+)\\).*$", "\\1", find_method(fit$method)$title)
}

is_unadjusted <- function(fit) identical(find_method(fit$method)$strategy, "policy")
