//! Brings each arm's survival curve, and its share of switchers, to the real ones.
//!
//! The steps of a course are fitted apart, so together they may miss the real curve. Time after
//! progression is therefore read on a clock that runs a little fast or slow as the trial goes on.
//! That comes before any switch stretches it, so the effect of a switch stays exactly what it is
//! set to.

use super::clock::{along, Calibration};
use super::model::{Life, Rehearsal};
use super::resemblance::follow_up;
use crate::arm::Arm;
use crate::models::kaplan_meier::curve;
use crate::models::life_table::LifeTable;

const ROUNDS: usize = 16;
/// The simulated patients of a round.
const PATIENTS: usize = 40_000;
const KNOTS: usize = 40;
/// The real curve is followed while it has so many patients at risk.
const FEWEST_AT_RISK: f64 = 10.0;

impl Rehearsal {
    /// For each arm. The scenario's effects must be the estimated ones.
    pub fn calibrate(mut self) -> [Calibration; 2] {
        let table = LifeTable::new(&follow_up(&self.real.patients));
        for _ in 0..ROUNDS {
            let lives: Vec<Life> = self.lives(PATIENTS).collect();
            for arm in Arm::BOTH {
                let is_own = |life: &&Life| life.observed.cohort == arm.cohort();
                self.improve(arm, lives.iter().filter(is_own).collect(), &table);
            }
        }
        self.calibration
    }

    fn improve(&mut self, arm: Arm, mut lives: Vec<&Life>, table: &LifeTable) {
        let (course, own) = (&self.courses[arm as usize], &mut self.calibration[arm as usize]);
        let count = lives.len() as f64;
        let switched = lives.iter().filter(|life| life.observed.switch.is_some()).count() as f64;
        if switched > 0.0 {
            let wanted = count * course.switches.len() as f64 / course.patients.len() as f64;
            own.eagerness = (own.eagerness * (wanted / switched).powi(2)).clamp(0.25, 4.0);
        }

        // The share dead at the middle of each real step, and its time.
        let (mut shares, mut times, mut before) = (Vec::new(), Vec::new(), 1.0);
        let followed = curve(table, arm).take_while(|point| point.at_risk >= FEWEST_AT_RISK);
        for point in followed.filter(|point| point.deaths > 0.0) {
            shares.push(1.0 - (before + point.survival) / 2.0);
            times.push(point.time);
            before = point.survival;
        }
        // Each death is moved towards the real one of the same rank.
        lives.sort_by(|a, b| a.death.total_cmp(&b.death));
        let last = shares.last().copied().unwrap_or(0.0);
        let ranked = (0..).map(|rank| (f64::from(rank) + 0.5) / count).zip(lives);
        let moves: Vec<(f64, f64)> = ranked
            .take_while(|(share, _)| *share < last)
            .filter(|(_, life)| life.death.is_finite())
            .filter_map(|(share, life)| {
                let (start, untreated) = life.untreated.filter(|(start, end)| end > start)?;
                let stretch = (life.death - start) / (untreated - start);
                Some((untreated, (along(&shares, &times, share) - life.death) / stretch.max(1.0)))
            })
            .collect();
        if own.clock.is_empty() && moves.len() >= KNOTS {
            let mut times: Vec<f64> = moves.iter().map(|&(time, _)| time).collect();
            times.sort_by(f64::total_cmp);
            own.clock = (1..=KNOTS).map(|k| times[k * times.len() / KNOTS - 1]).collect();
            own.clock.dedup();
            own.real.clone_from(&own.clock);
        }
        own.shift(&moves);
    }
}
