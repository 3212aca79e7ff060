//! Augmented g-estimation. The control arm's score gains what external patients say of survival
//! without a switch:
//!
//! ```text
//! score(ψ) = Σ e M(ψ) + π Σ R(ψ)
//! ```
//!
//! The first sum is g-estimation's. π is the share of the modelled patients who switch, and R their
//! martingale residual in a Weibull model of counterfactual survival after progression, which is
//! fitted to them and the weighted external patients together.

use super::method::{Adjusted, AdjustedArms, Definition, Inputs, Method, Prepared};
use super::shared::borrowing::{self, Lender, Model};
use super::shared::g_estimation::{restate_truth, standardised, ArmModel, GEstimation};
use super::shared::post_progression::{self, Sample};
use super::shared::psi_search::PsiSearch;
use super::shared::spells::AT_VISITS;
use crate::arm::Arm;
use crate::censoring::Censoring;
use crate::checks::{Check, Severity};
use crate::cohorts::Patient;
use crate::design::{Covariates, Design, Frame, Measured};
use crate::details::Details;
use crate::failure::{require, Failure, Who};
use crate::follow_up::Row;
use crate::models::aft::{self, Observation};
use crate::models::distribution::{Distribution, Ending};
use crate::models::refits::Refits;
use crate::numeric::crossings::Function;
use crate::numeric::kernel;
use crate::pass::{Cache, Pass};
use crate::replicate::Replicate;
use crate::terms::{Term, TermTable};

pub static METHOD: Definition = Definition {
    covariates: &[AT_VISITS, AT_PROGRESSION],
    restate_truth,
    ..Definition::new("agest", prepare)
};

const AT_PROGRESSION: Covariates =
    Covariates { name: "control", measured: Measured::AtProgression };
const MODEL: Model = Model {
    covariates: AT_PROGRESSION,
    distribution: Distribution::Weibull,
    offset: 0.0,
    left_censor: false,
    models_waits: false,
    admits: is_modelled,
    ignores_switches: true,
    has_observed_times: false,
};

/// A patient who left the risk of switching at once, by a kind that stays, is in neither sum.
fn is_modelled(patient: &Patient) -> bool {
    post_progression::survival(patient, 0.0) > Some(0.0)
        && (patient.is_switcher() || Some(patient.end_of_risk()) > patient.secondary_baseline())
}

/// The root of the first sum alone, at which the cohorts are compared.
static PSI_ALONE: Term = Term::linear("psi_alone");

struct Agest<'a> {
    plain: GEstimation<'a>,
    covariates: &'a Design,
    lenders: Vec<Lender<'a>>,
}

fn prepare(inputs: Inputs) -> Prepared {
    let (plain, mut lenders) = (GEstimation::new(inputs)?, Lender::all(inputs, MODEL)?);
    if !plain.arms.includes(Arm::Control) {
        lenders.clear();
    }
    let undone = inputs.cohorts.select(lenders.iter().map(|own| own.cohort), Patient::is_switcher);
    require(undone.is_empty(), "external patients must have no switch that is undone")?;
    Ok(Box::new(Agest { plain, covariates: inputs.designs.get(AT_PROGRESSION), lenders }))
}

/// Those of `rows` that have a positive time.
fn as_sample(rows: &[Row]) -> Sample {
    let mut sample = Sample::with_capacity(rows.len());
    for row in rows.iter().filter(|row| row.time > 0.0) {
        let ending = Ending::from_event(row.event);
        sample.patients.push(row.patient);
        sample.observations.push(Observation { log_time: row.time, weight: row.mass(), ending });
        sample.groups.push(1);
    }
    kernel::ln_of_each(&mut sample.observations, |row| &mut row.log_time);
    sample
}

