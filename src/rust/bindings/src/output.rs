//! Writes the core's results as R values.

use extendr_api::prelude::{list, Attributes, CanBeNA, Doubles, Integers, List, Rfloat, Robj};
use unswitch_core::analysis::Effect;
use unswitch_core::arm::Arm;
use unswitch_core::bootstrap::Draws;
use unswitch_core::cohorts::Cohorts;
use unswitch_core::follow_up::FollowUp;
use unswitch_core::models::estimates::Estimates;
use unswitch_core::models::kaplan_meier::{self, Point};
use unswitch_core::models::life_table::LifeTable;
use unswitch_core::terms::{Interval, TermTable};

/// NaN, which is the core's mark for no value, becomes `NA`.
pub fn numbers(values: impl ExactSizeIterator<Item = f64>) -> Robj {
    let known = |value: f64| if value.is_nan() { Rfloat::na() } else { Rfloat::from(value) };
    values.map(known).collect::<Doubles>().into()
}

pub fn named(entries: impl Iterator<Item = (impl ToString, Robj)>) -> Robj {
    let (names, values): (Vec<String>, Vec<Robj>) =
        entries.map(|(name, value)| (name.to_string(), value)).unzip();
    let mut list = List::from_values(values);
    // It can fail only if the lengths differ.
    let _ = list.set_names(names);
    list.into()
}

/// A list with a number for each term.
pub fn term_table(table: &TermTable) -> Robj {
    named(table.iter().map(|(term, value)| (&term.name, numbers([value].into_iter()))))
}

/// The caller's rows, counted from 1.
fn source_rows(patients: impl ExactSizeIterator<Item = u32>, cohorts: &Cohorts) -> Robj {
    Integers::from_values(patients.map(|patient| cohorts.source()[patient as usize] as i32 + 1))
        .into()
}

/// The same, in the order of those rows.
pub fn patient_set(patients: &[u32], cohorts: &Cohorts) -> Robj {
    row_numbers(patients.iter().map(|&patient| cohorts.source()[patient as usize]).collect())
}

/// In order, and counted from 1.
pub fn row_numbers(mut rows: Vec<u32>) -> Robj {
    rows.sort_unstable();
    Integers::from_values(rows.iter().map(|&row| row as i32 + 1)).into()
}

pub fn effects(effects: &[Effect]) -> Robj {
    let part = |pick: fn(Interval) -> f64| {
        numbers(effects.iter().map(|effect| effect.interval.map_or(f64::NAN, pick)))
    };
    list!(
        term = effects.iter().map(|effect| &*effect.term.name).collect::<Vec<_>>(),
        estimate = numbers(effects.iter().map(|effect| effect.estimate)),
        std_error = part(|interval| interval.std_error),
        low = part(|interval| interval.low),
        high = part(|interval| interval.high)
    )
    .into()
}

/// `values` has one resample after another.
pub fn draws(draws: Draws) -> Robj {
    list!(
        values = numbers(draws.values.into_iter()),
        counts = numbers(draws.failures.values().map(|&count| count as f64)),
        reasons = draws.failures.into_keys().collect::<Vec<_>>()
    )
    .into()
}

pub fn model(model: &Estimates) -> Robj {
    list!(
        coefficients = numbers(model.coefficients.iter().copied()),
        status = model.status.iter().map(|status| status.name()).collect::<Vec<_>>(),
        covariance = numbers(model.covariance.iter().copied()),
        log_likelihood = model.log_likelihood
    )
    .into()
}

/// The rows, split wherever a weight changes. If that makes more than `most`, they are given whole,
/// and `pieces` says how many there would be.
pub fn rows(data: &FollowUp, cohorts: &Cohorts, most: usize) -> Robj {
    let (mut count, mut pieces) = (0, Vec::new());
    data.for_each_piece(|_| count += 1);
    let is_split = count > data.rows().len() && count <= most;
    if is_split {
        data.for_each_piece(|piece| pieces.push(piece));
    }
    let rows = || if is_split { pieces.iter() } else { data.rows().iter() };
    list!(
        pieces = count as f64,
        switched = Integers::from_values(rows().map(|row| i32::from(row.switched))),
        patient = source_rows(rows().map(|row| row.patient), cohorts),
        entry = numbers(rows().map(|row| row.entry)),
        time = numbers(rows().map(|row| row.time)),
        event = Integers::from_values(rows().map(|row| i32::from(row.event))),
        arm = Integers::from_values(rows().map(|row| row.arm as i32)),
        weight = numbers(rows().map(|row| row.weight))
    )
    .into()
}

/// The Kaplan-Meier curve of each arm.
pub fn curves(data: &FollowUp) -> Robj {
    let table = LifeTable::new(data);
    named(Arm::BOTH.into_iter().map(|arm| {
        let points: Vec<Point> = kaplan_meier::curve(&table, arm).collect();
        let column = |pick: fn(&Point) -> f64| numbers(points.iter().map(pick));
        let curve = list!(
            time = column(|point| point.time),
            survival = column(|point| point.survival),
            at_risk = column(|point| point.at_risk),
            deaths = column(|point| point.deaths)
        );
        (arm.name(), curve.into())
    }))
}
