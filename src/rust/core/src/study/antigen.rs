//! Trials in which an antigen rises with log time, and raises the hazard. It is the design of the
//! simulation study of Latimer and colleagues, of 2013.
//!
//! The log hazard is then a line in log time, so each patient's survival is a Weibull curve.

use super::baseline::Weibull;
use super::simulator::{
    arm_size, stream_of, true_values, Sample, SimulatedVisits, Simulator, MOST_VISITS, POPULATION,
};
use crate::arm::{Arm, Cohort};
use crate::cohorts::{Patient, Switch};
use crate::failure::{require, Cause, Failure, Step};
use crate::numeric::normal::{critical_value, log_density};
use crate::numeric::quadrature::{area_under, integral};
use crate::numeric::quantile::quantile;
use crate::random::Generator;
use crate::terms::TermTable;
use rand::Rng;
use rand_distr::{Beta, Distribution, Exp1, StandardNormal};

/// The visits at which a patient may switch, from the one that shows progression.
const OFFERS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Antigen {
    /// On day 1, with a good prognosis.
    pub mean: f64,
    pub sd: f64,
    /// What a poor prognosis adds.
    pub poor: f64,
    /// Against log time, without treatment.
    pub slope: f64,
    /// What treatment adds to that slope.
    pub treatment: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub patients: usize,
    /// Treated patients for each control patient.
    pub allocation: f64,
    pub external_patients: usize,
    pub baseline: Weibull,
    /// Of treatment itself, on day 1.
    pub log_hr: f64,
    /// The slope of that against log time.
    pub fading: f64,
    pub log_hr_poor: f64,
    pub log_hr_antigen: f64,
    pub poor: f64,
    pub antigen: Antigen,
    /// Of the beta distribution of progression, as a share of survival.
    pub progression_shapes: [f64; 2],
    /// At the visit that shows progression: by third of its time, and then of the antigen.
    pub switch_chances: [[f64; 3]; 3],
    /// Of switching at each of the next visits, against that one.
    pub later_log_odds: [f64; OFFERS - 1],
    /// Multiplies the time left after a switch.
    pub switch_effect: f64,
    pub visit_interval: f64,
    pub study_end: f64,
}

impl Settings {
    fn arm_size(&self, arm: Arm) -> usize {
        arm_size(self.patients, self.allocation, arm)
    }

    /// Of each patient's Weibull curve.
    fn shape(&self, arm: Arm) -> f64 {
        let treatment = self.log_hr_antigen * self.antigen.treatment + self.fading;
        self.baseline.shape + self.log_hr_antigen * self.antigen.slope + arm.pick(0.0, treatment)
    }

    /// The antigen on day 1, for a patient whose own level is `z` standard deviations up.
    fn level(&self, poor: bool, z: f64) -> f64 {
        self.antigen.mean + self.antigen.sd * z + self.antigen.poor * f64::from(u8::from(poor))
    }

    /// The log of the cumulative hazard on day 1.
    fn log_rate(&self, arm: Arm, poor: bool, level: f64) -> f64 {
        (self.baseline.rate * self.baseline.shape / self.shape(arm)).ln()
            + arm.pick(0.0, self.log_hr)
            + self.log_hr_poor * f64::from(u8::from(poor))
            + self.log_hr_antigen * level
    }

    fn prognoses(&self) -> [(bool, f64); 2] {
        [(false, 1.0 - self.poor), (true, self.poor)]
    }

    /// Minus the log of the factor by which treatment multiplies time, if that is one factor for
    /// the treated arm and for switchers.
    fn common_psi(&self) -> Option<f64> {
        let [control, treated] = Arm::BOTH.map(|arm| self.shape(arm));
        let psi = self.log_hr / control;
        let nobody_switches = self.switch_chances == [[0.0; 3]; 3];
        let is_shared = nobody_switches || (psi + self.switch_effect.ln()).abs() < 1e-6;
        ((treated - control).abs() < 1e-12 && is_shared).then_some(psi)
    }

    fn check(&self) -> Result<(), Failure> {
        let Weibull { rate, shape } = self.baseline;
        let sizes =
            [rate, shape, self.allocation, self.switch_effect, self.visit_interval, self.study_end];
        require(
            sizes.iter().all(|size| *size > 0.0 && size.is_finite()),
            "rates, shapes, ratios and times must be positive and finite",
        )?;
        let Antigen { mean, sd, poor, slope, treatment } = self.antigen;
        let effects = [self.log_hr, self.fading, self.log_hr_poor, self.log_hr_antigen];
        let numbers = [&effects[..], &[mean, sd, poor, slope, treatment], &self.later_log_odds];
        require(numbers.concat().iter().all(|own| own.is_finite()), "effects must be finite")?;
        require(
            Arm::BOTH.iter().all(|&arm| self.shape(arm) > 0.0),
            "the hazard falls too steeply to have a survival curve",
        )?;
        let mut chances = self.switch_chances.as_flattened().iter().chain([&self.poor]);
        require(
            chances.all(|chance| (0.0..=1.0).contains(chance)),
            "probabilities must lie between 0 and 1",
        )?;
        require(self.study_end / self.visit_interval <= MOST_VISITS, "there are too many visits")?;
        require(Arm::BOTH.iter().all(|&arm| self.arm_size(arm) > 0), "each arm needs a patient")
    }
}

