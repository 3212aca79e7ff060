# Fits excess and shared models of the colon trial with flexsurv, and stores its results for
# tests/testthat/test-lifetime-models.R. It needs flexsurv, which conda-forge has, and not unswitch.
#
#   Rscript tools/flexsurv-values.R

library(survival)
data <- survival::colon[survival::colon$etype == 2 & survival::colon$rx != "Lev", ]
data$died <- data$status
data$treated <- as.double(data$rx != "Obs")
age <- pmin(floor(data$age + data$time / 365.25), 109)
# fmt: skip
rates <- unclass(survival::survexp.us[, , "2014"])
data$population <- rates[cbind(age + 1, 2 - data$sex)]

# Its search is surer in years than in days.
year <- 365.25
fit <- function(rows, dist, model) {
  arguments <- list(
    stats::reformulate(if (model == "excess") "1" else "treated", "Surv(time / year, died)"),
    data = rows,
    bhazard = if (model != "shared") rows$population * year,
    hessian = FALSE,
    control = list(reltol = 1e-14, maxit = 5000)
  )
  if (dist == "spline") {
    return(do.call(flexsurv::flexsurvspline, c(arguments, k = 3)))
  }
  names <- c(exponential = "exp", lognormal = "lnorm", loglogistic = "llogis")
  arguments$dist <- if (dist %in% names(names)) names[[dist]] else dist
  # From its default start, the excess gamma model runs off. So each starts from the plain one.
  plain <- do.call(flexsurv::flexsurvreg, arguments[names(arguments) != "bhazard"])
  do.call(flexsurv::flexsurvreg, c(arguments, list(inits = plain$res[, "est"])))
}

values <- function(dist, model, treated) {
  rows <- if (model == "excess") data[data$treated == treated, ] else data
  own <- fit(rows, dist, model)
  times <- c(1000, 7305) / year
  survival <- summary(own, data.frame(treated = treated), t = times, ci = FALSE, tidy = TRUE)$est
  aic <- own$AIC + 2 * sum(rows$died) * log(year)
  data.frame(dist, model, treated, aic, survival_1000 = survival[1], survival_7305 = survival[2])
}

dists <- c("exponential", "weibull", "gompertz", "lognormal", "loglogistic", "gamma", "gengamma")
cases <- expand.grid(
  treated = 0:1,
  dist = c(dists, "spline"),
  model = c("excess", "shared", "both"),
  stringsAsFactors = FALSE
)
table <- do.call(rbind, do.call(Map, c(values, cases)))
table[4:6] <- signif(table[4:6], 9)
table$flexsurv <- format(utils::packageVersion("flexsurv"))
utils::write.csv(
  table,
  "tests/testthat/fixtures/flexsurv-values.csv",
  row.names = FALSE,
  quote = FALSE
)
