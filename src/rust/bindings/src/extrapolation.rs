//! The extrapolation of an analysis.

use crate::error::Result;
use crate::fit::with_analysis;
use crate::input::Input;
use crate::lifetime::{family, interval, layers};
use crate::output::{self, named, numbers};
use crate::{details, settings};
use extendr_api::prelude::{list, List, Robj};
use unswitch_core::arm::Arm;
use unswitch_core::bootstrap::Plan;
use unswitch_core::estimates::intervals::Confidence;
use unswitch_core::extrapolation::evidence::{observed_hazard, Evidence};
use unswitch_core::extrapolation::families::Family;
use unswitch_core::extrapolation::population::Population;
use unswitch_core::extrapolation::settings::{Model, Pair, Settings};
use unswitch_core::extrapolation::{self, checks, ModelDraws};
use unswitch_core::models::life_table::LifeTable;

/// `chances` has a list for each sex. The patients have an `age`, and a `sex` from 0.
fn population(input: &Input, year: f64) -> Result<Population> {
    let sexes = input.lists("chances")?;
    let chances = sexes.iter().map(|own| own.numbers("qx")).collect::<Result<Vec<_>>>()?;
    let patients = input.numbers("age")?.iter().zip(input.integers("sex")?);
    Ok(Population::new(&chances, patients.map(|(&age, sex)| (age, sex as usize)).collect(), year)?)
}

fn read_settings(own: &Input) -> Result<Settings> {
    let (horizon, year) = (own.number("horizon")?, own.number("year")?);
    let mortality = own.has("mortality").then(|| own.list("mortality")).transpose()?;
    let population = mortality.as_ref().map(|own| population(own, year)).transpose()?;
    let in_trial = mortality.map_or(Ok(0), |own| own.count("in_trial"))?;
    Ok(Settings {
        families: own.lists("dists")?.iter().map(family).collect::<Result<_>>()?,
        horizon,
        discount: own.number("discount")?,
        knots: own.count("knots")?,
        layers: layers(own, population.as_ref().map(|own| own.expected(in_trial)), horizon)?,
        population,
        has_cure: own.flag("cure")?,
        is_shared: own.flag("shared")?,
        is_progression_free: own.text("endpoint")? == "pfs",
    })
}

pub fn run(input: &Input) -> Result<Robj> {
    let settings = read_settings(&input.list("extrapolation")?)?;
    let plan = Plan { resamples: input.count("boot")?, seed: input.seed()? };
    let confidence = settings::confidence(&input.list("options")?)?;
    with_analysis(input, |_, analysis| {
        let main = analysis.fit()?;
        let footprint = analysis.footprint(Some(&main));
        let result = input.with_pool(footprint, |pool| {
            extrapolation::run(&settings, analysis, &main, plan, pool)
        })??;
        let sample = settings.main_sample(analysis, &main);
        let mut found = checks::of_cure(&settings, &sample, &result.models);
        found.extend(checks::of_sharing(&settings, &sample, &result.models));
        found.extend(input.with_pool(footprint, |pool| {
            checks::of_recensoring(&settings, analysis, &main, &result.models, pool)
        })??);

        let data = &sample.follow_up;
        let evidence = Arm::BOTH.map(|arm| Evidence::of(data, arm));
        let writer = Writer { settings: &settings, confidence, evidence };
        let each = settings.families.iter().zip(result.models.iter().zip(&result.draws));
        let table = LifeTable::new(data);
        let hazard = |arm: Arm| {
            let rates = observed_hazard(&table, arm);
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
            curves = output::curves(data),
            population = settings
                .layers
                .population
                .as_ref()
                .map_or(Robj::from(()), |own| (&own.cumulative).into()),
            checks = details::checks(&found, analysis.cohorts()),
            weighted = data.rows().iter().any(|row| row.weight != 1.0),
            rescaled = sample.survivor_factor.is_some()
        )
        .into())
    })
}

struct Writer<'a> {
    settings: &'a Settings,
    confidence: Confidence,
    evidence: [Evidence; 2],
}

impl Writer<'_> {
    fn pair(&self, family: &Family, pair: &Pair, draws: &[ModelDraws; 2]) -> Robj {
        let Settings { knots, has_cure, is_shared, horizon, ref layers, .. } = *self.settings;
        let names = family.parameter_names(knots, has_cure);
        let models = pair.each_ref().map(|own| own.as_ref().ok());
        let curves = layers.apply(models.map(|own| own.map(|own| &own.fit.model)));
        let means = models.map(|own| own.map_or(f64::NAN, |own| own.mean));
        let gains: Vec<f64> = draws[0]
            .means
            .iter()
            .zip(&draws[1].means)
            .map(|(control, treated)| treated - control)
            .collect();
        let arm = |arm: usize| {
            let known =
                |value: &dyn Fn(&Model) -> f64| models[arm].map(value).filter(|x| !x.is_nan());
            let mut parameters = vec![f64::NAN; names.len()];
            models[arm]
                .iter()
                .for_each(|own| family.values(&own.fit.model, has_cure, &mut parameters));
            let arms = if is_shared { 0..2 } else { arm..arm + 1 };
            let parts: Option<Vec<_>> =
                arms.map(|k| Some((self.evidence[k], &models[k]?.fit))).collect();
            let criteria = parts.map_or([f64::NAN; 2], |parts| Evidence::criteria(&parts));
            list!(
                failure = pair[arm].as_ref().err().map(ToString::to_string),
                parameters = numbers(parameters.into_iter()),
                aic = known(&|_| criteria[0]),
                bic = known(&|_| criteria[1]),
                at_horizon = curves[arm].as_ref().map(|curve| curve.survival(horizon)),
                plateau = known(&|own| if layers.population.is_some() {
                    0.0
                } else {
                    own.fit.model.curve.plateau()
                }),
                mean = interval(self.confidence, means[arm], &draws[arm].means),
                means = numbers(draws[arm].means.iter().copied()),
                parameter_draws = numbers(draws[arm].parameters.iter().copied()),
                at_limit = draws[arm].at_limit as f64
            )
        };
        list!(
            names = &names,
            control = arm(0),
            treated = arm(1),
            gain = interval(self.confidence, means[1] - means[0], &gains),
            gains = numbers(gains.iter().copied()),
            ratio_at_waning = curves[1].as_ref().and_then(|curve| curve.ratio_at_waning())
        )
        .into()
    }
}
