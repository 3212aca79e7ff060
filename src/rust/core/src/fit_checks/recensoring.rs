//! Whether the choice to re-censor, or not to, decides the result.

use super::alternative::Alternative;
use crate::analysis::{Analysis, MainFit};
use crate::arm::Arm;
use crate::censoring::Censoring;
use crate::checks::{Check, Severity};
use crate::cohorts::Patient;
use crate::methods::arguments::Value;
use crate::parallel::{Executor, Stopped};

/// Two estimates differ by more than noise past so many standard errors of their difference.
const MOST_STANDARD_ERRORS: f64 = 2.75;
/// Switchers are strays up to this share of their arm. Re-censoring the whole arm on their account
/// may take this share of its follow-up.
const STRAY_SHARE: f64 = 0.05;
const MOST_LOST_TO_STRAYS: f64 = 0.1;

pub fn checks(
    analysis: &Analysis,
    main: &MainFit,
    executor: Executor,
) -> Result<Vec<Check>, Stopped> {
    let censoring = analysis.method.censoring();
    if censoring == Censoring::Weight || main.details.recensored.iter().all(Option::is_none) {
        return Ok(Vec::new());
    }
    let is_recensored = censoring == Censoring::Recensor;
    let arms = Arm::BOTH.into_iter().filter(|_| is_recensored);
    let mut checks: Vec<Check> = arms.filter_map(|arm| check_strays(analysis, main, arm)).collect();
    // A warning about strays names the cause, and a second would only repeat it.
    if checks.iter().all(|check| check.severity == Severity::Ok) {
        checks.extend(compare(analysis, main, is_recensored, executor)?);
    }
    Ok(checks)
}

/// `None` if the other choice cannot be fitted, as when there are no cutoffs.
fn compare(
    analysis: &Analysis,
    main: &MainFit,
    is_recensored: bool,
    executor: Executor,
) -> Result<Option<Check>, Stopped> {
    let spec = analysis.spec.with(vec![("recensor", Value::Flag(!is_recensored))]);
    let Some(other) = Alternative::fit(analysis, &spec) else { return Ok(None) };
    let distance = other.distance(analysis, main, MOST_STANDARD_ERRORS, executor)?;
    let id = if is_recensored { "recensoring_decides" } else { "not_recensoring_decides" };
    let check = Check::above(id, Severity::Warning, distance, MOST_STANDARD_ERRORS);
    Ok(Some(Check { instead: Some(other.main.estimate.values), ..check }))
}

fn check_strays(analysis: &Analysis, main: &MainFit, arm: Arm) -> Option<Check> {
    let (cohorts, lost) = (analysis.cohorts, main.details.recensored[arm as usize]?.follow_up);
    let switchers = cohorts.select([arm.cohort()], Patient::is_switcher);
    let share = switchers.len() as f64 / cohorts.range(arm.cohort()).len() as f64;
    let are_strays = share > 0.0 && share <= STRAY_SHARE;
    let rows = main.trial.follow_up.rows().iter().filter(|row| row.arm == arm);
    let lost = lost / (lost + rows.map(|row| row.time).sum::<f64>());
    let value = if are_strays { lost } else { 0.0 };
    let mut check = Check::above("stray_switchers", Severity::Warning, value, MOST_LOST_TO_STRAYS);
    if check.severity == Severity::Warning {
        let cure = arm.pick(("recensor", Value::Flag(false)), ("arms", Value::text("control")));
        let spec = analysis.spec.with(vec![cure]);
        check.instead = Alternative::fit(analysis, &spec).map(|other| other.main.estimate.values);
        check.patients = switchers;
    }
    Some(check.in_arm(arm))
}
