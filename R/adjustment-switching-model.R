# Names and tabulates the model of switching in an arm, for each method that fits one.

# The coefficients of a model of who switches when.
switching_table <- function(model, is_pooled, time_df) {
  spline <- sprintf("(time spline %d)", seq_len(time_df))
  table <- coefficient_table(model, if (is_pooled) "(Intercept)", spline, "switches")
  if (is_pooled && !is.null(table)) {
    kept <- sum(table$term %in% spline)
    add_check(
      "fewer_time_df",
      note_if(kept < time_df),
      model = model$label,
      value = kept,
      limit = time_df
    )
  }
  table
}

describe_pooled <- function(time_df, since) {
  paste0(
    "A logistic model with a row for each visit",
    if (time_df > 0) paste(" and a spline in time since", since)
  )
}

switching_models <- function(fit) {
  list(
    "Switching in the control arm" = fit$switching$control$coefficients,
    "Switching in the treated arm" = fit$switching$treated$coefficients
  )
}
