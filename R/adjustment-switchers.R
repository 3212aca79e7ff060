# Counts the switchers, for the methods that censor, exclude or move them.

# `arms` are those that the method adjusts.
count_switchers <- function(patients, arms) {
  switched <- !is.na(patients$switch) & !patients$stays & patients$cohort %in% arms
  count <- function(where) vapply(both_arms, \(arm) sum(where & patients$cohort == arm), 0L)
  list(switchers = count(switched), deaths = count(switched & patients$event))
}

describe_switchers <- function(counts) {
  each <- vapply(
    names(which(counts$switchers > 0)),
    function(arm) {
      patients <- count_of(counts$switchers[[arm]], paste(arm, "patient"))
      paste0(patients, " (", count_of(counts$deaths[[arm]], "death"), ")")
    },
    ""
  )
  if (length(each) > 0) enumerate(each) else "nobody"
}
