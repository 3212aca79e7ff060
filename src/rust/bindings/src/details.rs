//! Writes the main fit's details and its checks as R values.

use crate::output::{self, named, numbers, patient_set, term_table};
use extendr_api::prelude::{list, List, Robj};
use unswitch_core::arm::Arm;
use unswitch_core::checks::{Check, Fact};
use unswitch_core::cohorts::Cohorts;
use unswitch_core::details::{Details, Recensored, Search, SplineMean};
use unswitch_core::failure::Step;
use unswitch_core::follow_up::{WeightSummary, WeightsAt};
use unswitch_core::models::estimates::Estimates;
use unswitch_core::numeric::crossings::Point;

pub fn details(details: &Details) -> Robj {
    list!(
        models = named(details.models.iter().map(|(step, fit)| (step.code(), model(*step, fit)))),
        searches = named(details.searches.iter().map(|own| (&own.term.name, search(own)))),
        figures = term_table(&details.figures),
        curves = named(details.curves.iter().map(|(name, data)| (name, output::curves(data)))),
        recensored = by_arm(&details.recensored, recensored),
        weights = by_arm(&details.weights, weights),
        splines = by_arm(&details.splines, spline),
        across_jump = term_table(&details.across_jump)
    )
    .into()
}

/// An arm with no entry is left out.
fn by_arm<T>(entries: &[Option<T>; 2], write: fn(&T) -> Robj) -> Robj {
    let each = Arm::BOTH.iter().zip(entries);
    named(each.filter_map(|(arm, entry)| Some((arm.name(), write(entry.as_ref()?)))))
}

fn model(step: Step, fit: &Estimates) -> Robj {
    list!(label = step.to_string(), design = step.design, fit = output::model(fit)).into()
}

fn curve(points: &[Point]) -> Robj {
    let column = |pick: fn(&Point) -> f64| numbers(points.iter().map(pick));
    list!(x = column(|point| point.x), y = column(|point| point.y)).into()
}

fn search(search: &Search) -> Robj {
    let crossings = search.interval.as_ref().map_or(Robj::from(()), |own| (&own.crossings).into());
    list!(
        estimate = search.root.inner,
        roots = &search.roots,
        curve = curve(&search.curve),
        crossings = crossings
    )
    .into()
}

fn recensored(lost: &Recensored) -> Robj {
    list!(
        patients = lost.patients as f64,
        deaths = lost.deaths as f64,
        follow_up = lost.follow_up,
        cutoff_share = lost.cutoff_share
    )
    .into()
}

fn weights(own: &WeightSummary) -> Robj {
    let column = |pick: fn(&WeightsAt) -> f64| numbers(own.over_time.iter().map(pick));
    let number = |value: f64| numbers([value].into_iter());
    list!(
        overall = list!(
            min = number(own.least),
            mean = number(own.mean),
            max = number(own.most),
            cv = number(own.variation),
            effective_size = number(own.effective_size),
            at_risk_at_tau = number(own.at_tau.map_or(f64::NAN, |at| at.at_risk)),
            effective_size_at_tau = number(own.at_tau.map_or(f64::NAN, |at| at.effective_size))
        ),
        over_time = list!(
            time = column(|at| at.time),
            at_risk = column(|at| at.at_risk),
            min = column(|at| at.least),
            mean = column(|at| at.mean),
            max = column(|at| at.most),
            effective_size = column(|at| at.effective_size)
        ),
        cap = own.cap.map_or(Robj::from(()), Robj::from)
    )
    .into()
}

fn spline(spline: &SplineMean) -> Robj {
    list!(
        knots = spline.knots as f64,
        extrapolated = spline.extrapolated,
        survivor_function = spline.survivor_function.as_deref().map_or(Robj::from(()), curve)
    )
    .into()
}

pub fn checks(checks: &[Check], cohorts: &Cohorts) -> Robj {
    let fact = |(name, fact): &(&'static str, Fact)| match fact {
        Fact::Numbers(values) => (*name, numbers(values.iter().copied())),
        Fact::Text(text) => (*name, text.into()),
    };
    let check = |check: &Check| {
        list!(
            id = check.id,
            severity = check.severity.name(),
            value = numbers([check.value].into_iter()),
            limit = numbers([check.limit].into_iter()),
            arm = check.arm.map(Arm::name),
            patients = patient_set(&check.patients, cohorts),
            facts = named(check.facts.iter().map(fact)),
            instead = check.instead.as_ref().map_or(Robj::from(()), term_table)
        )
    };
    List::from_values(checks.iter().map(check)).into()
}
