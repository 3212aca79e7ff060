//! g-estimation of a structural nested model from progression on: ψ is where survival without
//! switching would not have predicted who switched.

use super::pooled_logistic::PooledLogistic;
use super::post_progression::require_both_groups;
use super::psi_search::{self, roughness_of_z, PsiSearch};
use super::spells::{Origin, Risk, Spells, AT_VISITS};
use super::switching_model::SWITCHING;
use super::timing::{check_early_switches, check_visits, LONGEST_WAIT};
use crate::adjustment::{AdjustedArm, Adjustment, Candidate, Candidates, Change};
use crate::arm::Arm;
use crate::censoring::{recensor, Censoring};
use crate::checks::{Check, Severity};
use crate::cohorts::{Cohorts, Patient};
use crate::design::Covariates;
use crate::details::Details;
use crate::failure::{require, Cause, Failure, Who};
use crate::follow_up::{FollowUp, Row};
use crate::methods::method::{Adjusted, AdjustedArms, Inputs};
use crate::models::cox::{self, Ties};
use crate::models::logistic;
use crate::models::refits::Refits;
use crate::numeric::crossings::Function;
use crate::numeric::order::places_where;
use crate::pass::Pass;
use crate::replicate::Replicate;
use crate::terms::{Term, TermTable, MU, PSI};

/// The size of each arm's model of switching.
static ROWS: [Term; 2] = [Term::linear("rows_control"), Term::linear("rows_treated")];
static SWITCHES: [Term; 2] = [Term::linear("switches_control"), Term::linear("switches_treated")];

/// Here ψ is the effect of switching, whether or not the treated arm shares it.
pub fn restate_truth(truth: &mut TermTable) {
    truth.set_or_clear(&PSI[0], truth.get(&MU[0]).map(|mu| -mu));
}

pub struct ArmModel<'a> {
    pub arm: Arm,
    pooled: PooledLogistic<'a>,
    /// The patients who have a row in it.
    pub patients: Vec<u32>,
    pub search: PsiSearch,
    /// The same patients, with their covariates as of progression.
    candidates: Candidates<'a>,
}

pub struct GEstimation<'a> {
    pub cohorts: &'a Cohorts,
    pub arms: AdjustedArms,
    risk: Risk,
    pub censoring: Censoring,
    /// That of the search. Weights serve only the comparison of the arms, so with them the search
    /// still re-censors, if there are cutoffs.
    search_censoring: Censoring,
    shifts: [f64; 2],
    ties: Ties,
    pub models: Vec<ArmModel<'a>>,
}

/// The first row of each patient's spells has their covariates as of progression. Those whose
/// switch stays are left out.
fn candidates(spells: &Spells, cohorts: &Cohorts) -> Vec<Candidate> {
    let candidate = |k: usize| {
        let Row { patient, entry: baseline, .. } = spells.rows[k];
        let own = cohorts.patient(patient);
        let (wait, effect) = (own.time_before_switch() - baseline, own.switch.map(|_| 0));
        let design_row = spells.design_rows[k];
        (own.switch == own.undone()).then_some(Candidate {
            patient,
            design_row,
            baseline,
            wait,
            effect,
        })
    };
    (0..spells.rows.len()).filter(|&k| spells.is_first(k)).filter_map(candidate).collect()
}

/// The sum of each row's `score`, over its own standard deviation.
pub fn standardised(rows: &[Row], score: impl Fn(usize) -> f64) -> f64 {
    let (mut sum, mut squares) = (0.0, 0.0);
    for (k, row) in rows.iter().enumerate() {
        let own = score(k);
        (sum, squares) = (sum + row.mass() * own, squares + row.mass() * own * own);
    }
    sum / f64::sqrt(squares)
}

/// The time from `origin` to the end of follow-up, with the part after a switch times `factor`.
fn undone_time(patient: &Patient, origin: f64, factor: f64) -> f64 {
    let switch = patient.time_before_switch();
    (switch - origin) + factor * (patient.time - switch)
}

