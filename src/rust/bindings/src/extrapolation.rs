//! The extrapolation of an analysis, and the curves that its stored parameters describe.

use crate::error::{Error, Result};
use crate::fit::with_analysis;
use crate::input::Input;
use crate::output::{self, named, numbers};
use crate::settings;
use extendr_api::prelude::{list, List, Robj};
use unswitch_core::arm::Arm;
use unswitch_core::bootstrap::Plan;
use unswitch_core::estimates::intervals::{Confidence, Interval};
use unswitch_core::extrapolation::curve::Curve;
use unswitch_core::extrapolation::families::Family;
use unswitch_core::extrapolation::{self, Model, ModelDraws, Pair, Settings};
use unswitch_core::models::life_table::LifeTable;

fn family(input: &Input) -> Result<&'static Family> {
    let name = input.text("dist")?;
    Family::find(name).ok_or_else(|| Error::Internal(format!("there is no distribution `{name}`")))
}

pub fn run(input: &Input) -> Result<Robj> {
    let own = input.list("extrapolation")?;
    let settings = Settings {
        families: own.lists("dists")?.iter().map(family).collect::<Result<_>>()?,
        horizon: own.number("horizon")?,
        discount: own.number("discount")?,
        knots: own.count("knots")?,
    };
    let plan = Plan { resamples: input.count("boot")?, seed: input.seed()? };
    let confidence = settings::confidence(&input.list("options")?)?;
    with_analysis(input, |_, analysis| {
        let main = analysis.fit()?;
        let result = input.with_pool(|pool| settings.run(analysis, &main, plan, pool))??;
        let data = &main.trial.follow_up;
        let writer = Writer {
            settings: &settings,
            confidence,
            evidence: Arm::BOTH.map(|arm| extrapolation::Evidence::of(data, arm)),
        };
        let each = settings.families.iter().zip(result.models.iter().zip(&result.draws));
        let table = LifeTable::new(data);
        let hazard = |arm: Arm| {
            let rates = extrapolation::observed_hazard(&table, arm);
            let columns = list!(
                start = numbers(rates.iter().map(|rate| rate.start)),
                end = numbers(rates.iter().map(|rate| rate.end)),
                hazard = numbers(rates.iter().map(|rate| rate.hazard))
            );
            (arm.name(), columns.into())
        };
        Ok(list!(
            dists = List::from_values(
                each.map(|(family, (pair, draws))| writer.pair(family, pair, draws))
            ),
            failures = output::draws(result.failures),
            hazard = named(Arm::BOTH.into_iter().map(hazard)),
            weighted = data.rows().iter().any(|row| row.weight != 1.0),
            rescaled = main.trial.survivor_factor().is_some()
        )
        .into())
    })
}

struct Writer<'a> {
    settings: &'a Settings,
    confidence: Confidence,
    evidence: [extrapolation::Evidence; 2],
}

impl Writer<'_> {
    fn pair(&self, family: &Family, pair: &Pair, draws: &[ModelDraws; 2]) -> Robj {
        let means = [0, 1].map(|arm| pair[arm].as_ref().map_or(f64::NAN, |model| model.mean));
        let gains: Vec<f64> = draws[0]
            .means
            .iter()
            .zip(&draws[1].means)
            .map(|(control, treated)| treated - control)
            .collect();
        let arm = |arm: usize| {
            let model = pair[arm].as_ref().ok();
            let known = |value: &dyn Fn(&Model) -> f64| model.map(value).filter(|x| !x.is_nan());
            list!(
                failure = pair[arm].as_ref().err().map(ToString::to_string),
                parameters = model.map_or(Vec::new(), |model| model.fit.parameters.clone()),
                free = known(&|model| model.fit.free as f64),
                aic = known(&|model| self.evidence[arm].aic(model)),
                bic = known(&|model| self.evidence[arm].bic(model)),
                at_horizon = known(&|model| model.curve.survival(self.settings.horizon)),
                plateau = known(&|model| model.curve.plateau()),
                mean = self.estimate(means[arm], &draws[arm].means),
                means = numbers(draws[arm].means.iter().copied()),
                parameter_draws = numbers(draws[arm].parameters.iter().copied()),
                at_limit = draws[arm].at_limit as f64
            )
        };
        list!(
            names = family.parameter_names(self.settings.knots),
            control = arm(0),
            treated = arm(1),
            gain = self.estimate(means[1] - means[0], &gains),
            gains = numbers(gains.iter().copied())
        )
        .into()
    }

    /// An estimate, its standard error and its limits.
    fn estimate(&self, estimate: f64, draws: &[f64]) -> Robj {
        let none = Interval { std_error: f64::NAN, low: f64::NAN, high: f64::NAN };
        let interval = extrapolation::interval(self.confidence, estimate, draws).unwrap_or(none);
        numbers([estimate, interval.std_error, interval.low, interval.high].into_iter())
    }
}

/// The curves whose parameters follow one another in the field `name`.
fn curves(input: &Input, name: &str) -> Result<Vec<Option<Curve>>> {
    let (family, width) = (family(input)?, input.count("width")?.max(1));
    Ok(input.numbers(name)?.chunks(width).map(|parameters| family.curve(parameters)).collect())
}

fn survival(curve: &Option<Curve>, time: f64) -> f64 {
    curve.as_ref().map_or(f64::NAN, |curve| curve.survival(time))
}

/// One model's survival and hazard at `times`, with intervals from its draws.
pub fn predict(input: &Input) -> Result<Robj> {
    let (curve, draws) = (curves(input, "estimate")?.pop().flatten(), curves(input, "draws")?);
    let (times, confidence) = (input.numbers("times")?, settings::confidence(input)?);
    let interval = |&time: &f64| {
        let values: Vec<f64> = draws.iter().map(|draw| survival(draw, time)).collect();
        extrapolation::interval(confidence, survival(&curve, time), &values)
    };
    let intervals: Vec<Option<Interval>> = times.iter().map(interval).collect();
    let limit = |pick: fn(Interval) -> f64| {
        numbers(intervals.iter().map(|interval| interval.map_or(f64::NAN, pick)))
    };
    let hazard = |&time: &f64| curve.as_ref().map_or(f64::NAN, |curve| curve.hazard(time));
    Ok(list!(
        survival = numbers(times.iter().map(|&time| survival(&curve, time))),
        low = limit(|interval| interval.low),
        high = limit(|interval| interval.high),
        hazard = numbers(times.iter().map(hazard))
    )
    .into())
}

/// One model's survival at `times`, one draw after another.
pub fn survival_draws(input: &Input) -> Result<Robj> {
    let (draws, times) = (curves(input, "draws")?, input.numbers("times")?);
    let cells = 0..draws.len() * times.len();
    Ok(numbers(cells.map(|k| survival(&draws[k / times.len()], times[k % times.len()]))))
}
