//! The same analysis with other arguments, and how far its estimates lie from the main fit's.

use crate::analysis::{Analysis, MainFit};
use crate::bootstrap::{self, Plan};
use crate::cohorts::Cohorts;
use crate::estimates::intervals::standard_deviation;
use crate::failure::Failure;
use crate::methods::registry::Spec;
use crate::parallel::{Executor, Stopped};
use crate::random::Seed;
use crate::replicate::Replicate;
use crate::terms::{TermTable, ACCELERATION_FACTOR, HAZARD_RATIO, RMST, RMST_DIFFERENCE};

/// A difference matters from here on: in the log of a ratio, and in the gain in restricted mean
/// survival as a share of the control arm's mean.
pub const LEAST_IN_RATIO: f64 = 0.05;
const LEAST_IN_GAIN: f64 = 0.02;

/// A few resamples settle most cases. More are drawn only while the answer is in doubt, which is
/// while it lies within the given factor of the limit.
const ROUNDS: [(usize, f64); 2] = [(10, 2.0), (50, 1.0)];

pub struct Alternative<'a> {
    pub analysis: Analysis<'a>,
    pub main: MainFit,
}

/// The differences in the ratio and in the gain, each over the least that matters. One that was not
/// estimated is NaN.
fn differences(used: &TermTable, other: &TermTable, control_mean: f64) -> [f64; 2] {
    let both = |term| used.get(term).zip(other.get(term));
    let ratios = both(&HAZARD_RATIO).or(both(&ACCELERATION_FACTOR));
    [
        ratios.map_or(f64::NAN, |(used, other)| (other / used).ln() / LEAST_IN_RATIO),
        both(&RMST_DIFFERENCE)
            .map_or(f64::NAN, |(used, other)| (other - used) / control_mean / LEAST_IN_GAIN),
    ]
}

impl<'a> Alternative<'a> {
    /// `None` if it cannot be fitted, as when it needs data that there are not.
    pub fn fit(analysis: &Analysis<'a>, spec: &'a Spec) -> Option<Self> {
        let analysis = analysis.with_spec(spec).ok()?;
        Some(Self { main: analysis.fit().ok()?, analysis })
    }

    /// The largest of the differences that matter, in standard errors, or 0 if none matters.
    pub fn distance(
        &self,
        analysis: &Analysis,
        main: &MainFit,
        limit: f64,
        executor: Executor,
    ) -> Result<f64, Stopped> {
        let control_mean = main.estimate.values.get(&RMST[0]).unwrap_or(f64::NAN);
        let found = differences(&main.estimate.values, &self.main.estimate.values, control_mean);
        let refit = |replicate: Replicate, draw: &mut [f64]| {
            let used = analysis.refit(main, replicate.clone())?.values;
            let other = self.analysis.refit(&self.main, replicate)?.values;
            draw.copy_from_slice(&differences(&used, &other, control_mean));
            Ok(())
        };
        Ok(distances(&found, limit, analysis.cohorts, executor, refit)?
            .into_iter()
            .fold(0.0, f64::max))
    }
}

/// Each of the differences that were `found`, in standard errors of itself. They are over the least
/// that matters, and one that does not matter gives 0. `refit` repeats both analyses on one
/// resample. The seed is fixed, so that a check depends on the data alone.
pub fn distances(
    found: &[f64],
    limit: f64,
    cohorts: &Cohorts,
    mut executor: Executor,
    refit: impl Fn(Replicate, &mut [f64]) -> Result<(), Failure> + Sync,
) -> Result<Vec<f64>, Stopped> {
    let that_matter = || (0..found.len()).filter(|&k| found[k].abs() > 1.0);
    let mut each = vec![0.0; found.len()];
    for (resamples, doubt) in ROUNDS.into_iter().filter(|_| that_matter().next().is_some()) {
        let plan = Plan { resamples, seed: Seed(0) };
        let draws = bootstrap::run(cohorts, plan, found.len(), executor.reborrow(), &refit)?;
        let noise = |k| standard_deviation(draws.column(k).filter(|draw| !draw.is_nan()));
        that_matter().for_each(|k| each[k] = f64::max(0.0, found[k].abs() / noise(k)));
        if !(limit / doubt..limit * doubt).contains(&each.iter().copied().fold(0.0, f64::max)) {
            break;
        }
    }
    Ok(each)
}