/// A patient's life with no switch, and no end to the study.
struct Course {
    cohort: Cohort,
    poor: bool,
    /// The antigen on day 1.
    level: f64,
    /// When it happens, which is before the visit that shows it.
    progression: f64,
    death: f64,
    /// The patient switches at the first offer whose chance is above its number here.
    reluctance: [f64; OFFERS],
}

/// The two values that cut a measure into its lowest, middle and highest third.
struct Thirds([f64; 2]);

impl Thirds {
    fn new(values: impl Iterator<Item = f64>) -> Self {
        let mut sorted: Vec<f64> = values.collect();
        sorted.sort_unstable_by(f64::total_cmp);
        Self([1.0, 2.0].map(|thirds| quantile(&sorted, thirds / 3.0)))
    }

    /// 0, 1 or 2. With no values to cut, it is 0.
    fn group(&self, value: f64) -> usize {
        self.0.iter().filter(|&&cut| value > cut).count()
    }
}

pub struct RisingAntigen {
    settings: Settings,
    progression: Beta<f64>,
}

impl RisingAntigen {
    pub fn new(settings: Settings) -> Result<Self, Failure> {
        settings.check()?;
        let [before, after] = settings.progression_shapes;
        let progression = Beta::new(before, after)
            .map_err(|_| Step::DATA.fails(Cause::Invalid("shapes must be positive")))?;
        Ok(Self { settings, progression })
    }

    /// The time at which the patient's cumulative hazard reaches `hazard`.
    fn death(&self, arm: Arm, poor: bool, level: f64, hazard: f64) -> f64 {
        let own = &self.settings;
        ((hazard.ln() - own.log_rate(arm, poor, level)) / own.shape(arm)).exp()
    }

    fn course(&self, cohort: Cohort, arm: Arm, generator: &mut Generator) -> Course {
        let poor = generator.random_bool(self.settings.poor);
        let level = self.settings.level(poor, StandardNormal.sample(generator));
        let death = self.death(arm, poor, level, Exp1.sample(generator));
        let progression = death * self.progression.sample(generator);
        let reluctance =
            if cohort == Cohort::CONTROL { generator.random() } else { [f64::INFINITY; OFFERS] };
        Course { cohort, poor, level, progression, death, reluctance }
    }

    /// The group of each patient. The thirds are those of both arms' patients who live to the
    /// first visit.
    fn groups(&self, courses: &[Course], measure: impl Fn(&Course) -> f64) -> Vec<usize> {
        let is_at_risk = |course: &&Course| {
            !course.cohort.is_external() && course.death > self.settings.visit_interval
        };
        let thirds = Thirds::new(courses.iter().filter(is_at_risk).map(&measure));
        courses.iter().map(|course| thirds.group(measure(course))).collect()
    }

    /// The day of visit `number`, unless death or the study's end comes first.
    fn attended(&self, course: &Course, number: f64) -> Option<f64> {
        let day = number * self.settings.visit_interval;
        (day < course.death.min(self.settings.study_end)).then_some(day)
    }

    /// The number of the visit that would show progression.
    fn showing_visit(&self, course: &Course) -> f64 {
        (course.progression / self.settings.visit_interval).ceil().max(1.0)
    }

    /// `chance` is that at the first offer.
    fn switch(&self, course: &Course, chance: f64) -> Option<f64> {
        let log_odds = [0.0].into_iter().chain(self.settings.later_log_odds);
        let takes = |(reluctance, log_odds): (&f64, f64)| {
            reluctance * (1.0 + (1.0 / chance - 1.0) * (-log_odds).exp()) < 1.0
        };
        let offer = course.reluctance.iter().zip(log_odds).position(takes)?;
        self.attended(course, self.showing_visit(course) + offer as f64)
    }

    /// It holds its value of day 1 until then, and takes the treated slope from `treated_from`.
    fn antigen(&self, course: &Course, time: f64, treated_from: Option<f64>) -> f64 {
        let log = |day: f64| day.max(1.0).ln();
        let (now, own) = (log(time), &self.settings.antigen);
        let treated = treated_from.map_or(0.0, |start| (now - log(start)).max(0.0));
        course.level + own.slope * now + own.treatment * treated
    }

