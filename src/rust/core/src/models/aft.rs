//! Accelerated failure time regression: `log T = x'β + σε`.
//!
//! The solver works on `-β/σ` and `1/σ`, in which the log-likelihood is concave and the residual
//! is a linear predictor with log time as one more column.

use super::distribution::{Distribution, Ending};
use super::estimates::{unscaled, unscaling, Estimates, Status};
use super::linear_predictor::{predict, LinearPredictor};
use crate::design::Frame;
use crate::failure::{Cause, Who};
use crate::numeric::kernel;
use crate::numeric::newton::{maximise, Derivatives, Objective, Request};
use std::ops::Range;

#[derive(Clone, Copy, Debug)]
pub struct Observation {
    pub log_time: f64,
    pub weight: f64,
    pub ending: Ending,
}

/// The coefficients are those of `frame`, which starts with an intercept, and then `log σ` unless
/// the distribution fixes it.
pub fn fit(
    distribution: Distribution,
    frame: Frame,
    observations: &[Observation],
    request: Request,
) -> Result<Estimates, Cause> {
    let problem = &Problem::new(distribution, frame, observations)?;
    problem.solve(&mut Likelihood::new(problem), request, 0..0)
}

/// Each row's standardised residual at a time of 1, and what it gains for each unit of log time.
/// They stand even where a coefficient is aliased or infinite. `frame` is the one that was fitted.
pub fn residuals(frame: &Frame, model: &Estimates) -> (Vec<f64>, f64) {
    let mut residuals = vec![0.0; frame.rows()];
    predict(frame, &model.start[..frame.width()], &mut residuals);
    (residuals, model.start.get(frame.width()).copied().unwrap_or(1.0))
}

/// The data of one fit.
pub(super) struct Problem {
    pub distribution: Distribution,
    /// The regressors, and then log time less its mean.
    pub frame: Frame,
    /// The number of regressors.
    pub width: usize,
    pub weights: Vec<f64>,
    pub endings: Vec<Ending>,
    /// The weight of each row if its time is exact, and otherwise 0.
    pub exact: Vec<f64>,
    totals: Totals,
}

impl Problem {
    pub fn new(
        distribution: Distribution,
        mut frame: Frame,
        observations: &[Observation],
    ) -> Result<Self, Cause> {
        let (size, width) = (observations.len(), frame.width());
        let (mut weights, mut exact) = (vec![0.0; size], vec![0.0; size]);
        let mut endings = vec![Ending::Event; size];
        frame.push(std::iter::repeat_n(0.0, size));
        let log_times = &mut frame.column_mut(width)[..size];
        for (k, row) in observations.iter().enumerate() {
            (log_times[k], weights[k], endings[k]) = (row.log_time, row.weight, row.ending);
            exact[k] = row.weight * f64::from(u8::from(row.ending == Ending::Event));
        }
        let totals = kernel::vectorised(
            #[inline(always)]
            || Totals::centre(frame.column_mut(width), &weights, &exact, &endings),
        );
        if !totals.mean.is_finite() && !observations.is_empty() {
            return Err(Cause::Invalid("times must be positive and finite, and weights positive"));
        }
        if totals.deaths <= 0.0 {
            return Err(Cause::NoDeaths(Who::Anyone));
        }
        Ok(Self { distribution, frame, width, weights, endings, exact, totals })
    }

    /// `as_they_are` are the coefficients that `likelihood` takes on the caller's own scale.
    pub fn solve(
        &self,
        likelihood: &mut impl Objective,
        request: Request,
        as_they_are: Range<usize>,
    ) -> Result<Estimates, Cause> {
        let Self { ref frame, width, totals, .. } = *self;
        // A start passed between fits is for log time that has not been centred.
        let recentre = |parameters: &mut [f64], by: f64| {
            parameters[0] += by * parameters.get(width).copied().unwrap_or(1.0);
        };
        let mut start = request.start.map(<[f64]>::to_vec);
        start.iter_mut().for_each(|start| recentre(start, totals.mean));
        let optimum = maximise(likelihood, Request { start: start.as_deref(), ..request })?;

        let parameters = &optimum.parameters;
        let padded = [parameters.as_slice(), &[0.0]].concat();
        let sigma = parameters.get(width).map_or(1.0, |inverse| 1.0 / inverse);
        let factor = |j: usize| if as_they_are.contains(&j) { 1.0 } else { -sigma };
        let centred = |j: usize| factor(j) * unscaled(frame, j, &padded);
        let mut coefficients: Vec<f64> = (0..width).map(centred).collect();
        coefficients[0] += totals.mean;
        coefficients.extend(self.distribution.has_scale().then(|| sigma.ln()));
        let gradient = |j: usize| {
            let mut gradient = unscaling(frame, j);
            if j < width && !as_they_are.contains(&j) {
                gradient[width] = centred(j);
            }
            gradient.truncate(parameters.len());
            gradient.iter().map(|value| factor(j) * value).collect()
        };
        let mut estimates = Estimates::new(&optimum, coefficients, gradient, request.covariance);
        if estimates.status.get(width).is_some_and(|&scale| scale != Status::Identified) {
            return Err(Cause::NotConverged);
        }
        estimates.log_likelihood -= totals.exact_log_time;
        recentre(&mut estimates.start, -totals.mean);
        Ok(estimates)
    }

