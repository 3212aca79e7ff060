//! Step 1 of the augmented methods: each external cohort is compared with the trial's control
//! patients, and weighted by how alike they are after progression.

use super::post_progression::{Sample, GROUP};
use super::weight_rule::WeightRule;
use crate::arm::Cohort;
use crate::checks::{Check, Severity};
use crate::cohorts::{Cohorts, Patient};
use crate::design::{Covariates, Design};
use crate::failure::{require, Cause, Failure, Step, Who};
use crate::methods::method::Inputs;
use crate::models::distribution::{Distribution, Ending};
use crate::pass::Pass;
use crate::replicate::Replicate;
use crate::terms::{Scale, Term, TermTable};

const BORROWING: Step = Step::new("borrowing", "the comparison of trial and external patients");

/// The default decay never borrows so much of a difference. It counts if ρ is beyond chance too.
const MOST_BORROWED: f64 = 0.1;
const MOST_STANDARD_ERRORS: f64 = 2.5;

/// How the trial and the external patients are modelled.
#[derive(Clone, Copy)]
pub struct Model {
    pub covariates: Covariates,
    pub distribution: Distribution,
    /// Added to survival after progression.
    pub offset: f64,
    /// Whether an external patient who died with no progression on record enters the models, with
    /// survival after progression left-censored at the death.
    pub left_censor: bool,
    /// Whether a switcher counts in step 1 until their switch.
    pub models_waits: bool,
    /// The external patients who can be in the models.
    pub admits: fn(&Patient) -> bool,
    /// Whether a switch of a kind that stays is taken as part of the usual care.
    pub ignores_switches: bool,
    /// Whether the trial's times are as observed, so that the model's standard error of ρ holds.
    pub has_observed_times: bool,
}

/// One external cohort.
pub struct Lender<'a> {
    pub cohort: Cohort,
    /// What it lends.
    pub sample: Sample,
    /// What is compared with the trial, all in the reference group.
    compared: Sample,
    pub step: Step,
    model: Model,
    covariates: &'a Design,
    rule: WeightRule<'a>,
    /// How much longer trial patients live after progression, on the log scale.
    rho: Term,
    pub weight: Term,
    /// The weight times the cohort's deaths in the model.
    effective_events: Term,
}

/// A cohort's patients, with their weight.
#[derive(Clone, Copy)]
pub struct Borrowed<'a> {
    pub sample: &'a Sample,
    pub weight: f64,
    /// Whether a model's own standard error holds: the weight is 0 or 1, and was not estimated.
    pub is_plain: bool,
}

fn has_unrecorded_progression(patient: &Patient) -> bool {
    patient.event && patient.secondary_baseline().is_none()
}

impl Model {
    /// A cohort's rows in step 2, and in step 1.
    fn samples(self, cohorts: &Cohorts, cohort: Cohort) -> (Sample, Sample) {
        let patients = || cohorts.of(cohort).filter(|(_, patient)| (self.admits)(patient));
        let unrecorded = Sample::new(patients().filter(|_| self.left_censor), |patient| {
            let longest = (patient.time + self.offset, Ending::LeftCensored);
            has_unrecorded_progression(patient).then_some(longest)
        });
        let mut lent = Sample::after_baseline(patients(), self.offset);
        let mut compared = match self.ignores_switches || !cohorts.has_any_switch(cohort) {
            true => lent.clone(),
            false => Sample::until_switch(patients(), self.offset, self.models_waits),
        };
        lent.append(&unrecorded);
        compared.append(&unrecorded);
        compared.groups.fill(0);
        (lent, compared)
    }
}

