//! The partial likelihood when the arm is the only covariate, which a life table sums up.

use super::ties::Ties;
use crate::failure::{Cause, Who};
use crate::models::estimates::Estimates;
use crate::models::life_table::LifeTable;
use crate::numeric::kernel::{self, vectorised};
use crate::numeric::lanes::{Lanes, LANES};
use crate::numeric::newton::{maximise, Derivatives, Objective, Request};
use crate::numeric::quads::{Quad, QUAD};

/// Terms are written this many at a time, and any too many overwritten. A resample's ties come at
/// random, so a loop of just the right length would often be guessed wrong.
const AT_ONCE: usize = QUAD;

/// The one coefficient is the log hazard ratio of the treated arm.
pub fn fit_two_arms(
    strata: &[LifeTable],
    ties: Ties,
    request: Request,
) -> Result<Estimates, Cause> {
    let mut likelihood = vectorised(
        #[inline(always)]
        || TwoArms::new(strata, ties),
    );
    if likelihood.terms[0].is_empty() {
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
    #[inline(always)]
    fn new(strata: &[LifeTable], ties: Ties) -> Self {
        let steps = strata.iter().flat_map(|table| &table.steps);
        let most: usize = steps.map(|step| (step.tied[0] + step.tied[1]) as usize).sum();
        let size = most + AT_ONCE + LANES;
        let (mut terms, mut deaths, mut filled) = ([(); 3].map(|()| vec![0.0; size]), [0.0; 2], 0);
        let [weights, control, treated] = terms.each_mut().map(|column| &mut column[..size]);
        for table in strata {
            for step in &table.steps {
                let ([n0, n1], [d0, d1]) = (step.at_risk, step.deaths);
                deaths = [deaths[0] + d0, deaths[1] + d1];
                let (count, each) = ties.split(step.tied[0] + step.tied[1]);
                let (mut place, mut gone) = (filled, Quad([0.0, 1.0, 2.0, 3.0]).times(each));
                filled += count;
                loop {
                    let places = place..place + AT_ONCE;
                    weights[places.clone()].fill((d0 + d1) * each);
                    control[places.clone()].copy_from_slice(&Quad([n0; 4]).plus(-d0, gone).0);
                    treated[places].copy_from_slice(&Quad([n1; 4]).plus(-d1, gone).0);
                    (place, gone) = (place + AT_ONCE, gone.plus(each, Quad([4.0; 4])));
                    if place >= filled {
                        break;
                    }
                }
            }
        }
        // Terms with no weight fill the last vector.
        for (column, padding) in terms.iter_mut().zip([0.0, 1.0, 0.0]) {
            column.truncate(filled);
            column.resize(filled.next_multiple_of(LANES), padding);
        }
        Self { terms, deaths }
    }

    /// The weighted sums over terms of the treated arm's share of the risk, and of its variance.
    #[inline(always)]
    fn shares(&self, ratio: f64) -> [f64; 2] {
        let [weights, control, treated] =
            self.terms.each_ref().map(|terms| terms.chunks_exact(LANES));
        let mut sums = [Lanes::default(); 2];
        for (weights, (control, treated)) in weights.zip(control.zip(treated)) {
            let treated = Lanes::of(treated) * ratio;
            let share = treated * (Lanes::of(control) + treated).recip();
            let weighted = share * Lanes::of(weights);
            sums = [sums[0] + weighted, sums[1] + weighted * (Lanes::all(1.0) - share)];
        }
        sums.map(Lanes::sum)
    }

    fn log_risk(&self, ratio: f64) -> f64 {
        let [weights, control, treated] = &self.terms;
        let mut risks = control.clone();
        kernel::add_scaled(&mut risks, ratio, treated);
        kernel::ln(&mut risks);
        kernel::dot(weights, &risks)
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
        let ratio = at[0].exp();
        let [slope, information] = vectorised(
            #[inline(always)]
            || self.shares(ratio),
        );
        if total.needs_value {
            total.value += self.deaths[1] * at[0] - self.log_risk(ratio);
        }
        total.gradient[0] += self.deaths[1] - slope;
        total.information[0] += information;
    }

    fn can_skip_value(&self) -> bool {
        true
    }
}
