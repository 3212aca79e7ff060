//! Carries each adjusted arm on to a horizon, and refits it inside the bootstrap of the adjustment.

pub mod curve;
pub mod families;

use crate::adjusted_trial::AdjustedTrial;
use crate::analysis::{Analysis, MainFit};
use crate::arm::Arm;
use crate::bootstrap::{self, Draws, Plan};
use crate::estimates::intervals::{Confidence, Interval};
use crate::failure::{Cause, Failure, Who};
use crate::follow_up::{require_deaths, FollowUp};
use crate::models::life_table::{Exit, LifeTable};
use crate::parallel::{Executor, Stopped};
use crate::replicate::Replicate;
use crate::terms::Scale;
use curve::Curve;
use families::{Family, Fit, Problem};
use std::collections::HashSet;

pub struct Settings {
    pub families: Vec<&'static Family>,
    pub horizon: f64,
    /// Time `t` counts for `exp(-discount * t)`.
    pub discount: f64,
    pub knots: usize,
}

/// One family, fitted to one arm.
#[derive(Clone, Debug)]
pub struct Model {
    pub fit: Fit,
    pub curve: Curve,
    pub mean: f64,
}

/// The control arm's model, and then the treated arm's.
pub type Pair = [Result<Model, Cause>; 2];

/// The numbers that a model gives in each resample, before its parameters: the mean, and whether
/// the shape was at its limit.
const LEADING: usize = 2;

/// What the resamples gave for one model. Those in which it failed are NaN.
#[derive(Clone, Debug, Default)]
pub struct ModelDraws {
    pub means: Vec<f64>,
    /// One resample after another.
    pub parameters: Vec<f64>,
    pub at_limit: usize,
}

pub struct Extrapolation {
    /// For each family.
    pub models: Vec<Pair>,
    pub draws: Vec<[ModelDraws; 2]>,
    /// The reasons for resamples in which the adjustment itself failed. It holds no values.
    pub failures: Draws,
}

impl Settings {
    pub fn run(
        &self,
        analysis: &Analysis,
        main: &MainFit,
        plan: Plan,
        executor: Executor,
    ) -> Result<Extrapolation, Stopped> {
        let mut models = self.fit(&main.trial, None);
        for model in models.iter_mut().flatten() {
            if model.as_ref().is_ok_and(|model| model.fit.at_limit) {
                *model = Err(Cause::ShapeAtLimit);
            }
        }
        let width_of = |family: &&Family| [LEADING + family.parameter_names(self.knots).len(); 2];
        let widths: Vec<usize> = self.families.iter().flat_map(width_of).collect();
        let refit = |replicate: Replicate, mut draw: &mut [f64]| -> Result<(), Failure> {
            let trial = analysis.readjust(main, &replicate)?;
            require_deaths(trial.follow_up.rows(), &Arm::BOTH)?;
            for (model, &width) in self.fit(&trial, Some(&models)).iter().flatten().zip(&widths) {
                let own;
                (own, draw) = draw.split_at_mut(width);
                if let Ok(Model { fit, mean, .. }) = model {
                    own[..LEADING].copy_from_slice(&[*mean, f64::from(u8::from(fit.at_limit))]);
                    own[LEADING..][..fit.parameters.len()].copy_from_slice(&fit.parameters);
                }
            }
            Ok(())
        };
        let mut all =
            bootstrap::run(analysis.cohorts(), plan, widths.iter().sum(), executor, refit)?;

        let (values, mut start) = (std::mem::take(&mut all.values), 0);
        let mut take = |width: usize| {
            let own = values.chunks(all.width).map(move |draw| &draw[start..start + width]);
            start += width;
            ModelDraws {
                means: own.clone().map(|draw| draw[0]).collect(),
                at_limit: own.clone().filter(|draw| draw[1] == 1.0).count(),
                parameters: own.flat_map(|draw| &draw[LEADING..]).copied().collect(),
            }
        };
        let draws = widths.chunks(2).map(|pair| [take(pair[0]), take(pair[1])]).collect();
        Ok(Extrapolation { models, draws, failures: all })
    }

