//! Augmented two-stage estimation: two-stage estimation that borrows external patients, by as
//! much as they resemble the trial's own non-switchers.

use super::method::{Adjusted, AdjustedArms, Definition, Inputs, Method, Prepared};
use super::shared::borrowing::{WeightRule, EFFECTIVE_EVENTS, RHO, WEIGHT};
use super::shared::post_progression::{Sample, GROUP};
use super::shared::two_stage::{Borrowed, TwoStage, COVARIATES};
use crate::arm::{Arm, Cohort};
use crate::censoring::Censoring;
use crate::checks::{Check, Severity};
use crate::cohorts::Patient;
use crate::design::{Covariates, Design};
use crate::failure::{Failure, Step, Who};
use crate::models::distribution::Ending;
use crate::pass::Pass;
use crate::replicate::Replicate;
use crate::terms::TermTable;

pub static METHOD: Definition =
    Definition { covariates: &COVARIATES, ..Definition::new("atse", prepare) };

const CONTROL: Covariates = COVARIATES[Arm::Control as usize];
const BORROWING: Step = Step::new("borrowing", "the comparison of trial and external patients")
    .with_design(CONTROL.name);

struct Atse<'a> {
    two_stage: TwoStage<'a>,
    covariates: &'a Design,
    rule: WeightRule<'a>,
    /// `None` if the control arm is left as observed, so that there is nothing to borrow for.
    cohort: Option<Cohort>,
    external: Sample,
    /// Whether an external patient who died with no progression on record enters the models, with
    /// survival after progression left-censored at the death.
    left_censor: bool,
}

fn has_unrecorded_progression(patient: &Patient) -> bool {
    patient.event && patient.progression.is_none()
}

fn prepare(inputs: Inputs) -> Prepared {
    let (two_stage, cohorts) = (TwoStage::new(inputs)?, inputs.cohorts);
    let cohort = Some(cohorts.only_external()?).filter(|_| two_stage.arms.includes(Arm::Control));
    let left_censor = inputs.arguments.flag("left_censor")?;
    let mut external = Sample::default();
    if let Some(cohort) = cohort {
        external = Sample::after_baseline(cohorts.of(cohort), two_stage.offset);
        if left_censor {
            external.append(Sample::new(cohorts.of(cohort), |patient| {
                let longest = (patient.time + two_stage.offset, Ending::LeftCensored);
                has_unrecorded_progression(patient).then_some(longest)
            }));
        }
    }
    let (covariates, rule) = (inputs.designs.get(CONTROL), WeightRule::new(inputs.arguments)?);
    Ok(Box::new(Atse { two_stage, covariates, rule, cohort, external, left_censor }))
}

impl Atse<'_> {
    /// Step 1: compares the control arm's non-switchers with the external patients.
    fn estimate_rho(&self, replicate: &Replicate, pass: &mut Pass) -> Result<f64, Failure> {
        let controls = &self.two_stage.samples[Arm::Control as usize];
        let mut sample = Sample::with_capacity(controls.size() + self.external.size());
        sample.add(controls, replicate, |switched| f64::from(u8::from(!switched)), |_| true);
        sample.add(&self.external, replicate, |_| 1.0, |_| false);
        let groups = [Who::NonSwitchers, Who::External];
        let (rho, model) = sample
            .fit(groups, self.covariates, self.two_stage.distribution, pass.request(BORROWING))
            .map_err(|cause| BORROWING.fails(cause))?;
        pass.record(|details| {
            details.std_errors.set_or_clear(&RHO, model.std_error(GROUP));
            details.models.push((BORROWING, model));
        });
        Ok(rho)
    }
}

impl Method for Atse<'_> {
    fn adjust<'a>(&'a self, replicate: &Replicate<'a>, pass: &mut Pass) -> Adjusted<'a> {
        let mut parameters = TermTable::default();
        if self.cohort.is_none() {
            return self.two_stage.adjust(replicate, None, parameters, pass);
        }
        let TwoStage { distribution, offset, .. } = self.two_stage;
        let decided_by = [f64::from(distribution as u8), offset, f64::from(self.left_censor)];
        let rho = pass.cached(BORROWING, &decided_by, |pass| self.estimate_rho(replicate, pass));
        let weight = match (&rho, self.rule.constant()) {
            (&Ok(rho), _) => self.rule.weight(rho),
            (Err(_), Some(weight)) => weight,
            (Err(failure), None) => return Err(failure.clone()),
        };
        pass.record(|details| {
            details.figures.set(&EFFECTIVE_EVENTS, weight * self.external.deaths() as f64);
            details.checks.extend(rho.as_ref().err().map(|failure| {
                Check::new("rho_not_estimated", Severity::Note).with_text("reason", &failure.cause)
            }));
        });
        parameters.set_or_clear(&RHO, rho.ok());
        parameters.set(&WEIGHT, weight);
        let is_plain = matches!(self.rule.constant(), Some(0.0 | 1.0));
        let borrowed = Borrowed { sample: &self.external, weight, is_plain };
        self.two_stage.adjust(replicate, Some(borrowed), parameters, pass)
    }

    fn adjust_at<'a>(&'a self, replicate: &Replicate<'a>, at: &TermTable) -> Option<Adjusted<'a>> {
        Some(self.two_stage.undo(replicate, at.clone()))
    }

    fn arms(&self) -> Option<AdjustedArms> {
        Some(self.two_stage.arms)
    }

    fn censoring(&self) -> Censoring {
        self.two_stage.censoring
    }

    fn model_rows(&self, covariates: Covariates) -> Option<Vec<u32>> {
        let mut rows = self.two_stage.model_rows(covariates)?;
        if covariates == CONTROL {
            rows.extend(&self.external.patients);
        }
        Some(rows)
    }

    fn check_data(&self) -> Vec<Check> {
        let mut checks = self.two_stage.check_data(self.cohort);
        checks.push(Check::new("external_not_used", Severity::Note.when(self.cohort.is_none())));
        let id =
            if self.left_censor { "progression_left_censored" } else { "progression_unrecorded" };
        let unrecorded = self.two_stage.cohorts.select(self.cohort, |patient| {
            let has_time = patient.time + self.two_stage.offset > 0.0;
            has_unrecorded_progression(patient) && (has_time || !self.left_censor)
        });
        checks.extend(self.cohort.map(|_| Check::of_patients(id, Severity::Note, unrecorded)));
        checks
    }

    fn adjusts_control_alone(&self) -> bool {
        true
    }
}
