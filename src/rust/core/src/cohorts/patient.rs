//! What is known of one patient.

use crate::arm::Cohort;
use std::num::NonZeroU8;

/// A patient's first change of treatment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Switch {
    pub time: f64,
    /// What the patient switched to, counted from 1.
    pub kind: NonZeroU8,
}

impl Switch {
    /// For a trial that records only one kind of switch.
    pub fn at(time: f64) -> Self {
        Self { time, kind: NonZeroU8::MIN }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Patient {
    pub cohort: Cohort,
    pub time: f64,
    pub event: bool,
    pub progression: Option<f64>,
    pub switch: Option<Switch>,
    /// The administrative censoring time that the patient had, or would have had.
    pub cutoff: Option<f64>,
    pub stratum: u32,
}

impl Patient {
    pub fn switch_time(&self) -> Option<f64> {
        self.switch.map(|switch| switch.time)
    }

    /// The switch, or the end of follow-up for a patient who did not switch.
    pub fn time_before_switch(&self) -> f64 {
        self.switch_time().unwrap_or(self.time)
    }

    /// Progression, or the switch where that came first or no progression was recorded.
    pub fn secondary_baseline(&self) -> Option<f64> {
        self.progression.into_iter().chain(self.switch_time()).reduce(f64::min)
    }

    /// Whether the patient switched before any recorded progression.
    pub fn switched_early(&self) -> bool {
        self.switch_time().is_some_and(|switch| self.progression.is_none_or(|own| own > switch))
    }

    pub(super) fn is_coherent(&self) -> bool {
        // `&` avoids branches on who progressed or switched, which the processor cannot predict.
        let in_follow_up = |time: f64| (time >= 0.0) & (time <= self.time);
        (self.time >= 0.0)
            & (self.time < f64::INFINITY)
            & in_follow_up(self.progression.unwrap_or(0.0))
            & in_follow_up(self.switch_time().unwrap_or(0.0))
            & (self.cutoff.unwrap_or(f64::INFINITY) >= self.time)
    }
}
