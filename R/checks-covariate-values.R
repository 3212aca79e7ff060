# Checks of a covariate's values: codes for unknown, and cohorts that do not match.

# `sides` has a covariate's numbers in the trial and in the external data.
check_numeric_overlap <- function(sides, name) {
  if (length(sides) != 2 || min(lengths(sides)) < fewest_for_pattern) {
    return()
  }
  values <- lapply(sides, function(x) unique(as.double(x)))
  severity <- warning_if(is_coded_apart(values[[1]], values[[2]]))
  add_check("covariate_codes", severity, name = name, values = values)
}

# Whether two cohorts' distinct values do not meet, or are two codes that differ.
is_coded_apart <- function(a, b) {
  max(a) < min(b) || max(b) < min(a) || length(a) == 2 && length(b) == 2 && !setequal(a, b)
}

nines <- c(9, 99, 999, 9999, 99999, 999999)
high_codes <- c(nines, nines[-1] - 1, 8, 88, 888, 8888, 99.9, 999.9)
low_codes <- c(-1, -2, -7, -8, -88, -nines)

# The usual codes for unknown that lie at an end of `x`, and apart from its other values. `count`
# gives the number of patients who have some values.
stray_codes <- function(x, count) {
  ends <- range(x)
  if (length(x) <= fewest_for_pattern || !ends[2] %in% high_codes && !ends[1] %in% low_codes) {
    return(numeric())
  }
  values <- sort(unique(x))
  high <- codes_at_top(values, high_codes, count)
  values <- setdiff(values, high)
  low <- -codes_at_top(rev(-values), -low_codes, function(codes) count(-codes))
  # A -1 is not far from 0, but may be all that is negative. In a contrast it would be common.
  negative <- values[values < 0]
  is_odd <- length(negative) == 1 && length(values) > 2 && mean(x < 0) < 0.2
  union(c(low, if (is_odd) intersect(negative, low_codes)), high)
}

# `values` are distinct and sorted. One patient's value is apart if its distance from the rest is as
# great as their range. Three patients' need only 15% of that.
codes_at_top <- function(values, codes, count) {
  found <- numeric()
  for (k in rev(seq_along(values)[-(1:2)])) {
    if (!values[k] %in% codes) {
      break
    }
    top <- values[k:length(values)]
    gap <- values[k] - values[k - 1]
    share <- gap / (values[k - 1] - values[1])
    is_apart <- gap >= 3 && (share >= 1 || share >= 0.15 && count(top) >= 3)
    # An 8 is a code only beside a 9.
    if (is_apart && !identical(top, 8)) found <- top
  }
  found
}

# `x` has the covariate in the `needed` rows of each of `readers`. A code among the formula's
# `constants` has been seen to.
check_unknown_codes <- function(x, name, readers, needed, constants) {
  having <- function(codes) {
    found <- split(x %in% codes, rep(seq_along(needed), lengths(needed)))
    Map(function(reader, rows, own) patients_in(reader, rows[own]), readers, needed, found)
  }
  count <- function(codes) sum(lengths(lapply(having(codes), `[[`, "labels")))
  codes <- stray_codes(as.double(x), count)
  if (all(codes %in% constants)) {
    return(add_check("unknown_code", "ok", value = 0, limit = 0))
  }
  others <- range(x[!x %in% codes])
  for (patients in Filter(function(own) length(own$labels) > 0, having(codes))) {
    facts <- list(name = name, codes = codes, others = others, source = patients$source)
    do.call(add_patient_check, c(list("unknown_code", "warning", patients), facts))
  }
}

# `data` has a model's covariates, and `is_external` marks its external patients.
check_external_range <- function(data, is_external) {
  if (min(sum(is_external), sum(!is_external)) < fewest_for_pattern) {
    return()
  }
  for (name in setdiff(names(data), ".progression")) {
    x <- data[[name]]
    codes <- as.double(x)
    own <- codes[!is_external]
    outside <- codes[is_external]
    beyond <- if (is.factor(x)) !own %in% outside else own < min(outside) | own > max(outside)
    # Had the cohorts been alike, this is the chance that so many in a row are all the trial's.
    chance <- function() stats::dhyper(0, length(outside), length(own), sum(beyond))
    share <- sum(beyond) / length(own)
    is_lacking <- share > 0.1 && chance() < 1e-4
    # Other codes or spellings have a warning of their own, with another cure.
    if (is_lacking && is_miscoded(own, outside, is.factor(x))) {
      next
    }
    add_check(
      "external_range",
      warning_if(is_lacking),
      name = name,
      x = x,
      is_external = is_external,
      value = share,
      limit = 0.1
    )
  }
}

is_miscoded <- function(own, outside, is_factor) {
  if (is_factor) !all(outside %in% own) else is_coded_apart(unique(own), unique(outside))
}

# What the external patients lack of `x`, in words.
describe_lack <- function(x, is_external) {
  if (is.factor(x)) {
    return(paste("is never", enumerate_values(setdiff(x[!is_external], x[is_external]))))
  }
  span <- function(x) {
    ends <- unique(range(x))
    from_to(if (is.numeric(x)) signif(ends, 4) else format(ends))
  }
  paste0("covers only ", span(x[is_external]), " (the trial: ", span(x[!is_external]), ")")
}
