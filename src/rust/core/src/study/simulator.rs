//! What a study needs from a model of trials.

use crate::arm::{Arm, Cohort};
use crate::cohorts::Patient;
use crate::random::{Generator, Seed};
use crate::terms::{TermTable, MU, PSI, RMST, RMST_DIFFERENCE};

/// The patients who stand in for the population. The error of the integral falls as their inverse.
pub(super) const POPULATION: f64 = 200_000.0;

/// For one patient.
pub(super) const MOST_VISITS: f64 = 1000.0;

/// One simulated trial, with its external cohort.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sample {
    /// The trial's patients, and then the external ones.
    pub observed: Vec<Patient>,
    /// The trial's patients, had nobody switched.
    pub unswitched: Vec<Patient>,
    /// Baseline covariates by name, with a value for each of `observed`.
    pub columns: Vec<(&'static str, Vec<f64>)>,
    pub visits: Option<SimulatedVisits>,
}

/// In order of patient and then of time, with one at time 0 for everyone.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SimulatedVisits {
    /// Each visit's place in [`Sample::observed`].
    pub owners: Vec<u32>,
    pub times: Vec<f64>,
    pub columns: Vec<(&'static str, Vec<f64>)>,
}

impl SimulatedVisits {
    /// How many belong to the first `patients`.
    pub fn count_for(&self, patients: usize) -> usize {
        self.owners.partition_point(|&owner| (owner as usize) < patients)
    }
}

/// `allocation` is the treated patients for each control patient.
pub(super) fn arm_size(patients: usize, allocation: f64, arm: Arm) -> usize {
    let controls = (patients as f64 / (1.0 + allocation)).round() as usize;
    arm.pick(controls, patients.saturating_sub(controls))
}

/// The terms that follow from the arms' true restricted means.
pub(super) fn true_means(means: [Option<f64>; 2]) -> TermTable {
    let difference = means[0].zip(means[1]).map(|(control, treated)| treated - control);
    let terms = RMST.iter().zip(means).chain([(&RMST_DIFFERENCE, difference)]);
    terms.filter_map(|(term, value)| Some((term, value?))).collect()
}

/// The same, with the parameters of a switch that multiplies the time left by `switch_effect`.
pub(super) fn true_values(means: [f64; 2], switch_effect: f64, psi: Option<f64>) -> TermTable {
    let mut truth = true_means(means.map(Some));
    truth.set(&MU[0], switch_effect.ln());
    truth.set_or_clear(&PSI[0], psi);
    truth
}

/// Single precision hides the last digits, in which a computed setting may differ by platform.
pub(super) fn stream_of(settings: &[f64]) -> u64 {
    // Adding 0 makes the two signs of zero one.
    settings
        .iter()
        .fold(Seed(0), |seed, &value| seed.child((value as f32 + 0.0).to_bits().into()))
        .0
}

impl Patient {
    /// One who does not switch, and is censored at `end` if still alive.
    pub(super) fn followed_until(
        end: f64,
        cohort: Cohort,
        death: f64,
        progression: Option<f64>,
    ) -> Self {
        Self {
            cohort,
            time: death.min(end),
            event: death < end,
            progression,
            switch: None,
            cutoff: Some(end),
            stratum: 1,
        }
    }
}

pub trait Simulator: Sync {
    /// Names the stream of random numbers. It follows from the settings, so a scenario has the same
    /// trials in whatever company it is run.
    fn stream(&self) -> u64;

    fn draw(&self, generator: &mut Generator) -> Sample;

    /// The true values that do not depend on how the arms are modelled.
    fn truth(&self, tau: f64) -> TermTable;

    /// A trial with no switching whose patients stand at evenly spaced quantiles, so that a sum
    /// over them is an integral over the population.
    fn population(&self) -> Sample;

    /// If the truth and the population are drawn at random: copies that each draw their own.
    fn redrawn(&self) -> Vec<Box<dyn Simulator>> {
        Vec::new()
    }

    /// The seed of one replicate of a study. It has 53 bits, so a double holds it.
    fn replicate_seed(&self, study: Seed, replicate: usize) -> Seed {
        Seed(study.child(self.stream()).child(replicate as u64).0 >> 11)
    }

    /// The bootstrap takes the first children of a seed and the trial the last, so one seed
    /// serves both.
    fn sample(&self, seed: Seed) -> Sample {
        self.draw(&mut seed.child(u64::MAX).generator())
    }
}
