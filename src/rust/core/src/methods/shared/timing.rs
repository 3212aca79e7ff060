//! Checks that switches came when a method takes them to.

use super::post_progression;
use super::spells::{Origin, Spells};
use super::switching_model::SwitchingHazard;
use crate::arm::{Arm, Cohort};
use crate::checks::{Check, Severity};
use crate::cohorts::{Cohorts, Patient};
use crate::methods::method::AdjustedArms;
use crate::numeric::quantile::{median, quantile};

/// The mean time that switchers had to outlive, as a share of the median follow-up after
/// progression. The log of the effect of switching is overstated by about this share.
pub const LONGEST_WAIT: f64 = 0.05;
/// As a share of the same follow-up.
const LARGEST_OFFSET: f64 = 0.1;
/// The share of an arm's switches that may come before progression.
const MOST_EARLY: f64 = 0.25;
/// The share of an arm's switches that its model may expect in the wrong period.
const MOST_MISPLACED: f64 = 0.2;
/// Pearson's statistic passes this by chance once in a thousand times, with three periods.
const CHANCE: f64 = 13.8;

/// The patients for whom the switch, and not progression, is the secondary baseline. `switch` is
/// the time of one that the method models.
pub fn check_early_switches(
    cohorts: &Cohorts,
    arms: AdjustedArms,
    switch: fn(&Patient) -> Option<f64>,
) -> Check {
    let is_early = |own: &Patient| {
        switch(own).is_some_and(|time| own.progression.is_none_or(|progression| progression > time))
    };
    let early = cohorts.select(arms.cohorts(), is_early);
    let all = cohorts.select(arms.cohorts(), |patient| switch(patient).is_some());
    let share = early.len() as f64 / all.len().max(1) as f64;
    let severity = if share > MOST_EARLY { Severity::Warning } else { Severity::Note };
    let check = Check::new("switch_before_progression", severity.when(!early.is_empty()));
    Check { patients: early, ..check.measuring(share, MOST_EARLY) }
}

/// Holds the mean of `waits` against the arm's median follow-up after progression.
fn check_length(id: &'static str, waits: &[f64], limit: f64, cohorts: &Cohorts, arm: Arm) -> Check {
    let wait = waits.iter().sum::<f64>() / waits.len().max(1) as f64;
    let patients = cohorts.of(arm.cohort());
    let follow_up = patients.filter_map(|(_, own)| post_progression::survival(own, 0.0));
    let share = wait / median(follow_up.filter(|&time| time > 0.0));
    Check::above(id, Severity::Warning, share, limit).in_arm(arm).with("wait", wait)
}

/// For a model that takes each switch, of any kind, to be at progression. It has the `external`
/// cohorts too.
pub fn check_waits(cohorts: &Cohorts, arm: Arm, external: &[Cohort]) -> Check {
    let wait = |(_, own): (u32, &Patient)| Some(own.any_switch_time()? - own.secondary_baseline()?);
    let modelled = [arm.cohort()].into_iter().chain(external.iter().copied());
    let waits: Vec<f64> = modelled.flat_map(|cohort| cohorts.of(cohort)).filter_map(wait).collect();
    check_length("long_waits", &waits, LONGEST_WAIT, cohorts, arm)
}

/// An offset lengthens everyone's survival after progression, which hides part of any ratio.
pub fn check_offset(offset: f64, cohorts: &Cohorts, arm: Arm) -> Check {
    check_length("large_offset", &[offset], LARGEST_OFFSET, cohorts, arm)
}

/// For a model that takes each switch to be at the last visit before it.
pub fn check_visits(spells: &Spells, limit: f64, cohorts: &Cohorts, arm: Arm) -> Check {
    let switches = spells.rows.iter().filter(|spell| spell.event);
    let lags: Vec<f64> = switches.map(|spell| spell.time - spell.entry).collect();
    check_length("switches_between_visits", &lags, limit, cohorts, arm)
}

/// Compares the switches seen with those that the model expects, in three periods: before
/// progression, soon after it, and later. `None` if no switch followed a progression.
pub fn check_periods(
    hazard: &SwitchingHazard,
    from: Origin,
    cohorts: &Cohorts,
    arm: Arm,
) -> Option<Check> {
    let progression = |patient: &Patient| match from {
        Origin::Randomisation => patient.progression,
        Origin::Progression => patient.secondary_baseline(),
    };
    let wait = |(_, own): (u32, &Patient)| Some(own.switch_time()? - progression(own)?);
    let mut waits: Vec<f64> = cohorts.of(arm.cohort()).filter_map(wait).collect();
    waits.retain(|&wait| wait >= 0.0);
    waits.sort_unstable_by(f64::total_cmp);
    let soon = Some(quantile(&waits, 0.9)).filter(|soon| !soon.is_nan())?;

    let (mut seen, mut expected) = ([0.0; 3], [0.0; 3]);
    for (index, patient) in cohorts.of(arm.cohort()) {
        let start = progression(patient).unwrap_or(f64::INFINITY);
        hazard.tally(index, [start, start + soon], &mut seen, &mut expected);
    }
    let switches: f64 = seen.iter().sum();
    let total: f64 = expected.iter().sum();
    let (seen, expected) = (seen.map(|own| own / switches), expected.map(|own| own / total));
    let gaps = seen.iter().zip(expected).map(|(seen, expected)| (seen - expected, expected));
    let misplaced: f64 = gaps.clone().map(|(gap, _)| gap.max(0.0)).sum();
    let pearson: f64 = gaps.filter(|own| own.1 > 0.0).map(|(gap, of)| gap * gap / of).sum();
    let found = misplaced > MOST_MISPLACED && switches * pearson > CHANCE;
    let check = Check::new("switch_timing", Severity::Warning.when(found)).in_arm(arm);
    let check = check.measuring(misplaced, MOST_MISPLACED).with("soon", soon);
    Some(check.with_all("seen", &seen).with_all("expected", &expected))
}
