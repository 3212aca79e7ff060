//! The lifetime curves that an extrapolation's stored parameters describe. `what` names the figures
//! that are wanted.

use crate::error::{Error, Result};
use crate::input::Input;
use crate::output::{named, numbers};
use crate::settings;
use extendr_api::prelude::{list, Robj};
use unswitch_core::arm::Arm;
use unswitch_core::estimates::intervals::Confidence;
use unswitch_core::extrapolation::curve::Mixture;
use unswitch_core::extrapolation::families::Family;
use unswitch_core::extrapolation::lifetime::{Layers, Lifetime};
use unswitch_core::extrapolation::measures;
use unswitch_core::extrapolation::population::Expected;
use unswitch_core::terms::{Interval, Scale};

pub fn family(input: &Input) -> Result<&'static Family> {
    let name = input.text("dist")?;
    Family::find(name).ok_or_else(|| Error::Internal(format!("there is no distribution `{name}`")))
}

pub fn layers(input: &Input, population: Option<Expected>, end: f64) -> Result<Layers> {
    let waning = input.has("waning").then(|| input.numbers("waning")).transpose()?;
    let waning = waning.and_then(|times| times.try_into().ok());
    Ok(Layers::new(population, input.flag("excess")?, waning, input.number("year")?, end))
}

/// An estimate, its standard error and its limits.
fn with_interval(
    confidence: Confidence,
    estimate: f64,
    draws: impl Iterator<Item = f64>,
) -> [f64; 4] {
    let none = Interval { std_error: f64::NAN, low: f64::NAN, high: f64::NAN };
    let interval =
        confidence.of_draws(Scale::Linear, estimate, draws).filter(|_| estimate.is_finite());
    let Interval { std_error, low, high } = interval.unwrap_or(none);
    [estimate, std_error, low, high]
}

pub fn interval(confidence: Confidence, estimate: f64, draws: &[f64]) -> Robj {
    numbers(with_interval(confidence, estimate, draws.iter().copied()).into_iter())
}

type Curves<'a> = [Option<Lifetime<'a>>; 2];

/// Both arms' models, in the estimate and then in each draw.
struct Stored {
    layers: Layers,
    models: [Vec<Option<Mixture>>; 2],
}

impl Stored {
    fn new(input: &Input, end: f64) -> Result<Self> {
        let has_cure = input.flag("cure")?;
        let models = |arm: Arm| -> Result<Vec<Option<Mixture>>> {
            let own = input.list(arm.name())?;
            let (family, rows) =
                (family(&own)?, own.numbers("parameters")?.chunks(own.count("width")?));
            Ok(rows.map(|values| family.model(values, has_cure)).collect())
        };
        Ok(Self {
            layers: layers(input, expected(input)?, end)?,
            models: [models(Arm::Control)?, models(Arm::Treated)?],
        })
    }

    fn curves(&self, row: usize) -> Curves<'_> {
        self.layers.apply(self.models.each_ref().map(|own| own[row].as_ref()))
    }

    /// The figures that `read` gives for the estimate, and then for each draw in turn.
    fn rows(&self, read: impl Fn(&Curves) -> Vec<f64>) -> Vec<Vec<f64>> {
        (0..self.models[0].len()).map(|row| read(&self.curves(row))).collect()
    }
}

fn expected(input: &Input) -> Result<Option<Expected>> {
    let read = || {
        Ok(Expected {
            cumulative: input.numbers("population")?.to_vec(),
            year: input.number("year")?,
        })
    };
    input.has("population").then(read).transpose()
}

/// A row for each column of `rows`, whose first is the estimate.
fn summarise(rows: &[Vec<f64>], confidence: Confidence) -> Robj {
    let of_column =
        |k: usize| with_interval(confidence, rows[0][k], rows[1..].iter().map(|row| row[k]));
    let columns: Vec<[f64; 4]> = (0..rows[0].len()).map(of_column).collect();
    let names = ["estimate", "std.error", "conf.low", "conf.high"].into_iter().enumerate();
    named(names.map(|(k, name)| (name, numbers(columns.iter().map(|own| own[k])))))
}

/// `read` of the control arm at each of `times`, and then of the treated arm.
fn by_arm<'a>(curves: &Curves<'a>, times: &[f64], read: fn(&Lifetime<'a>, f64) -> f64) -> Vec<f64> {
    let of_arm = |curve: &Option<Lifetime<'a>>| {
        Vec::from_iter(
            times.iter().map(|&time| curve.as_ref().map_or(f64::NAN, |own| read(own, time))),
        )
    };
    curves.iter().flat_map(of_arm).collect()
}

pub fn run(input: &Input) -> Result<Robj> {
    let (what, times) = (input.text("what")?, input.numbers("times")?);
    if what == "population" {
        let own =
            expected(input)?.ok_or_else(|| Error::Internal("there is no population".into()))?;
        let survival = numbers(times.iter().map(|&time| (-own.cumulative_hazard(time)).exp()));
        return Ok(list!(
            survival = survival,
            hazard = numbers(times.iter().map(|&time| own.hazard(time)))
        )
        .into());
    }
    let (horizon, confidence) = (input.number("horizon")?, settings::confidence(input)?);
    let stored = Stored::new(input, times.iter().copied().fold(horizon, f64::max))?;
    let survival = || stored.rows(|curves| by_arm(curves, times, Lifetime::survival));
    Ok(match what {
        "draws" => numbers(survival().concat().into_iter()),
        "survival" => {
            let hazard = numbers(by_arm(&stored.curves(0), times, Lifetime::hazard).into_iter());
            list!(survival = summarise(&survival(), confidence), hazard = hazard).into()
        }
        "hazard_ratio" => {
            let ratios = stored.rows(|curves| {
                let hazards = by_arm(curves, times, Lifetime::hazard);
                (0..times.len()).map(|k| hazards[times.len() + k] / hazards[k]).collect()
            });
            summarise(&ratios, confidence)
        }
        _ => {
            let (end, discount) = (input.number("end")?, input.number("discount")?);
            let rows = stored.rows(|curves| {
                let medians = curves
                    .each_ref()
                    .map(|own| own.as_ref().map_or(f64::NAN, |own| measures::median(own, horizon)));
                let share = both(curves)
                    .map_or(f64::NAN, |both| measures::share_past(both, end, horizon, discount));
                vec![medians[0], medians[1], share]
            });
            let crossings = both(&stored.curves(0))
                .map_or(Vec::new(), |both| measures::crossings(both, stored.layers.nodes()));
            let (time, is_ahead): (Vec<f64>, Vec<bool>) = crossings.into_iter().unzip();
            list!(measures = summarise(&rows, confidence), time = time, is_ahead = is_ahead).into()
        }
    })
}

fn both<'a, 'b>(curves: &'b Curves<'a>) -> Option<[&'b Lifetime<'a>; 2]> {
    Some([curves[0].as_ref()?, curves[1].as_ref()?])
}

/// `draws` is a matrix with so many `rows`.
pub fn covariance(input: &Input) -> Result<Robj> {
    let columns: Vec<&[f64]> = input.numbers("draws")?.chunks(input.count("rows")?).collect();
    let [covariance, root] = measures::covariance_and_root(&columns);
    Ok(list!(covariance = covariance, root = root).into())
}
