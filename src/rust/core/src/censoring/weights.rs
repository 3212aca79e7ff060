//! Weights in place of re-censoring.
//!
//! To be seen at the adjusted time t, a patient who switched at time s had to be followed until
//! `s + (t - s) / factor`. So everyone who could have switched gets the weight
//!
//! ```text
//! G(t) / (Σ chance(s) G(s + (t - s) / factor) + (1 - Σ chance(s)) G(t))
//! ```
//!
//! with sums over the times s before t at which they could have done so, and over the kinds of
//! switch that are undone. That makes their censoring like everyone else's.

use super::following::Following;
use super::switch_chances::{Counted, SwitchChances};
use crate::adjustment::{Candidates, Weighting};
use crate::arm::Arm;
use crate::cohorts::Cohorts;
use crate::failure::{Cause, Failure, Step};
use crate::follow_up::{Row, TimeWeights, TIE_TOLERANCE};
use crate::pass::Pass;

const STEP: Step = Step::new("censoring", "the weights for censoring in the {} arm");

/// `rows` have their adjusted times, and are in the order of their observed ones.
pub fn new<'a>(
    rows: &mut [Row],
    factors: &[f64],
    candidates: &Candidates,
    cohorts: &Cohorts,
    arm: Arm,
    pass: &mut Pass,
) -> Result<Weighting<'a>, Failure> {
    let observed = |row: &Row| (cohorts.patient(row.patient).time, row.event, row.count);
    let ends: Vec<_> = rows.iter().map(observed).collect();
    let last = ends.last().map_or(0.0, |end| end.0);
    let tolerance = TIE_TOLERANCE * last;
    let following = Following::new(&ends, tolerance);
    // Once nobody is followed the weight is 0, which is the same as leaving.
    if following.before(f64::MAX) == 0.0 {
        for row in rows.iter_mut().filter(|row| row.time > last) {
            (row.time, row.event) = (last, false);
        }
    }

    let first = cohorts.range(arm.cohort()).start;
    let mut counts = vec![0; cohorts.range(arm.cohort()).len()];
    rows.iter().for_each(|row| counts[row.patient as usize - first] = row.count);
    let counted =
        candidates.patients.iter().map(|&own| (own, counts[own.patient as usize - first]));
    let patients: Vec<Counted> = counted.filter(|own| own.1 > 0).collect();
    let chances = SwitchChances::fit(&patients, candidates, arm, tolerance, pass)?;

    let formula = Formula {
        following,
        chances,
        patients,
        stretches: factors.iter().map(|factor| factor.recip()).collect(),
    };
    Ok(Weighting {
        fill: Box::new(move |rows, weights| {
            formula.fill(rows, weights).map_err(|cause| STEP.of(arm.cohort()).fails(cause))
        }),
        truncate: 0.0,
        keeps_switched: false,
        has_observed_times: false,
    })
}

struct Formula {
    following: Following,
    chances: SwitchChances,
    /// In order of their indices.
    patients: Vec<Counted>,
    stretches: Vec<f64>,
}

impl Formula {
    fn fill(&self, rows: &mut [&mut Row], weights: &mut TimeWeights) -> Result<(), Cause> {
        let times = weights.times().to_vec();
        let followed: Vec<f64> = times.iter().map(|&time| self.following.before(time)).collect();
        let mut are_usable = true;
        for row in rows {
            let earlier = weights.earlier_mut(row);
            let Ok(place) = self.patients.binary_search_by_key(&row.patient, |own| own.0.patient)
            else {
                earlier.fill(1.0);
                continue;
            };
            // The last piece has the weight at its own end.
            let mut last = [0.0];
            self.weigh(place, &times[..earlier.len()], &followed[..earlier.len()], earlier);
            self.weigh(place, &[row.time], &[self.following.before(row.time)], &mut last);
            row.weight = last[0];
            are_usable &= earlier
                .iter()
                .chain(&last)
                .fold(true, |all, own| all & (1e-100..1e12).contains(own));
        }
        are_usable.then_some(()).ok_or(Cause::InfiniteWeights)
    }

    /// Writes one patient's weight at each of `times`, where G is `followed`.
    fn weigh(&self, place: usize, times: &[f64], followed: &[f64], weights: &mut [f64]) {
        weights.copy_from_slice(followed);
        for (way, chance) in self.chances.ways.iter().zip(self.chances.of(place)) {
            let stretch = self.stretches[usize::from(way.effect)];
            let switch = self.patients[place].0.baseline + way.wait;
            // Until the first loss to follow-up, on either clock, there is nothing to make up.
            let loss = self.following.first_loss();
            let from = switch.max(loss.min(switch + (loss - switch) / stretch));
            let from_the_end = times.iter().zip(followed).zip(weights.iter_mut()).rev();
            for ((time, followed), sum) in from_the_end.take_while(|((&time, _), _)| time > from) {
                let if_switched = self.following.before(switch + (time - switch) * stretch);
                *sum += chance * (if_switched - followed);
            }
        }
        weights.iter_mut().zip(followed).for_each(|(sum, followed)| *sum = followed / *sum);
    }
}
