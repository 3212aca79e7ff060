//! Trials with confounding that changes over time: a marker, which treatment slows, drives both
//! death and switches that come some visits after progression.
//!
//! The marker and progression change only at visits, so a patient's course is a Markov chain, and
//! true survival is a sum over its few states.

use super::baseline::Weibull;
use super::simulator::{
    arm_size, stream_of, true_means, Sample, SimulatedVisits, Simulator, MOST_VISITS, POPULATION,
};
use crate::arm::{Arm, Cohort};
use crate::cohorts::{Patient, Switch};
use crate::failure::{require, Failure};
use crate::numeric::quadrature::integral;
use crate::random::Generator;
use crate::terms::{TermTable, MU};
use rand::Rng;
use rand_distr::{Distribution, Exp1};

/// The marker runs from 0 to one less than this.
const LEVELS: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub patients: usize,
    /// Treated patients for each control patient.
    pub allocation: f64,
    pub external_patients: usize,
    pub baseline: Weibull,
    /// Of treatment itself, a poor prognosis, each level of the marker, and having progressed.
    pub log_hrs: [f64; 4],
    pub poor: f64,
    /// At each visit, without treatment.
    pub progression_chance: f64,
    /// That the marker has risen at a visit, without treatment: before progression, and after.
    pub rise_chances: [f64; 2],
    /// Treatment multiplies those three chances by this.
    pub slowing: f64,
    /// At each visit from progression on, with a good prognosis and the marker at 0.
    pub switch_chance: f64,
    /// Of a poor prognosis, and of each level of the marker.
    pub switch_log_odds: [f64; 2],
    /// Multiplies the time left after a switch.
    pub switch_effect: f64,
    pub visit_interval: f64,
    pub study_end: f64,
}

#[derive(Clone, Copy)]
struct State {
    marker: usize,
    progressed: bool,
}

/// A patient's life with no switch, up to death or the study's end.
struct Course {
    /// At each visit.
    states: Vec<State>,
    /// Infinite if it is after the last visit's interval.
    death: f64,
}

/// The patients of one arm and prognosis who are alive at a visit: the share in each state, and
/// its hazard ratio.
type Survivors = Vec<(f64, f64)>;

pub struct DelayedSwitch(Settings);

impl DelayedSwitch {
    pub fn new(own: Settings) -> Result<Self, Failure> {
        let Weibull { rate, shape } = own.baseline;
        let sizes =
            [rate, shape, own.allocation, own.switch_effect, own.visit_interval, own.study_end];
        let ratios = own.log_hrs.into_iter().chain(own.switch_log_odds).map(f64::exp);
        require(
            sizes.into_iter().chain(ratios).all(|value| value > 0.0 && value.is_finite()),
            "rates, shapes, ratios and times must be positive and finite",
        )?;
        let chances = [own.poor, own.progression_chance, own.slowing, own.switch_chance];
        require(
            chances.iter().chain(&own.rise_chances).all(|chance| (0.0..=1.0).contains(chance)),
            "probabilities must lie between 0 and 1",
        )?;
        let horizon = own.study_end / own.switch_effect.min(1.0);
        require(horizon / own.visit_interval <= 100.0 * MOST_VISITS, "there are too many visits")?;
        require(own.study_end / own.visit_interval <= MOST_VISITS, "there are too many visits")?;
        let has_patients = |arm| arm_size(own.patients, own.allocation, arm) > 0;
        require(Arm::BOTH.into_iter().all(has_patients), "each arm needs a patient")?;
        Ok(Self(own))
    }

    fn day(&self, visit: usize) -> f64 {
        visit as f64 * self.0.visit_interval
    }

    fn baseline_hazard(&self, time: f64) -> f64 {
        self.0.baseline.rate * time.powf(self.0.baseline.shape)
    }

    /// The time at which the baseline cumulative hazard reaches `hazard`.
    fn time_at(&self, hazard: f64) -> f64 {
        (hazard / self.0.baseline.rate).powf(self.0.baseline.shape.recip())
    }

    fn hazard_ratio(&self, arm: Arm, poor: bool, state: State) -> f64 {
        let values = [arm as u8, poor.into(), state.marker as u8, state.progressed.into()];
        self.0
            .log_hrs
            .iter()
            .zip(values)
            .map(|(log, value)| log * f64::from(value))
            .sum::<f64>()
            .exp()
    }

    /// The chances that, by the next visit, the marker rises and the disease progresses.
    fn chances(&self, arm: Arm, state: State) -> [f64; 2] {
        let rise = self.0.rise_chances[usize::from(state.progressed)];
        let rise = if state.marker + 1 < LEVELS { rise } else { 0.0 };
        let progression = if state.progressed { 0.0 } else { self.0.progression_chance };
        [rise, progression].map(|chance| chance * arm.pick(1.0, self.0.slowing))
    }

