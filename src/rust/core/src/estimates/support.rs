//! Whether an estimate rests on so few patients that any one of them decides it.

use crate::arm::Arm;
use crate::checks::{Check, Severity};
use crate::follow_up::{FollowUp, Row};
use crate::models::kaplan_meier;
use crate::models::life_table::LifeTable;

/// With fewer deaths than this in an arm, one more changes a ratio by over a fifth.
const FEWEST_DEATHS: f64 = 5.0;
/// A patient who holds this share of the weight at risk is one of very few. That counts only if,
/// through censoring or weights, they stand for several of the arm's patients.
const LARGE_SHARE: f64 = 0.2;
const SEVERAL: f64 = 2.0;
/// The share of a restricted mean that the fate of one such patient may decide.
const MOST_FROM_ONE: f64 = 0.05;

fn before_switch(data: &FollowUp, arm: Arm) -> impl Iterator<Item = &Row> + Clone {
    data.rows().iter().filter(move |row| row.arm == arm && !row.switched)
}

/// Weighted deaths count by Kish's effective number.
pub(super) fn check_deaths(data: &FollowUp, arm: Arm) -> Check {
    let weights = before_switch(data, arm).filter(|row| row.event).map(|row| row.weight);
    let effective = weights.clone().sum::<f64>().powi(2) / weights.map(|w| w * w).sum::<f64>();
    Check::below("few_deaths", Severity::Warning, effective, FEWEST_DEATHS).in_arm(arm)
}

/// One patient's death takes their share of the Kaplan-Meier curve, from then until `tau`. The
/// value is the most that this could come to where few are at risk, as a share of the mean.
pub(super) fn check_at_risk(data: &FollowUp, table: &LifeTable, arm: Arm, tau: f64) -> Check {
    let ends: Vec<f64> = before_switch(data, arm).map(|row| row.time).collect();
    let mut entries: Vec<f64> = before_switch(data, arm).map(|row| row.entry).collect();
    entries.sort_unstable_by(f64::total_cmp);
    let (mut most, mut from, mut at_risk) = (0.0, f64::NAN, f64::NAN);
    let (mut previous, mut survival) = (0.0, 1.0);
    for (point, step) in kaplan_meier::curve(table, arm).zip(&table.steps) {
        let before = |times: &[f64]| times.partition_point(|&own| own < point.time) as f64;
        let count = before(&entries) - before(&ends);
        // Anyone at risk could have died since the last step. One who did may weigh more.
        let dying = point.deaths / f64::from(step.tied[arm as usize]) / point.at_risk;
        for (share, time) in [(count.recip(), previous), (dying, point.time)] {
            let area = survival * share * (tau - time);
            let stands_for = survival * share * ends.len() as f64;
            if (LARGE_SHARE..f64::INFINITY).contains(&share) && stands_for > SEVERAL && area > most
            {
                (most, from, at_risk) = (area, time, count);
            }
        }
        (previous, survival) = (point.time, point.survival);
    }
    let share = most / kaplan_meier::area(table, arm, tau).value;
    let check = Check::above("few_at_risk", Severity::Warning, share, MOST_FROM_ONE);
    check.in_arm(arm).with("from", from).with("at_risk", at_risk)
}
