//! Simulates trials, and gives each to every method.

use super::formula::Formulas;
use super::simulator::{Sample, Simulator};
use crate::analysis::{Analysis, Effect};
use crate::bootstrap::Plan;
use crate::cohorts::{Cohorts, Patient};
use crate::design::Designs;
use crate::estimates::estimands::{Estimands, Estimate};
use crate::estimates::intervals::Confidence;
use crate::failure::Failure;
use crate::memory::Footprint;
use crate::methods::registry::Spec;
use crate::parallel::{Executor, Halt, Stopped};
use crate::pass::Cache;
use crate::random::Seed;
use crate::terms::Term;
use std::cell::OnceCell;
use std::ops::Range;

/// The patients whom a method is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Data {
    Trial,
    WithExternal,
    /// The trial as it would have been with no switching, which only an oracle sees.
    Unswitched,
}

impl Data {
    pub const NAMED: [(&'static str, Self); 3] = [
        ("trial", Self::Trial),
        ("with_external", Self::WithExternal),
        ("unswitched", Self::Unswitched),
    ];
}

/// One of the methods that a study compares.
#[derive(Clone, Debug)]
pub struct StudyMethod {
    pub spec: Spec,
    pub formulas: Formulas,
    pub data: Data,
}

pub struct Study<'a> {
    pub simulator: &'a dyn Simulator,
    pub methods: &'a [StudyMethod],
    pub estimands: Estimands,
    pub confidence: Confidence,
    pub resamples: usize,
    pub seed: Seed,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Fit {
    /// Every term that the method gave. They have intervals only if there were resamples.
    pub effects: Vec<Effect>,
    pub failed_resamples: usize,
}

impl From<Estimate> for Fit {
    fn from(estimate: Estimate) -> Self {
        let effect = |(term, estimate): (&Term, f64)| Effect {
            term: term.clone(),
            estimate: if estimate.is_finite() { estimate } else { f64::NAN },
            interval: None,
        };
        Self { effects: estimate.values.iter().map(effect).collect(), failed_resamples: 0 }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Replicate {
    /// Of the trial, and of its bootstrap.
    pub seed: Seed,
    /// One for each method.
    pub fits: Vec<Result<Fit, Failure>>,
}

impl Study<'_> {
    /// A replicate depends on its own number, and not on the range that it is run in.
    pub fn run(
        &self,
        replicates: Range<usize>,
        executor: Executor,
    ) -> Result<Vec<Replicate>, Stopped> {
        let mut results = vec![Err(Stopped::Interrupted); replicates.len()];
        executor.fill(&mut results, 1, |index, result, halt| {
            result[0] = self.replicate(replicates.start + index, halt);
        })?;
        results.into_iter().collect()
    }

    /// What one replicate holds: its trial, in each form that the methods take, and their largest fit.
    pub fn footprint(&self) -> Footprint {
        let inputs = Inputs::new(self.simulator.sample(self.seed), self.methods);
        let size = inputs.sample.observed.len();
        let of_method = |(index, method): (usize, &StudyMethod)| {
            let (cohorts, designs) = inputs.of(index).ok()?;
            let analysis = Analysis::new(cohorts, designs, &method.spec, &self.estimands).ok()?;
            // Only a large trial can have enough weights to matter, and to be worth a fit.
            let main = (size > 2000).then(|| analysis.fit().ok()).flatten();
            Some(analysis.footprint(main.as_ref()))
        };
        let fits = self.methods.iter().enumerate().filter_map(of_method);
        let most = fits.max_by_key(|own| own.bytes()).unwrap_or_default();
        // A bootstrap holds its main fit beside each resample.
        let copies = if self.resamples > 0 { 2 } else { 1 };
        Footprint {
            rows: most.rows + 2 * size,
            cells: most.cells * (1 + self.methods.len() / 3),
            weights: copies * most.weights,
        }
    }

    fn replicate(&self, number: usize, halt: &Halt) -> Result<Replicate, Stopped> {
        let seed = self.simulator.replicate_seed(self.seed, number);
        let inputs = Inputs::new(self.simulator.sample(seed), self.methods);
        let mut caches = vec![Cache::default(); self.methods.len()];
        let fit = |(index, method): (usize, &StudyMethod)| {
            let analysis =
                inputs.of(index).map_err(Failure::clone).and_then(|(cohorts, designs)| {
                    Analysis::new(cohorts, designs, &method.spec, &self.estimands)
                });
            let is_twin = |other: &StudyMethod| {
                other.data == method.data && other.formulas == method.formulas
            };
            let cache = &mut caches[self.methods.iter().position(is_twin).unwrap_or(index)];
            match analysis {
                Ok(analysis) if self.resamples > 0 => self.with_intervals(&analysis, seed, halt),
                Ok(analysis) => Ok(analysis.estimate(cache).map(Fit::from)),
                Err(failure) => Ok(Err(failure)),
            }
        };
        let fits = self.methods.iter().enumerate().map(fit).collect::<Result<_, _>>()?;
        Ok(Replicate { seed, fits })
    }

    fn with_intervals(
        &self,
        analysis: &Analysis,
        seed: Seed,
        halt: &Halt,
    ) -> Result<Result<Fit, Failure>, Stopped> {
        let mut main = match analysis.fit() {
            Ok(main) => main,
            Err(failure) => return Ok(Err(failure)),
        };
        analysis.profile(&mut main, self.confidence);
        let plan = Plan { resamples: self.resamples, seed };
        let draws = analysis.resample(&main, plan, Executor::Inline(halt))?.draws;
        let effects = main.effects(&draws, self.confidence);
        Ok(Ok(Fit { effects, failed_resamples: draws.failures.values().sum() }))
    }
}

type Lazy<T> = OnceCell<Result<T, Failure>>;

/// One sample in the forms that the methods take. Each is made once, and only if it is needed.
struct Inputs<'a> {
    sample: Sample,
    methods: &'a [StudyMethod],
    cohorts: [Lazy<Cohorts>; Data::NAMED.len()],
    designs: Vec<Lazy<Designs>>,
}

impl<'a> Inputs<'a> {
    fn new(sample: Sample, methods: &'a [StudyMethod]) -> Self {
        let designs = vec![OnceCell::new(); methods.len()];
        Self { sample, methods, cohorts: Default::default(), designs }
    }

