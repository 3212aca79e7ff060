//! The one bootstrap.

use crate::cohorts::Cohorts;
use crate::failure::Failure;
use crate::parallel::{Executor, Stopped};
use crate::random::Seed;
use crate::replicate::{Replicate, Resampler};
use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

#[derive(Clone, Copy, Debug)]
pub struct Plan {
    pub resamples: usize,
    pub seed: Seed,
}

#[derive(Clone, Debug, Default)]
pub struct Draws {
    /// The numbers that each resample gives.
    pub width: usize,
    /// One resample after another. Those of a failed resample are NaN.
    pub values: Vec<f64>,
    /// How many resamples failed for each reason.
    pub failures: BTreeMap<String, usize>,
}

impl Draws {
    pub fn column(&self, index: usize) -> impl Iterator<Item = f64> + '_ {
        self.values.iter().skip(index).step_by(self.width).copied()
    }
}

/// Calls `statistic` with each resample, and room for `width` numbers.
pub fn run<'a>(
    cohorts: &'a Cohorts,
    plan: Plan,
    width: usize,
    executor: Executor,
    statistic: impl Fn(Replicate<'a>, &mut [f64]) -> Result<(), Failure> + Sync,
) -> Result<Draws, Stopped> {
    if plan.resamples == 0 {
        return Ok(Draws { width, ..Draws::default() });
    }
    let resampler = Resampler::new(cohorts);
    let mut values = vec![f64::NAN; plan.resamples * width];
    let failures = Mutex::new(BTreeMap::new());
    executor.fill(&mut values, width, |index, draw, _| {
        if let Err(failure) = statistic(resampler.draw(plan.seed, index), draw) {
            draw.fill(f64::NAN);
            let mut failures = failures.lock().unwrap_or_else(PoisonError::into_inner);
            *failures.entry(failure.to_string()).or_insert(0) += 1;
        }
    })?;
    let failures = failures.into_inner().unwrap_or_else(PoisonError::into_inner);
    Ok(Draws { width, values, failures })
}
