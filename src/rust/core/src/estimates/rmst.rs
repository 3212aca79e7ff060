//! Restricted mean survival time in each arm.

use super::support;
use crate::adjusted_trial::AdjustedTrial;
use crate::arm::Arm;
use crate::checks::{Check, Severity};
use crate::cohorts::Cohorts;
use crate::details::{Details, SplineMean};
use crate::failure::{Cause, Failure, Step};
use crate::models::kaplan_meier;
use crate::models::life_table::LifeTable;
use crate::models::spline::Spline;
use crate::numeric::crossings::Point;
use crate::pass::Pass;
use crate::terms::{TermTable, RMST, RMST_DIFFERENCE};

const STEP: Step = Step::new("rmst", "the restricted mean of the {} arm");
const CURVE_POINTS: u32 = 200;

/// Re-censoring alone often calls for some extrapolation. It is worth a warning when `tau` is this
/// many times the longest follow-up in the arm, or when this share of the mean rests on it.
const MOST_TAU_OVER_FOLLOW_UP: f64 = 1.1;
const MOST_EXTRAPOLATED: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RmstRule {
    /// Kaplan-Meier where the curve reaches `tau` or zero, and otherwise the spline.
    Auto,
    KaplanMeier,
    Spline,
}

impl RmstRule {
    pub const NAMED: [(&'static str, Self); 3] =
        [("auto", Self::Auto), ("km", Self::KaplanMeier), ("spline", Self::Spline)];
}

#[derive(Clone, Copy, Debug)]
pub struct Rmst {
    pub tau: f64,
    pub rule: RmstRule,
    pub knots: usize,
    /// Leaves out the treated arm, and the difference.
    pub control_only: bool,
}

/// What stood in for a Kaplan-Meier curve that goes far enough.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fallbacks {
    /// The last value of a curve was carried on to `tau`.
    pub carried: bool,
    pub spline: bool,
    /// A bit for each landmark and arm, set where the curve stops short of it.
    pub landmarks: u128,
}

/// The shorter of the two arms' longest observed follow-up.
pub fn default_tau(cohorts: &Cohorts) -> f64 {
    cohorts.longest_follow_up(Arm::Control).min(cohorts.longest_follow_up(Arm::Treated))
}

impl Rmst {
    /// Adds the means to `values`. `table` is that of the trial's follow-up.
    pub(super) fn estimate(
        self,
        trial: &AdjustedTrial,
        table: &LifeTable,
        values: &mut TermTable,
        pass: &mut Pass,
    ) -> Result<Fallbacks, Failure> {
        let (mut means, mut fallbacks) = ([0.0; 2], Fallbacks::default());
        let rule = trial.survivor_factor().map_or(self.rule, |_| RmstRule::Spline);
        for arm in Arm::BOTH.into_iter().take(if self.control_only { 1 } else { 2 }) {
            let (step, term) = (STEP.of(arm.cohort()), &RMST[arm as usize]);
            let area = kaplan_meier::area(table, arm, self.tau);
            means[arm as usize] = match (rule, area.stops_at) {
                (RmstRule::KaplanMeier, Some(end)) if !pass.is_resample() => {
                    return Err(step.fails(Cause::CurveStopsShort(end)));
                }
                (RmstRule::KaplanMeier, _) | (RmstRule::Auto, None) => {
                    fallbacks.carried |= area.stops_at.is_some();
                    pass.record(|details| {
                        let error = || kaplan_meier::area_variance(table, arm, self.tau).sqrt();
                        let holds = trial.is_observed[arm as usize];
                        details.std_errors.set_or_clear(term, holds.then(error));
                    });
                    area.value
                }
                (RmstRule::Spline | RmstRule::Auto, _) => {
                    fallbacks.spline = true;
                    self.by_spline(trial, table, arm, pass).map_err(|cause| step.fails(cause))?
                }
            };
            values.set(term, means[arm as usize]);
            pass.record(|details| {
                if let Some(weights) = &mut details.weights[arm as usize] {
                    weights.at_tau = Some(trial.follow_up.weights_at(arm, self.tau));
                }
            });
        }
        if !self.control_only {
            values.set(&RMST_DIFFERENCE, means[1] - means[0]);
        }
        pass.record(|details| {
            let errors = details.std_errors.get(&RMST[0]).zip(details.std_errors.get(&RMST[1]));
            let error = errors.map(|(control, treated)| control.hypot(treated));
            details.std_errors.set_or_clear(&RMST_DIFFERENCE, error);
        });
        Ok(fallbacks)
    }

    fn by_spline(
        self,
        trial: &AdjustedTrial,
        table: &LifeTable,
        arm: Arm,
        pass: &mut Pass,
    ) -> Result<f64, Cause> {
        let rescaled = trial.survivor_factor().filter(|_| arm == Arm::Control);
        let (source, factor) = rescaled.map_or((arm, 1.0), |factor| (Arm::Treated, factor));
        let exits = table.exits(source, trial.follow_up.stand_in_for_zero());
        let spline = Spline::fit(&exits, self.knots)?;
        let mean_to = |time: f64| factor * spline.restricted_mean(time / factor);
        let mean = mean_to(self.tau);
        pass.record(|details| {
            let last = table.while_followed(source).last();
            let curve_end = last.map_or(self.tau, |step| (factor * step.time).min(self.tau));
            let point = |k: u32| {
                let time = self.tau * f64::from(k) / f64::from(CURVE_POINTS);
                Point { x: time, y: spline.survival((time / factor).ln()) }
            };
            details.splines[arm as usize] = Some(SplineMean {
                knots: spline.interior_knots(),
                curve_end,
                extrapolated: (1.0 - mean_to(curve_end) / mean).max(0.0),
                survivor_function: rescaled.map(|_| (1..=CURVE_POINTS).map(point).collect()),
            });
        });
        Ok(mean)
    }

    pub(super) fn checks(
        self,
        cohorts: &Cohorts,
        trial: &AdjustedTrial,
        details: &Details,
    ) -> Vec<Check> {
        let (mut checks, table) = (Vec::new(), LifeTable::new(&trial.follow_up));
        for arm in Arm::BOTH {
            let spline = details.splines[arm as usize].as_ref();
            if let Some(spline) = spline.filter(|spline| spline.survivor_function.is_none()) {
                let (knots, wanted) = (spline.knots as f64, self.knots as f64);
                checks.push(Check::below("fewer_knots", Severity::Note, knots, wanted).in_arm(arm));
            }
            let (end, share) =
                spline.map_or((self.tau, 0.0), |own| (own.curve_end, own.extrapolated));
            let longest = cohorts.longest_follow_up(arm).max(end);
            let is_far = self.tau > MOST_TAU_OVER_FOLLOW_UP * longest || share > MOST_EXTRAPOLATED;
            let severity = if is_far { Severity::Warning } else { Severity::Note };
            let check = Check::new("tau_extrapolated", severity.when(end < self.tau));
            let check = check.measuring(share, MOST_EXTRAPOLATED).in_arm(arm);
            checks.push(check.with("end", end).with("tau", self.tau));
            if spline.is_none() {
                checks.push(support::check_at_risk(&trial.follow_up, &table, arm, self.tau));
            }
        }
        checks
    }
}
