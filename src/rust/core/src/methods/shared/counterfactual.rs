//! The model that RPSFTM and IPE share. A patient's time on treatment, multiplied by
//! `exp(modifier * ψ)`, is how long that time would have lasted without the treatment.

use super::psi_search;
use crate::adjustment::{AdjustedArm, Adjustment, Change};
use crate::arm::{Arm, Cohort};
use crate::censoring::{recensor, Censoring};
use crate::checks::{Check, Severity};
use crate::cohorts::Cohorts;
use crate::design::{Covariates, Design};
use crate::failure::{require, Failure, Step};
use crate::follow_up::{require_deaths, FollowUp, Row, Totals};
use crate::methods::arguments::{Changes, Value};
use crate::methods::method::{Adjusted, AdjustedArms, Inputs};
use crate::numeric::crossings::Function;
use crate::numeric::kernel;
use crate::replicate::Replicate;
use crate::terms::{Term, TermTable, PSI, SURVIVOR_FACTOR};
use std::collections::HashMap;

pub static TERM: &Term = &PSI[0];
pub const SEARCH: Step = Step::new("psi", "the search for psi");

const STOPPING: &str = "stopping_undone";
/// The share by which undoing stops in treatment may change the treated arm's total time.
const MOST_FROM_STOPPING: f64 = 0.02;

/// Which counterfactual survival times to work out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Regimen {
    /// Nobody is treated.
    Untreated,
    /// Nobody is treated, and the treated arm's modifiers are taken to be 1. IPE uses this, as its
    /// ψ is the effect between the arms.
    UntreatedIgnoringModifier,
    /// Control patients are never treated, and the treated arm always is.
    AsRandomised,
}

/// One patient's treatment history.
#[derive(Clone, Copy, Debug)]
struct History {
    /// The time off treatment, and on it.
    times: [f64; 2],
    /// Infinite for a patient who is not re-censored.
    cutoff: f64,
    /// An index into the distinct modifiers.
    modifier: u32,
    event: bool,
}

pub struct Counterfactual<'a> {
    pub cohorts: &'a Cohorts,
    /// Those in which anyone left the randomised treatment.
    pub arms: AdjustedArms,
    pub censoring: Censoring,
    /// Whether restricted means come from a model of the treated arm, rescaled for the controls.
    pub survivor_function: bool,
    histories: Vec<History>,
    /// For each patient, one who is alike in all that a search reads, and can stand for both.
    twins: Vec<u32>,
    /// The distinct modifiers, in order.
    modifiers: Vec<f64>,
    /// The least and the greatest modifier of each arm.
    pub modifier_ranges: [[f64; 2]; 2],
}

/// What one arm's times are multiplied by, at one ψ.
struct Scaling {
    /// For each distinct modifier: the factors on time off treatment, and on it. One of them is 1.
    factors: Vec<[f64; 2]>,
    /// The least of those in the arm.
    least: f64,
}

impl<'a> Counterfactual<'a> {
    /// The arguments `modifier` and `exposure` have a value for each of the caller's rows, though
    /// one modifier may stand for all. `exposure` is the share of follow-up on treatment. Without
    /// it, a patient is on treatment from randomisation to it, or a switch onto it, until a switch
    /// away.
    pub fn new(inputs: Inputs<'a>) -> Result<Self, Failure> {
        let Inputs { arguments, cohorts, .. } = inputs;
        let given = arguments.numbers("modifier")?;
        let exposure =
            arguments.has("exposure").then(|| arguments.numbers("exposure")).transpose()?;
        validate(given, exposure, cohorts.patients().len())?;
        let row_of = |index: u32| cohorts.source()[index as usize] as usize;
        let modifier = |index: u32| given[row_of(index) % given.len()];
        let mut modifiers = given.to_vec();
        modifiers.sort_by(f64::total_cmp);
        modifiers.dedup();

        let mut arms = AdjustedArms::chosen(inputs)?;
        if let Some(shares) = exposure {
            arms = arms.with_switching(Arm::BOTH.map(|arm| {
                let as_randomised = arm.pick(0.0, 1.0);
                cohorts.of(arm.cohort()).any(|(index, _)| shares[row_of(index)] != as_randomised)
            }));
        }
        let censoring = arguments.censoring()?;
        let mut histories = Vec::with_capacity(cohorts.randomised().len());
        for arm in Arm::BOTH {
            histories.extend(cohorts.of(arm.cohort()).map(|(index, patient)| {
                let (total, before) = (patient.time, patient.time_before_switch());
                let times = match exposure.map(|shares| shares[row_of(index)] * total) {
                    _ if !arms.allows(arm) => [0.0, total],
                    Some(on) => [total - on, on],
                    None => arm.pick([before, total - before], [total - before, before]),
                };
                History {
                    times,
                    cutoff: if arms.includes(arm) {
                        censoring.cutoff(patient)
                    } else {
                        f64::INFINITY
                    },
                    modifier: modifiers.partition_point(|&own| own < modifier(index)) as u32,
                    event: patient.event,
                }
            }));
        }
        let modifier_ranges = Arm::BOTH.map(|arm| {
            let own = cohorts.of(arm.cohort()).map(|(index, _)| modifier(index));
            [own.clone().fold(f64::INFINITY, f64::min), own.fold(0.0, f64::max)]
        });
        let survivor_function = arguments.flag("survivor_function")?;
        Ok(Self {
            cohorts,
            arms,
            censoring,
            survivor_function,
            twins: twins(&histories, cohorts, inputs.designs.get(Covariates::OUTCOME)),
            histories,
            modifiers,
            modifier_ranges,
        })
    }

