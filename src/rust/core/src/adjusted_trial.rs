//! Joins the censored arms as follow-up, and works out any weights that change over time.

use crate::adjustment::{Adjustment, Change, Weighting};
use crate::arm::Arm;
use crate::censoring::Censored;
use crate::checks::{Check, Severity};
use crate::failure::{Cause, Failure, Step};
use crate::follow_up::{FollowUp, Row, TimeWeights, WeightSummary};
use crate::pass::Pass;
use crate::terms::{TermTable, SURVIVOR_FACTOR};

/// Weights are extreme past this coefficient of variation, or this multiple of their mean.
const MOST_VARIATION: f64 = 1.25;
const MOST_OVER_MEAN: f64 = 20.0;
/// Weights for censoring are large only at the end of follow-up, where few are left in any case.
const MOST_OVER_MEAN_FOR_CENSORING: f64 = 100.0;

/// The trial as a method would have it: all that the estimands and the lifetime models are given.
pub struct AdjustedTrial {
    pub follow_up: FollowUp,
    pub parameters: TermTable,
    /// For each arm, whether its follow-up rests on no estimate.
    pub is_observed: [bool; 2],
    /// Whether the Cox model's own variance holds. With estimated weights it is the robust one,
    /// which errs on the wide side.
    pub has_valid_variance: bool,
}

impl AdjustedTrial {
    /// It fails if a time or a weight is too large to hold.
    pub fn new(censored: Censored, pass: &mut Pass) -> Result<Self, Failure> {
        let Adjustment { arms: [control, treated], parameters, .. } = censored.0;
        let changes = [control.change, treated.change];
        let mut follow_up = FollowUp::new([control.rows, treated.rows]);
        if !follow_up.tolerance().is_finite() {
            return Err(Step::COMPARISON.fails(Cause::Overflow));
        }
        let weightings = changes.each_ref().map(|change| match change {
            Change::WeightsOverTime(weighting) => Some(weighting),
            _ => None,
        });
        if weightings.iter().any(Option::is_some) {
            weigh(&mut follow_up, weightings, pass)?;
        }
        let is_observed = changes.each_ref().map(|change| matches!(change, Change::None));
        let has_valid_variance = (0..2)
            .all(|k| is_observed[k] || weightings[k].is_some_and(|own| own.has_observed_times));
        Ok(Self { follow_up, parameters, is_observed, has_valid_variance })
    }

    /// If the control arm's curve is to be a model of the treated arm: the factor on its times.
    pub fn survivor_factor(&self) -> Option<f64> {
        self.parameters.get(&SURVIVOR_FACTOR)
    }

    /// Multiplies the control arm's times by `factor`, to see what a bias of any kind would do.
    pub fn stretch_control(&mut self, factor: f64) {
        self.follow_up = self.follow_up.stretched(Arm::Control, factor);
        (self.is_observed, self.has_valid_variance) = ([false; 2], false);
        let survivor = self.survivor_factor().map(|own| own * factor);
        self.parameters.set_or_clear(&SURVIVOR_FACTOR, survivor);
    }
}

fn weigh(
    follow_up: &mut FollowUp,
    weightings: [Option<&Weighting>; 2],
    pass: &mut Pass,
) -> Result<(), Failure> {
    follow_up.switch_terms = weightings.map(|own| own.is_some_and(|own| own.keeps_switched));
    let varies = |row: &Row| weightings[row.arm as usize].is_some() && !row.switched;
    let weights = TimeWeights::new(follow_up.rows(), follow_up.tolerance(), varies);
    let (rows, weights) = follow_up.weigh(weights.map_err(|cause| Step::DATA.fails(cause))?);
    for arm in Arm::BOTH {
        let Some(weighting) = weightings[arm as usize] else { continue };
        let mut own: Vec<&mut Row> = rows.iter_mut().filter(|row| row.arm == arm).collect();
        (weighting.fill)(&mut own, weights)?;
        let cap =
            (weighting.truncate > 0.0).then(|| weights.truncate(&mut own, weighting.truncate));
        pass.record(|details| {
            let summary = WeightSummary::new(&own, weights, cap);
            let most = if weighting.has_observed_times {
                MOST_OVER_MEAN
            } else {
                MOST_OVER_MEAN_FOR_CENSORING
            };
            details.checks.push(check_weights(&summary, most).in_arm(arm));
            details.weights[arm as usize] = Some(summary);
        });
    }
    Ok(())
}

/// Its value is whichever of the two measures is the larger share of its limit.
fn check_weights(weights: &WeightSummary, most_over_mean: f64) -> Check {
    let over_mean = weights.most / weights.mean;
    let (value, limit) = if weights.variation / MOST_VARIATION > over_mean / most_over_mean {
        (weights.variation, MOST_VARIATION)
    } else {
        (over_mean, most_over_mean)
    };
    Check::above("extreme_weights", Severity::Warning, value, limit)
        .with("over_mean", over_mean)
        .with("variation", weights.variation)
}