impl<'a> GEstimation<'a> {
    pub fn new(inputs: Inputs<'a>) -> Result<Self, Failure> {
        let Inputs { arguments, cohorts, designs, ties } = inputs;
        let (arms, window) = (AdjustedArms::chosen(inputs)?, arguments.number("window")?);
        require(window >= 0.0, "the window must not be negative")?;
        let risk = Risk { from: Origin::Progression, window, same_day: true, competing: true };
        let model = |arm: Arm| {
            let spells = Spells::between_visits(cohorts, arm, risk)?;
            let patients: Vec<u32> = spells.patients().collect();
            let deaths = patients.iter().filter(|&&index| cohorts.patient(index).event).count();
            let search = PsiSearch {
                term: &PSI[arm as usize],
                step: SWITCHING.with_design(AT_VISITS.name).of(arm.cohort()),
                unit: 1.0,
                roughness: roughness_of_z(deaths),
            };
            let time_df = arguments.number("time_df")? as usize;
            let (covariates, design) = (designs.get(AT_VISITS), AT_VISITS.name);
            let candidates =
                Candidates { patients: candidates(&spells, cohorts), covariates, design, ties };
            let pooled = PooledLogistic::new(spells, covariates, time_df)?;
            Ok(ArmModel { arm, pooled, patients, search, candidates })
        };
        let models = arms.iter().map(model).collect::<Result<_, Failure>>()?;
        let (censoring, shifts) = (arguments.censoring()?, arguments.shifts()?);
        let has_cutoffs = |arm| Censoring::Recensor.require_cutoffs(cohorts, arm).is_ok();
        let recensors = censoring != Censoring::None && arms.iter().all(has_cutoffs);
        let search_censoring = if recensors { Censoring::Recensor } else { Censoring::None };
        Ok(Self { cohorts, arms, risk, censoring, search_censoring, shifts, ties, models })
    }

    /// The modelled patients who appear in `replicate`, as observed.
    pub fn rows(&self, model: &ArmModel, replicate: &Replicate) -> Vec<Row> {
        let present = model.patients.iter().filter(|&&index| replicate.count(index) > 0);
        present.map(|&index| Row { stratum: 0, ..replicate.row(index, model.arm) }).collect()
    }

    /// Gives a row its survival after progression without the switch. `factor` is `exp(ψ)`.
    pub fn retime(&self, row: &mut Row, factor: f64) {
        let patient = self.cohorts.patient(row.patient);
        let baseline = patient.secondary_baseline().unwrap_or(0.0);
        (row.time, row.event) = (undone_time(patient, baseline, factor), patient.event);
        recensor(row, self.search_censoring.cutoff(patient) - baseline, factor);
    }