    fn course(&self, arm: Arm, poor: bool, horizon: f64, generator: &mut Generator) -> Course {
        let mut state = State { marker: poor.into(), progressed: false };
        let (mut states, mut left): (_, f64) = (Vec::new(), Exp1.sample(generator));
        while self.day(states.len()) < horizon {
            let start = self.baseline_hazard(self.day(states.len()));
            states.push(state);
            let ratio = self.hazard_ratio(arm, poor, state);
            let spent = ratio * (self.baseline_hazard(self.day(states.len())) - start);
            if left < spent {
                let death = self.time_at(start + left / ratio).max(self.day(states.len() - 1));
                return Course { states, death };
            }
            left -= spent;
            let [rises, progresses] =
                self.chances(arm, state).map(|chance| generator.random_bool(chance));
            state = State {
                marker: state.marker + usize::from(rises),
                progressed: state.progressed | progresses,
            };
        }
        Course { states, death: f64::INFINITY }
    }

    fn switch(&self, course: &Course, poor: bool, generator: &mut Generator) -> Option<f64> {
        let [of_poor, of_marker] = self.0.switch_log_odds;
        let against = 1.0 / self.0.switch_chance - 1.0;
        let visit = course.states.iter().position(|state| {
            let log_odds = of_poor * f64::from(u8::from(poor)) + of_marker * state.marker as f64;
            state.progressed
                && generator.random::<f64>() * (1.0 + against * (-log_odds).exp()) < 1.0
        });
        visit.map(|visit| self.day(visit)).filter(|&day| day < self.0.study_end)
    }

    fn follow(&self, cohort: Cohort, death: f64, progression: Option<f64>) -> Patient {
        Patient::followed_until(self.0.study_end, cohort, death, progression)
    }

    /// At each visit before `horizon`.
    fn survivors(&self, arm: Arm, poor: bool, horizon: f64) -> Vec<Survivors> {
        let state = |index: usize| State { marker: index / 2, progressed: index % 2 == 1 };
        let mut shares = [0.0; 2 * LEVELS];
        shares[2 * usize::from(poor)] = 1.0;
        let mut visits = Vec::new();
        // Once next to nobody is left, the rest of time adds nothing.
        while self.day(visits.len()) < horizon && shares.iter().sum::<f64>() > 1e-15 {
            let ratios = (0..shares.len()).map(|index| self.hazard_ratio(arm, poor, state(index)));
            let alive: Survivors = shares.iter().copied().zip(ratios).collect();
            let spent = self.baseline_hazard(self.day(visits.len() + 1))
                - self.baseline_hazard(self.day(visits.len()));
            shares.fill(0.0);
            for (index, &(share, ratio)) in alive.iter().enumerate() {
                let [rise, progression] = self.chances(arm, state(index));
                for (up, of_marker) in [(0, 1.0 - rise), (2, rise)] {
                    for (on, of_disease) in [(0, 1.0 - progression), (1, progression)] {
                        let next = (index + up + on).min(shares.len() - 1);
                        shares[next] += share * (-ratio * spent).exp() * of_marker * of_disease;
                    }
                }
            }
            visits.push(alive);
        }
        visits
    }

    /// At `time`, which lies in the interval after `visit`.
    fn survival(&self, alive: &Survivors, visit: usize, time: f64) -> f64 {
        let spent = self.baseline_hazard(time) - self.baseline_hazard(self.day(visit));
        alive.iter().map(|(share, ratio)| share * (-ratio * spent).exp()).sum()
    }

    fn prognoses(&self) -> [(bool, f64); 2] {
        [(false, 1.0 - self.0.poor), (true, self.0.poor)]
    }

    fn restricted_mean(&self, arm: Arm, tau: f64) -> Option<f64> {
        let of_prognosis = |(poor, share): (bool, f64)| {
            let area = |(visit, alive): (usize, &Survivors)| {
                let curve = |time| self.survival(alive, visit, time);
                integral(curve, self.day(visit), self.day(visit + 1).min(tau))
            };
            share * self.survivors(arm, poor, tau).iter().enumerate().map(area).sum::<f64>()
        };
        let is_in_reach = tau / self.0.visit_interval <= 100.0 * MOST_VISITS;
        is_in_reach.then(|| self.prognoses().into_iter().map(of_prognosis).sum())
    }