    fn cohorts(&self, data: Data) -> Result<&Cohorts, &Failure> {
        let make = || match data {
            Data::WithExternal => {
                let cohorts = in_order(&self.sample.observed)?;
                let Some(visits) = &self.sample.visits else { return Ok(cohorts) };
                let own = visits.count_for(self.sample.unswitched.len());
                cohorts.with_visits(&visits.owners[..own], &visits.times[..own])
            }
            Data::Unswitched => in_order(&self.sample.unswitched),
            Data::Trial => self
                .cohorts(Data::WithExternal)
                .map(Cohorts::without_external)
                .map_err(Failure::clone),
        };
        self.cohorts[data as usize].get_or_init(make).as_ref()
    }

    fn of(&self, index: usize) -> Result<(&Cohorts, &Designs), &Failure> {
        // External patients come last, so designs that cover them serve the trial alone too.
        let covered = |method: &StudyMethod| match method.data {
            Data::Trial => Data::WithExternal,
            data => data,
        };
        let method = &self.methods[index];
        let is_twin = |other: &StudyMethod| {
            covered(other) == covered(method) && other.formulas == method.formulas
        };
        let first = self.methods.iter().position(is_twin).unwrap_or(index);
        let everyone = self.cohorts(covered(method))?;
        let designs =
            self.designs[first].get_or_init(|| method.formulas.designs(&self.sample, everyone));
        Ok((self.cohorts(method.data)?, designs.as_ref()?))
    }
}

/// Patients with the same time stay in the order in which they were simulated.
pub(super) fn in_order(patients: &[Patient]) -> Result<Cohorts, Failure> {
    Cohorts::new(patients, &(0..patients.len() as u32).collect::<Vec<_>>())
}