    fn visits(&self, courses: &[Course], patients: &[Patient]) -> SimulatedVisits {
        let (mut visits, mut antigens, mut offers) = (SimulatedVisits::default(), vec![], vec![]);
        for (owner, (course, patient)) in (0..).zip(courses.iter().zip(patients)) {
            let treated_from =
                if course.cohort == Cohort::TREATED { Some(0.0) } else { patient.switch_time() };
            let first = self.showing_visit(course);
            for number in (0..).map(f64::from) {
                let day = number * self.settings.visit_interval;
                if number > 0.0 && day >= patient.time {
                    break;
                }
                visits.owners.push(owner);
                visits.times.push(day);
                antigens.push(self.antigen(course, day, treated_from));
                let is_offer = (first..first + OFFERS as f64).contains(&number);
                offers.push(f64::from(u8::from(is_offer)));
            }
        }
        SimulatedVisits { columns: vec![("antigen", antigens), ("in_window", offers)], ..visits }
    }

    /// What is known at randomisation, but for the antigen itself.
    fn baseline_columns(&self, courses: &[Course]) -> Vec<(&'static str, Vec<f64>)> {
        let groups = self.groups(courses, |course| course.level);
        vec![
            ("poor_prognosis", courses.iter().map(|own| f64::from(u8::from(own.poor))).collect()),
            ("unmeasured", vec![0.0; courses.len()]),
            ("baseline_group", groups.into_iter().map(|group| group as f64).collect()),
        ]
    }

    fn restricted_mean(&self, arm: Arm, tau: f64) -> f64 {
        let own = &self.settings;
        let of_prognosis = |(poor, share): (bool, f64)| {
            let at = |z: f64| {
                let (log_rate, shape) =
                    (own.log_rate(arm, poor, own.level(poor, z)), own.shape(arm));
                let survival = |log_time: f64| (-(log_rate + shape * log_time).exp()).exp();
                log_density(z).exp() * area_under(survival, tau)
            };
            share * integral(at, -8.0, 8.0)
        };
        own.prognoses().into_iter().map(of_prognosis).sum()
    }
}

impl Simulator for RisingAntigen {
    /// It leaves out the external cohort, which is drawn last, so that adding one keeps the trials.
    fn stream(&self) -> u64 {
        let own = &self.settings;
        let Antigen { mean, sd, poor, slope, treatment } = own.antigen;
        let parts = [
            &[own.patients as f64, own.allocation, own.baseline.rate, own.baseline.shape][..],
            &[own.log_hr, own.fading, own.log_hr_poor, own.log_hr_antigen, own.poor],
            &[mean, sd, poor, slope, treatment],
            &own.progression_shapes,
            own.switch_chances.as_flattened(),
            &own.later_log_odds,
            &[own.switch_effect, own.visit_interval, own.study_end],
        ];
        stream_of(&parts.concat())
    }

    fn draw(&self, generator: &mut Generator) -> Sample {
        let own = &self.settings;
        let cohorts = [
            (Cohort::CONTROL, Arm::Control, own.arm_size(Arm::Control)),
            (Cohort::TREATED, Arm::Treated, own.arm_size(Arm::Treated)),
            (Cohort::FIRST_EXTERNAL, Arm::Control, own.external_patients),
        ];
        let courses: Vec<Course> = (cohorts.into_iter())
            .flat_map(|(cohort, arm, size)| vec![(cohort, arm); size])
            .map(|(cohort, arm)| self.course(cohort, arm, generator))
            .collect();
        let by_time = self.groups(&courses, |course| course.progression);
        let by_antigen =
            self.groups(&courses, |course| self.antigen(course, course.progression, None));

        let mut sample = Sample { columns: self.baseline_columns(&courses), ..Sample::default() };
        for (place, course) in courses.iter().enumerate() {
            let seen = self.attended(course, self.showing_visit(course));
            let follow = |death| Patient::followed_until(own.study_end, course.cohort, death, seen);
            let switch = self.switch(course, own.switch_chances[by_time[place]][by_antigen[place]]);
            // With a factor of 1, rounding must not move the death.
            let death = (switch.filter(|_| own.switch_effect != 1.0))
                .map_or(course.death, |day| day + (course.death - day) * own.switch_effect);
            sample.observed.push(Patient { switch: switch.map(Switch::at), ..follow(death) });
            sample.unswitched.extend((!course.cohort.is_external()).then(|| follow(course.death)));
        }
        for (name, groups) in [("progression_group", by_time), ("antigen_group", by_antigen)] {
            let if_seen = |(patient, group): (&Patient, usize)| {
                patient.progression.map_or(f64::NAN, |_| group as f64)
            };
            sample.columns.push((name, sample.observed.iter().zip(groups).map(if_seen).collect()));
        }
        Sample { visits: Some(self.visits(&courses, &sample.observed)), ..sample }
    }

