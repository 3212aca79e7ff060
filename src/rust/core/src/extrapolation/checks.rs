//! Checks of the lifetime models that fit them again in another way.

use super::evidence::Evidence;
use super::families::Family;
use super::fitting::Fit;
use super::settings::{Pair, Sample, Settings};
use crate::analysis::{Analysis, MainFit};
use crate::arm::Arm;
use crate::censoring::Censoring;
use crate::checks::{Check, Severity};
use crate::failure::Cause;
use crate::fit_checks::alternative::{distances, Alternative};
use crate::methods::arguments::Value;
use crate::parallel::{Executor, Stopped};
use crate::replicate::Replicate;
use statrs::distribution::{ChiSquared, ContinuousCDF};

/// A share cured is identified if the data reject one this far from it, on each side, at the 5%
/// level.
const CURE_MARGIN: f64 = 0.15;
const REJECTED: f64 = 3.841_458_820_694_124;

/// A change in the gain matters from this share of it, if it is also this share of the control
/// mean.
const LEAST_OF_GAIN: f64 = 0.2;
const LEAST_OF_MEAN: f64 = 0.05;
const MOST_STANDARD_ERRORS: f64 = 2.5;
const LEAST_P: f64 = 0.005;

/// A check for each cure model that converged, whose value is the least deviance at either margin.
pub fn of_cure(settings: &Settings, sample: &Sample, models: &[Pair]) -> Vec<Check> {
    let mut checks = Vec::new();
    for (family, pair) in settings.families.iter().zip(models).filter(|_| settings.has_cure) {
        for arm in Arm::BOTH {
            let own = arm as usize;
            let arms = if settings.is_shared { 0..2 } else { own..own + 1 };
            let fits: Option<Vec<Fit>> =
                pair[arms.clone()].iter().map(|own| Some(own.as_ref().ok()?.fit.clone())).collect();
            let (Some(fits), place) = (fits, own - arms.start) else { continue };
            let (problem, cure) =
                (settings.problem(family, &sample.arms[arms]), fits[place].model.cure);
            let scale = Evidence::of(&sample.follow_up, arm).scale;
            let others = [cure - CURE_MARGIN, cure + CURE_MARGIN]
                .into_iter()
                .filter(|own| (0.0..1.0).contains(own));
            let deviances =
                others.map(|other| (scale * problem.deviance(&fits, place, other), other));
            let (least, other) = deviances.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
            let check = Check::below("cure_not_identified", Severity::Warning, least, REJECTED);
            checks.push(
                check
                    .in_arm(arm)
                    .with_text("dist", family.name)
                    .with("cure", cure)
                    .with("other", other),
            );
        }
    }
    checks
}

fn gain(pair: &Pair) -> f64 {
    let [control, treated] =
        pair.each_ref().map(|own| own.as_ref().map_or(f64::NAN, |own| own.mean));
    treated - control
}

/// The least change in a pair's gain that matters.
fn least_change(pair: &Pair) -> f64 {
    let control = pair[0].as_ref().map_or(f64::NAN, |own| own.mean);
    f64::max(LEAST_OF_GAIN * gain(pair).abs(), LEAST_OF_MEAN * control)
}

/// A check for each shared model, whose value is the p-value of its likelihood ratio against a
/// model for each arm. It fires if that changes the gain too.
pub fn of_sharing(settings: &Settings, sample: &Sample, models: &[Pair]) -> Vec<Check> {
    let check = |(&family, pair): (&&Family, &Pair)| {
        let alone =
            |k: usize| Ok(settings.problem(family, &sample.arms[k..=k]).fit(None)?.remove(0));
        let apart = settings.with_means([alone(0), alone(1)]);
        let (mut deviance, mut more) = (0.0, -(pair[0].as_ref().ok()?.fit.free as f64));
        for (arm, (shared, own)) in Arm::BOTH.into_iter().zip(pair.iter().zip(&apart)) {
            let (shared, own) = (&shared.as_ref().ok()?.fit, &own.as_ref().ok()?.fit);
            let scale = Evidence::of(&sample.follow_up, arm).scale;
            deviance += 2.0 * scale * (own.log_likelihood - shared.log_likelihood);
            more += own.free as f64;
        }
        let p_value = ChiSquared::new(more).ok()?.sf(deviance);
        let matters = (gain(&apart) - gain(pair)).abs() > least_change(pair);
        let check =
            Check::below("arms_differ_in_shape", Severity::Warning.when(matters), p_value, LEAST_P);
        Some(
            check
                .with_text("dist", family.name)
                .with("gain", gain(pair))
                .with("other", gain(&apart)),
        )
    };
    settings.families.iter().zip(models).filter(|_| settings.is_shared).filter_map(check).collect()
}

/// Whether the other choice about re-censoring moves any family's gain. It is a warning where that
/// is beyond noise too. `None` if there is no such choice, or the other cannot be fitted.
pub fn of_recensoring(
    settings: &Settings,
    analysis: &Analysis,
    main: &MainFit,
    models: &[Pair],
    executor: Executor,
) -> Result<Option<Check>, Stopped> {
    let censoring = analysis.method.censoring();
    let is_adjusted = main.details.recensored.iter().any(Option::is_some)
        && main.trial.survivor_factor().is_none();
    if censoring == Censoring::Weight || settings.is_progression_free || !is_adjusted {
        return Ok(None);
    }
    let spec = analysis.spec.with(vec![("recensor", Value::Flag(censoring == Censoring::None))]);
    let Some(other) = Alternative::fit(analysis, &spec) else { return Ok(None) };
    let others = settings.fit(&settings.main_sample(&other.analysis, &other.main), None);
    let [used, instead] = [models, &others].map(|own| own.iter().map(gain).collect::<Vec<_>>());
    let least = |k: usize| least_change(&models[k]);
    let found: Vec<f64> = (0..models.len()).map(|k| (instead[k] - used[k]) / least(k)).collect();

    // Only the families that it moves are fitted again.
    let moved = |all: &[Pair]| -> Vec<Pair> {
        let keep = |(pair, found): (&Pair, &f64)| {
            if found.abs() > 1.0 {
                pair.clone()
            } else {
                [Err(Cause::NotConverged), Err(Cause::NotConverged)]
            }
        };
        all.iter().zip(&found).map(keep).collect()
    };
    let starts = [moved(models), moved(&others)];
    let refit = |replicate: Replicate, draw: &mut [f64]| {
        let used = settings.refit(analysis, main, &replicate, &starts[0])?;
        let instead = settings.refit(&other.analysis, &other.main, &replicate, &starts[1])?;
        (0..draw.len()).for_each(|k| draw[k] = (gain(&instead[k]) - gain(&used[k])) / least(k));
        Ok(())
    };
    let each = distances(&found, MOST_STANDARD_ERRORS, analysis.cohorts(), executor, refit)?;
    let most = each.iter().copied().fold(0.0, f64::max);
    let severity = if most > MOST_STANDARD_ERRORS { Severity::Warning } else { Severity::Note };
    let check = Check::new(
        "recensoring_moves_gain",
        severity.when(found.iter().any(|own| own.abs() > 1.0)),
    );
    let check = check.measuring(most, MOST_STANDARD_ERRORS).with_all("changes", &found);
    Ok(Some(
        check.with_all("gains", &used).with_all("others", &instead).with_all("distances", &each),
    ))
}
