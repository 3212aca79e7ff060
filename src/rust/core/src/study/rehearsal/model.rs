//! Draws patients, trials and the truth from the fitted courses.

use super::clock::Calibration;
use super::course::Course;
use super::inputs::{Assumed, RealTrial};
use crate::arm::Arm;
use crate::cohorts::{Cohorts, Patient, Switch};
use crate::failure::{require, Failure};
use crate::numeric::normal::log_tail_and_hazard;
use crate::random::{Generator, Seed};
use crate::study::simulator::{stream_of, true_means, Sample, SimulatedVisits, Simulator};
use crate::terms::TermTable;
use rand::Rng;
use rand_distr::{Exp1, StandardNormal};
use std::sync::Arc;

/// The column of a sample that holds each patient's donor, as a row of the real data.
pub const DONOR: &str = "donor";

/// The truth is the mean of so many populations, whose spread gives its Monte Carlo error.
const POPULATIONS: u64 = 10;
/// The patients of one population who are given to the outcome models, and who give the means.
const MODELLED: usize = 40_000;
const AVERAGED: usize = 120_000;

#[derive(Clone, Debug)]
pub struct Rehearsal {
    pub(super) real: Arc<RealTrial>,
    /// One for each cohort.
    pub(super) courses: Arc<[Course]>,
    pub(super) calibration: [Calibration; 2],
    assumed: Assumed,
    population: u64,
}

/// One simulated patient.
pub(super) struct Life {
    donor: usize,
    unmeasured: f64,
    pub observed: Patient,
    /// With only the switches that stay.
    unswitched: Patient,
    /// The death that `unswitched` would show if follow-up never ended.
    true_death: f64,
    /// The same for `observed`.
    pub death: f64,
    /// Progression, and death with no switch at all, for a patient who would live to progress.
    pub untreated: Option<(f64, f64)>,
}

impl Rehearsal {
    pub fn new(
        real: RealTrial,
        calibration: [Calibration; 2],
        assumed: Assumed,
    ) -> Result<Self, Failure> {
        require(calibration.iter().all(Calibration::is_valid), "the model has been damaged")?;
        let size = real.patients.len();
        let cohorts = Cohorts::new(&real.patients, &vec![0; size])?;
        let is_whole = |x: &Vec<f64>| x.len() == size && x.iter().all(|value| value.is_finite());
        require(real.early.iter().chain(&real.late).all(is_whole), "a covariate has gaps")?;
        let all = Arm::BOTH.map(Arm::cohort).into_iter().chain(cohorts.external());
        let courses: Arc<[Course]> = all.map(|cohort| Course::fit(&real, cohort)).collect();
        require(courses.iter().all(|own| !own.patients.is_empty()), "a cohort has no patients")?;
        Ok(Self { real: Arc::new(real), courses, calibration, assumed, population: 0 })
    }