    /// A resample starts from the `main` models, and leaves out those that failed there.
    fn fit(&self, trial: &AdjustedTrial, main: Option<&[Pair]>) -> Vec<Pair> {
        let data = &trial.follow_up;
        let table = LifeTable::new(data);
        let exits = Arm::BOTH.map(|arm| table.exits(arm, data.stand_in_for_zero()));
        let pair = |(k, &family): (usize, &&Family)| {
            let fit = |arm: Arm| {
                let main = main.map(|main| main[k][arm as usize].as_ref()).transpose();
                let similar =
                    main.map_err(Cause::clone)?.map(|main| main.fit.parameters.as_slice());
                self.fit_arm(family, &exits[arm as usize], similar)
            };
            let treated = fit(Arm::Treated);
            let control = match trial.survivor_factor() {
                Some(factor) => treated.clone().map(|mut fit| {
                    family.stretch(&mut fit.parameters, factor);
                    Fit { log_likelihood: f64::NAN, ..fit }
                }),
                None => fit(Arm::Control),
            };
            [control, treated].map(|fit| self.model(family, fit?))
        };
        self.families.iter().enumerate().map(pair).collect()
    }

    fn fit_arm(
        &self,
        family: &Family,
        exits: &[Exit],
        similar: Option<&[f64]>,
    ) -> Result<Fit, Cause> {
        if !exits.iter().any(|exit| exit.deaths > 0.0) {
            return Err(Cause::NoDeaths(Who::Anyone));
        }
        (family.fit)(Problem { exits, knots: self.knots, similar })
    }

    fn model(&self, family: &Family, fit: Fit) -> Result<Model, Cause> {
        let curve = family.curve(&fit.parameters).ok_or(Cause::Overflow)?;
        let mean = curve.mean(self.horizon, self.discount);
        mean.is_finite().then_some(Model { fit, curve, mean }).ok_or(Cause::Overflow)
    }
}

/// How much an arm's follow-up tells, for the criteria that compare its models.
#[derive(Clone, Copy, Debug)]
pub struct Evidence {
    patients: f64,
    /// What the log-likelihood is multiplied by, so that the weights sum to `patients`.
    scale: f64,
}

impl Evidence {
    /// Weights that hold throughout may be of any size: an external control arm's sum to the size
    /// of the treated arm. They count for Kish's effective number of patients.
    pub fn of(data: &FollowUp, arm: Arm) -> Self {
        let own = data.rows().iter().filter(|row| row.arm == arm);
        if data.is_split() {
            let patients: HashSet<u32> = own.map(|row| row.patient).collect();
            return Self { patients: patients.len() as f64, scale: 1.0 };
        }
        let total: f64 = own.clone().map(|row| row.weight).sum();
        let scale = total / own.map(|row| row.weight.powi(2)).sum::<f64>();
        Self { patients: total * scale, scale }
    }

    pub fn aic(self, model: &Model) -> f64 {
        2.0 * model.fit.free as f64 - 2.0 * self.scale * model.fit.log_likelihood
    }

    pub fn bic(self, model: &Model) -> f64 {
        self.patients.ln() * model.fit.free as f64 - 2.0 * self.scale * model.fit.log_likelihood
    }
}

/// The interval of a mean, of a difference between means, or of a survival probability.
pub fn interval(confidence: Confidence, estimate: f64, draws: &[f64]) -> Option<Interval> {
    confidence.of_draws(Scale::Linear, estimate, draws.iter().copied())
}

/// The rate of death over a stretch of time, by no model.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rate {
    pub start: f64,
    pub end: f64,
    pub hazard: f64,
}

/// Splits an arm's follow-up into stretches that hold about as many deaths each.
pub fn observed_hazard(table: &LifeTable, arm: Arm) -> Vec<Rate> {
    let (steps, arm) = (table.while_followed(arm), arm as usize);
    let mut left: u32 = steps.iter().map(|step| step.tied[arm]).sum();
    let each = left.div_ceil((left / 8).clamp(1, 10));
    let mut rates = Vec::new();
    let (mut start, mut time, mut count, mut deaths, mut exposure) = (0.0, 0.0, 0, 0.0, 0.0);
    for (k, step) in steps.iter().enumerate() {
        exposure += step.at_risk[arm] * (step.time - time);
        (time, deaths) = (step.time, deaths + step.deaths[arm]);
        (count, left) = (count + step.tied[arm], left - step.tied[arm]);
        if exposure > 0.0 && (count >= each && 2 * left > each || k + 1 == steps.len()) {
            rates.push(Rate { start, end: time, hazard: deaths / exposure });
            (start, count, deaths, exposure) = (time, 0, 0.0, 0.0);
        }
    }
    rates
}
