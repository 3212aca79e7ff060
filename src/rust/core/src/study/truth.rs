//! The values that a study's methods are trying to estimate.

use super::formula::Formulas;
use super::performance::{Figure, Performance};
use super::runner::{in_order, StudyMethod};
use super::simulator::Simulator;
use crate::analysis::Analysis;
use crate::design::Covariates;
use crate::estimates::estimands::Estimands;
use crate::failure::Failure;
use crate::methods::arguments::Arguments;
use crate::methods::registry::Spec;
use crate::pass::Cache;
use crate::terms::TermTable;

/// The true value of each term that has one, for each method. `tau` is the horizon of the means.
///
/// The arms' hazards and times need not be proportional, so the true hazard ratio and acceleration
/// factor are what the method's own outcome models give in the whole population, with no
/// switching. Medians and landmarks are that population's too. They have no value if it cannot be
/// fitted, as when nobody dies, or if its follow-up does not reach them.
pub fn of_methods(
    simulator: &dyn Simulator,
    methods: &[StudyMethod],
    estimands: &Estimands,
    tau: f64,
) -> Vec<TermTable<Figure>> {
    let of_one = |simulator: &dyn Simulator| of_each_method(simulator, methods, estimands, tau);
    let mut draws: Vec<_> = simulator.redrawn().iter().map(|own| of_one(own.as_ref())).collect();
    if draws.is_empty() {
        draws.push(of_one(simulator));
    }
    let of_method = |method: usize| {
        let figure = |term| {
            let values: Option<Vec<f64>> = draws.iter().map(|all| all[method].get(term)).collect();
            Some((term, average(&values?)))
        };
        draws[0][method].iter().filter_map(|(term, _)| figure(term)).collect()
    };
    (0..methods.len()).map(of_method).collect()
}

/// A true value and its Monte Carlo error, from what each of several populations gives.
fn average(values: &[f64]) -> Figure {
    if values.iter().all(|&value| value == values[0]) {
        return Figure { value: values.first().copied().unwrap_or(f64::NAN), error: 0.0 };
    }
    Performance::new(values, &[], f64::NAN).mean
}

fn of_each_method(
    simulator: &dyn Simulator,
    methods: &[StudyMethod],
    estimands: &Estimands,
    tau: f64,
) -> Vec<TermTable> {
    let shared = simulator.truth(tau);
    let mut known: Vec<(Formulas, TermTable)> = Vec::new();
    let of_method = |method: &StudyMethod| {
        let outcome = method.formulas.0.iter().filter(|(own, _)| *own == Covariates::OUTCOME);
        let outcome = Formulas(outcome.cloned().collect());
        let place = known.iter().position(|(own, _)| *own == outcome).unwrap_or_else(|| {
            let values = of_population(simulator, &outcome, estimands).unwrap_or_default();
            known.push((outcome, values));
            known.len() - 1
        });
        let mut truth = known[place].1.clone();
        truth.extend(shared.iter());
        (method.spec.definition.restate_truth)(&mut truth);
        truth
    };
    methods.iter().map(of_method).collect()
}

fn of_population(
    simulator: &dyn Simulator,
    outcome: &Formulas,
    estimands: &Estimands,
) -> Result<TermTable, Failure> {
    if !estimands.hazard_ratio && !estimands.acceleration_factor && estimands.points.is_empty() {
        return Ok(TermTable::default());
    }
    let population = simulator.population();
    let cohorts = in_order(&population.unswitched)?;
    let designs = outcome.designs(&population, &cohorts)?;
    let (itt, estimands) =
        (Spec::new("itt", Arguments::default())?, Estimands { rmst: None, ..estimands.clone() });
    let estimate =
        Analysis::new(&cohorts, &designs, &itt, &estimands)?.estimate(&mut Cache::default())?;
    Ok(estimate.values.iter().filter(|(_, value)| value.is_finite()).collect())
}