    pub fn deaths(&self) -> f64 {
        self.totals.deaths
    }

    /// A model with no covariates: the exponential or, for a Weibull, one with about the right
    /// spread.
    pub fn cold_start(&self) -> Vec<f64> {
        let mut logs = self.frame.column(self.width).to_vec();
        let mut times = vec![0.0; logs.len()];
        let mut shape = 1.0;
        if self.distribution == Distribution::Weibull {
            kernel::multiply(&mut times, &logs, &logs);
            let variance = kernel::dot(&self.weights, &times) / self.totals.weight;
            // Censoring hides some of the spread, so the guess is not trusted far.
            shape = (std::f64::consts::PI / (6.0 * variance).sqrt()).clamp(0.5, 2.0);
            logs.iter_mut().for_each(|log| *log *= shape);
        }
        kernel::exp(&mut times, &logs);
        let mut start = vec![0.0; self.width];
        start[0] = (self.totals.deaths / kernel::dot(&self.weights, &times)).ln();
        start.extend(self.distribution.has_scale().then_some(shape));
        start
    }

    /// Each exact time's density has the factor `1/σ`.
    pub fn add_scale_factor(&self, at: &[f64], total: &mut Derivatives) {
        if let Some(&inverse_scale) = at.get(self.width) {
            let (exact, last) = (self.totals.exact, self.width);
            total.value += exact * inverse_scale.ln();
            total.gradient[last] += exact / inverse_scale;
            total.information[last * at.len() + last] += exact / inverse_scale.powi(2);
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Totals {
    weight: f64,
    deaths: f64,
    exact: f64,
    exact_log_time: f64,
    mean: f64,
    has_left_censoring: bool,
}

impl Totals {
    /// It takes their mean from the log times.
    #[inline(always)]
    fn centre(log_times: &mut [f64], weights: &[f64], exact: &[f64], endings: &[Ending]) -> Self {
        let is_left = |ending: &Ending| *ending == Ending::LeftCensored;
        let weight = kernel::sum(weights);
        let mut totals = Self {
            weight,
            deaths: 0.0,
            exact: kernel::sum(exact),
            exact_log_time: kernel::dot(exact, log_times),
            mean: kernel::dot(weights, log_times) / weight,
            has_left_censoring: endings.iter().fold(false, |any, ending| any | is_left(ending)),
        };
        totals.deaths = totals.exact;
        if totals.has_left_censoring {
            let left = endings.iter().zip(weights).filter(|own| is_left(own.0));
            totals.deaths += left.map(|own| own.1).sum::<f64>();
        }
        log_times.iter_mut().for_each(|log_time| *log_time -= totals.mean);
        totals
    }
}

struct Likelihood<'a> {
    problem: &'a Problem,
    predictor: LinearPredictor<'a>,
    /// With extreme value errors and no left censoring, the log-likelihood is the exact times'
    /// residuals less everyone's exponentials. The first part needs only these sums of each column.
    exact_sums: Option<Vec<f64>>,
}

impl<'a> Likelihood<'a> {
    fn new(problem: &'a Problem) -> Self {
        let Problem { distribution, frame, exact, totals, .. } = problem;
        let is_extreme = matches!(distribution, Distribution::Weibull | Distribution::Exponential);
        let sums = || (0..frame.width()).map(|j| kernel::dot(exact, frame.column(j))).collect();
        let exact_sums = (is_extreme && !totals.has_left_censoring).then(sums);
        Self { problem, predictor: LinearPredictor::new(frame), exact_sums }
    }
}

impl Objective for Likelihood<'_> {
    fn scale(&self) -> f64 {
        self.problem.deaths()
    }

    fn cold_start(&self) -> Vec<f64> {
        self.problem.cold_start()
    }

    fn accumulate(&mut self, at: &[f64], total: &mut Derivatives) {
        let Problem { distribution, weights, endings, .. } = self.problem;
        if let Some(sums) = &self.exact_sums {
            self.predictor.accumulate_exponential(at, weights, total);
            kernel::add_scaled(&mut total.gradient, 1.0, sums);
            total.value += at.iter().chain(&[1.0]).zip(sums).map(|(a, b)| a * b).sum::<f64>();
        } else {
            self.predictor.accumulate(
                at,
                total,
                #[inline(always)]
                |block| distribution.fill(block, weights, endings),
            );
        }
        self.problem.add_scale_factor(at, total);
    }
}
