//! Works out each estimand from an adjusted trial.

use super::curve_points::CurvePoints;
use super::rmst::{Fallbacks, Rmst};
use super::support;
use crate::adjusted_trial::AdjustedTrial;
use crate::arm::Arm;
use crate::checks::{Check, Severity};
use crate::cohorts::Cohorts;
use crate::design::{Covariates, Design};
use crate::details::Details;
use crate::failure::{require, Cause, Failure, Step};
use crate::follow_up::require_deaths;
use crate::models::cox::Ties;
use crate::models::distribution::Distribution;
use crate::models::estimates::Estimates;
use crate::models::life_table::LifeTable;
use crate::models::overall_survival::{aft_model, cox_model, AFT_ARM, COX_ARM};
use crate::pass::Pass;
use crate::terms::{Scale, Term, TermTable, ACCELERATION_FACTOR, HAZARD_RATIO, SURVIVOR_FACTOR};

const COX: Step = Step::new("hazard_ratio", "the Cox model of overall survival")
    .with_design(Covariates::OUTCOME.name);
const WEIBULL: Step = Step::new("acceleration_factor", "the Weibull model of overall survival")
    .with_design(Covariates::OUTCOME.name);

/// What to estimate.
#[derive(Clone, Debug)]
pub struct Estimands {
    pub hazard_ratio: bool,
    pub acceleration_factor: bool,
    pub rmst: Option<Rmst>,
    pub points: CurvePoints,
    pub ties: Ties,
}

/// The estimates from one pass over the data: the estimands, and then the method's parameters.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Estimate {
    pub values: TermTable,
    pub fallbacks: Fallbacks,
}

/// The main fit's standard error of the log hazard ratio, as if its follow-up were all observed.
pub fn cox_error(details: &Details) -> Option<f64> {
    details.models.iter().find(|(step, _)| *step == COX)?.1.std_error(COX_ARM)
}

impl Estimands {
    pub fn hazard_ratio_alone(ties: Ties) -> Self {
        let points = CurvePoints::default();
        Self { hazard_ratio: true, acceleration_factor: false, rmst: None, points, ties }
    }

    pub fn validate(&self) -> Result<(), Failure> {
        let tau_is_valid = self.rmst.is_none_or(|rmst| rmst.tau > 0.0 && rmst.tau.is_finite());
        require(
            tau_is_valid && self.points.are_valid(),
            "tau and landmarks must be positive and finite",
        )
    }

    fn has_ratio(&self) -> bool {
        self.hazard_ratio || self.acceleration_factor
    }

    /// Whether the control arm's restricted mean is all that is wanted.
    pub fn ignore_treated(&self) -> bool {
        !self.has_ratio() && self.points.is_empty() && self.rmst.is_some_and(|own| own.control_only)
    }

    /// The hazard ratio and the acceleration factor are adjusted for `covariates`.
    pub fn estimate(
        &self,
        trial: &AdjustedTrial,
        covariates: &Design,
        pass: &mut Pass,
    ) -> Result<Estimate, Failure> {
        let data = &trial.follow_up;
        if self.has_ratio() {
            require_deaths(data.rows(), &Arm::BOTH)?;
        }
        let table = std::cell::LazyCell::new(|| LifeTable::new(data));

        let mut values = TermTable::default();
        let mut ratio = |term, step: Step, column, model: Result<Estimates, _>, pass: &mut Pass| {
            let model = model.map_err(|cause| step.fails(cause))?;
            values.set(term, model.effect(column).map_err(|cause| step.fails(cause))?.exp());
            pass.record(|details| {
                let error = model.std_error(column).filter(|_| trial.has_valid_variance);
                details.std_errors.set_or_clear(term, error);
                details.models.push((step, model));
            });
            Ok(())
        };
        if self.hazard_ratio {
            let model = cox_model(data, || &*table, covariates, self.ties, pass.request(COX));
            ratio(&HAZARD_RATIO, COX, COX_ARM, model, pass)?;
        }
        // A ratio of lifetimes has no meaning for follow-up that is split between arms or weights.
        if self.acceleration_factor && !data.is_split() {
            let model =
                aft_model(data.rows(), covariates, Distribution::Weibull, pass.request(WEIBULL));
            ratio(&ACCELERATION_FACTOR, WEIBULL, AFT_ARM, model, pass)?;
        }
        let mut fallbacks = match self.rmst {
            Some(rmst) => rmst.estimate(trial, &table, &mut values, pass)?,
            None => Fallbacks::default(),
        };
        let is_usable = |(term, value): (&Term, f64)| {
            value.is_finite() && (value > 0.0 || term.scale != Scale::Ratio)
        };
        if !values.iter().all(is_usable) {
            return Err(Step::COMPARISON.fails(Cause::Overflow));
        }
        if !self.points.is_empty() {
            let (points, short) = self.points.estimate(&table, pass.is_resample());
            fallbacks.landmarks = short;
            values.extend(points.iter());
        }
        values.extend(trial.parameters.iter().filter(|(term, _)| **term != SURVIVOR_FACTOR));
        if values.iter().len() == 0 {
            return Err(Step::COMPARISON.fails(Cause::NoEstimand));
        }
        Ok(Estimate { values, fallbacks })
    }

    /// Checks what the main fit's estimates rest on.
    pub fn checks(
        &self,
        cohorts: &Cohorts,
        trial: &AdjustedTrial,
        details: &Details,
    ) -> Vec<Check> {
        let mut checks = self.rmst.map_or(Vec::new(), |rmst| rmst.checks(cohorts, trial, details));
        checks.extend(self.points.checks(trial));
        if self.has_ratio() {
            checks.extend(Arm::BOTH.map(|arm| support::check_deaths(&trial.follow_up, arm)));
        }
        let has_weibull = details.models.iter().any(|(step, _)| *step == WEIBULL);
        if has_weibull || details.splines.iter().any(Option::is_some) {
            let at_zero = trial.follow_up.rows().iter().filter(|row| row.time == 0.0 && row.event);
            let patients = at_zero.map(|row| row.patient).collect();
            checks.push(Check::of_patients("death_at_zero", Severity::Note, patients));
        }
        if self.acceleration_factor && !has_weibull {
            checks.push(Check::new("no_acceleration_factor", Severity::Note));
        }
        checks
    }
}
