//! Logistic regression.

use super::distribution::{fill_logistic, Ending};
use super::estimates::Estimates;
use super::linear_predictor::{predict, LinearPredictor};
use crate::design::Frame;
use crate::failure::Cause;
use crate::numeric::kernel;
use crate::numeric::newton::{maximise, Derivatives, Objective, Optimum, Request};

#[derive(Clone, Copy, Debug)]
pub struct Observation {
    pub success: bool,
    pub weight: f64,
}

/// `frame` starts with an intercept.
pub fn fit(
    frame: &Frame,
    observations: &[Observation],
    request: Request,
) -> Result<Estimates, Cause> {
    Ok(Estimates::linear(&solve(frame, observations, request)?, frame, request.covariance))
}

/// With the sandwich variance. The rows of each of `clusters` must be next to each other.
pub fn fit_clustered(
    frame: &Frame,
    observations: &[Observation],
    clusters: &[u32],
    request: Request,
) -> Result<Estimates, Cause> {
    let optimum = solve(frame, observations, request)?;
    let mut estimates = Estimates::linear(&optimum, frame, false);
    let excess = |(row, odds): (&Observation, f64)| {
        row.weight * (f64::from(u8::from(row.success)) - 1.0 / (1.0 + 1.0 / odds))
    };
    let excess: Vec<f64> = observations.iter().zip(odds(frame, &estimates)).map(excess).collect();
    let (mut scores, mut first) = (Vec::new(), 0);
    for cluster in clusters.chunk_by(|a, b| a == b) {
        let rows = first..first + cluster.len();
        scores.extend(
            (0..frame.width())
                .map(|j| kernel::dot(&excess[rows.clone()], &frame.column(j)[rows.clone()])),
        );
        first = rows.end;
    }
    estimates.make_robust(&optimum, frame, &mut scores);
    Ok(estimates)
}

fn solve(frame: &Frame, observations: &[Observation], request: Request) -> Result<Optimum, Cause> {
    let mut totals = [0.0; 2];
    observations.iter().for_each(|row| totals[usize::from(row.success)] += row.weight);
    if !totals.iter().all(|&total| total > 0.0) {
        return Err(Cause::Infinite(Vec::new()));
    }
    let predictor = LinearPredictor::new(frame);
    // A success is a logistic variable that fell below the predictor.
    let ending =
        |row: &Observation| if row.success { Ending::LeftCensored } else { Ending::RightCensored };
    let endings: &Vec<Ending> = &observations.iter().map(ending).collect();
    let weights: &Vec<f64> = &observations.iter().map(|row| row.weight).collect();
    let mut likelihood = Likelihood { predictor, weights, endings, totals, width: frame.width() };
    Ok(maximise(&mut likelihood, request)?)
}

/// The fitted odds of each row. They stand even where single coefficients are aliased or infinite.
pub fn odds(frame: &Frame, model: &Estimates) -> Vec<f64> {
    let (mut log_odds, mut odds) = (vec![0.0; frame.rows()], vec![0.0; frame.rows()]);
    predict(frame, &model.start, &mut log_odds);
    kernel::exp(&mut odds, &log_odds);
    odds
}

struct Likelihood<'a> {
    predictor: LinearPredictor<'a>,
    weights: &'a [f64],
    endings: &'a [Ending],
    /// The weights of the failures and of the successes.
    totals: [f64; 2],
    width: usize,
}

impl Objective for Likelihood<'_> {
    fn scale(&self) -> f64 {
        self.totals[0].min(self.totals[1])
    }

    fn cold_start(&self) -> Vec<f64> {
        let mut start = vec![0.0; self.width];
        start[0] = (self.totals[1] / self.totals[0]).ln();
        start
    }

    fn accumulate(&mut self, at: &[f64], total: &mut Derivatives) {
        let Self { weights, endings, .. } = *self;
        let needs_value = total.needs_value;
        self.predictor.accumulate(
            at,
            total,
            #[inline(always)]
            |block| match needs_value {
                true => fill_logistic::<true>(block, weights, endings),
                false => fill_logistic::<false>(block, weights, endings),
            },
        );
    }

    fn can_skip_value(&self) -> bool {
        true
    }
}