    /// For each arm, the parts of its course that had too few events for the covariates.
    pub fn bare_parts(&self, arm: Arm) -> Vec<&'static str> {
        self.courses[arm as usize].bare_parts().collect()
    }

    /// How much longer a switcher lives who would have had `left`. The factor starts at `exp(mu)`,
    /// and its excess over 1 fades.
    fn gain(&self, mu: f64, left: f64) -> f64 {
        let scale = self.assumed.half_life / std::f64::consts::LN_2;
        mu.exp_m1() * if scale.is_finite() { -scale * (-left / scale).exp_m1() } else { left }
    }

    /// Every patient takes the same random numbers, so scenarios of one trial share their patients.
    fn live(&self, donor: usize, generator: &mut Generator) -> Life {
        let real = self.real.patients[donor];
        let course = &self.courses[real.cohort.index()];
        let [to_progress, to_die, to_leave]: [f64; 3] = [(); 3].map(|()| generator.sample(Exp1));
        let [unmeasured, health, reluctance]: [f64; 3] =
            [(); 3].map(|()| generator.sample(StandardNormal));
        let choice: f64 = generator.random();
        // Each mixture is standard normal, so confounding leaves both margins as they were.
        let confounding = self.assumed.confounding;
        let hazard = |weight: f64, own: f64| {
            -log_tail_and_hazard((weight * unmeasured + own) / (1.0 + weight * weight).sqrt()).0
        };

        let (start, early) =
            (course.progression(donor, to_progress), course.early_death(donor, to_die));
        let progression = (start <= early && start.is_finite()).then_some(start);
        let (mut death, mut switch) = (early, None);
        if progression.is_some() {
            let is_external = real.cohort.is_external();
            let arm = real.cohort.arm().unwrap_or(Arm::Control) as usize;
            let life = self.courses[arm].life(donor, start, hazard(confounding.abs(), health));
            let life = self.calibration[arm].span(start, life);
            death = start + life * if is_external { (-self.assumed.drift).exp() } else { 1.0 };
            if !is_external && !course.switches.is_empty() {
                let reluctance = hazard(-confounding, reluctance) / self.calibration[arm].eagerness;
                let time = start + course.wait(donor, start, reluctance);
                let like = course.switches[(choice * course.switches.len() as f64) as usize];
                switch = (time < death).then_some(Switch { time, ..like });
            }
        }
        let death_after = |switch: Option<Switch>| match switch {
            Some(Switch { time, kind, .. }) if death.is_finite() => (death
                + self.gain(self.assumed.effects.of(real.cohort, kind), death - time))
            .max(time),
            _ => death,
        };
        let (end, cutoff) = course.follow_up(real.cutoff, to_leave);
        let follow = |death: f64, switch: Option<Switch>| Patient {
            time: death.min(end),
            event: death <= end,
            progression: progression.filter(|&time| time <= end),
            switch: switch.filter(|own| own.time < end).map(|own| Switch { stays: false, ..own }),
            cutoff: Some(cutoff),
            ..real
        };
        let true_death = death_after(switch.filter(|switch| switch.stays));
        let (observed, unswitched) =
            (follow(death_after(switch), switch), follow(true_death, None));
        let untreated = progression.map(|start| (start, death));
        Life {
            donor,
            unmeasured,
            observed,
            unswitched,
            true_death,
            death: death_after(switch),
            untreated,
        }
    }

    /// About `size` patients of the trial, in which each real one is a donor equally often.
    pub(super) fn lives(&self, size: usize) -> impl Iterator<Item = Life> + '_ {
        let donors = || self.courses[..2].iter().flat_map(|course| &course.patients);
        let mut generator = Seed(self.stream()).child(self.population).generator();
        (0..size.div_ceil(donors().count()))
            .flat_map(move |_| donors())
            .map(move |&donor| self.live(donor, &mut generator))
    }
}

fn sample_of(lives: &[Life]) -> Sample {
    let in_trial = lives.iter().filter(|life| !life.observed.cohort.is_external());
    let unswitched: Vec<Patient> = in_trial.map(|life| life.unswitched).collect();
    Sample {
        observed: lives.iter().map(|life| life.observed).collect(),
        columns: vec![
            (DONOR, lives.iter().map(|life| life.donor as f64).collect()),
            ("unmeasured", lives.iter().map(|life| life.unmeasured).collect()),
        ],
        // As in a real trial that has no visits.
        visits: Some(SimulatedVisits {
            owners: (0..unswitched.len() as u32).collect(),
            times: vec![f64::NEG_INFINITY; unswitched.len()],
            columns: Vec::new(),
        }),
        unswitched,
    }
}

impl Simulator for Rehearsal {
    /// It follows from the real trial alone, and not from its external patients.
    fn stream(&self) -> u64 {
        stream_of(&[0, 1].map(|arm| self.courses[arm].patients.len() as f64))
    }

    fn draw(&self, generator: &mut Generator) -> Sample {
        let mut lives = Vec::with_capacity(self.real.patients.len());
        for donors in self.courses.iter().map(|course| &course.patients) {
            for _ in donors {
                let donor = donors[generator.random_range(0..donors.len() as u32) as usize];
                lives.push(self.live(donor, generator));
            }
        }
        sample_of(&lives)
    }

    fn truth(&self, tau: f64) -> TermTable {
        let mut totals = [(0.0, 0.0); 2];
        for life in self.lives(AVERAGED) {
            let (time, count) = &mut totals[life.observed.cohort.index()];
            (*time, *count) = (*time + life.true_death.min(tau), *count + 1.0);
        }
        let mut truth = true_means(totals.map(|(time, count)| Some(time / count)));
        if self.assumed.half_life.is_infinite() {
            truth.extend(self.assumed.effects.0.iter().map(|own| (&own.term, own.value)));
        }
        truth
    }

    fn population(&self) -> Sample {
        let sample = sample_of(&self.lives(MODELLED).collect::<Vec<_>>());
        Sample { observed: sample.unswitched.clone(), ..sample }
    }

    fn redrawn(&self) -> Vec<Box<dyn Simulator>> {
        let copy = |population| Box::new(Self { population, ..self.clone() }) as Box<dyn Simulator>;
        (0..POPULATIONS).map(copy).collect()
    }
}