impl<'a> Lender<'a> {
    /// A cohort's terms end in its name. With no names they end in its number, if there are
    /// several.
    pub fn all(inputs: Inputs<'a>, model: Model) -> Result<Vec<Self>, Failure> {
        let Inputs { arguments, cohorts, designs, .. } = inputs;
        require(cohorts.external().len() > 0, "the method takes an external cohort")?;
        let lender = |(k, cohort): (usize, Cohort)| {
            let name = arguments.text(&format!("cohort_names.{}", k + 1)).map(str::to_owned);
            let name = name.or_else(|| (cohorts.external().len() > 1).then(|| (k + 1).to_string()));
            let term = |stem: &'static str, scale| match &name {
                Some(name) => Term::new(stem, scale).for_part(name),
                None => Term::new(stem, scale),
            };
            let (sample, compared) = model.samples(cohorts, cohort);
            let step = BORROWING.with_design(model.covariates.name);
            Ok(Self {
                cohort,
                sample,
                compared,
                step: if name.is_some() { step.of(cohort) } else { step },
                model,
                covariates: designs.get(model.covariates),
                rule: WeightRule::new(arguments, k)?,
                rho: term("rho", Scale::Linear),
                weight: term("weight", Scale::Share),
                effective_events: term("effective_events", Scale::Linear),
            })
        };
        cohorts.external().enumerate().map(lender).collect()
    }

    /// Estimates ρ. `sample` has the replicate's trial patients, who are `who`.
    pub fn compare(
        &self,
        mut sample: Sample,
        who: Who,
        replicate: &Replicate,
        pass: &mut Pass,
    ) -> Result<f64, Failure> {
        sample.groups.fill(1);
        sample.add(&self.compared, replicate, 1.0);
        let (sides, request) = ([who, Who::External], pass.request(self.step));
        let fails = |cause| self.step.fails(cause);
        let model = sample
            .fit(&[1], sides, self.covariates, self.model.distribution, None, request)
            .map_err(fails)?;
        let rho = model.effect(GROUP).map_err(fails)?;
        pass.record(|details| {
            let error = model.std_error(GROUP).filter(|_| self.model.has_observed_times);
            details.std_errors.set_or_clear(&self.rho, error);
            details.models.push((self.step, model));
        });
        Ok(rho)
    }

    /// The value is the difference that is borrowed: ρ times the weight.
    fn check_difference(&self, rho: f64, error: f64, weight: f64) -> Check {
        let found = weight * rho.abs() > MOST_BORROWED && rho.abs() > MOST_STANDARD_ERRORS * error;
        let check = Check::new("borrows_unlike", Severity::Warning.when(found));
        let check = check.measuring(weight * rho.abs(), MOST_BORROWED).with("weight", weight);
        check.with("rho", rho).with("error", error).with_text("term", &self.rho.name)
    }

    /// Adds ρ and the weight to `parameters`. A fixed weight stands even if ρ failed, unless the
    /// cohort has no deaths.
    pub fn lend(
        &self,
        rho: Result<f64, Failure>,
        parameters: &mut TermTable,
        pass: &mut Pass,
    ) -> Result<Borrowed<'_>, Failure> {
        let weight = match (&rho, self.rule.constant()) {
            (&Ok(rho), _) => self.rule.weight(rho),
            (Err(_), Some(weight)) => weight,
            (Err(failure), None) => return Err(failure.clone()),
        };
        // Their survival would count as endless.
        if weight > 0.0 && self.sample.size() > 0 && self.sample.deaths() == 0 {
            return Err(self.step.fails(Cause::NoDeaths(Who::External)));
        }
        pass.record(|details| {
            details.figures.set(&self.weight, weight);
            details.figures.set(&self.effective_events, weight * self.sample.deaths() as f64);
            let error = details.std_errors.get(&self.rho);
            let check = |(&rho, error)| self.check_difference(rho, error, weight);
            details.checks.extend(rho.as_ref().ok().zip(error).map(check));
            details.checks.extend(rho.as_ref().err().map(|failure| {
                let check = Check::new("rho_not_estimated", Severity::Note);
                check.with_text("term", &self.rho.name).with_text("reason", &failure.cause)
            }));
        });
        parameters.set_or_clear(&self.rho, rho.ok());
        parameters.set(&self.weight, weight);
        let is_plain = matches!(self.rule.constant(), Some(0.0 | 1.0));
        Ok(Borrowed { sample: &self.sample, weight, is_plain })
    }
}

/// `lenders` is empty if the control arm is left as observed, so that there is nothing to borrow
/// for.
pub fn check_data(lenders: &[Lender], cohorts: &Cohorts) -> Vec<Check> {
    let mut checks = vec![Check::new("external_not_used", Severity::Note.when(lenders.is_empty()))];
    if let Some(Model { offset, left_censor, .. }) = lenders.first().map(|own| own.model) {
        let id = if left_censor { "progression_left_censored" } else { "progression_unrecorded" };
        let unrecorded = cohorts.select(cohorts.external(), |patient| {
            has_unrecorded_progression(patient) && (patient.time + offset > 0.0 || !left_censor)
        });
        checks.push(Check::of_patients(id, Severity::Note, unrecorded));
    }
    checks
}