    /// The time at which survival falls to `level`, if that is before the last visit's interval
    /// ends.
    fn quantile(&self, visits: &[Survivors], level: f64) -> f64 {
        let after = |visit: usize| self.survival(&visits[visit], visit, self.day(visit + 1));
        let at_start = |alive: &Survivors| alive.iter().map(|state| state.0).sum::<f64>();
        let visit = visits.partition_point(|alive| at_start(alive) > level).max(1) - 1;
        if after(visit) > level && visit + 1 == visits.len() {
            return f64::INFINITY;
        }
        // Survival is convex in the baseline hazard, so Newton's steps close in from one side.
        let mut spent = 0.0;
        for _ in 0..8 {
            let terms =
                visits[visit].iter().map(|(share, ratio)| (share * (-ratio * spent).exp(), ratio));
            let (value, slope) = terms
                .fold((0.0, 0.0), |sums, (alive, ratio)| (sums.0 + alive, sums.1 + alive * ratio));
            spent += value / slope * f64::ln(value / level);
        }
        self.time_at(self.baseline_hazard(self.day(visit)) + spent)
    }
}

impl Simulator for DelayedSwitch {
    fn stream(&self) -> u64 {
        let own = &self.0;
        let sizes = [own.patients as f64, own.allocation, own.external_patients as f64];
        let course =
            [own.baseline.rate, own.baseline.shape, own.poor, own.progression_chance, own.slowing];
        let rest = [own.switch_chance, own.switch_effect, own.visit_interval, own.study_end];
        stream_of(
            &[&sizes[..], &course, &own.log_hrs, &own.rise_chances, &own.switch_log_odds, &rest]
                .concat(),
        )
    }

    fn draw(&self, generator: &mut Generator) -> Sample {
        let own = &self.0;
        let size = |arm| arm_size(own.patients, own.allocation, arm);
        let cohorts = [
            (Cohort::CONTROL, Arm::Control, size(Arm::Control)),
            (Cohort::TREATED, Arm::Treated, size(Arm::Treated)),
            (Cohort::FIRST_EXTERNAL, Arm::Control, own.external_patients),
        ];
        let (mut sample, mut prognoses) = (Sample::default(), Vec::new());
        let (mut visits, mut markers) = (SimulatedVisits::default(), Vec::new());
        for (cohort, arm) in
            cohorts.into_iter().flat_map(|(cohort, arm, size)| vec![(cohort, arm); size])
        {
            let poor = generator.random_bool(own.poor);
            // A switch that shortens life brings later parts of the course into view.
            let course =
                self.course(arm, poor, own.study_end / own.switch_effect.min(1.0), generator);
            let progression = course.states.iter().position(|state| state.progressed);
            let progression =
                progression.map(|visit| self.day(visit)).filter(|&day| day < own.study_end);
            let switch = (cohort == Cohort::CONTROL)
                .then(|| self.switch(&course, poor, generator))
                .flatten();
            let death =
                switch.map_or(course.death, |day| day + (course.death - day) * own.switch_effect);
            let patient = Patient {
                switch: switch.map(Switch::at),
                ..self.follow(cohort, death, progression)
            };

            for visit in (0..).take_while(|&visit| visit == 0 || self.day(visit) < patient.time) {
                // After a switch the same course unfolds, at another pace.
                let switched = switch
                    .map_or(visit, |day| visit.min((day / own.visit_interval).round() as usize));
                let reached = switched + ((visit - switched) as f64 / own.switch_effect) as usize;
                visits.owners.push(sample.observed.len() as u32);
                visits.times.push(self.day(visit));
                markers.push(course.states[reached.min(course.states.len() - 1)].marker as f64);
            }
            sample.observed.push(patient);
            sample.unswitched.extend(
                (!cohort.is_external()).then(|| self.follow(cohort, course.death, progression)),
            );
            prognoses.push(f64::from(u8::from(poor)));
        }
        visits.columns.push(("marker", markers));
        Sample { columns: vec![("poor_prognosis", prognoses)], visits: Some(visits), ..sample }
    }

    fn truth(&self, tau: f64) -> TermTable {
        let mut truth = true_means(Arm::BOTH.map(|arm| self.restricted_mean(arm, tau)));
        truth.set(&MU[0], self.0.switch_effect.ln());
        truth
    }

    fn population(&self) -> Sample {
        let own = &self.0;
        let (mut patients, mut prognoses) = (Vec::new(), Vec::new());
        for arm in Arm::BOTH {
            let in_arm = POPULATION * arm_size(own.patients, own.allocation, arm) as f64
                / own.patients as f64;
            for (poor, share) in self.prognoses() {
                let (size, visits) =
                    ((in_arm * share).round(), self.survivors(arm, poor, own.study_end));
                for place in 0..size as usize {
                    let death = self.quantile(&visits, (place as f64 + 0.5) / size);
                    patients.push(self.follow(arm.cohort(), death, None));
                    prognoses.push(f64::from(u8::from(poor)));
                }
            }
        }
        // At randomisation the marker is the prognosis.
        let columns = vec![("poor_prognosis", prognoses.clone()), ("marker", prognoses)];
        Sample { observed: patients.clone(), unswitched: patients, columns, visits: None }
    }
}
