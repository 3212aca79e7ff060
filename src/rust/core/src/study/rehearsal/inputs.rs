//! The real trial, and what is assumed of it.

use crate::arm::{Arm, Cohort};
use crate::cohorts::Patient;
use crate::terms::Term;
use std::num::NonZeroU8;

/// The effect of one kind of switch in one arm, as a log time ratio.
#[derive(Clone, Debug)]
pub struct SwitchEffect {
    pub arm: Arm,
    pub kind: u8,
    pub term: Term,
    pub value: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Effects(pub Vec<SwitchEffect>);

impl Effects {
    pub(super) fn of(&self, cohort: Cohort, kind: NonZeroU8) -> f64 {
        let is_own = |own: &&SwitchEffect| own.arm.cohort() == cohort && own.kind == kind.get();
        self.0.iter().find(is_own).map_or(0.0, |own| own.value)
    }
}

#[derive(Clone, Debug)]
pub struct RealTrial {
    /// The trial's patients, and then the external ones.
    pub patients: Vec<Patient>,
    /// Columns of covariates as of randomisation, and as of progression, for every patient.
    pub early: Vec<Vec<f64>>,
    pub late: Vec<Vec<f64>>,
    /// Whether the chance of switching depends on the time to progression.
    pub switches_by_lateness: bool,
    /// What is taken out of the real switchers' lives.
    pub estimated: Effects,
}

/// What the real data cannot settle.
#[derive(Clone, Debug)]
pub struct Assumed {
    pub effects: Effects,
    /// The untreated time in which the gain from a switch halves.
    pub half_life: f64,
    pub drift: f64,
    /// The weight of an unmeasured normal variable in both switching and survival, against chance.
    pub confounding: f64,
}
