//! The two stages that TSE and ATSE share: estimate the effect of switching on survival after
//! progression, then take it out of the switchers' times. Each kind of switch has its own effect,
//! whether it is undone or not.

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
use crate::failure::{require, Cause, Failure, Who};
use crate::follow_up::Row;
use crate::methods::arguments::{Changes, Value};
use crate::methods::method::{Adjusted, AdjustedArms, Inputs};
use crate::models::distribution::Distribution;
use crate::models::estimates::Estimates;
use crate::numeric::newton::Request;
use crate::pass::Pass;
use crate::replicate::Replicate;
use crate::terms::{Term, TermTable, MU};

/// The design of each arm's model. The control arm's covers any external patients too.
pub const COVARIATES: [Covariates; 2] = [
    Covariates { name: "control", measured: Measured::AtProgression },
    Covariates { name: "treated", measured: Measured::AtProgression },
];

/// Latimer and Bell found two-stage estimates prone to error with fewer non-switchers than this, or
/// with a larger share switching.
const FEWEST_NON_SWITCHERS: f64 = 20.0;
const MOST_SWITCHING: f64 = 0.9;
/// Beside other kinds, one with fewer deaths than this would have none in over 5% of resamples.
const FEWEST_DEATHS_OF_KIND: usize = 3;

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
    /// The kinds of switch in each arm's model, in order.
    kinds: [Vec<u8>; 2],
    /// Each arm's μ for every kind in the data, by its number less 1.
    terms: [Vec<Term>; 2],
    /// The same patients, if there are weights for censoring.
    candidates: [Option<Candidates<'a>>; 2],
}

/// With several kinds, a term ends in the kind's name or else its number.
fn terms_of(arm: Arm, Inputs { arguments, cohorts, .. }: Inputs) -> Vec<Term> {
    let (stem, name) = (&MU[arm as usize], |kind| arguments.text(&format!("kind_names.{kind}")));
    let last = cohorts.kinds();
    let term = |kind: u8| match name(kind) {
        None if last == 1 => stem.clone(),
        name => stem.for_part(name.unwrap_or(&kind.to_string())),
    };
    (1..=last).map(term).collect()
}

impl<'a> TwoStage<'a> {
    pub fn new(inputs: Inputs<'a>) -> Result<Self, Failure> {
        let Inputs { arguments, cohorts, designs, ties } = inputs;
        let (arms, offset) = (AdjustedArms::chosen(inputs)?, arguments.number("offset")?);
        require(
            (0.0..f64::INFINITY).contains(&offset),
            "the offset must be finite, and not negative",
        )?;

        let mut stages = Self {
            cohorts,
            designs,
            arms,
            censoring: arguments.censoring()?,
            distribution: arguments.choice("dist", &Distribution::NAMED)?,
            offset,
            models_waits: arguments.choice("delay", &[("ignore", false), ("model", true)])?,
            shifts: arguments.shifts()?,
            kinds: Default::default(),
            terms: Arm::BOTH.map(|arm| terms_of(arm, inputs)),
            samples: Default::default(),
            candidates: [None, None],
        };
        for arm in arms.iter() {
            let sample = Sample::after_baseline(cohorts.of(arm.cohort()), offset);
            stages.add_kinds(arm, &sample);
            stages.samples[arm as usize] = sample;
        }
        if stages.censoring == Censoring::Weight {
            stages.candidates = [0, 1].map(|arm| {
                let patients = stages.samples[arm].patients.iter();
                let patients = patients.filter_map(|&index| stages.candidate(index)).collect();
                let (covariates, design) = (designs.get(COVARIATES[arm]), COVARIATES[arm].name);
                Some(Candidates { patients, covariates, design, ties })
            });
        }
        Ok(stages)
    }

    /// Gives the arm's model an indicator for each kind of switch in `sample`.
    pub fn add_kinds(&mut self, arm: Arm, sample: &Sample) {
        let kinds = &mut self.kinds[arm as usize];
        for &kind in sample.groups.iter().filter(|&&kind| kind > 0) {
            if let Err(place) = kinds.binary_search(&kind) {
                kinds.insert(place, kind);
            }
        }
    }

    fn start_of_effect(&self, patient: &Patient) -> Option<f64> {
        post_progression::start_of_effect(patient, self.offset, self.models_waits)
    }

