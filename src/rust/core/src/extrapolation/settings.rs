//! What to extrapolate, and its models for one replicate.

use super::curve::Mixture;
use super::families::Family;
use super::fitting::{ArmData, Fit, Problem};
use super::lifetime::Layers;
use super::population::Population;
use crate::analysis::{Analysis, MainFit};
use crate::arm::Arm;
use crate::cohorts::Cohorts;
use crate::failure::{Cause, Failure};
use crate::follow_up::{require_deaths, FollowUp, Row};
use crate::models::life_table::LifeTable;
use crate::replicate::Replicate;

pub struct Settings {
    pub families: Vec<&'static Family>,
    pub horizon: f64,
    /// Time `t` counts for `exp(-discount * t)`.
    pub discount: f64,
    pub knots: usize,
    /// Its patients are in the caller's order.
    pub population: Option<Population>,
    pub layers: Layers,
    pub has_cure: bool,
    pub is_shared: bool,
    /// Whether the endpoint is progression-free survival, in place of overall survival.
    pub is_progression_free: bool,
}

/// One replicate's follow-up for the endpoint.
pub struct Sample {
    pub follow_up: FollowUp,
    /// If the control arm's curve is to be the treated arm's: the factor on its times.
    pub survivor_factor: Option<f64>,
    pub(super) arms: [ArmData; 2],
}

/// One family, fitted to one arm.
#[derive(Clone, Debug)]
pub struct Model {
    pub fit: Fit,
    pub mean: f64,
}

/// The control arm's model, and then the treated arm's.
pub type Pair = [Result<Model, Cause>; 2];

/// The same patients, until progression or death. A switch at or after progression leaves that
/// alone.
fn progression_free(data: &FollowUp, cohorts: &Cohorts) -> FollowUp {
    FollowUp::new(Arm::BOTH.map(|arm| {
        let until = |row: &Row| match cohorts.patient(row.patient).progression {
            Some(time) => Row { time, event: true, ..*row },
            None => *row,
        };
        data.rows().iter().filter(|row| row.arm == arm).map(until).collect()
    }))
}

impl Settings {
    /// `adjusted` gives the follow-up and any survivor factor. Progression-free survival needs it
    /// only where external patients stand in for the controls.
    fn sample<E>(
        &self,
        analysis: &Analysis,
        replicate: &Replicate,
        adjusted: impl FnOnce() -> Result<(FollowUp, Option<f64>), E>,
    ) -> Result<Sample, E> {
        let cohorts = analysis.cohorts();
        let (follow_up, survivor_factor) =
            match (self.is_progression_free, analysis.spec.definition.needs_controls) {
                (false, _) => adjusted()?,
                (true, true) => (progression_free(&replicate.observed(), cohorts), None),
                (true, false) => (progression_free(&adjusted()?.0, cohorts), None),
            };
        let population = self.population.as_ref().filter(|_| self.layers.is_excess);
        let background = population.map(|own| {
            move |row: &Row| own.hazard(cohorts.source()[row.patient as usize] as usize, row.time)
        });
        let (table, background) =
            (LifeTable::new(&follow_up), background.as_ref().map(|own| own as _));
        let arms = Arm::BOTH.map(|arm| ArmData::new(&follow_up, &table, arm, background));
        Ok(Sample { follow_up, survivor_factor, arms })
    }

    pub fn main_sample(&self, analysis: &Analysis, main: &MainFit) -> Sample {
        let adjusted = || {
            Ok::<_, std::convert::Infallible>((
                main.trial.follow_up.clone(),
                main.trial.survivor_factor(),
            ))
        };
        let Ok(sample) = self.sample(analysis, &Replicate::original(analysis.cohorts()), adjusted);
        sample
    }

    /// Repeats the adjustment, and then each of `models` that did not fail.
    pub(super) fn refit(
        &self,
        analysis: &Analysis,
        main: &MainFit,
        replicate: &Replicate,
        models: &[Pair],
    ) -> Result<Vec<Pair>, Failure> {
        let sample = self.sample(analysis, replicate, || {
            let trial = analysis.readjust(main, replicate)?;
            let factor = trial.survivor_factor();
            Ok::<_, Failure>((trial.follow_up, factor))
        })?;
        require_deaths(sample.follow_up.rows(), &Arm::BOTH)?;
        Ok(self.fit(&sample, Some(models)))
    }

    pub(super) fn problem<'a>(&self, family: &'a Family, arms: &'a [ArmData]) -> Problem<'a> {
        Problem {
            family,
            arms,
            knots: self.knots,
            is_excess: self.layers.is_excess,
            has_cure: self.has_cure,
        }
    }

    /// A resample starts from the `main` models, and leaves out those that failed there.
    pub(super) fn fit(&self, sample: &Sample, main: Option<&[Pair]>) -> Vec<Pair> {
        let pair = |(k, &family): (usize, &&Family)| {
            let fit = |arms: std::ops::Range<usize>| {
                let start = |own: &Result<Model, Cause>| {
                    own.as_ref().map(|own| own.fit.model.clone()).map_err(Cause::clone)
                };
                let similar = main.map(|main| main[k][arms.clone()].iter().map(start).collect());
                let similar: Option<Vec<Mixture>> = similar.transpose()?;
                self.problem(family, &sample.arms[arms]).fit(similar.as_deref())
            };
            let take = |fits: &Result<Vec<Fit>, Cause>, place: usize| {
                fits.as_ref().map(|own| own[place].clone()).map_err(Cause::clone)
            };
            if self.is_shared {
                let both = fit(0..2);
                return self.with_means([take(&both, 0), take(&both, 1)]);
            }
            let treated = take(&fit(1..2), 0);
            let control = match sample.survivor_factor {
                Some(factor) => treated.clone().and_then(|fit| {
                    let curve = fit.model.curve.stretched(factor).ok_or(Cause::Overflow)?;
                    Ok(Fit { model: Mixture::uncured(curve), log_likelihood: f64::NAN, ..fit })
                }),
                None => take(&fit(0..1), 0),
            };
            self.with_means([control, treated])
        };
        self.families.iter().enumerate().map(pair).collect()
    }

    pub(super) fn with_means(&self, fits: [Result<Fit, Cause>; 2]) -> Pair {
        let curves =
            self.layers.apply(fits.each_ref().map(|fit| fit.as_ref().ok().map(|own| &own.model)));
        let means = curves.map(|curve| curve.map(|own| own.mean(self.horizon, self.discount)));
        let mut means = means.into_iter();
        fits.map(|fit| {
            let (mean, fit) = (means.next().flatten(), fit?);
            let mean = mean.ok_or(Cause::NothingToWaneTo)?;
            mean.is_finite().then_some(Model { fit, mean }).ok_or(Cause::Overflow)
        })
    }
}
