//! What is known of one patient.

use crate::arm::Cohort;
use std::num::NonZeroU8;

/// A patient's first change of treatment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Switch {
    pub time: f64,
    /// What the patient switched to, counted from 1.
    pub kind: NonZeroU8,
    /// Whether the analysis leaves this kind of switch as it happened.
    pub stays: bool,
}

impl Switch {
    /// For a trial that records only one kind of switch.
    pub fn at(time: f64) -> Self {
        Self { time, kind: NonZeroU8::MIN, stays: false }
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
    /// The switch, if it is of a kind that is undone. A "switcher" is a patient who has one.
    pub fn undone(&self) -> Option<Switch> {
        self.switch.filter(|switch| !switch.stays)
    }

    pub fn is_switcher(&self) -> bool {
        self.undone().is_some()
    }

    pub fn switch_time(&self) -> Option<f64> {
        self.undone().map(|switch| switch.time)
    }

    /// The switch, or the end of follow-up for a patient who is no switcher.
    pub fn time_before_switch(&self) -> f64 {
        self.switch_time().unwrap_or(self.time)
    }

    /// The time of a switch of any kind, undone or not.
    pub fn any_switch_time(&self) -> Option<f64> {
        self.switch.map(|switch| switch.time)
    }

    /// The end of the time in which the patient could switch: only a first switch counts.
    pub fn end_of_risk(&self) -> f64 {
        self.any_switch_time().unwrap_or(self.time)
    }

    /// Progression, or a switch of any kind where that came first or no progression was recorded.
    pub fn secondary_baseline(&self) -> Option<f64> {
        self.progression.into_iter().chain(self.any_switch_time()).reduce(f64::min)
    }

    pub(super) fn is_coherent(&self) -> bool {
        // `&` avoids branches on who progressed or switched, which the processor cannot predict.
        let in_follow_up = |time: f64| (time >= 0.0) & (time <= self.time);
        (self.time >= 0.0)
            & (self.time < f64::INFINITY)
            & in_follow_up(self.progression.unwrap_or(0.0))
            & in_follow_up(self.any_switch_time().unwrap_or(0.0))
            & (self.cutoff.unwrap_or(f64::INFINITY) >= self.time)
    }
}
