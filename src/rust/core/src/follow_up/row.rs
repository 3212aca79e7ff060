//! One stretch of a patient's time at risk.

use crate::arm::Arm;

/// Times are tied when they differ by no more than this share of the mean time. It is the square
/// root of the machine's precision, as in R's survival package.
pub const TIE_TOLERANCE: f64 = 1.490_116_119_384_765_6e-8;

/// A patient's follow-up over (`entry`, `time`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Row {
    /// Minus infinity for follow-up from randomisation, so that a death at time 0 is at risk.
    pub entry: f64,
    pub time: f64,
    pub weight: f64,
    pub patient: u32,
    /// Copies of the row. Unlike a weight, copies of a death are ties.
    pub count: u32,
    pub stratum: u32,
    pub arm: Arm,
    pub event: bool,
    /// Follow-up after a switch. It has its own term in the Cox model, and no part in the curves.
    pub switched: bool,
}

impl Row {
    /// One copy of follow-up from randomisation, with a weight of 1, in no stratum.
    pub fn new(patient: u32, arm: Arm, time: f64, event: bool) -> Self {
        Self {
            entry: f64::NEG_INFINITY,
            time,
            weight: 1.0,
            patient,
            count: 1,
            stratum: 0,
            arm,
            event,
            switched: false,
        }
    }

    /// The weight of all the row's copies.
    pub fn mass(&self) -> f64 {
        self.weight * f64::from(self.count)
    }

    pub fn enters_late(&self) -> bool {
        self.entry > f64::NEG_INFINITY
    }
}
