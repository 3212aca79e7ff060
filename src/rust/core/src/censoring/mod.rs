//! Stage 4: re-censoring, or weights in its place.
//!
//! Shrinking a switcher's time also brings their censoring forward, so censoring comes to depend on
//! who switched. Re-censoring gives everyone in the arm the earliest censoring time that they could
//! have had, whether they switched or not. Weights keep all the follow-up, and let those who remain
//! stand in for the switchers who are lost.

mod following;
mod switch_chances;
mod weights;

use crate::adjustment::{Adjustment, Change};
use crate::arm::Arm;
use crate::cohorts::{Cohorts, Patient};
use crate::details::Recensored;
use crate::failure::{require, Cause, Failure, Step};
use crate::follow_up::Row;
use crate::pass::Pass;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Censoring {
    /// Adjusted times are left as they are.
    None,
    Recensor,
    Weight,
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
    // Unlike `min`, this is one instruction.
    if factor < 1.0 {
        factor
    } else {
        1.0
    }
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
            self != Self::Recensor || patients.all(|(_, patient)| patient.cutoff.is_some()),
            "re-censoring needs a cutoff for each patient",
        )
    }

    pub fn apply<'a>(
        self,
        mut adjustment: Adjustment<'a>,
        pass: &mut Pass,
    ) -> Result<Censored<'a>, Failure> {
        let cohorts = adjustment.cohorts;
        for (arm, own) in Arm::BOTH.into_iter().zip(&mut adjustment.arms) {
            let Change::Times { ref factors, candidates } = own.change else { continue };
            let factor = factors.iter().copied().fold(f64::INFINITY, f64::min);
            let cut =
                |row: &mut Row| recensor(row, self.cutoff(cohorts.patient(row.patient)), factor);
            pass.record(|details| {
                details.recensored[arm as usize] = Some(losses(&own.rows, cut, factor))
            });
            own.rows.iter_mut().for_each(cut);
            if self == Self::Weight {
                let candidates = candidates.ok_or(Step::DATA.fails(Cause::Argument("recensor")))?;
                let weighting =
                    weights::new(&mut own.rows, factors, candidates, cohorts, arm, pass)?;
                own.change = Change::WeightsOverTime(weighting);
            }
        }
        Ok(Censored(adjustment))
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
