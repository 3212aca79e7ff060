//! Trials in which control patients may switch at the visit that shows progression. It is the
//! design of the simulation study of Campbell, Jansen and Cope.

pub use super::baseline::Weibull;
use super::baseline::{Inverse, Mixture};
use super::simulator::{arm_size, stream_of, true_values, Sample, Simulator, POPULATION};
use crate::arm::{Arm, Cohort};
use crate::cohorts::{Patient, Switch};
use crate::failure::{require, Cause, Failure, Step};
use crate::numeric::quadrature::area_under;
use crate::random::Generator;
use crate::terms::TermTable;
use rand::Rng;
use rand_distr::{Distribution, Exp1, Gamma};
use std::sync::OnceLock;

const SECOND: Cohort = Cohort(Cohort::FIRST_EXTERNAL.0 + 1);

/// A number for each of the two prognostic factors.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Factors {
    pub poor: f64,
    pub unmeasured: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub patients: usize,
    /// Treated patients for each control patient.
    pub allocation: f64,
    pub external_patients: usize,
    /// The share of the first of `baseline`.
    pub mixture: f64,
    pub baseline: [Weibull; 2],
    /// Of treatment.
    pub log_hr: f64,
    pub log_hr_of: Factors,
    pub prevalence: Factors,
    pub external_prevalence: Factors,
    /// Of the beta distribution of progression, as a share of survival.
    pub progression_shapes: [f64; 2],
    /// With 0, progression is seen at once.
    pub visit_interval: f64,
    /// With a good prognosis, and with a poor one.
    pub switch_probability: [f64; 2],
    /// What the unmeasured factor adds to that probability.
    pub switch_unmeasured: f64,
    /// Multiplies the time left after a switch.
    pub switch_effect: f64,
    /// The log time ratio after progression, of trial patients to like external ones.
    pub drift: f64,
    pub study_end: f64,
    /// A second external cohort, which is like the first but for its own drift.
    pub second_patients: usize,
    pub second_drift: f64,
}

impl Settings {
    fn arm_size(&self, arm: Arm) -> usize {
        arm_size(self.patients, self.allocation, arm)
    }

    fn check(&self) -> Result<(), Failure> {
        let is_positive = |value: &f64| *value > 0.0 && value.is_finite();
        let [first, second] = self.baseline;
        let baseline = [first.rate, first.shape, second.rate, second.shape];
        let others = [self.allocation, self.switch_effect, self.study_end];
        require(
            baseline.iter().chain(&others).all(is_positive),
            "rates, shapes, ratios and the study's end must be positive and finite",
        )?;
        let logs = [
            self.log_hr,
            self.log_hr_of.poor,
            self.log_hr_of.unmeasured,
            self.drift,
            self.second_drift,
        ];
        require(logs.map(f64::exp).iter().all(is_positive), "log ratios must be finite")?;
        require(
            (0.0..f64::INFINITY).contains(&self.visit_interval),
            "the visit interval must be finite, and not negative",
        )?;
        let prevalences = [self.prevalence, self.external_prevalence];
        let mut probabilities = (prevalences.iter().flat_map(|of| [of.poor, of.unmeasured]))
            .chain(self.switch_probability.iter().flat_map(|&p| [p, p + self.switch_unmeasured]))
            .chain([self.mixture]);
        require(
            probabilities.all(|p| (-1e-9..=1.0 + 1e-9).contains(&p)),
            "probabilities must lie between 0 and 1",
        )?;
        require(Arm::BOTH.iter().all(|&arm| self.arm_size(arm) > 0), "each arm needs a patient")
    }

    /// Minus the log of the factor by which treatment multiplies time, if that is one factor for
    /// the treated arm and for switchers.
    fn common_psi(&self) -> Option<f64> {
        let [first, second] = self.baseline.map(|part| part.shape);
        let psi = match self.mixture {
            _ if self.log_hr == 0.0 => 0.0,
            1.0 => self.log_hr / first,
            0.0 => self.log_hr / second,
            _ if self.baseline[0] == self.baseline[1] => self.log_hr / first,
            _ => return None,
        };
        let nobody_switches = self.switch_probability == [0.0; 2] && self.switch_unmeasured == 0.0;
        (nobody_switches || (psi + self.switch_effect.ln()).abs() < 1e-6).then_some(psi)
    }

    fn switch_probability_of(&self, kind: Kind) -> f64 {
        self.switch_probability[usize::from(kind.poor)]
            + self.switch_unmeasured * f64::from(kind.unmeasured)
    }

