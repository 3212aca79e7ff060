//! Cox regression, with weights, strata, late entry, and Efron's or Breslow's rule for ties.

mod partial_likelihood;
mod terms;
mod ties;
mod two_arm;

pub use partial_likelihood::Fitted;
pub use ties::Ties;
pub use two_arm::fit_two_arms;

use super::estimates::Estimates;
use super::linear_predictor;
use super::risk_sets::RiskSets;
use crate::design::Frame;
use crate::failure::{Cause, Who};
use crate::follow_up::{FollowUp, Row};
use crate::numeric::kernel::{self, add_scaled};
use crate::numeric::newton::{maximise, Request};
use partial_likelihood::PartialLikelihood;

#[derive(Clone, Copy, Debug)]
pub enum Variance<'a> {
    Model,
    /// The sandwich estimate, clustered by the patients of these rows.
    Robust(&'a [Row]),
}

/// `frame` has no intercept, and one row for each row of `sets`.
pub fn fit(
    frame: &Frame,
    sets: &RiskSets,
    ties: Ties,
    variance: Variance,
    request: Request,
) -> Result<Estimates, Cause> {
    if sets.slots.is_empty() {
        return Err(Cause::NoDeaths(Who::Anyone));
    }
    let mut likelihood = PartialLikelihood::new(frame, sets, ties);
    let optimum = maximise(&mut likelihood, request)?;
    let mut estimates = Estimates::linear(&optimum, frame, request.covariance);
    if let (Variance::Robust(rows), true) = (variance, request.covariance) {
        let residuals = likelihood.score_residuals(&optimum.parameters);
        estimates.make_robust(&optimum, frame, &mut by_patient(&residuals, rows, frame.width()));
    }
    Ok(estimates)
}

/// `parameters` are the solver's own, as in [`Estimates::start`]. `sets` must have an event.
pub fn predict(frame: &Frame, sets: &RiskSets, ties: Ties, parameters: &[f64]) -> Fitted {
    PartialLikelihood::new(frame, sets, ties).fitted(parameters)
}

/// What the baseline hazard of [`predict`] is multiplied by, for any rows of the same covariates.
pub fn risks(frame: &Frame, model: &Estimates) -> Vec<f64> {
    let (mut logs, mut risks) = (vec![0.0; frame.rows()], vec![0.0; frame.rows()]);
    linear_predictor::predict(frame, &model.start, &mut logs);
    kernel::exp(&mut risks, &logs);
    risks
}

/// Sums rows of `width` scores within each patient. The `k` copies of a patient are independent,
/// so their total is divided by the root of `k`.
fn by_patient(scores: &[f64], rows: &[Row], width: usize) -> Vec<f64> {
    let patients = rows.iter().map(|row| row.patient as usize + 1).max().unwrap_or(0);
    let mut sums = vec![0.0; patients * width];
    for (row, score) in rows.iter().zip(scores.chunks(width)) {
        let own = &mut sums[row.patient as usize * width..][..width];
        add_scaled(own, f64::from(row.count).sqrt().recip(), score);
    }
    sums
}

/// Each row's martingale residual in a model with no covariates: its death, less its cumulative
/// hazard. The follow-up must be in one piece and one stratum.
pub fn null_residuals(data: &FollowUp, ties: Ties, residuals: &mut Vec<f64>) {
    let mut at_risk: f64 = data.rows().iter().map(Row::mass).sum();
    let mut hazard = 0.0;
    residuals.clear();
    for rows in data.rows().chunk_by(|a, b| b.time - a.time <= data.tolerance()) {
        let (mut leaving, mut dying, mut tied) = (0.0, 0.0, 0);
        for row in rows {
            leaving += row.mass();
            dying += if row.event { row.mass() } else { 0.0 };
            tied += row.count * u32::from(row.event);
        }
        // Those who die are spared the share of each term that comes after them.
        let ((count, each), mut spared) = (ties.split(tied), 0.0);
        for gone in (0..count).map(|term| term as f64 * each) {
            let step = dying * each / (at_risk - gone * dying);
            (hazard, spared) = (hazard + step, spared + step * gone);
        }
        residuals
            .extend(rows.iter().map(|row| if row.event { 1.0 + spared - hazard } else { -hazard }));
        at_risk -= leaving;
    }
}
