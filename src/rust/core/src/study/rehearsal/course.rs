//! The course of one cohort's patients, as estimated from the real ones.
//!
//! A patient progresses, or dies first. After progression they may switch, at once or after a wait,
//! unless they die first. "Progression" is the secondary baseline throughout.

use super::baseline::{Baseline, Exit};
use super::inputs::RealTrial;
use super::predictor::{Case, Predictor, Regression};
use crate::arm::Cohort;
use crate::cohorts::{Patient, Switch};
use crate::numeric::quantile::median;

/// A proportional hazards model.
#[derive(Clone, Debug)]
pub struct Hazard {
    baseline: Baseline,
    predictor: Predictor,
}

impl Hazard {
    fn fit(cases: &[Case], predictor: Predictor) -> Self {
        let exit = |case: &Case| Exit {
            time: case.time,
            event: case.event,
            risk: predictor.at(case.patient, case.lateness).exp(),
        };
        Self { baseline: Baseline::fit(cases.iter().map(exit).collect()), predictor }
    }

    fn carried_on(self) -> Self {
        Self { baseline: self.baseline.carried_on(), ..self }
    }

    /// What a patient's own cumulative hazard is on the baseline's scale.
    fn scaled(&self, hazard: f64, patient: usize, lateness: f64) -> f64 {
        hazard * (-self.predictor.at(patient, lateness)).exp()
    }
}

/// Each `hazard` below is the cumulative hazard at which the patient has the event: a draw from the
/// standard exponential distribution.
#[derive(Clone, Debug)]
pub struct Course {
    /// The cohort's real patients.
    pub patients: Vec<usize>,
    /// Their switches, from which kinds are drawn.
    pub switches: Vec<Switch>,
    longest: f64,
    /// The median time of progression, which sets the scale of lateness.
    typical: f64,
    progression: Hazard,
    early_death: Hazard,
    dropout: Baseline,
    /// The log odds of a switch at progression, at the centre of `at_once`.
    log_odds: f64,
    at_once: Predictor,
    wait: Hazard,
    /// Survival after progression with no switch is `life` times the exponential of `pace`.
    life: Baseline,
    pace: Predictor,
}

impl Course {
    pub fn fit(real: &RealTrial, cohort: Cohort) -> Self {
        let everyone = real.patients.iter().enumerate().filter(|(_, own)| own.cohort == cohort);
        let own: Vec<(usize, &Patient)> = everyone.collect();
        let starts = own.iter().filter_map(|(_, patient)| patient.secondary_baseline());
        let typical = median(starts.filter(|&start| start > 0.0).chain([1.0]));
        let cases = |outcome: &dyn Fn(&Patient) -> Option<(f64, bool)>| -> Vec<Case> {
            let case = |&(row, patient): &(usize, &Patient)| {
                let lateness = lateness(patient.secondary_baseline().unwrap_or(0.0), typical);
                outcome(patient).map(|(time, event)| Case { patient: row, lateness, time, event })
            };
            own.iter().filter_map(case).collect()
        };
        let regress = |regression, cases: &[Case], columns: &[Vec<f64>], with_lateness| {
            Predictor::fit(regression, cases, columns, with_lateness, real.patients.len())
        };
        let first_event = |is_death: bool| {
            let cases = cases(&|patient| {
                let start = patient.secondary_baseline();
                let event =
                    if is_death { patient.event & start.is_none() } else { start.is_some() };
                Some((start.unwrap_or(patient.time), event))
            });
            Hazard::fit(&cases, regress(Regression::Cox, &cases, &real.early, false)).carried_on()
        };
        let dropouts = cases(&|patient| {
            let is_early = patient.cutoff.is_none_or(|cutoff| patient.time < cutoff);
            Some((patient.time, !patient.event && is_early))
        });

        let at_risk = cases(&|patient| {
            let start = patient.secondary_baseline()?;
            let is_at_once = patient.any_switch_time() == Some(start);
            (is_at_once || patient.time > start).then_some((0.0, is_at_once))
        });
        let waiting = cases(&|patient| {
            let wait = patient.end_of_risk() - patient.secondary_baseline()?;
            (wait > 0.0).then_some((wait, patient.switch.is_some()))
        });
        let switching =
            |regression, cases| regress(regression, cases, &real.late, real.switches_by_lateness);
        let at_once = switching(Regression::Logistic, &at_risk);

        let lives = cases(&|patient| {
            let after = patient.time - patient.end_of_risk();
            let undone = patient
                .switch
                .map_or(0.0, |switch| after * (-real.estimated.of(cohort, switch.kind)).exp());
            Some((patient.end_of_risk() - patient.secondary_baseline()? + undone, patient.event))
        });
        let lasting: Vec<Case> = lives.iter().copied().filter(|case| case.time > 0.0).collect();
        let pace = regress(Regression::Weibull, &lasting, &real.late, true);
        let exits = |cases: &[Case], scale: &dyn Fn(&Case) -> f64| {
            let exit = |case| Exit { time: scale(case), event: case.event, risk: 1.0 };
            Baseline::fit(cases.iter().map(exit).collect())
        };
        let residual = |case: &Case| case.time * (-pace.at(case.patient, case.lateness)).exp();
        Self {
            patients: own.iter().map(|&(row, _)| row).collect(),
            switches: own.iter().filter_map(|(_, patient)| patient.switch).collect(),
            longest: own.iter().map(|(_, patient)| patient.time).fold(0.0, f64::max),
            typical,
            progression: first_event(false),
            early_death: first_event(true),
            dropout: exits(&dropouts, &|case| case.time),
            log_odds: matching_log_odds(&at_risk, &at_once),
            at_once,
            wait: Hazard::fit(&waiting, switching(Regression::Cox, &waiting)),
            life: exits(&lives, &residual).carried_on(),
            pace,
        }
    }

