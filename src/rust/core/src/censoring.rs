//! Stage 4: re-censoring.
//!
//! Shrinking a switcher's time also brings their censoring forward, so censoring comes to depend on
//! who switched. Re-censoring gives everyone in the arm the earliest censoring time that they could
//! have had, whether they switched or not.

use crate::adjustment::{Adjustment, Change};
use crate::arm::Arm;
use crate::cohorts::{Cohorts, Patient};
use crate::details::Recensored;
use crate::failure::{require, Failure};
use crate::follow_up::Row;
use crate::pass::Pass;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Censoring {
    /// Adjusted times are left as they are.
    None,
    Recensor,
}

/// An adjustment that has been through this stage.
pub struct Censored<'a>(pub(crate) Adjustment<'a>);

/// Censors a row at `cutoff * min(1, factor)`, where `factor` is the least by which time in its arm
/// was multiplied. The searches for ψ call this too, at each value that they try.
#[inline(always)]
pub fn recensor(row: &mut Row, cutoff: f64, factor: f64) {
    let limit = cutoff * cutoff_share(factor);
    let is_cut = row.time > limit;
    row.time = if is_cut { limit } else { row.time };
    row.event &= !is_cut;
}

#[inline(always)]
fn cutoff_share(factor: f64) -> f64 {
    factor.min(1.0)
}

impl Censoring {
    /// The cutoff to give [`recensor`]. It is infinite for no re-censoring.
    pub fn cutoff(self, patient: &Patient) -> f64 {
        patient.cutoff.filter(|_| self == Self::Recensor).unwrap_or(f64::INFINITY)
    }

    /// Re-censoring needs a cutoff for everyone in an arm that is adjusted.
    pub fn require_cutoffs(self, cohorts: &Cohorts, arm: Arm) -> Result<(), Failure> {
        let mut patients = cohorts.of(arm.cohort());
        require(
            self == Self::None || patients.all(|(_, patient)| patient.cutoff.is_some()),
            "re-censoring needs a cutoff for each patient",
        )
    }

    pub fn apply<'a>(self, mut adjustment: Adjustment<'a>, pass: &mut Pass) -> Censored<'a> {
        for (index, arm) in adjustment.arms.iter_mut().enumerate() {
            let Change::Times(factor) = arm.change else { continue };
            let cut = |row: &mut Row| {
                recensor(row, self.cutoff(adjustment.cohorts.patient(row.patient)), factor);
            };
            pass.record(|details| details.recensored[index] = Some(losses(&arm.rows, cut, factor)));
            arm.rows.iter_mut().for_each(cut);
        }
        Censored(adjustment)
    }
}

fn losses(rows: &[Row], cut: impl Fn(&mut Row), factor: f64) -> Recensored {
    let mut lost = Recensored { cutoff_share: cutoff_share(factor), ..Recensored::default() };
    for before in rows {
        let mut after = *before;
        cut(&mut after);
        if after.time < before.time {
            lost.patients += 1;
            lost.deaths += usize::from(before.event);
            lost.follow_up += before.time - after.time;
        }
    }
    lost
}