    fn truth(&self, tau: f64) -> TermTable {
        let means = Arm::BOTH.map(|arm| self.restricted_mean(arm, tau));
        true_values(means, self.settings.switch_effect, self.settings.common_psi())
    }

    fn population(&self) -> Sample {
        let own = &self.settings;
        let golden_ratio = (1.0 + 5_f64.sqrt()) / 2.0;
        let mut courses = Vec::new();
        for arm in Arm::BOTH {
            let in_arm = POPULATION * own.arm_size(arm) as f64 / own.patients as f64;
            for (poor, share) in own.prognoses() {
                let size = (in_arm * share).round();
                courses.extend((0..size as usize).map(|place| {
                    // Steps of the golden ratio spread the levels evenly at every hazard.
                    let middle = place as f64 + 0.5;
                    let z = critical_value(2.0 * (middle * golden_ratio).fract() - 1.0);
                    let level = own.level(poor, z);
                    let death = self.death(arm, poor, level, -(middle / size).ln());
                    let (cohort, reluctance) = (arm.cohort(), [f64::INFINITY; OFFERS]);
                    Course { cohort, poor, level, progression: death, death, reluctance }
                }));
            }
        }
        let follow =
            |one: &Course| Patient::followed_until(own.study_end, one.cohort, one.death, None);
        let patients: Vec<Patient> = courses.iter().map(follow).collect();
        let mut columns = self.baseline_columns(&courses);
        columns.push(("antigen", courses.iter().map(|course| course.level).collect()));
        Sample { observed: patients.clone(), unswitched: patients, columns, visits: None }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Seed;
    use crate::terms::RMST;

    /// The paper's scenario 1, with one chance of switching for everyone.
    fn first_scenario() -> Settings {
        Settings {
            patients: 500,
            allocation: 1.0,
            external_patients: 0,
            baseline: Weibull { rate: 5e-4, shape: 0.9 },
            log_hr: -0.7,
            fading: 0.15,
            log_hr_poor: 0.5,
            log_hr_antigen: 0.02,
            poor: 0.5,
            antigen: Antigen { mean: 20.0, sd: 1.0, poor: 5.0, slope: 15.0, treatment: -4.0 },
            progression_shapes: [5.0; 2],
            switch_chances: [[0.4; 3]; 3],
            later_log_odds: [0.0; 2],
            switch_effect: 1.09,
            visit_interval: 21.0,
            study_end: 1095.0,
        }
    }

    fn simulator(settings: Settings) -> RisingAntigen {
        RisingAntigen::new(settings).unwrap()
    }

    #[test]
    fn with_one_level_of_antigen_the_means_are_the_papers_to_the_last_digit() {
        let mut settings = first_scenario();
        settings.antigen.sd = 0.0;
        let truth = simulator(settings).truth(1095.0);
        for (term, published) in RMST.iter().zip([372.06, 462.27]) {
            assert!((truth.get(term).unwrap() - published).abs() < 0.005);
        }
    }

    #[test]
    fn the_population_has_the_true_means_however_far_the_levels_spread() {
        let mut settings = first_scenario();
        settings.antigen.sd = 40.0;
        let simulator = simulator(settings);
        let (truth, population) = (simulator.truth(1095.0), simulator.population());
        for (term, own) in RMST.iter().zip(population.observed.chunks(100_000)) {
            let mean = own.iter().map(|patient| patient.time).sum::<f64>() / own.len() as f64;
            assert!((mean / truth.get(term).unwrap() - 1.0).abs() < 2e-4);
        }
    }

    #[test]
    fn chances_of_zero_and_one_are_never_and_at_once() {
        let sample = |chance| {
            simulator(Settings { switch_chances: [[chance; 3]; 3], ..first_scenario() })
                .sample(Seed(1))
        };
        let never = sample(0.0);
        assert_eq!(never.observed, never.unswitched);
        for patient in sample(1.0).observed {
            let expected = patient.progression.filter(|_| patient.cohort == Cohort::CONTROL);
            assert_eq!(patient.switch_time(), expected);
        }
    }

    #[test]
    fn a_trial_in_which_nobody_lives_to_a_visit_has_no_progression() {
        let baseline = Weibull { rate: 1e6, shape: 0.9 };
        let sample = simulator(Settings { baseline, ..first_scenario() }).sample(Seed(1));
        assert!(sample.observed.iter().all(|patient| patient.progression.is_none()));
        assert_eq!(sample.visits.unwrap().times, [0.0; 500]);
    }

    #[test]
    fn a_hazard_with_no_integral_is_refused() {
        assert!(RisingAntigen::new(Settings { fading: -1.2, ..first_scenario() }).is_err());
    }
}