    pub fn deaths(&self) -> usize {
        self.histories.iter().filter(|history| history.event).count()
    }

    fn scaling(&self, arm: Arm, regimen: Regimen, psi: f64) -> Scaling {
        let always_treated = regimen == Regimen::AsRandomised && arm == Arm::Treated;
        let psi = if always_treated { -psi } else { psi };
        let is_plain = regimen == Regimen::UntreatedIgnoringModifier && arm == Arm::Treated;
        let exponent = |&modifier: &f64| if is_plain { psi } else { modifier * psi };
        let exponents: Vec<f64> = self.modifiers.iter().map(exponent).collect();
        let mut factors = vec![0.0; exponents.len()];
        kernel::exp(&mut factors, &exponents);
        let factor = |modifier: f64| factors[self.modifiers.partition_point(|&own| own < modifier)];
        let [first, last] = self.modifier_ranges[arm as usize].map(factor);
        let pair = |&factor: &f64| if always_treated { [factor, 1.0] } else { [1.0, factor] };
        Scaling { least: first.min(last), factors: factors.iter().map(pair).collect() }
    }

    /// Gives a row its counterfactual time, before any re-censoring.
    #[inline(always)]
    fn rescale(&self, row: &mut Row, scaling: &Scaling) {
        let history = &self.histories[row.patient as usize];
        let [off, on] = scaling.factors[history.modifier as usize];
        row.time = off * history.times[0] + on * history.times[1];
        row.event = history.event;
    }

