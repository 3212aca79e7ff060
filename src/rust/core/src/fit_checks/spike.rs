//! Whether the estimates jump when the method's own parameters move a little.
//!
//! A death counts only while it lies within its re-censoring limit, and that limit moves with the
//! effect of switching. So the hazard ratio is a step function of that effect. Where several deaths
//! lie at their limits, the estimate can sit on a spike.

use super::alternative::LEAST_IN_RATIO;
use crate::adjusted_trial::AdjustedTrial;
use crate::analysis::{Analysis, MainFit};
use crate::censoring::Censoring;
use crate::checks::{Check, Severity};
use crate::estimates::estimands::Estimands;
use crate::numeric::quantile::median;
use crate::terms::{Term, HAZARD_RATIO, MU, PSI};
use std::collections::BTreeSet;

/// Changes to the log of the factor on time. They are the same both ways, so a steady trend
/// cancels, and all are far inside the factor's own uncertainty.
const SHIFTS: [f64; 6] = [-0.05, -0.035, -0.02, 0.02, 0.035, 0.05];
/// The height of a spike that is worth a note: in the log hazard ratio, and as a share of its
/// standard error. It is a warning if it also makes a difference that matters.
const LEAST_HEIGHT: f64 = 0.03;
const LEAST_OF_ERROR: f64 = 0.33;

pub fn add_estimates_across_jump(analysis: &Analysis, main: &mut MainFit) {
    if !main.details.searches.is_empty() {
        let mut outer = main.trial.parameters.clone();
        outer.extend(main.details.searches.iter().map(|own| (&own.term, own.root.outer)));
        let across = analysis
            .estimate_at(main, &outer, analysis.estimands)
            .map(|(_, own)| own)
            .unwrap_or_default();
        main.details.across_jump =
            across.values.iter().filter(|(term, _)| outer.get(term).is_none()).collect();
    }
}

/// The check of whichever arm's parameter has the higher spike.
pub fn check(analysis: &Analysis, main: &MainFit) -> Option<Check> {
    let is_cut = main.details.recensored.iter().flatten().any(|lost| lost.cutoff_share < 1.0);
    let is_effect =
        |term: &&Term| [&MU[0], &PSI[0]].iter().any(|own| term.name.starts_with(&*own.name));
    let terms =
        main.trial.parameters.iter().map(|(term, _)| term).filter(is_effect).filter(|_| is_cut);
    let terms = terms.filter(|_| analysis.method.censoring() == Censoring::Recensor);
    let checks = terms.filter_map(|term| check_term(analysis, main, term));
    checks.max_by(|a, b| a.value.total_cmp(&b.value))
}

fn deaths(trial: &AdjustedTrial) -> BTreeSet<u32> {
    trial.follow_up.rows().iter().filter(|row| row.event).map(|row| row.patient).collect()
}

fn check_term(analysis: &Analysis, main: &MainFit, term: &Term) -> Option<Check> {
    let (used, estimate) = (main.estimate.values.get(&HAZARD_RATIO)?, &main.trial.parameters);
    let ratio_alone = Estimands::hazard_ratio_alone(analysis.estimands.ties);
    let shifted = |shift: &f64| {
        let mut parameters = estimate.clone();
        parameters.set(term, estimate.get(term)? + shift);
        let (trial, estimate) = analysis.estimate_at(main, &parameters, &ratio_alone)?;
        Some((trial, estimate.values.get(&HAZARD_RATIO)?))
    };
    let (trials, ratios): (Vec<_>, Vec<_>) = SHIFTS.iter().map(shifted).collect::<Option<_>>()?;
    let middles = ratios.iter().zip(ratios.iter().rev()).map(|(low, high)| (low * high).sqrt());
    let height = (used / median(middles)).ln().abs();
    let error = 2.0 / (main.trial.follow_up.deaths() as f64).sqrt();
    let limit = LEAST_HEIGHT.max(LEAST_OF_ERROR * error);
    let severity = if height > LEAST_IN_RATIO { Severity::Warning } else { Severity::Note };
    let mut check = Check::above("estimate_on_spike", severity, height, limit);
    if check.severity != Severity::Ok {
        // The nearest shifts at which any death counts on one side and not on the other.
        let pairs = trials.iter().zip(trials.iter().rev()).take(SHIFTS.len() / 2).rev();
        let decided =
            |(below, above)| deaths(below).symmetric_difference(&deaths(above)).copied().collect();
        check.patients =
            pairs.map(decided).find(|own: &Vec<u32>| !own.is_empty()).unwrap_or_default();
        check.severity = check.severity.when(!check.patients.is_empty());
    }
    Some(check.with_all("ratios", &ratios).with_text("term", &term.name))
}
