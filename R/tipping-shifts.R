# The biases that `tipping_point()` can put into an analysis. A method names its own in `shifts`.
#   what     what the factor multiplies, to follow "the factor on".
#   log      whether the factor is best seen on a log scale.
#   applies  function(fit): whether the fit has anything for it to act on.
#   apply    function(input, factor, cohorts): the core's input, with the bias in it.

shift_of_switching <- function(arm) {
  list(
    what = paste("the time ratio of switching in the", arm, "arm"),
    log = TRUE,
    applies = function(fit) !is.null(fit$switching[[arm]]),
    apply = function(input, factor, cohorts) {
      input$method[[paste0("shift_", arm)]] <- log(factor)
      input
    }
  )
}

shifts <- list(
  switching = shift_of_switching("control"),
  switching_treated = shift_of_switching("treated"),
  external = list(
    what = "external patients' survival after progression",
    log = TRUE,
    applies = function(fit) {
      has_progression <- function(set) any(!is.na(set$patients$progression))
      any(vapply(external_sets(fit$data$external), has_progression, TRUE))
    },
    apply = function(input, factor, cohorts) c(input, external_stretch = factor)
  ),
  share = list(
    what = "control switchers' share of the effect of treatment",
    log = FALSE,
    applies = function(fit) !is.null(fit$switching[["control"]]),
    apply = function(input, factor, cohorts) {
      is_control <- cohorts$patients$cohort == "control"
      input$method$modifier <- input$method$modifier * ifelse(is_control, factor, 1)
      input
    }
  ),
  control = list(
    what = "survival in the control arm, after any adjustment",
    log = TRUE,
    applies = function(fit) !is.null(fit$adjusted),
    apply = function(input, factor, cohorts) c(input, control_stretch = factor)
  )
)
