//! The regressions of overall survival on the arm, and any covariates.

use super::aft::{self, Observation};
use super::cox::{self, Ties, Variance};
use super::distribution::{Distribution, Ending};
use super::estimates::Estimates;
use super::life_table::LifeTable;
use super::risk_sets::RiskSets;
use crate::arm::Arm;
use crate::design::{Design, Frame};
use crate::failure::Cause;
use crate::follow_up::{stand_in_for_zero, FollowUp, Row};
use crate::numeric::kernel;
use crate::numeric::newton::Request;
use std::borrow::Borrow;

/// The place of the arm among the coefficients of [`cox_model`], and of [`aft_model`].
pub const COX_ARM: usize = 0;
pub const AFT_ARM: usize = 1;

/// Adds the arm, and then the covariates.
fn add_regressors<'a>(
    frame: &mut Frame,
    rows: impl Iterator<Item = &'a Row> + Clone,
    covariates: &Design,
) -> Result<(), Cause> {
    frame.push(rows.clone().map(|row| f64::from(row.arm as u8)));
    frame.gather(covariates, rows.map(|row| row.patient as usize))
}

/// The Cox model of overall survival, with the arm first and any terms for being switched last.
/// `table` gives that of `data`, if it is needed.
pub fn cox_model<T: Borrow<LifeTable>>(
    data: &FollowUp,
    table: impl FnOnce() -> T,
    covariates: &Design,
    ties: Ties,
    request: Request,
) -> Result<Estimates, Cause> {
    let is_robust = request.covariance && data.time_weights().is_some();
    if covariates.width() == 0 && data.switch_terms == [false; 2] && !is_robust {
        return match data.is_stratified() {
            false => cox::fit_two_arms(std::slice::from_ref(table().borrow()), ties, request),
            true => cox::fit_two_arms(&LifeTable::by_stratum(data), ties, request),
        };
    }
    let rows = data.by_stratum();
    let mut frame = Frame::new(rows.len(), covariates.width() + 3);
    add_regressors(&mut frame, rows.iter(), covariates)?;
    for arm in Arm::BOTH.into_iter().filter(|&arm| data.switch_terms[arm as usize]) {
        frame.push(rows.iter().map(|row| f64::from(u8::from(row.switched && row.arm == arm))));
    }
    let mut sets = RiskSets::new(&rows, data.tolerance());
    if let Some(weights) = data.time_weights() {
        sets = sets.with_time_weights(&rows, weights);
    }
    let variance = if is_robust { Variance::Robust(&rows) } else { Variance::Model };
    cox::fit(&frame, &sets, ties, variance, request)
}

/// A parametric model of overall survival, with the arm after the intercept. The rows may be in
/// any order.
pub fn aft_model(
    rows: &[Row],
    covariates: &Design,
    distribution: Distribution,
    request: Request,
) -> Result<Estimates, Cause> {
    let kept: Vec<Row>;
    let rows = if rows.iter().fold(true, |all, row| all & (row.time > 0.0)) {
        rows
    } else {
        // Follow-up that is censored at time 0 says nothing.
        let (zero, telling) =
            (stand_in_for_zero(rows), rows.iter().filter(|row| row.event || row.time > 0.0));
        kept = telling.map(|&row| Row { time: row.time.max(zero), ..row }).collect();
        &kept
    };
    let mut log_times: Vec<f64> = rows.iter().map(|row| row.time).collect();
    kernel::ln(&mut log_times);
    let observation = |(row, &log_time): (&Row, &f64)| Observation {
        log_time,
        weight: row.mass(),
        ending: Ending::from_event(row.event),
    };
    let observations: Vec<Observation> = rows.iter().zip(&log_times).map(observation).collect();
    let mut frame = Frame::with_intercept(rows.len(), covariates.width() + 2);
    add_regressors(&mut frame, rows.iter(), covariates)?;
    aft::fit(distribution, frame, &observations, request)
}
