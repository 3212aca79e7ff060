//! The checks of a whole fit, some of which run the analysis again in another way. Studies and
//! resamples never come here.

pub(crate) mod alternative;
mod recensoring;
mod spike;

use crate::analysis::{Analysis, MainFit};
use crate::arm::Arm;
use crate::checks::{Check, Severity};
use crate::parallel::{Executor, Stopped};
use alternative::Alternative;

/// Warnings that follow from another, with the same cure. Beside it they are only notes.
const CONSEQUENCES: [(&str, &[&str]); 4] = [
    ("extreme_weights", &["few_deaths", "few_at_risk"]),
    ("few_effective", &["few_deaths", "few_at_risk"]),
    ("unbalanced", &["few_effective"]),
    ("unmatched_treated", &["unbalanced", "few_effective"]),
];

/// Completes the main fit's checks, and adds the estimates across any jump to its details.
pub fn run(analysis: &Analysis, main: &mut MainFit, executor: Executor) -> Result<(), Stopped> {
    spike::add_estimates_across_jump(analysis, main);
    let method = &analysis.method;
    let mut checks = method.arms().map_or(Vec::new(), |arms| arms.checks());
    checks.extend(method.check_data());
    checks.append(&mut main.details.checks);
    for check in &mut checks {
        add_cured_estimates(check, analysis);
    }
    checks.extend(recensoring::checks(analysis, main, executor)?);
    checks.extend(spike::check(analysis, main));
    checks.extend(analysis.estimands.checks(analysis.cohorts, &main.trial, &main.details));
    mute_consequences(&mut checks);
    main.details.checks = checks;
    Ok(())
}

/// A warning gives the estimates under its cure, if the method knows of one and it can be fitted.
fn add_cured_estimates(check: &mut Check, analysis: &Analysis) {
    if check.severity == Severity::Warning {
        let cure = analysis.method.cure(check).map(|changes| analysis.spec.with(changes));
        let other = cure.as_ref().and_then(|spec| Alternative::fit(analysis, spec));
        check.instead = other.map(|other| other.main.estimate.values.clone());
    }
}

fn mute_consequences(checks: &mut [Check]) {
    for (cause, consequences) in CONSEQUENCES {
        let warns = |check: &Check| check.severity == Severity::Warning;
        let Some(arm) = checks.iter().find(|own| own.id == cause && warns(own)).map(|own| own.arm)
        else {
            continue;
        };
        // A cause with no arm concerns the external patients, who stand in for the control arm.
        let in_arm =
            |check: &Check| check.arm.unwrap_or(Arm::Control) == arm.unwrap_or(Arm::Control);
        for check in checks.iter_mut().filter(|own| warns(own) && in_arm(own)) {
            if consequences.contains(&check.id) {
                check.severity = Severity::Note;
            }
        }
    }
}