    /// `None` for a patient whose switch stays.
    fn candidate(&self, index: u32) -> Option<Candidate> {
        let patient = self.cohorts.patient(index);
        let offset = if self.models_waits { 0.0 } else { self.offset };
        let baseline = patient.secondary_baseline().unwrap_or(patient.time) - offset;
        let wait = self.start_of_effect(patient).unwrap_or(patient.time) - baseline;
        let effect = patient.switch.map(|switch| switch.kind.get() - 1);
        let candidate = Candidate { patient: index, design_row: index, baseline, wait, effect };
        (patient.switch == patient.undone()).then_some(candidate)
    }

    /// The share of a modelled patient's survival after the baseline that came before any switch.
    fn share_before(&self, index: u32) -> f64 {
        let patient = self.cohorts.patient(index);
        let total = post_progression::survival(patient, self.offset);
        let after = patient.time - patient.end_of_risk();
        total.map_or(1.0, |total| (1.0 - after / total).max(0.0))
    }

    pub fn model_rows(&self, covariates: Covariates) -> Option<Vec<u32>> {
        let arm = COVARIATES.iter().position(|&own| own == covariates)?;
        Some(self.samples[arm].patients.clone())
    }

    /// Adds each μ to `parameters` for each adjusted arm in which `replicate` has a switcher, and
    /// takes it out of their times.
    pub fn adjust(
        &'a self,
        replicate: &Replicate<'a>,
        borrowed: &[Borrowed],
        mut parameters: TermTable,
        pass: &mut Pass,
    ) -> Adjusted<'a> {
        for arm in self.arms.iter().filter(|&arm| replicate.has_switchers(arm)) {
            let step = SWITCHING.with_design(COVARIATES[arm as usize].name).of(arm.cohort());
            let (borrowed, undone) = (arm.pick(borrowed, &[]), self.undone_kinds(arm, replicate));
            let model = self
                .fit(arm, replicate, borrowed, &undone, pass.request(step), pass.is_resample())
                .map_err(|cause| step.fails(cause))?;
            let kinds = &self.kinds[arm as usize];
            for (place, kind) in (GROUP..).zip(kinds) {
                let term = &self.terms[arm as usize][usize::from(kind - 1)];
                let mu = model.effect_before(place, GROUP + kinds.len());
                // A kind that is not undone here may be lacking, as any covariate may.
                if undone.contains(kind) {
                    let mu = mu.map_err(|cause| step.fails(cause))?;
                    parameters.set(term, mu + self.shifts[arm as usize]);
                } else {
                    parameters.set_or_clear(term, mu.ok());
                }
                pass.record(|details| {
                    let holds = borrowed.iter().all(|other| other.is_plain);
                    details.std_errors.set_or_clear(term, model.std_error(place).filter(|_| holds));
                });
            }
            pass.record(|details| {
                details.models.push((step, model));
                details.checks.push(self.check_moved_to_zero(arm, replicate, &parameters));
            });
        }
        self.undo(replicate, parameters)
    }

    /// The kinds that are undone for anyone of `arm` in `replicate`.
    fn undone_kinds(&self, arm: Arm, replicate: &Replicate) -> Vec<u8> {
        let is_undone = |kind: &u8| {
            self.cohorts.of(arm.cohort()).any(|(index, patient)| {
                replicate.count(index) > 0
                    && patient.undone().is_some_and(|own| own.kind.get() == *kind)
            })
        };
        (1..=self.terms[arm as usize].len() as u8).filter(is_undone).collect()
    }

    fn fit(
        &self,
        arm: Arm,
        replicate: &Replicate,
        borrowed: &[Borrowed],
        undone: &[u8],
        request: Request,
        is_resample: bool,
    ) -> Result<Estimates, Cause> {
        let (own, kinds) = (&self.samples[arm as usize], &self.kinds[arm as usize]);
        let others: usize = borrowed.iter().map(|other| other.sample.size()).sum();
        let mut sample = Sample::with_capacity(own.size() + others);
        sample.add(own, replicate, 1.0);
        borrowed.iter().for_each(|other| sample.add(other.sample, replicate, other.weight));
        if self.terms[arm as usize].len() > 1 {
            let present = kinds.iter().filter(|&kind| !is_resample && sample.groups.contains(kind));
            let least = if is_resample || kinds.len() < 2 { 1 } else { FEWEST_DEATHS_OF_KIND };
            for &kind in undone.iter().chain(present) {
                let deaths = sample.deaths_in(kind);
                if deaths < least {
                    return Err(Cause::FewDeathsOfKind { kind, deaths, least });
                }
            }
        }
        let shares = || sample.patients.iter().map(|&index| self.share_before(index)).collect();
        let before: Option<Vec<f64>> = self.models_waits.then(shares);
        let covariates = self.designs.get(COVARIATES[arm as usize]);
        let sides = [Who::Switchers, Who::NonSwitchers];
        sample.fit(kinds, sides, covariates, self.distribution, before.as_deref(), request)
    }

    /// `exp(-μ)` for each kind, by its number less 1. It is NaN for one that is not undone here.
    fn factors(&self, arm: Arm, replicate: &Replicate, parameters: &TermTable) -> Vec<f64> {
        let terms = &self.terms[arm as usize];
        let mut factors = vec![f64::NAN; terms.len()];
        for place in self.undone_kinds(arm, replicate).into_iter().map(|kind| usize::from(kind - 1))
        {
            factors[place] = parameters.get(&terms[place]).map_or(f64::NAN, |mu| (-mu).exp());
        }
        factors
    }

    /// Multiplies the switchers' survival from the start of the effect by `exp(-μ)`.
    pub fn undo(&'a self, replicate: &Replicate<'a>, parameters: TermTable) -> Adjusted<'a> {
        let mut arms = AdjustedArm::observed(replicate);
        for arm in self.arms.iter().filter(|&arm| replicate.has_switchers(arm)) {
            let (own, factors) =
                (&mut arms[arm as usize], self.factors(arm, replicate, &parameters));
            for Row { time, patient, .. } in &mut own.rows {
                *time = self.undone_time(self.cohorts.patient(*patient), &factors);
            }
            own.change =
                Change::Times { factors, candidates: self.candidates[arm as usize].as_ref() };
        }
        Adjustment::new(replicate, arms, parameters)
    }

    fn undone_time(&self, patient: &Patient, factors: &[f64]) -> f64 {
        let Some((switch, start)) = patient.undone().zip(self.start_of_effect(patient)) else {
            return patient.time;
        };
        // Only an offset longer than the time to the baseline can lead below zero.
        (start + (patient.time - start) * factors[usize::from(switch.kind.get() - 1)]).max(0.0)
    }

    fn check_moved_to_zero(
        &self,
        arm: Arm,
        replicate: &Replicate,
        parameters: &TermTable,
    ) -> Check {
        let factors = self.factors(arm, replicate, parameters);
        let is_moved = |own: &Patient| own.time > 0.0 && self.undone_time(own, &factors) == 0.0;
        let patients = self.cohorts.select([arm.cohort()], is_moved);
        Check::of_patients("moved_to_zero", Severity::Note, patients).in_arm(arm)
    }

    pub fn cure(check: &Check) -> Option<Changes> {
        (check.id == "long_waits").then(|| vec![("delay", Value::text("model"))])
    }

    /// The patients of the `external` cohorts join the control arm's model.
    pub fn check_data(&self, external: &[Cohort]) -> Vec<Check> {
        if self.arms.iter().next().is_none() {
            return Vec::new();
        }
        let cohorts = self.arms.cohorts().chain(external.iter().copied());
        let has_no_time = |own: &Patient| post_progression::survival(own, self.offset) == Some(0.0);
        let left_out = self.cohorts.select(cohorts, has_no_time);
        let mut checks = vec![
            Check::of_patients("no_follow_up_after_baseline", Severity::Note, left_out),
            check_early_switches(self.cohorts, self.arms, Patient::any_switch_time),
        ];
        checks.extend(
            self.arms.iter().take(1).map(|arm| check_offset(self.offset, self.cohorts, arm)),
        );
        for arm in self.arms.iter() {
            let waits = || check_waits(self.cohorts, arm, arm.pick(external, &[]));
            checks.extend((!self.models_waits).then(waits));
            checks.push(self.check_non_switchers(arm));
        }
        checks
    }

    fn check_non_switchers(&self, arm: Arm) -> Check {
        let sample = &self.samples[arm as usize];
        let switchers = sample.groups.iter().filter(|&&kind| kind > 0).count() as f64;
        let size = sample.size() as f64;
        let fewest = FEWEST_NON_SWITCHERS.max(size - MOST_SWITCHING * size);
        Check::below("few_non_switchers", Severity::Warning, size - switchers, fewest)
            .in_arm(arm)
            .with("switching", switchers / size)
    }
}
