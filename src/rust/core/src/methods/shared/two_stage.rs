//! The two stages that TSE and ATSE share: estimate the effect of switching on survival after
//! progression, then take it out of the switchers' times.

use super::borrowing::Borrowed;
use super::post_progression::{self, Sample, GROUP};
use super::switching_model::SWITCHING;
use super::timing::{check_early_switches, check_offset, check_waits};
use crate::adjustment::{AdjustedArm, Adjustment, Candidate, Candidates, Change};
use crate::arm::{Arm, Cohort};
use crate::censoring::Censoring;
use crate::checks::{Check, Severity};
use crate::cohorts::{Cohorts, Patient};
use crate::design::{Covariates, Designs, Measured};
use crate::failure::{require, Failure, Who};
use crate::follow_up::Row;
use crate::methods::arguments::{Changes, Value};
use crate::methods::method::{Adjusted, AdjustedArms, Inputs};
use crate::models::distribution::{Distribution, Ending};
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

pub struct TwoStage<'a> {
    pub cohorts: &'a Cohorts,
    designs: &'a Designs,
    pub arms: AdjustedArms,
    pub censoring: Censoring,
    pub distribution: Distribution,
    /// Added to survival after the secondary baseline.
    pub offset: f64,
    /// Whether only the time after the switch is rescaled, and not all that after the baseline.
    pub models_waits: bool,
    shifts: [f64; 2],
    /// The patients in each arm's model. It is empty for an arm that is left as observed.
    samples: [Sample; 2],
    /// The same patients, if there are weights for censoring.
    candidates: [Option<Candidates<'a>>; 2],
}

impl<'a> TwoStage<'a> {
    pub fn new(inputs: Inputs<'a>) -> Result<Self, Failure> {
        let Inputs { arguments, cohorts, designs, ties } = inputs;
        let (arms, offset) = (AdjustedArms::chosen(inputs)?, arguments.number("offset")?);
        require(
            (0.0..f64::INFINITY).contains(&offset),
            "the offset must be finite, and not negative",
        )?;
        let mut samples: [Sample; 2] = Default::default();
        for arm in arms.iter() {
            samples[arm as usize] = Sample::after_baseline(cohorts.of(arm.cohort()), offset);
        }
        let mut stages = Self {
            cohorts,
            designs,
            arms,
            censoring: arguments.censoring()?,
            distribution: arguments.choice("dist", &Distribution::NAMED)?,
            offset,
            models_waits: arguments.choice("delay", &[("ignore", false), ("model", true)])?,
            shifts: arguments.shifts()?,
            samples,
            candidates: [None, None],
        };
        if stages.censoring == Censoring::Weight {
            stages.candidates = [0, 1].map(|arm| {
                let patients = stages.samples[arm].patients.iter();
                let patients = patients.map(|&index| stages.candidate(index)).collect();
                let (covariates, design) = (designs.get(COVARIATES[arm]), COVARIATES[arm].name);
                Some(Candidates { patients, covariates, design, ties })
            });
        }
        Ok(stages)
    }

    /// The time from which a switcher's survival is rescaled.
    fn start_of_effect(&self, patient: &Patient) -> Option<f64> {
        let switch = patient.switch_time()?;
        Some(if self.models_waits { switch } else { patient.secondary_baseline()? - self.offset })
    }

    fn candidate(&self, index: u32) -> Candidate {
        let patient = self.cohorts.patient(index);
        let offset = if self.models_waits { 0.0 } else { self.offset };
        let baseline = patient.secondary_baseline().unwrap_or(patient.time) - offset;
        let wait = self.start_of_effect(patient).unwrap_or(patient.time) - baseline;
        Candidate {
            patient: index,
            design_row: index,
            baseline,
            wait,
            switched: patient.switch.is_some(),
        }
    }

    /// The control arm's survival after the baseline, up to where the effect of any switch starts.
    pub fn without_switching(&self) -> Sample {
        Sample::new(self.cohorts.of(Cohort::CONTROL), |patient| {
            let origin = patient.secondary_baseline()? - self.offset;
            Some(match self.start_of_effect(patient) {
                Some(start) => (start - origin, Ending::RightCensored),
                None => (
                    post_progression::survival(patient, self.offset)?,
                    Ending::from_event(patient.event),
                ),
            })
        })
    }

