//! The partial likelihood when the arm is the only covariate, which a life table sums up.

use super::ties::Ties;
use crate::failure::{Cause, Who};
use crate::models::estimates::Estimates;
use crate::models::life_table::LifeTable;
use crate::models::linear_predictor::Contribution;
use crate::numeric::elementary::ln;
use crate::numeric::kernel::{dot, vectorised};
use crate::numeric::newton::{maximise, Derivatives, Objective, Request};

/// Terms are written this many at a time, and any too many overwritten. A resample's ties come at
/// random, so a loop of just the right length would often be guessed wrong.
const AT_ONCE: usize = 4;

/// The one coefficient is the log hazard ratio of the treated arm.
pub fn fit_two_arms(
    strata: &[LifeTable],
    ties: Ties,
    request: Request,
) -> Result<Estimates, Cause> {
    let steps = || strata.iter().flat_map(|table| &table.steps);
    let most: usize = steps().map(|step| (step.tied[0] + step.tied[1]) as usize).sum();
    let mut likelihood =
        TwoArms { terms: std::array::from_fn(|_| vec![0.0; most + AT_ONCE]), deaths: [0.0; 2] };
    let ([weights, control, treated], mut filled) = (&mut likelihood.terms, 0);
    for step in steps() {
        let ([n0, n1], [d0, d1]) = (step.at_risk, step.deaths);
        likelihood.deaths = [likelihood.deaths[0] + d0, likelihood.deaths[1] + d1];
        let (count, each) = ties.split(step.tied[0] + step.tied[1]);
        for first in (0..count.max(1)).step_by(AT_ONCE) {
            let gone: [f64; AT_ONCE] = std::array::from_fn(|k| (first + k) as f64 * each);
            let places = filled + first..filled + first + AT_ONCE;
            weights[places.clone()].fill((d0 + d1) * each);
            control[places.clone()].copy_from_slice(&gone.map(|gone| n0 - gone * d0));
            treated[places].copy_from_slice(&gone.map(|gone| n1 - gone * d1));
        }
        filled += count;
    }
    likelihood.terms.iter_mut().for_each(|column| column.truncate(filled));
    if most == 0 {
        return Err(Cause::NoDeaths(Who::Anyone));
    }
    let optimum = maximise(&mut likelihood, request)?;
    Ok(Estimates::new(&optimum, optimum.parameters.clone(), |_| vec![1.0], request.covariance))
}

struct TwoArms {
    /// The weight of each term, and the control and treated weights in its risk set.
    terms: [Vec<f64>; 3],
    deaths: [f64; 2],
}

impl TwoArms {
    /// The weighted sum over terms of the log of the risk, and its two derivatives.
    #[inline(always)]
    fn log_risk(&self, ratio: f64) -> Contribution {
        const BLOCK: usize = 64;
        let [weights, control, treated] = self.terms.each_ref().map(|terms| terms.chunks(BLOCK));
        let (mut sums, mut parts) = ([0.0; 3], [[0.0; BLOCK]; 3]);
        for (weights, (control, treated)) in weights.zip(control.zip(treated)) {
            for (k, (control, treated)) in control.iter().zip(treated).take(BLOCK).enumerate() {
                let risk = control + ratio * treated;
                let share = ratio * treated / risk;
                (parts[0][k], parts[1][k], parts[2][k]) = (ln(risk), share, share * (1.0 - share));
            }
            for (sum, part) in sums.iter_mut().zip(&parts) {
                *sum += dot(weights, &part[..weights.len()]);
            }
        }
        sums.into()
    }
}

impl Objective for TwoArms {
    fn scale(&self) -> f64 {
        self.deaths[0] + self.deaths[1]
    }

    fn cold_start(&self) -> Vec<f64> {
        vec![0.0]
    }

    fn accumulate(&mut self, at: &[f64], total: &mut Derivatives) {
        let (value, slope, information) = vectorised(
            #[inline(always)]
            || self.log_risk(at[0].exp()),
        );
        total.value += self.deaths[1] * at[0] - value;
        total.gradient[0] += self.deaths[1] - slope;
        total.information[0] += information;
    }
}