    /// The parts that had too few events for the covariates.
    pub fn bare_parts(&self) -> impl Iterator<Item = &'static str> {
        [
            (self.progression.predictor.is_bare, "progression"),
            (self.early_death.predictor.is_bare, "death before progression"),
            (self.at_once.is_bare, "switching at progression"),
            (self.wait.predictor.is_bare, "switching after a wait"),
            (self.pace.is_bare, "survival after progression"),
        ]
        .into_iter()
        .filter_map(|(is_bare, name)| is_bare.then_some(name))
    }

    pub fn progression(&self, patient: usize, hazard: f64) -> f64 {
        self.progression.baseline.real_time(self.progression.scaled(hazard, patient, 0.0))
    }

    pub fn early_death(&self, patient: usize, hazard: f64) -> f64 {
        self.early_death.baseline.smooth_time(self.early_death.scaled(hazard, patient, 0.0))
    }

    /// When follow-up ends for a patient who lives, and their cutoff. With no real cutoff the two
    /// are the same.
    pub fn follow_up(&self, cutoff: Option<f64>, hazard: f64) -> (f64, f64) {
        let end = self.dropout.real_time(hazard).min(cutoff.unwrap_or(self.longest));
        (end, cutoff.unwrap_or(end))
    }

    /// From progression to the switch. It is infinite for a patient who would never switch.
    pub fn wait(&self, patient: usize, progression: f64, hazard: f64) -> f64 {
        let lateness = lateness(progression, self.typical);
        let at_once = (self.log_odds + self.at_once.at(patient, lateness)).exp().ln_1p();
        if hazard < at_once {
            return 0.0;
        }
        self.wait.baseline.real_time(self.wait.scaled(hazard - at_once, patient, lateness))
    }

    /// From progression to death, with no switch.
    pub fn life(&self, patient: usize, progression: f64, hazard: f64) -> f64 {
        self.life.smooth_time(hazard)
            * self.pace.at(patient, lateness(progression, self.typical)).exp()
    }
}

fn lateness(progression: f64, typical: f64) -> f64 {
    (progression / typical).ln_1p()
}

/// The intercept at which as many switches are expected as were seen.
fn matching_log_odds(cases: &[Case], predictor: &Predictor) -> f64 {
    let seen = cases.iter().filter(|case| case.event).count() as f64;
    if seen == 0.0 {
        return f64::NEG_INFINITY;
    }
    let (mut low, mut high) = (-40.0, 40.0);
    for _ in 0..40 {
        let middle: f64 = (low + high) / 2.0;
        let odds =
            cases.iter().map(|case| (middle + predictor.at(case.patient, case.lateness)).exp());
        let expected: f64 = odds.map(|odds| 1.0 / (1.0 + odds.recip())).sum();
        (low, high) = if expected < seen { (middle, high) } else { (low, middle) };
    }
    low
}
