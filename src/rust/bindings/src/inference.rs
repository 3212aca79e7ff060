//! Intervals and tests from what a fit has stored.

use crate::error::Result;
use crate::input::Input;
use crate::output::{self, numbers};
use crate::settings;
use extendr_api::{list, Robj};
use unswitch_core::analysis::Effect;
use unswitch_core::estimates::intervals::SortedDraws;
use unswitch_core::estimates::significance;
use unswitch_core::numeric::crossings::Point;
use unswitch_core::terms::{Scale, Term};

fn scale(term: &Input) -> Result<Scale> {
    term.choice("scale", &Scale::NAMED)
}

fn draws(term: &Input) -> Result<Option<SortedDraws>> {
    Ok(SortedDraws::new(term.numbers("draws")?.iter().copied(), term.count("unknown")?))
}

/// Each of `terms` has its `name`, `scale`, `estimate` and `draws`, and how many are `unknown`.
pub fn intervals(input: &Input) -> Result<Robj> {
    let confidence = settings::confidence(input)?;
    let effect = |term: &Input| {
        let (scale, estimate) = (scale(term)?, term.numbers("estimate")?[0]);
        let draws = draws(term)?.filter(|_| estimate.is_finite());
        let interval = draws.map(|draws| confidence.of_sorted(scale, estimate, &draws));
        let name = term.text("name")?.to_owned().into();
        Ok(Effect { term: Term { name, scale }, estimate, interval })
    };
    Ok(output::effects(&input.lists("terms")?.iter().map(effect).collect::<Result<Vec<_>>>()?))
}

/// Each of `terms` names its `test`, and has what that needs.
pub fn p_values(input: &Input) -> Result<Robj> {
    let level = input.number("level")?;
    let p_value = |term: &Input| {
        let (scale, estimate) = (scale(term)?, term.number("estimate")?);
        Ok(match term.text("test")? {
            "wald" => significance::wald(scale, estimate, term.number("std_error")?),
            "percentile" => draws(term)?
                .map_or(f64::NAN, |draws| significance::percentile(scale, &draws, level)),
            _ => {
                let points = term.numbers("x")?.iter().zip(term.numbers("z")?);
                let curve: Vec<Point> = points.map(|(&x, &y)| Point { x, y }).collect();
                let limits = [term.number("low")?, term.number("high")?];
                significance::inverted(&curve, estimate, limits, level)
            }
        })
    };
    let values = input.lists("terms")?.iter().map(p_value).collect::<Result<Vec<_>>>()?;
    Ok(numbers(values.into_iter()))
}

pub fn heterogeneity(input: &Input) -> Result<Robj> {
    let groups = input.numbers("estimate")?.iter().zip(input.numbers("std_error")?);
    let test = significance::heterogeneity(scale(input)?, groups.map(|(&a, &b)| (a, b)));
    Ok(list!(
        statistic = numbers([test.statistic].into_iter()),
        df = test.df as i32,
        p_value = numbers([test.p_value].into_iter())
    )
    .into())
}
