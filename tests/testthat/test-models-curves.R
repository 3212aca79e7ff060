test_that("the Kaplan-Meier curve and its area agree with survfit()", {
  for (seed in 1:8) {
    data <- transform(random_patients(seed), arm = 0)
    if (seed > 4) {
      data$weight <- 1
    }
    ours <- fit_model("kaplan_meier", data, tau = 12)
    theirs <- survival::survfit(Surv(time, status) ~ 1, data, weights = weight, robust = FALSE)
    expect_close(
      unlist(ours$curves$control),
      c(theirs$time, theirs$surv, theirs$n.risk, theirs$n.event)
    )
    expect_close(
      c(ours$rmst, sqrt(ours$variance)),
      summary(theirs, rmean = 12)$table[c("rmean", "se(rmean)")]
    )
  }
})

test_that("the Kaplan-Meier curve allows for late entry", {
  data <- transform(random_patients(4), arm = 0, entry = floor(time * (seq_along(time) %% 4) / 5))
  ours <- fit_model("kaplan_meier", data, tau = 12)$curves$control
  theirs <- survival::survfit(Surv(entry, time, status) ~ 1, data, weights = weight)
  expect_close(ours$survival[match(theirs$time, ours$time)], theirs$surv)
})

test_that("the log-rank and Peto-Peto tests agree with survdiff()", {
  for (seed in 1:8) {
    data <- transform(
      random_patients(seed),
      weight = 1 + seq_along(time) %% 2,
      stratum = site * (seed > 4)
    )
    copies <- data[rep(seq_len(nrow(data)), data$weight), ]
    z <- function(rho) {
      test <- survival::survdiff(Surv(time, status) ~ arm + strata(stratum), copies, rho = rho)
      sum(as.matrix(test$obs - test$exp)[2, ]) / sqrt(test$var[2, 2])
    }
    expect_close(unlist(fit_model("log_rank", data)), c(z(0), z(1)))
  }
})

test_that("a spline with no knots is survreg()'s Weibull model", {
  for (seed in 1:4) {
    data <- transform(random_patients(seed), arm = 0)
    ours <- fit_model("spline", data, knots = 0, tau = 60, at = c(0.1, 5, 60))
    theirs <- survival::survreg(
      Surv(time, status) ~ 1,
      data,
      weights = weight,
      control = tight_survreg
    )
    curve <- function(t) stats::pweibull(t, 1 / theirs$scale, exp(coef(theirs)), lower.tail = FALSE)
    expect_close(ours$survival, curve(c(0.1, 5, 60)))
    expect_close(ours$log_likelihood, theirs$loglik[2])
    expect_close(ours$rmst, integrate(curve, 0, 60, rel.tol = 1e-10)$value)
  }
})

test_that("the spline maximises a likelihood written with truncated cubics", {
  for (seed in 2:4) {
    data <- transform(random_patients(seed), arm = 0)
    deaths <- data[data$status == 1, ]
    # The quantile function's mean over a window that is one death of mean weight wide.
    weights <- tapply(deaths$weight, deaths$time, sum) / mean(deaths$weight)
    times <- log(sort(unique(deaths$time)))
    at <- function(from) {
      ends <- pmin(pmax(c(0, cumsum(weights)), from), from + 1)
      sum(times * diff(ends))
    }
    knots <- c(min(times), vapply(1:3 / 4 * (nrow(deaths) - 1), at, 0), max(times))
    basis <- function(x, power) {
      above <- function(knot) pmax(x - knot, 0)^power * if (power == 2) 3 else 1
      share <- (knots[5] - knots[2:4]) / (knots[5] - knots[1])
      cubics <- sapply(1:3, function(j) {
        above(knots[j + 1]) - share[j] * above(knots[1]) - (1 - share[j]) * above(knots[5])
      })
      cbind(power - 2, x^(power - 2), cubics)
    }
    level <- basis(log(data$time), 3)
    slope <- basis(log(data$time), 2)[data$status == 1, ]
    died <- data$weight * data$status
    gamma <- c(-3, 1, 0, 0, 0)
    for (step in 1:200) {
      hazard <- data$weight * exp(drop(level %*% gamma))
      rate <- drop(slope %*% gamma)
      gradient <- crossprod(level, died - hazard) + crossprod(slope, died[died > 0] / rate)
      information <- crossprod(level, hazard * level) +
        crossprod(slope, died[died > 0] / rate^2 * slope)
      gamma <- gamma + drop(solve(information, gradient)) / 4
    }
    curve <- function(t) exp(-exp(drop(basis(log(t), 3) %*% gamma)))
    ours <- fit_model("spline", data, knots = 3, tau = 40, at = c(0.01, 2, 9, 40))
    expect_close(ours$knots, knots)
    expect_close(ours$survival, curve(c(0.01, 2, 9, 40)))
    expect_close(ours$rmst, integrate(curve, 0, 40, rel.tol = 1e-10)$value)
  }
})

test_that("a spline on few deaths uses the knots that it can, and never rises", {
  grid <- exp(seq(-6, 8, by = 0.01))
  knots <- integer()
  for (seed in 1:60) {
    time <- withr::with_seed(seed, c(rexp(seed %% 11 + 1), 50 + runif(1))^2)
    ours <- fit_model(
      "spline",
      data.frame(time = time, status = 1),
      knots = 3,
      tau = 100,
      at = grid
    )
    expect_true(all(diff(ours$survival) <= 0))
    knots <- c(knots, length(ours$knots) - 2)
  }
  expect_setequal(knots, 0:3)
})