impl Agest<'_> {
    fn estimate(
        &self,
        model: &ArmModel,
        replicate: &Replicate,
        parameters: &mut TermTable,
        pass: &mut Pass,
    ) -> Result<f64, Failure> {
        let excess = self.plain.excess_switching(model, replicate, pass)?;
        let alone = PsiSearch { term: &PSI_ALONE, ..model.search };
        let trial = alone.solve(self.plain.score(model, replicate, &excess), pass).map(|psi| {
            let mut rows = self.plain.rows(model, replicate);
            rows.iter_mut().for_each(|row| self.plain.retime(row, psi.exp()));
            as_sample(&rows)
        });
        let mut external = Sample::default();
        for lender in &self.lenders {
            let compare = |trial| lender.compare(trial, Who::Arm(Arm::Control), replicate, pass);
            let borrowed = lender.lend(trial.clone().and_then(compare), parameters, pass)?;
            external.add(borrowed.sample, replicate, borrowed.weight);
        }
        model.search.solve(self.score(model, replicate, &excess, &external), pass)
    }

    fn score<'b>(
        &'b self,
        model: &ArmModel,
        replicate: &Replicate,
        excess: &'b [f64],
        external: &'b Sample,
    ) -> impl Function + 'b {
        let rows = self.plain.rows(model, replicate);
        let switched = |row: &&Row| self.plain.cohorts.patient(row.patient).is_switcher();
        let share = rows.iter().filter(switched).map(Row::mass).sum::<f64>()
            / rows.iter().map(Row::mass).sum::<f64>();
        let mut refits = Refits::default();
        self.plain.as_function(model, replicate, move |rows, null| {
            // With nothing borrowed, the model's intercept makes the second sum zero.
            let pooled = match external.size() {
                0 => vec![0.0; rows.len()],
                _ => self.pooled_residuals(rows, external, &mut refits)?,
            };
            Some(standardised(rows, |k| {
                excess[rows[k].patient as usize] * null[k] + share * pooled[k]
            }))
        })
    }

    /// R, for `rows` in order of time. It is 0 for those with no time after progression.
    fn pooled_residuals(
        &self,
        rows: &[Row],
        external: &Sample,
        refits: &mut Refits,
    ) -> Option<Vec<f64>> {
        let mut sample = as_sample(rows);
        let own = sample.size();
        sample.append(external);
        let mut frame = Frame::with_intercept(sample.size(), self.covariates.width() + 1);
        frame.gather(self.covariates, sample.patients.iter().map(|&index| index as usize)).ok()?;
        let (mut logs, shape) = refits.refit(
            false,
            |request| aft::fit(MODEL.distribution, frame.clone(), &sample.observations, request),
            |model| Some(aft::residuals(&frame, model)),
        )?;
        logs.iter_mut()
            .zip(&sample.observations)
            .for_each(|(log, row)| *log += shape * row.log_time);
        let (mut residuals, first) = (vec![0.0; rows.len()], rows.len() - own);
        kernel::exp(&mut residuals[first..], &logs[..own]);
        for (residual, row) in residuals.iter_mut().zip(rows).skip(first) {
            *residual = f64::from(row.event) - *residual;
        }
        Some(residuals)
    }

    /// The score is no test, as its variance leaves out that of the external patients.
    fn follow(&self, model: &ArmModel, details: &mut Details) -> Option<()> {
        let (original, mut external) = (Replicate::original(self.plain.cohorts), Sample::default());
        for lender in &self.lenders {
            external.add(&lender.sample, &original, details.figures.get(&lender.weight)?);
        }
        let mut cache = Cache::default();
        let pass = &mut Pass::EstimatesOnly(&mut cache);
        let excess = self.plain.excess_switching(model, &original, pass).ok()?;
        model.search.follow(self.score(model, &original, &excess, &external), details);
        Some(())
    }
}

impl Method for Agest<'_> {
    fn adjust<'a>(&'a self, replicate: &Replicate<'a>, pass: &mut Pass) -> Adjusted<'a> {
        let mut parameters = TermTable::default();
        for model in self.plain.models.iter().filter(|model| replicate.has_switchers(model.arm)) {
            let psi = match model.arm {
                Arm::Control => self.estimate(model, replicate, &mut parameters, pass)?,
                Arm::Treated => self.plain.estimate(model, replicate, pass)?,
            };
            parameters.set(model.search.term, psi);
        }
        self.plain.undo(replicate, parameters)
    }

    fn adjust_at<'a>(&'a self, replicate: &Replicate<'a>, at: &TermTable) -> Option<Adjusted<'a>> {
        Some(self.plain.undo(replicate, at.clone()))
    }

    fn arms(&self) -> Option<AdjustedArms> {
        Some(self.plain.arms)
    }

    fn censoring(&self) -> Censoring {
        self.plain.censoring
    }

    fn model_rows(&self, covariates: Covariates) -> Option<Vec<u32>> {
        if covariates != AT_PROGRESSION {
            return self.plain.model_rows(covariates);
        }
        let modelled = self.lenders.first().map(|_| Arm::Control.cohort());
        let cohorts = modelled.into_iter().chain(self.lenders.iter().map(|own| own.cohort));
        Some(self.plain.cohorts.select(cohorts, is_modelled))
    }

    fn check_data(&self) -> Vec<Check> {
        let (cohorts, mut checks) = (self.plain.cohorts, self.plain.check_data());
        let external = self.lenders.iter().map(|own| own.cohort);
        let left_out =
            cohorts.select(external, |own| post_progression::survival(own, 0.0) == Some(0.0));
        checks.push(Check::of_patients("no_follow_up_after_baseline", Severity::Note, left_out));
        checks.extend(borrowing::check_data(&self.lenders, cohorts));
        checks
    }

    fn profile(&self, level: f64, details: &mut Details) {
        for model in &self.plain.models {
            match model.arm {
                Arm::Control => _ = self.follow(model, details),
                Arm::Treated => self.plain.invert(model, level, details),
            }
        }
    }
}