    /// The share of a modelled patient's survival after the baseline that came before any switch.
    fn share_before(&self, index: u32) -> f64 {
        let patient = self.cohorts.patient(index);
        let total = post_progression::survival(patient, self.offset);
        let after = patient.time - patient.time_before_switch();
        total.map_or(1.0, |total| (1.0 - after / total).max(0.0))
    }

    pub fn model_rows(&self, covariates: Covariates) -> Option<Vec<u32>> {
        let arm = COVARIATES.iter().position(|&own| own == covariates)?;
        Some(self.samples[arm].patients.clone())
    }

    /// Adds μ to `parameters` for each adjusted arm in which `replicate` has a switcher, and takes
    /// it out of their times.
    pub fn adjust(
        &'a self,
        replicate: &Replicate<'a>,
        borrowed: &[Borrowed],
        mut parameters: TermTable,
        pass: &mut Pass,
    ) -> Adjusted<'a> {
        for arm in self.arms.iter().filter(|&arm| replicate.has_switchers(arm)) {
            let mu = self.estimate(arm, replicate, arm.pick(borrowed, &[]), pass)?;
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
        borrowed: &[Borrowed],
        pass: &mut Pass,
    ) -> Result<f64, Failure> {
        let own = &self.samples[arm as usize];
        let others: usize = borrowed.iter().map(|other| other.sample.size()).sum();
        let mut sample = Sample::with_capacity(own.size() + others);
        sample.add(own, replicate, 1.0);
        borrowed.iter().for_each(|other| sample.add(other.sample, replicate, other.weight));
        let shares = || sample.patients.iter().map(|&index| self.share_before(index)).collect();
        let before: Option<Vec<f64>> = self.models_waits.then(shares);
        let covariates = COVARIATES[arm as usize];
        let step = SWITCHING.with_design(covariates.name).of(arm.cohort());
        let groups = [Who::Switchers, Who::NonSwitchers];
        let (mu, model) = sample
            .fit(
                groups,
                self.designs.get(covariates),
                self.distribution,
                before.as_deref(),
                pass.request(step),
            )
            .map_err(|cause| step.fails(cause))?;
        pass.record(|details| {
            let holds = borrowed.iter().all(|other| other.is_plain);
            let error = model.std_error(GROUP).filter(|_| holds);
            details.std_errors.set_or_clear(&MU[arm as usize], error);
            details.models.push((step, model));
        });
        Ok(mu)
    }

    /// Multiplies the switchers' survival from the start of the effect by `exp(-μ)`.
    pub fn undo(&'a self, replicate: &Replicate<'a>, parameters: TermTable) -> Adjusted<'a> {
        let mut arms = AdjustedArm::observed(replicate);
        for ((arm, term), candidates) in arms.iter_mut().zip(&MU).zip(&self.candidates) {
            let Some(factor) = parameters.get(term).map(|mu| (-mu).exp()) else { continue };
            for Row { time, patient, .. } in &mut arm.rows {
                *time = self.undone_time(self.cohorts.patient(*patient), factor);
            }
            arm.change = Change::Times { factor, candidates: candidates.as_ref() };
        }
        Adjustment::new(replicate, arms, parameters)
    }

    fn undone_time(&self, patient: &Patient, factor: f64) -> f64 {
        let Some(start) = self.start_of_effect(patient) else { return patient.time };
        // Only an offset longer than the time to the baseline can lead below zero.
        (start + (patient.time - start) * factor).max(0.0)
    }

    fn check_moved_to_zero(&self, arm: Arm, mu: f64) -> Check {
        let is_moved = |own: &Patient| own.time > 0.0 && self.undone_time(own, (-mu).exp()) == 0.0;
        let patients = self.cohorts.select([arm.cohort()], is_moved);
        Check::of_patients("moved_to_zero", Severity::Note, patients).in_arm(arm)
    }

    pub fn cure(check: &Check) -> Option<Changes> {
        (check.id == "long_waits").then(|| vec![("delay", Value::text("model"))])
    }

    /// The patients of the `external` cohorts join the control arm's model.
    pub fn check_data(&self, external: impl IntoIterator<Item = Cohort>) -> Vec<Check> {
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
        checks.extend(
            self.arms.iter().take(1).map(|arm| check_offset(self.offset, self.cohorts, arm)),
        );
        for arm in self.arms.iter() {
            checks.extend((!self.models_waits).then(|| check_waits(self.cohorts, arm)));
            checks.push(self.check_non_switchers(arm));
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
