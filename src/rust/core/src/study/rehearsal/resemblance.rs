//! How near simulated trials come to the real one.

use super::model::Rehearsal;
use crate::arm::Arm;
use crate::cohorts::Patient;
use crate::follow_up::{FollowUp, Row};
use crate::models::kaplan_meier::{curve, Point};
use crate::models::life_table::LifeTable;
use crate::random::Seed;
use crate::study::simulator::Simulator;

/// Curves are compared while the real arm has so many patients at risk.
const FEWEST_AT_RISK: f64 = 20.0;
/// Trials are pooled until they hold about so many patients.
const POOLED: usize = 150_000;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Resemblance {
    /// The simulated curve less the real one, where they are furthest apart, and that time.
    pub gap: f64,
    pub time: f64,
    /// The share of the arm who switch.
    pub real_share: f64,
    pub simulated_share: f64,
}

/// The arms as observed.
pub fn follow_up(patients: &[Patient]) -> FollowUp {
    FollowUp::new(Arm::BOTH.map(|arm| {
        let own = (0..).zip(patients).filter(|(_, patient)| patient.cohort == arm.cohort());
        own.map(|(row, patient)| Row::new(row, arm, patient.time, patient.event)).collect()
    }))
}

impl Rehearsal {
    pub fn real_follow_up(&self) -> FollowUp {
        follow_up(&self.real.patients)
    }

    pub fn resemblance(&self) -> [Resemblance; 2] {
        let real = &self.real.patients;
        let trials = 0..POOLED.div_ceil(real.len()) as u64;
        let pooled: Vec<Patient> = trials.flat_map(|k| self.sample(Seed(k)).observed).collect();
        let tables = [real, &pooled].map(|patients| LifeTable::new(&follow_up(patients)));
        Arm::BOTH.map(|arm| {
            let simulated: Vec<Point> = curve(&tables[1], arm).collect();
            let at = |time: f64| {
                let past = simulated.partition_point(|point| point.time <= time);
                past.checked_sub(1).map_or(1.0, |last| simulated[last].survival)
            };
            let (gap, time) = curve(&tables[0], arm)
                .take_while(|point| point.at_risk >= FEWEST_AT_RISK)
                .map(|point| (at(point.time) - point.survival, point.time))
                .max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))
                .unwrap_or_default();
            let share = |patients: &[Patient]| {
                let own = patients.iter().filter(|patient| patient.cohort == arm.cohort());
                own.clone().filter(|own| own.switch.is_some()).count() as f64 / own.count() as f64
            };
            Resemblance { gap, time, real_share: share(real), simulated_share: share(&pooled) }
        })
    }
}