    /// `statistic` of each patient's martingale residual, as a function of ψ. The residuals are
    /// those of a Cox model with no covariates, of survival after progression without the switch.
    pub fn as_function<'b>(
        &'b self,
        model: &ArmModel,
        replicate: &Replicate,
        mut statistic: impl FnMut(&[Row], &[f64]) -> Option<f64> + 'b,
    ) -> impl Function + 'b {
        let retime = |data: &mut FollowUp, psi: f64| {
            let factor = psi.exp();
            data.retime(|row| self.retime(row, factor))
        };
        let mut residuals = Vec::new();
        let data = FollowUp::new([self.rows(model, replicate), Vec::new()]);
        psi_search::as_function(data.deaths(), data, retime, move |data, _| {
            cox::null_residuals(data, self.ties, &mut residuals);
            statistic(data.rows(), &residuals)
        })
    }

    /// For each patient: whether they switched, minus the model's expectation, over their visits.
    pub fn excess_switching(
        &self,
        model: &ArmModel,
        replicate: &Replicate,
        pass: &mut Pass,
    ) -> Result<Vec<f64>, Failure> {
        self.fit_switching(model, replicate, pass).map_err(|cause| model.search.step.fails(cause))
    }

    fn fit_switching(
        &self,
        model: &ArmModel,
        replicate: &Replicate,
        pass: &mut Pass,
    ) -> Result<Vec<f64>, Cause> {
        let (pooled, step) = (&model.pooled, model.search.step);
        let all = &pooled.spells.rows;
        let present = places_where(0..all.len(), |k| replicate.count(all[k].patient) > 0);
        let spells = present.iter().map(|&k| &all[k]);
        let outcomes =
            spells.clone().map(|own| (own.event, self.cohorts.patient(own.patient).event));
        require_both_groups(outcomes, [Who::Switchers, Who::NonSwitchers])?;
        let (odds, estimates) = pooled.fit(replicate, pass.request(step))?;
        let mut excess = vec![0.0; replicate.counts().len()];
        for (spell, &k) in spells.clone().zip(&present) {
            let odds = odds[pooled.patterns[k] as usize];
            excess[spell.patient as usize] +=
                f64::from(u8::from(spell.event)) - 1.0 / (1.0 + 1.0 / odds);
        }
        if excess.iter().all(|excess| excess.abs() < 1e-6) {
            return Err(Cause::Infinite(Vec::new()));
        }
        pass.record(|details| {
            let switches = spells.filter(|spell| spell.event).count();
            details.figures.set(&ROWS[model.arm as usize], present.len() as f64);
            details.figures.set(&SWITCHES[model.arm as usize], switches as f64);
            details.models.push((step, estimates));
        });
        Ok(excess)
    }

    /// The score of the residual in the model of switching, as a function of ψ. The residual's
    /// coefficient is zero exactly where this is, so one logistic fit serves the whole search.
    pub fn score<'b>(
        &'b self,
        model: &ArmModel,
        replicate: &Replicate,
        excess: &'b [f64],
    ) -> impl Function + 'b {
        self.as_function(model, replicate, move |rows, residuals| {
            Some(standardised(rows, |k| excess[rows[k].patient as usize] * residuals[k]))
        })
    }

    pub fn estimate(
        &self,
        model: &ArmModel,
        replicate: &Replicate,
        pass: &mut Pass,
    ) -> Result<f64, Failure> {
        let excess = self.excess_switching(model, replicate, pass)?;
        model.search.solve(self.score(model, replicate, &excess), pass)
    }

    /// Multiplies the switchers' survival after the switch by `exp(ψ)`.
    pub fn undo(&'a self, replicate: &Replicate<'a>, parameters: TermTable) -> Adjusted<'a> {
        let mut arms = AdjustedArm::observed(replicate);
        for ArmModel { arm, search, candidates, .. } in &self.models {
            let Some(psi) = parameters.get(search.term) else { continue };
            let (factor, arm) =
                ((psi - self.shifts[*arm as usize]).exp(), &mut arms[*arm as usize]);
            for Row { time, patient, .. } in &mut arm.rows {
                *time = undone_time(self.cohorts.patient(*patient), 0.0, factor);
            }
            arm.change = Change::Times { factors: vec![factor], candidates: Some(candidates) };
        }
        Adjustment::new(replicate, arms, parameters)
    }

    pub fn model_rows(&self, covariates: Covariates) -> Option<Vec<u32>> {
        let visits = self.models.iter().flat_map(|model| &model.pooled.spells.design_rows);
        (covariates == AT_VISITS).then(|| visits.copied().collect())
    }

    pub fn check_data(&self) -> Vec<Check> {
        let late = self.cohorts.select(self.arms.cohorts(), |patient| {
            let last = patient.secondary_baseline().map(|origin| self.risk.end_of_window(origin));
            patient.switch_time() > last
        });
        let unseen = self.models.iter().flat_map(|own| own.pooled.spells.never_seen(self.cohorts));
        let mut checks = vec![
            check_early_switches(self.cohorts, self.arms, Patient::switch_time),
            Check::of_patients("switch_after_window", Severity::Note, late),
            Check::of_patients("no_visits", Severity::Warning, unseen.collect()),
        ];
        let lags =
            |own: &ArmModel| check_visits(&own.pooled.spells, LONGEST_WAIT, self.cohorts, own.arm);
        checks.extend(self.models.iter().map(lags));
        if self.censoring == Censoring::Weight {
            let found = self.search_censoring == Censoring::None;
            checks.push(Check::new("search_not_recensored", Severity::Warning.when(found)));
        }
        checks
    }

    /// Z is the residual's coefficient over its standard error, clustered by patient.
    pub fn invert(&self, model: &ArmModel, level: f64, details: &mut Details) {
        let original = Replicate::original(self.cohorts);
        let spells = &model.pooled.spells.rows;
        let Ok(frame) = model.pooled.frame(0..spells.len()) else { return };
        let observation = |row: &Row| logistic::Observation { success: row.event, weight: 1.0 };
        let observations: Vec<_> = spells.iter().map(observation).collect();
        let patients: Vec<u32> = spells.iter().map(|row| row.patient).collect();
        let (mut by_patient, mut refits) = (vec![0.0; original.counts().len()], Refits::default());
        let wald = |rows: &[Row], residuals: &[f64]| {
            for (row, &residual) in rows.iter().zip(residuals) {
                by_patient[row.patient as usize] = residual;
            }
            let mut frame = frame.clone();
            frame.push(patients.iter().map(|&patient| by_patient[patient as usize]));
            refits.wald(frame.width() - 1, |request| {
                logistic::fit_clustered(&frame, &observations, &patients, request)
            })
        };
        model.search.invert(self.as_function(model, &original, wald), level, details);
    }
}
