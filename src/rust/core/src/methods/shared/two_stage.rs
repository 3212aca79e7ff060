//! The two stages that TSE and ATSE share: estimate the effect of switching on survival after
//! progression, then take it out of the switchers' times.

use super::post_progression::{self, Sample, GROUP};
use super::switching_model::SWITCHING;
use super::timing::{check_early_switches, check_waits};
use crate::adjustment::{AdjustedArm, Adjustment, Change};
use crate::arm::{Arm, Cohort};
use crate::censoring::Censoring;
use crate::checks::{Check, Severity};
use crate::cohorts::{Cohorts, Patient};
use crate::design::{Covariates, Designs, Measured};
use crate::failure::{require, Failure, Who};
use crate::follow_up::Row;
use crate::methods::method::{Adjusted, AdjustedArms, Inputs};
use crate::models::distribution::Distribution;
use crate::pass::Pass;
use crate::replicate::Replicate;
use crate::terms::{TermTable, MU};

/// The design of each arm's model. The control arm's covers any external patients too.
pub const COVARIATES: [Covariates; 2] = [
    Covariates { name: "control", measured: Measured::AtProgression },
    Covariates { name: "treated", measured: Measured::AtProgression },
];

/// Latimer and Bell found two-stage estimates prone to error with fewer non-switchers than this, or
/// with a larger share switching.
const FEWEST_NON_SWITCHERS: f64 = 20.0;
const MOST_SWITCHING: f64 = 0.9;

/// External patients who join the control arm's non-switchers.
#[derive(Clone, Copy)]
pub struct Borrowed<'a> {
    pub sample: &'a Sample,
    pub weight: f64,
    /// Whether the model's own standard error holds: the weight is 0 or 1, and was not estimated.
    pub is_plain: bool,
}

pub struct TwoStage<'a> {
    pub cohorts: &'a Cohorts,
    designs: &'a Designs,
    pub arms: AdjustedArms,
    pub censoring: Censoring,
    pub distribution: Distribution,
    /// Added to survival after the secondary baseline.
    pub offset: f64,
    shifts: [f64; 2],
    /// The patients in each arm's model. It is empty for an arm that is left as observed.
    pub samples: [Sample; 2],
}

impl<'a> TwoStage<'a> {
    pub fn new(inputs: Inputs<'a>) -> Result<Self, Failure> {
        let Inputs { arguments, cohorts, designs, .. } = inputs;
        let (arms, offset) = (AdjustedArms::chosen(inputs)?, arguments.number("offset")?);
        require(
            (0.0..f64::INFINITY).contains(&offset),
            "the offset must be finite, and not negative",
        )?;
        let mut samples: [Sample; 2] = Default::default();
        for arm in arms.iter() {
            samples[arm as usize] = Sample::after_baseline(cohorts.of(arm.cohort()), offset);
        }
        Ok(Self {
            cohorts,
            designs,
            arms,
            censoring: arguments.censoring()?,
            distribution: arguments.choice("dist", &Distribution::NAMED)?,
            offset,
            shifts: arguments.shifts()?,
            samples,
        })
    }

    pub fn model_rows(&self, covariates: Covariates) -> Option<Vec<u32>> {
        let arm = COVARIATES.iter().position(|&own| own == covariates)?;
        Some(self.samples[arm].patients.clone())
    }

