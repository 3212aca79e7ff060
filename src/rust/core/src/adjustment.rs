//! Stage 3: what a method makes of one replicate. That is new times or weights in each arm, and the
//! parameters that it estimated on the way.

use crate::arm::Arm;
use crate::cohorts::Cohorts;
use crate::design::Design;
use crate::failure::{Cause, Failure, Step, Who};
use crate::follow_up::{Row, TimeWeights};
use crate::models::cox::Ties;
use crate::replicate::Replicate;
use crate::terms::TermTable;

pub struct Adjustment<'a> {
    pub(crate) cohorts: &'a Cohorts,
    /// The control arm, and then the treated arm.
    pub(crate) arms: [AdjustedArm<'a>; 2],
    pub(crate) parameters: TermTable,
}

pub struct AdjustedArm<'a> {
    pub rows: Vec<Row>,
    pub change: Change<'a>,
}

/// How a method's estimates went into an arm.
pub enum Change<'a> {
    /// They did not, so a model's own standard errors hold for it.
    None,
    /// Part of some patients' time was multiplied by a factor.
    Times {
        /// One for each effect of switching, or NaN if it is not undone in this replicate. Where
        /// patients have factors of their own, it is the least.
        factors: Vec<f64>,
        /// `None` if the method has no model of who switches.
        candidates: Option<&'a Candidates<'a>>,
    },
    /// Each row has a weight, which holds throughout.
    Weights,
    WeightsOverTime(Weighting<'a>),
}

/// The patients of an arm who could have switched, and what tells how likely each was to.
pub struct Candidates<'a> {
    /// In order of their indices.
    pub patients: Vec<Candidate>,
    pub covariates: &'a Design,
    /// The name of those covariates.
    pub design: &'static str,
    pub ties: Ties,
}

#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    pub patient: u32,
    pub design_row: u32,
    /// When they could first switch.
    pub baseline: f64,
    /// The time from then until their time was rescaled, or else until their follow-up ended.
    pub wait: f64,
    /// For a switcher, the place of their factor.
    pub effect: Option<u8>,
}

/// Writes the weights of an arm's rows at each death time, and at their own ends.
pub type FillWeights<'a> =
    Box<dyn Fn(&mut [&mut Row], &mut TimeWeights) -> Result<(), Failure> + 'a>;

/// Weights that change over time. They are worked out only once the death times are known.
pub struct Weighting<'a> {
    pub fill: FillWeights<'a>,
    /// The share of the highest weights to cap.
    pub truncate: f64,
    /// Whether follow-up after a switch is kept, with its own term in the Cox model.
    pub keeps_switched: bool,
    /// Whether the weights are all that was estimated, so that a robust variance holds.
    pub has_observed_times: bool,
}

impl AdjustedArm<'_> {
    pub fn unchanged(rows: Vec<Row>) -> Self {
        Self { rows, change: Change::None }
    }

    /// Both arms as they were observed.
    pub fn observed(replicate: &Replicate) -> [Self; 2] {
        Arm::BOTH.map(|arm| Self::unchanged(replicate.observed_arm(arm)))
    }
}

impl<'a> Adjustment<'a> {
    /// It fails if the method emptied an arm, or if a parameter is not finite.
    pub fn new(
        replicate: &Replicate<'a>,
        arms: [AdjustedArm<'a>; 2],
        parameters: TermTable,
    ) -> Result<Self, Failure> {
        let is_emptied =
            |&arm: &Arm| arms[arm as usize].rows.is_empty() && replicate.has_patients(arm);
        if let Some(arm) = Arm::BOTH.into_iter().find(is_emptied) {
            return Err(Step::COMPARISON.fails(Cause::NoPatients(Who::Arm(arm))));
        }
        if !parameters.iter().all(|(_, value)| value.is_finite()) {
            return Err(Step::COMPARISON.fails(Cause::Overflow));
        }
        Ok(Self { cohorts: replicate.cohorts(), arms, parameters })
    }
}
