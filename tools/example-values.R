# Works out, with survival and flexsurv, the values that tests/testthat/test-example-values.R holds
# the example to. It takes only the data from unswitch, and needs flexsurv, which conda-forge has.
#
#   Rscript tools/example-values.R

library(survival)
colon <- unswitch::example_colon()
control <- colon$trial[colon$trial$arm == "Obs", ]
treated <- colon$trial[colon$trial$arm != "Obs", ]

after_progression <- function(term, rows) {
  formula <- reformulate(c(term, "age", "sex", "node4"), "Surv(time - progression, died)")
  rows <- rows[which(rows$time > rows$progression), ]
  coef(survreg(formula, rows, weights = rows$weight))[[term]]
}

# The control arm without its switches, and the `mu` that undid them.
adjust <- function(control, external = NULL) {
  rows <- cbind(control, in_trial = 1, weight = 1)
  if (!is.null(external)) {
    external <- cbind(external, switched = 0, in_trial = 0, weight = 1)
    rows <- rbind(rows[names(external)], external)
    rho <- after_progression("in_trial", rows[rows$switched == 0, ])
    rows$weight[rows$in_trial == 0] <- exp(-4 * abs(rho))
  }
  mu <- after_progression("switched", rows)
  gained <- ifelse(control$switched == 1, (control$time - control$progression) * -expm1(-mu), 0)
  time <- control$time - gained
  limit <- control$cutoff * min(1, exp(-mu))
  list(mu = mu, arm = data.frame(time = pmin(time, limit), died = control$died * (time <= limit)))
}

resample <- function() {
  redraw <- function(data) data[sample(nrow(data), replace = TRUE), ]
  own <- redraw(control)
  atse <- adjust(own, redraw(colon$external))
  both <- rbind(cbind(atse$arm, on = 0), cbind(redraw(treated)[c("time", "died")], on = 1))
  ratio <- exp(coef(coxph(Surv(time, died) ~ on, both))[[1]])
  c(atse_mu = atse$mu, atse_hazard_ratio = ratio, tse_mu = adjust(own)$mu)
}

set.seed(1)
limits <- apply(replicate(4000, resample()), 1, quantile, c(0.025, 0.975))
names <- paste(rep(colnames(limits), each = 2), c("low", "high"), sep = "_")
values <- setNames(c(limits), names)

arm <- adjust(control, colon$external)$arm
area <- function(model, end) summary(model, type = "rmst", t = end, ci = FALSE, tidy = TRUE)$est
year <- 365.25
outcome <- Surv(time / year, died) ~ 1
tight <- list(reltol = 1e-14, maxit = 5000)
dists <- c(exponential = "exp", lognormal = "lnorm", loglogistic = "llogis")
dists <- c(dists, setNames(nm = c("weibull", "gompertz", "gamma", "gengamma")))
for (dist in names(dists)) {
  model <- flexsurv::flexsurvreg(outcome, data = arm, dist = dists[[dist]], control = tight)
  values[[paste0("mean_", dist)]] <- year * area(model, 7305 / year)
}

# Past the end of the Kaplan-Meier curve, the whole area is the spline's.
spline <- flexsurv::flexsurvspline(outcome, data = arm, k = 3, control = tight)
values[["spline_rmst_control"]] <- year * area(spline, 2500 / year)

write.csv(
  data.frame(
    name = names(values),
    value = signif(values, 7),
    survival = format(packageVersion("survival")),
    flexsurv = format(packageVersion("flexsurv"))
  ),
  "tests/testthat/fixtures/example-values.csv",
  row.names = FALSE,
  quote = FALSE
)
