# Units of time, and times that differ only by rounding.

seconds_in <- c(
  seconds = 1,
  minutes = 60,
  hours = 3600,
  days = 86400,
  weeks = 7 * 86400,
  months = 365.25 * 86400 / 12,
  years = 365.25 * 86400
)

# Times this close, relative to their size, differ only by rounding.
tie_tolerance <- sqrt(.Machine$double.eps)

convert_unit <- function(time, from, to) {
  if (from == to) {
    return(time)
  }
  converted <- time * seconds_in[[from]] / seconds_in[[to]]
  # A huge time overflows on its way through seconds.
  lost <- which(is.infinite(converted))
  replace(converted, lost, time[lost] * (seconds_in[[from]] / seconds_in[[to]]))
}

# A time that was stored in single precision, or to seven digits, is off by up to this share.
storage_tolerance <- 5e-7

# Sets one of a patient's times, `time`, equal to another where they differ only by rounding.
snap_to <- function(time, end) {
  near <- which(abs(time - end) <= storage_tolerance * end)
  replace(time, near, end[near])
}