    /// The log hazard ratio of each kind of patient, against the baseline.
    fn log_hazard_ratio(&self, arm: Arm, kind: Kind) -> f64 {
        arm.pick(0.0, self.log_hr)
            + self.log_hr_of.poor * f64::from(kind.poor)
            + self.log_hr_of.unmeasured * f64::from(kind.unmeasured)
    }
}

/// Which of the prognostic factors a patient has, each as 0 or 1.
#[derive(Clone, Copy)]
struct Kind {
    poor: u8,
    unmeasured: u8,
}

impl Kind {
    const ALL: [Self; 4] = [
        Self { poor: 0, unmeasured: 0 },
        Self { poor: 0, unmeasured: 1 },
        Self { poor: 1, unmeasured: 0 },
        Self { poor: 1, unmeasured: 1 },
    ];

    fn draw(prevalence: Factors, generator: &mut Generator) -> Self {
        let mut has = |probability: f64| u8::from(generator.random::<f64>() < probability);
        Self { poor: has(prevalence.poor), unmeasured: has(prevalence.unmeasured) }
    }

    fn index(self) -> usize {
        usize::from(2 * self.poor + self.unmeasured)
    }

    fn share(self, prevalence: Factors) -> f64 {
        let of = |has: u8, probability: f64| if has == 1 { probability } else { 1.0 - probability };
        of(self.poor, prevalence.poor) * of(self.unmeasured, prevalence.unmeasured)
    }

    fn columns(kinds: &[Self]) -> Vec<(&'static str, Vec<f64>)> {
        vec![
            ("poor_prognosis", kinds.iter().map(|kind| f64::from(kind.poor)).collect()),
            ("unmeasured", kinds.iter().map(|kind| f64::from(kind.unmeasured)).collect()),
        ]
    }
}

/// All that chance decides of one patient.
struct Luck {
    kind: Kind,
    /// The cumulative hazard at which the patient dies.
    hazard: f64,
    /// The share of survival that comes before progression.
    share: f64,
    /// The patient switches if the probability of switching is above this.
    reluctance: f64,
}

pub struct SwitchAtProgression {
    settings: Settings,
    baseline: Mixture,
    inverse: OnceLock<Inverse>,
    /// The first as a share of their sum has the beta distribution, for half the cost of `Beta`.
    progression: [Gamma<f64>; 2],
}

impl SwitchAtProgression {
    pub fn new(settings: Settings) -> Result<Self, Failure> {
        settings.check()?;
        let [Ok(before), Ok(after)] =
            settings.progression_shapes.map(|shape| Gamma::new(shape, 1.0))
        else {
            return Err(Step::DATA.fails(Cause::Invalid("shapes must be positive")));
        };
        let baseline = Mixture::new(settings.mixture, settings.baseline);
        Ok(Self { settings, baseline, inverse: OnceLock::new(), progression: [before, after] })
    }

    fn inverse(&self) -> &Inverse {
        self.inverse.get_or_init(|| Inverse::new(self.baseline))
    }

    fn draw_luck(&self, cohort: Cohort, prevalence: Factors, generator: &mut Generator) -> Luck {
        let kind = Kind::draw(prevalence, generator);
        let hazard = Exp1.sample(generator);
        let before = self.progression[0].sample(generator);
        let share = before / (before + self.progression[1].sample(generator));
        let reluctance = if cohort == Cohort::CONTROL { generator.random() } else { f64::INFINITY };
        Luck { kind, hazard, share, reluctance }
    }

    /// The visit that shows progression at `exact`, unless death or the study's end comes first.
    fn seen_progression(&self, exact: f64, death: f64) -> Option<f64> {
        let Settings { visit_interval, study_end, .. } = self.settings;
        let visit = (exact / visit_interval).ceil() * visit_interval;
        let seen = if visit.is_finite() { visit } else { exact };
        (seen < death.min(study_end)).then_some(seen)
    }

    fn follow(&self, cohort: Cohort, death: f64, progression: Option<f64>) -> Patient {
        Patient::followed_until(self.settings.study_end, cohort, death, progression)
    }

    fn restricted_mean(&self, arm: Arm, tau: f64) -> f64 {
        let of_kind = |kind: Kind| {
            let ratio = self.settings.log_hazard_ratio(arm, kind).exp();
            let survival = |log_time| (-ratio * self.baseline.cumulative_hazard(log_time)).exp();
            kind.share(self.settings.prevalence) * area_under(survival, tau)
        };
        Kind::ALL.into_iter().map(of_kind).sum()
    }
}

