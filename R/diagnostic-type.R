# What a diagnostic has to provide.
#
#   data     function(fit, plan): its data frames. The `plan` is the fit's, with no resamples, and
#            is made only if it is used.
#   draw     function(data, fit, ...): its plot. It may take, by name, the method's `title`, and the
#            user's `time_unit` and `bands`.
#   reading  how to read it, for a report.
#   applies  whether there is anything to show.
#   height   its height in a report, in inches.
#   table    text columns for a report, if it has any. None is by patient.
new_diagnostic <- function(
  data,
  draw,
  reading,
  applies = function(fit) TRUE,
  height = function(data) 4.4,
  table = function(data, fit) NULL
) {
  mget(names(formals()))
}
