//! Carries each adjusted arm on to a horizon, and refits it inside the bootstrap of the adjustment.
//!
//! One of the [`families`] gives a [`curve`]. [`fitting`] maximises the one `likelihood`, which
//! adds excess hazards, cure and a shared model to any family. [`lifetime`] then adds waning and
//! the [`population`]'s mortality to any fitted curve.

pub mod checks;
mod coordinates;
pub mod curve;
pub mod evidence;
pub mod families;
pub mod fitting;
pub mod lifetime;
mod likelihood;
pub mod measures;
pub mod population;
pub mod settings;
mod terms;

use crate::analysis::{Analysis, MainFit};
use crate::bootstrap::{self, Draws, Plan};
use crate::failure::{Cause, Failure};
use crate::parallel::{Executor, Stopped};
use crate::replicate::Replicate;
use settings::{Model, Pair, Settings};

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

pub fn run(
    settings: &Settings,
    analysis: &Analysis,
    main: &MainFit,
    plan: Plan,
    executor: Executor,
) -> Result<Extrapolation, Stopped> {
    let mut models = settings.fit(&settings.main_sample(analysis, main), None);
    for pair in &mut models {
        for model in
            pair.iter_mut().filter(|own| own.as_ref().is_ok_and(|own| own.fit.is_at_limit()))
        {
            *model = Err(Cause::ShapeAtLimit);
        }
        if settings.layers.waning.is_some() && pair[0].is_err() {
            pair[1] = pair[1].clone().and(Err(Cause::NothingToWaneTo));
        }
    }
    let names =
        settings.families.iter().map(|own| own.parameter_names(settings.knots, settings.has_cure));
    let widths: Vec<usize> = names.flat_map(|names| [LEADING + names.len(); 2]).collect();
    let refit = |replicate: Replicate, mut draw: &mut [f64]| -> Result<(), Failure> {
        let pairs = settings.refit(analysis, main, &replicate, &models)?;
        for (k, (model, &width)) in pairs.iter().flatten().zip(&widths).enumerate() {
            let own;
            (own, draw) = draw.split_at_mut(width);
            if let Ok(Model { fit, mean }) = model {
                own[..LEADING].copy_from_slice(&[*mean, f64::from(u8::from(fit.is_at_limit()))]);
                settings.families[k / 2].values(&fit.model, settings.has_cure, &mut own[LEADING..]);
            }
        }
        Ok(())
    };
    let mut all = bootstrap::run(analysis.cohorts(), plan, widths.iter().sum(), executor, refit)?;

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