impl Simulator for SwitchAtProgression {
    /// It leaves out `drift` and the second cohort, so that scenarios which differ only in those
    /// share their other patients.
    fn stream(&self) -> u64 {
        let own = &self.settings;
        let pairs = [
            [own.patients as f64, own.external_patients as f64],
            [own.allocation, own.mixture],
            own.baseline.map(|part| part.rate),
            own.baseline.map(|part| part.shape),
            [own.log_hr, own.switch_effect],
            [own.log_hr_of.poor, own.log_hr_of.unmeasured],
            [own.prevalence.poor, own.prevalence.unmeasured],
            [own.external_prevalence.poor, own.external_prevalence.unmeasured],
            own.progression_shapes,
            own.switch_probability,
            [own.switch_unmeasured, own.visit_interval],
        ];
        stream_of(&[pairs.as_flattened(), &[own.study_end]].concat())
    }

    fn draw(&self, generator: &mut Generator) -> Sample {
        let own = &self.settings;
        let total = own.patients + own.external_patients + own.second_patients;
        let (mut observed, mut kinds) = (Vec::with_capacity(total), Vec::with_capacity(total));
        let mut unswitched = Vec::with_capacity(own.patients);
        let inverse = self.inverse();
        for (cohort, arm, size, prevalence) in [
            (Cohort::CONTROL, Arm::Control, own.arm_size(Arm::Control), own.prevalence),
            (Cohort::TREATED, Arm::Treated, own.arm_size(Arm::Treated), own.prevalence),
            (Cohort::FIRST_EXTERNAL, Arm::Control, own.external_patients, own.external_prevalence),
            (SECOND, Arm::Control, own.second_patients, own.external_prevalence),
        ] {
            let scales = Kind::ALL.map(|kind| (-own.log_hazard_ratio(arm, kind)).exp());
            // Each step is a loop of its own, so that one patient's sums need not wait for
            // another's.
            let lucks: Vec<Luck> =
                (0..size).map(|_| self.draw_luck(cohort, prevalence, generator)).collect();
            let death = |luck: &Luck| inverse.time_at(luck.hazard * scales[luck.kind.index()]);
            let deaths: Vec<f64> = lucks.iter().map(death).collect();
            let courses = lucks.iter().zip(&deaths);
            let seen =
                |(luck, &death): (&Luck, &f64)| self.seen_progression(death * luck.share, death);
            let progressions: Vec<Option<f64>> = courses.clone().map(seen).collect();
            let courses = courses.zip(&progressions);
            if !cohort.is_external() {
                unswitched.extend(
                    courses.clone().map(|((_, &death), &seen)| self.follow(cohort, death, seen)),
                );
            }
            let drift = if cohort == SECOND { own.second_drift } else { own.drift };
            let pace = if cohort.is_external() { (-drift).exp() } else { 1.0 };
            observed.extend(courses.map(|((luck, &death), &seen)| {
                let switches = luck.reluctance < own.switch_probability_of(luck.kind);
                let factor = [pace, own.switch_effect][usize::from(switches)];
                let later = seen.map_or(death, |seen| seen + (death - seen) * factor);
                // With a factor of 1, rounding must not move the death.
                let death = if factor == 1.0 { death } else { later };
                let switch = seen.filter(|_| switches).map(Switch::at);
                Patient { switch, ..self.follow(cohort, death, seen) }
            }));
            kinds.extend(lucks.iter().map(|luck| luck.kind));
        }
        Sample { observed, unswitched, columns: Kind::columns(&kinds), visits: None }
    }

    fn truth(&self, tau: f64) -> TermTable {
        let means = Arm::BOTH.map(|arm| self.restricted_mean(arm, tau));
        true_values(means, self.settings.switch_effect, self.settings.common_psi())
    }

    fn population(&self) -> Sample {
        let own = &self.settings;
        let (mut patients, mut kinds) = (Vec::new(), Vec::new());
        for arm in Arm::BOTH {
            let in_arm = POPULATION * own.arm_size(arm) as f64 / own.patients as f64;
            for kind in Kind::ALL {
                let size = (in_arm * kind.share(own.prevalence)).round();
                let scale = (-own.log_hazard_ratio(arm, kind)).exp();
                for place in 0..size as usize {
                    let hazard = -((place as f64 + 0.5) / size).ln();
                    let death = self.inverse().time_at(hazard * scale);
                    patients.push(self.follow(arm.cohort(), death, None));
                    kinds.push(kind);
                }
            }
        }
        Sample {
            observed: patients.clone(),
            unswitched: patients,
            columns: Kind::columns(&kinds),
            visits: None,
        }
    }
}
