//! What a method has to provide.

use super::arguments::{Arguments, Changes};
use crate::adjustment::Adjustment;
use crate::arm::{Arm, Cohort};
use crate::censoring::Censoring;
use crate::checks::{Check, Severity};
use crate::cohorts::Cohorts;
use crate::design::{Covariates, Designs};
use crate::details::Details;
use crate::failure::Failure;
use crate::models::cox::Ties;
use crate::pass::Pass;
use crate::replicate::Replicate;
use crate::terms::TermTable;

/// A method that has met its data. Only `adjust` has to be written.
pub trait Method: Sync {
    fn adjust<'a>(&'a self, replicate: &Replicate<'a>, pass: &mut Pass) -> Adjusted<'a>;

    /// The adjustment at other values of the parameters, if those decide it.
    fn adjust_at<'a>(&'a self, _: &Replicate<'a>, _: &TermTable) -> Option<Adjusted<'a>> {
        None
    }

    /// The arms whose switches it adjusts for. `None` if it makes no use of switches.
    fn arms(&self) -> Option<AdjustedArms> {
        None
    }

    fn censoring(&self) -> Censoring {
        Censoring::None
    }

    /// The patients, or the visits, that the models of a design take. `None` means every
    /// randomised patient.
    fn model_rows(&self, _: Covariates) -> Option<Vec<u32>> {
        None
    }

    /// Checks of how well the data suit it, which need no fit.
    fn check_data(&self) -> Vec<Check> {
        Vec::new()
    }

    /// The arguments that would mend what one of its own checks warns of.
    fn cure(&self, _: &Check) -> Option<Changes> {
        None
    }

    /// Adds to each of the main fit's searches the course of its statistic, and any interval that
    /// comes from inverting it at `level`.
    fn profile(&self, _level: f64, _: &mut Details) {}

    /// Whether the adjusted control arm would be the same with no treated patients.
    fn adjusts_control_alone(&self) -> bool {
        false
    }

    /// Whether the method rests on randomisation alone, so that it cannot change the evidence
    /// against no effect.
    fn keeps_itt_p_value(&self) -> bool {
        false
    }
}

pub type Adjusted<'a> = Result<Adjustment<'a>, Failure>;
pub type Prepared<'a> = Result<Box<dyn Method + 'a>, Failure>;

/// What a method is made from.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub arguments: &'a Arguments,
    pub cohorts: &'a Cohorts,
    pub designs: &'a Designs,
    pub ties: Ties,
}

/// A method's entry in the registry.
#[derive(Debug)]
pub struct Definition {
    pub name: &'static str,
    pub prepare: fn(Inputs) -> Prepared,
    /// The designs of its own models.
    pub covariates: &'static [Covariates],
    /// Changes a study's true values, if a term means something else in this method.
    pub restate_truth: fn(&mut TermTable),
    /// Whether it compares with the trial's own control arm.
    pub needs_controls: bool,
}

impl Definition {
    pub const fn new(name: &'static str, prepare: fn(Inputs) -> Prepared) -> Self {
        Self { name, prepare, covariates: &[], restate_truth: |_| {}, needs_controls: true }
    }
}

/// The arms in which patients switched, and which of those are adjusted.
#[derive(Clone, Copy, Debug)]
pub struct AdjustedArms {
    has_switching: [bool; 2],
    control_only: bool,
}

impl AdjustedArms {
    /// Every arm that has switchers.
    pub fn all(cohorts: &Cohorts) -> Self {
        Self { has_switching: Arm::BOTH.map(|arm| cohorts.has_switchers(arm)), control_only: false }
    }

    /// Those of them that the argument `arms` allows.
    pub fn chosen(inputs: Inputs) -> Result<Self, Failure> {
        let control_only =
            inputs.arguments.choice("arms", &[("both", false), ("control", true)])?;
        Ok(Self { control_only, ..Self::all(inputs.cohorts) })
    }

    /// For a method that learns of switches from something other than their times.
    pub fn with_switching(self, has_switching: [bool; 2]) -> Self {
        Self { has_switching, ..self }
    }

    /// Whether `arm` would be adjusted if it had switchers.
    pub fn allows(self, arm: Arm) -> bool {
        !self.control_only || arm == Arm::Control
    }

    pub fn includes(self, arm: Arm) -> bool {
        self.allows(arm) && self.has_switching[arm as usize]
    }

    pub fn iter(self) -> impl Iterator<Item = Arm> + Clone {
        Arm::BOTH.into_iter().filter(move |&arm| self.includes(arm))
    }

    pub fn cohorts(self) -> impl Iterator<Item = Cohort> + Clone {
        self.iter().map(Arm::cohort)
    }

    pub fn checks(self) -> Vec<Check> {
        let is_left = self.has_switching[Arm::Treated as usize] && self.control_only;
        let adjusted = self.iter().count() as f64;
        vec![
            Check::new("treated_not_adjusted", Severity::Note.when(is_left)),
            Check::below("nobody_switched", Severity::Note, adjusted, 1.0)
                .with("treated_switched", f64::from(is_left)),
        ]
    }
}
