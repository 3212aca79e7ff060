//! The figures behind the diagnostic plots. `model` names the one that is wanted.

use crate::error::{Error, Result};
use crate::input::Input;
use crate::output::{self, named, numbers};
use extendr_api::prelude::{list, List, Robj};
use unswitch_core::arm::Arm;
use unswitch_core::design::Design;
use unswitch_core::diagnostics::{propensity, Predictions, Spread};
use unswitch_core::failure::Step;
use unswitch_core::follow_up::{FollowUp, Row};
use unswitch_core::methods::WeightRule;
use unswitch_core::models::aft::Observation;
use unswitch_core::models::distribution::{Distribution, Ending};

pub fn run(input: &Input) -> Result<Robj> {
    match input.text("model")? {
        "balance" => balance(input),
        "overlap" => overlap(input),
        "post_progression" => post_progression(input),
        "borrowing" => {
            let arguments = input.list("method")?.arguments()?;
            let rule = WeightRule::new(&arguments, 0)?;
            Ok(numbers(input.numbers("rho")?.iter().map(|&rho| rule.weight(rho))))
        }
        name => Err(Error::Internal(format!("there is no diagnostic `{name}`"))),
    }
}

fn design(input: &Input, rows: usize) -> Result<Design> {
    Ok(Design::new(input.numbers("x")?, &(0..rows as u32).collect::<Vec<_>>())?)
}

/// Compares each covariate between the groups `group` and `reference`.
fn balance(input: &Input) -> Result<Robj> {
    let spreads = |name: &str| -> Result<Vec<Spread>> {
        let group = input.list(name)?;
        let weights = group.numbers("weight")?;
        let columns = group.numbers("x")?.chunks(weights.len().max(1));
        Ok(columns.map(|column| Spread::of(column, weights)).collect())
    };
    let (group, reference) = (spreads("group")?, spreads("reference")?);
    Ok(list!(
        mean = numbers(group.iter().map(|spread| spread.mean)),
        reference_mean = numbers(reference.iter().map(|spread| spread.mean)),
        difference =
            numbers(group.iter().zip(&reference).map(|(a, &b)| a.standardised_difference(b)))
    )
    .into())
}

fn overlap(input: &Input) -> Result<Robj> {
    let in_first: Vec<bool> = input.integers("in_first")?.iter().map(|&flag| flag == 1).collect();
    let scores = propensity(&design(input, in_first.len())?, &in_first);
    Ok(numbers(
        scores
            .map_err(|cause| Step::new("propensity", "the propensity model").fails(cause))?
            .into_iter(),
    ))
}

/// `status` is 0 for a right-censored time, 1 for a death and 2 for a left-censored time. Each of
/// `groups` lists its `rows`, from 0, and the `times` at which to predict.
fn post_progression(input: &Input) -> Result<Robj> {
    let (time, weight) = (input.numbers("time")?, input.numbers("weight")?);
    let status = input.integers("status")?;
    let observation = |k: usize| Observation {
        log_time: time[k].ln(),
        weight: weight[k],
        ending: [Ending::RightCensored, Ending::Event, Ending::LeftCensored][status[k] as usize],
    };
    let observations: Vec<Observation> = (0..time.len()).map(observation).collect();
    let covariates = design(input, time.len())?;
    let models = Distribution::NAMED.map(|(name, distribution)| {
        (name, Predictions::fit(distribution, &covariates, &observations).ok())
    });
    let of_group = |group: &Input| -> Result<Robj> {
        let rows: Vec<usize> = group.integers("rows")?.iter().map(|&row| row as usize).collect();
        let times = group.numbers("times")?;
        let row = |&k: &usize| Row::new(k as u32, Arm::Control, time[k], status[k] == 1);
        let fitted = models.iter().map(|(name, model)| {
            let at =
                |&time: &f64| model.as_ref().map_or(f64::NAN, |model| model.survival(&rows, time));
            (name, numbers(times.iter().map(at)))
        });
        let data = FollowUp::new([rows.iter().map(row).collect(), Vec::new()]);
        Ok(list!(observed = output::curves(&data), fitted = named(fitted)).into())
    };
    let groups = input.lists("groups")?.iter().map(of_group).collect::<Result<Vec<_>>>()?;
    let aic = |model: &Option<Predictions>| model.as_ref().map(|model| model.aic);
    Ok(list!(
        aic = named(models.iter().map(|(name, model)| (name, aic(model).into()))),
        groups = List::from_values(groups)
    )
    .into())
}
