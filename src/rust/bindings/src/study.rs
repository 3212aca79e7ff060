//! The replicates of one scenario, its true values, and the summary of estimates.

use crate::error::Result;
use crate::input::Input;
use crate::output::{named, numbers};
use crate::{scenario, settings};
use extendr_api::{list, List, Robj};
use unswitch_core::analysis::Effect;
use unswitch_core::study::formula::{Expression, Formulas, Operator};
use unswitch_core::study::performance::{Figure, Performance};
use unswitch_core::study::runner::{Data, Replicate, Study, StudyMethod};
use unswitch_core::study::truth;
use unswitch_core::terms::{Interval, TermTable};

/// Replicates are counted from 1, and run from `first` to `last`.
pub fn run(input: &Input) -> Result<Robj> {
    let options = input.list("options")?;
    let simulator = scenario::simulator(&input.list("scenario")?)?;
    let study = Study {
        simulator: simulator.as_ref(),
        methods: &methods(input)?,
        estimands: settings::estimands(&options, input.number("tau")?)?,
        confidence: settings::confidence(&options)?,
        resamples: input.count("boot")?,
        seed: input.seed()?,
    };
    let range = input.count("first")?..input.count("last")? + 1;
    let replicates =
        input.with_pool(study.footprint(), |pool| study.run(range.clone(), pool))??;
    Ok(long_form(&replicates, range.start, study.resamples > 0))
}

/// For each method, the true value of each term that has one, and its Monte Carlo error.
pub fn truth(input: &Input) -> Result<Robj> {
    let tau = input.number("tau")?;
    let simulator = scenario::simulator(&input.list("scenario")?)?;
    let estimands = settings::estimands(&input.list("options")?, tau)?;
    let truths = truth::of_methods(simulator.as_ref(), &methods(input)?, &estimands, tau);
    let table = |truth: &TermTable<Figure>| {
        list!(
            term = truth.iter().map(|(term, _)| &*term.name).collect::<Vec<_>>(),
            value = numbers(truth.iter().map(|(_, own)| own.value)),
            mcse = numbers(truth.iter().map(|(_, own)| own.error))
        )
    };
    Ok(List::from_values(truths.iter().map(table)).into())
}

/// The figures of each of `cells`, which has `estimate`, `low`, `high` and `truth`.
pub fn performance(input: &Input) -> Result<Robj> {
    let in_percent = input.flag("percent")?;
    let of_cell = |cell: &Input| {
        let ends = cell.numbers("low")?.iter().zip(cell.numbers("high")?);
        let intervals: Vec<[f64; 2]> = ends.map(|(&low, &high)| [low, high]).collect();
        let truth = cell.numbers("truth")?.first().copied().unwrap_or(f64::NAN);
        let own = Performance::new(cell.numbers("estimate")?, &intervals, truth);
        Ok(if in_percent { own.in_percent_of(truth) } else { own })
    };
    let cells = input.lists("cells")?.iter().map(of_cell).collect::<Result<Vec<_>>>()?;
    let figure = |name: &'static str, pick: fn(&Performance) -> Figure| {
        let value = numbers(cells.iter().map(|cell| pick(cell).value));
        let error = numbers(cells.iter().map(|cell| pick(cell).error));
        (name, list!(value = value, error = error).into())
    };
    let figures = [
        figure("mean", |own| own.mean),
        figure("bias", |own| own.bias),
        figure("se", |own| own.std_error),
        figure("rmse", |own| own.rmse),
        figure("coverage", |own| own.coverage),
        figure("width", |own| own.width),
    ];
    Ok(named(figures.into_iter()))
}

fn methods(input: &Input) -> Result<Vec<StudyMethod>> {
    let method = |input: &Input| {
        let formulas = input.list("formulas")?;
        let columns = |name| formulas.lists(name)?.iter().map(expression).collect::<Result<_>>();
        let spec = settings::method(&input.list("method")?)?;
        let given = spec.covariates().filter(|covariates| formulas.has(covariates.name));
        let given = given.map(|covariates| Ok((covariates, columns(covariates.name)?)));
        Ok(StudyMethod {
            formulas: Formulas(given.collect::<Result<_>>()?),
            data: input.choice("data", &Data::NAMED)?,
            spec,
        })
    };
    input.lists("methods")?.iter().map(method).collect()
}

fn expression(input: &Input) -> Result<Expression> {
    let part = |name| expression(&input.list(name)?);
    Ok(match input.text("kind")? {
        "number" => Expression::Number(input.number("value")?),
        "column" => Expression::Column(input.text("name")?.into()),
        "progression" => Expression::Progression,
        "of_donor" => Expression::OfDonor(input.numbers("values")?.to_vec()),
        "log" => Expression::Log(Box::new(part("left")?)),
        _ => Expression::Binary(
            input.choice("kind", &Operator::NAMED)?,
            Box::new([part("left")?, part("right")?]),
        ),
    })
}

/// A row for each estimate, and one for each fit that failed or lost resamples. Methods are counted
/// from 1, and terms are places in `terms`, from 1.
fn long_form(replicates: &[Replicate], first: usize, with_intervals: bool) -> Robj {
    let mut estimates: Vec<([i32; 2], &Effect)> = Vec::new();
    let (mut failures, mut losses) = (Vec::new(), Vec::new());
    for (replicate, own) in (first as i32..).zip(replicates) {
        for (method, fit) in (1..).zip(&own.fits) {
            let key = [replicate, method];
            match fit {
                Ok(fit) => {
                    estimates.extend(fit.effects.iter().map(|effect| (key, effect)));
                    losses
                        .extend((fit.failed_resamples > 0).then_some((key, fit.failed_resamples)));
                }
                Err(failure) => failures.push((key, failure.to_string())),
            }
        }
    }
    fn codes<T>(rows: &[([i32; 2], T)], place: usize) -> Vec<i32> {
        rows.iter().map(|(key, _)| key[place]).collect()
    }
    let bounded = if with_intervals { &estimates[..] } else { &[] };
    let part = |pick: fn(Interval) -> f64| {
        numbers(bounded.iter().map(|(_, effect)| effect.interval.map_or(f64::NAN, pick)))
    };
    let (mut terms, mut places) = (Vec::<&str>::new(), Vec::new());
    for name in estimates.iter().map(|(_, effect)| &*effect.term.name) {
        let place = terms.iter().position(|&own| own == name).unwrap_or_else(|| {
            terms.push(name);
            terms.len() - 1
        });
        places.push(place as i32 + 1);
    }
    list!(
        seeds = numbers(replicates.iter().map(|own| own.seed.0 as f64)),
        estimates = list!(
            replicate = codes(&estimates, 0),
            method = codes(&estimates, 1),
            term = places,
            estimate = numbers(estimates.iter().map(|(_, effect)| effect.estimate)),
            std_error = part(|interval| interval.std_error),
            low = part(|interval| interval.low),
            high = part(|interval| interval.high)
        ),
        failures = list!(
            replicate = codes(&failures, 0),
            method = codes(&failures, 1),
            reason = failures.iter().map(|(_, reason)| reason.as_str()).collect::<Vec<_>>()
        ),
        losses = list!(
            replicate = codes(&losses, 0),
            method = codes(&losses, 1),
            resamples = losses.iter().map(|&(_, count)| count as i32).collect::<Vec<_>>()
        ),
        terms = terms
    )
    .into()
}