    /// What moves a row to its re-censored time under `regimen`.
    fn retimer(&self, regimen: Regimen, psi: f64) -> impl Fn(&mut Row) + '_ {
        let scalings = Arm::BOTH.map(|arm| self.scaling(arm, regimen, psi));
        move |row| {
            let scaling = &scalings[row.arm as usize];
            self.rescale(row, scaling);
            recensor(row, self.histories[row.patient as usize].cutoff, scaling.least);
        }
    }

    /// The original trial under `regimen`.
    pub fn trial(&self, regimen: Regimen, psi: f64) -> FollowUp {
        let mut data = Replicate::original(self.cohorts).observed();
        data.retime(self.retimer(regimen, psi));
        data
    }

    /// `statistic` of the replicate under `regimen`, as a function of ψ.
    pub fn as_function<'b>(
        &'b self,
        replicate: &Replicate,
        regimen: Regimen,
        statistic: impl FnMut(&FollowUp, f64) -> Option<f64> + 'b,
    ) -> Result<impl Function + 'b, Failure> {
        let data = replicate.pooled(&self.twins).observed();
        require_deaths(data.rows(), &Arm::BOTH)?;
        let retime = move |data: &mut FollowUp, psi| data.retime(self.retimer(regimen, psi));
        Ok(psi_search::as_function(data.deaths(), data, retime, statistic))
    }

    /// The same for a statistic that takes the rows in any order, which saves sorting them.
    pub fn as_function_of_rows<'b>(
        &'b self,
        replicate: &Replicate,
        regimen: Regimen,
        statistic: impl FnMut(&Vec<Row>, f64) -> Option<f64> + 'b,
    ) -> Result<impl Function + 'b, Failure> {
        let pooled = replicate.pooled(&self.twins);
        let mut rows = Arm::BOTH.map(|arm| pooled.observed_arm(arm)).concat();
        require_deaths(&rows, &Arm::BOTH)?;
        let retime =
            move |rows: &mut Vec<Row>, psi| Totals::after(rows, self.retimer(regimen, psi));
        Ok(psi_search::as_function(
            Totals::after(&mut rows, |_| {}).deaths,
            rows,
            retime,
            statistic,
        ))
    }

    /// By an `exposure`, a treated patient who only stopped treatment has time off it, and the
    /// adjustment gives that back too. The value is how much that changes the arm's total time.
    pub fn check_stopping(&self, psi: f64) -> Check {
        let scaling = self.scaling(Arm::Treated, Regimen::AsRandomised, psi);
        let (mut change, mut total, mut stopped) = (0.0, 0.0, Vec::new());
        for (index, patient) in self.cohorts.of(Cohort::TREATED) {
            let History { times: [off, _], modifier, .. } = self.histories[index as usize];
            total += patient.time;
            if !patient.is_switcher() && off > 0.0 {
                change += (scaling.factors[modifier as usize][0] - 1.0) * off;
                stopped.push(index);
            }
        }
        let check =
            Check::above(STOPPING, Severity::Warning, change.abs() / total, MOST_FROM_STOPPING);
        Check { patients: stopped, ..check }
    }

    pub fn cure(check: &Check) -> Option<Changes> {
        (check.id == STOPPING).then(|| vec![("arms", Value::text("control"))])
    }

    /// The arms as randomised. `untreated` says what treatment does to the treated arm's times.
    pub fn adjust(&self, replicate: &Replicate<'a>, psi: f64, untreated: Regimen) -> Adjusted<'a> {
        let mut arms = AdjustedArm::observed(replicate);
        for arm in self.arms.iter() {
            let (own, scaling) =
                (&mut arms[arm as usize], self.scaling(arm, Regimen::AsRandomised, psi));
            own.rows.iter_mut().for_each(|row| self.rescale(row, &scaling));
            own.change = Change::Times { factors: vec![scaling.least], candidates: None };
        }
        let mut parameters = TermTable::from_iter([(TERM, psi)]);
        if self.survivor_function {
            let modifier = self.histories[self.cohorts.range(Cohort::TREATED).start].modifier;
            let factors = self.scaling(Arm::Treated, untreated, psi).factors;
            parameters.set(&SURVIVOR_FACTOR, factors[modifier as usize][1]);
        }
        Adjustment::new(replicate, arms, parameters)
    }
}

/// Many patients are alike where follow-up ends on one day. Only those with the same time can be.
fn twins(histories: &[History], cohorts: &Cohorts, covariates: &Design) -> Vec<u32> {
    let mut twins: Vec<u32> = (0..histories.len() as u32).collect();
    let key = |index: u32| {
        let (patient, own) = (cohorts.patient(index), histories[index as usize]);
        let times = [own.times[0], own.times[1], own.cutoff].map(f64::to_bits);
        (patient.cohort, patient.stratum, times, own.modifier, own.event)
    };
    let time = |index: &u32| cohorts.patient(*index).time;
    for tied in twins.chunk_by_mut(|a, b| time(a) == time(b)).filter(|tied| tied.len() > 1) {
        let mut seen = HashMap::new();
        for index in tied {
            *index = *seen.entry((key(*index), covariates.bits(*index as usize))).or_insert(*index);
        }
    }
    twins
}

fn validate(modifiers: &[f64], exposure: Option<&[f64]>, patients: usize) -> Result<(), Failure> {
    require(
        [1, patients].contains(&modifiers.len())
            && modifiers.iter().all(|modifier| (0.0..f64::INFINITY).contains(modifier))
            && modifiers.iter().any(|&modifier| modifier > 0.0),
        "modifiers must be finite, not negative, and not all zero",
    )?;
    let is_share = |share: &f64| (0.0..=1.0).contains(share);
    let is_valid = |shares: &[f64]| shares.len() == patients && shares.iter().all(is_share);
    require(exposure.is_none_or(is_valid), "each exposure must lie between 0 and 1")
}