    /// Adds μ to `parameters` for each adjusted arm in which `replicate` has a switcher, and takes
    /// it out of their times.
    pub fn adjust(
        &self,
        replicate: &Replicate<'a>,
        borrowed: Option<Borrowed>,
        mut parameters: TermTable,
        pass: &mut Pass,
    ) -> Adjusted<'a> {
        for arm in self.arms.iter().filter(|&arm| replicate.has_switchers(arm)) {
            let mu = self.estimate(arm, replicate, arm.pick(borrowed, None), pass)?;
            let mu = mu + self.shifts[arm as usize];
            parameters.set(&MU[arm as usize], mu);
            pass.record(|details| details.checks.push(self.check_moved_to_zero(arm, mu)));
        }
        self.undo(replicate, parameters)
    }

    fn estimate(
        &self,
        arm: Arm,
        replicate: &Replicate,
        borrowed: Option<Borrowed>,
        pass: &mut Pass,
    ) -> Result<f64, Failure> {
        let own = &self.samples[arm as usize];
        let mut sample =
            Sample::with_capacity(own.size() + borrowed.map_or(0, |other| other.sample.size()));
        sample.add(own, replicate, |_| 1.0, |switched| switched);
        if let Some(borrowed) = borrowed {
            sample.add(borrowed.sample, replicate, |_| borrowed.weight, |switched| switched);
        }
        let covariates = COVARIATES[arm as usize];
        let step = SWITCHING.with_design(covariates.name).of(arm.cohort());
        let groups = [Who::Switchers, Who::NonSwitchers];
        let (mu, model) = sample
            .fit(groups, self.designs.get(covariates), self.distribution, pass.request(step))
            .map_err(|cause| step.fails(cause))?;
        pass.record(|details| {
            let holds = borrowed.is_none_or(|borrowed| borrowed.is_plain);
            let error = model.std_error(GROUP).filter(|_| holds);
            details.std_errors.set_or_clear(&MU[arm as usize], error);
            details.models.push((step, model));
        });
        Ok(mu)
    }

    /// Multiplies the switchers' survival after the secondary baseline by `exp(-μ)`.
    pub fn undo(&self, replicate: &Replicate<'a>, parameters: TermTable) -> Adjusted<'a> {
        let mut arms = AdjustedArm::observed(replicate);
        for (arm, term) in arms.iter_mut().zip(&MU) {
            let Some(factor) = parameters.get(term).map(|mu| (-mu).exp()) else { continue };
            for Row { time, patient, .. } in &mut arm.rows {
                *time = self.undone_time(self.cohorts.patient(*patient), factor);
            }
            arm.change = Change::Times(factor);
        }
        Adjustment::new(replicate, arms, parameters)
    }

    fn undone_time(&self, patient: &Patient, factor: f64) -> f64 {
        let Some(baseline) = patient.switch.and(patient.secondary_baseline()) else {
            return patient.time;
        };
        let start = baseline - self.offset;
        // Only an offset longer than the time to the baseline can lead below zero.
        (start + (patient.time - start) * factor).max(0.0)
    }

    fn check_moved_to_zero(&self, arm: Arm, mu: f64) -> Check {
        let is_moved = |own: &Patient| own.time > 0.0 && self.undone_time(own, (-mu).exp()) == 0.0;
        let patients = self.cohorts.select([arm.cohort()], is_moved);
        Check::of_patients("moved_to_zero", Severity::Note, patients).in_arm(arm)
    }

    /// `external` is a cohort whose patients join the control arm's model.
    pub fn check_data(&self, external: Option<Cohort>) -> Vec<Check> {
        if self.arms.iter().next().is_none() {
            return Vec::new();
        }
        let cohorts = self.arms.cohorts().chain(external);
        let has_no_time = |own: &Patient| post_progression::survival(own, self.offset) == Some(0.0);
        let left_out = self.cohorts.select(cohorts, has_no_time);
        let mut checks = vec![
            Check::of_patients("no_follow_up_after_baseline", Severity::Note, left_out),
            check_early_switches(self.cohorts, self.arms),
        ];
        for arm in self.arms.iter() {
            checks.extend([check_waits(self.cohorts, arm), self.check_non_switchers(arm)]);
        }
        checks
    }

    fn check_non_switchers(&self, arm: Arm) -> Check {
        let sample = &self.samples[arm as usize];
        let switchers = sample.in_first.iter().filter(|&&switched| switched).count() as f64;
        let size = sample.size() as f64;
        let fewest = FEWEST_NON_SWITCHERS.max(size - MOST_SWITCHING * size);
        Check::below("few_non_switchers", Severity::Warning, size - switchers, fewest)
            .in_arm(arm)
            .with("switching", switchers / size)
    }
}
