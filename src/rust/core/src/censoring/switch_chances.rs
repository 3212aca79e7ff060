//! Each patient's chance of each kind of switch after each wait, given their covariates at
//! progression.
//!
//! A switch with no wait has a logistic model, of that kind against not switching then. Later ones
//! have a Cox model of the wait, in which deaths, other kinds and the end of follow-up are
//! censored.

use crate::adjustment::{Candidate, Candidates};
use crate::arm::Arm;
use crate::design::Frame;
use crate::failure::{Cause, Failure, Step};
use crate::follow_up::Row;
use crate::models::cox::{self, Variance};
use crate::models::logistic::{self, Observation};
use crate::models::risk_sets::RiskSets;
use crate::pass::Pass;
use std::collections::BTreeSet;

const AT_ONCE: Step = Step::new("chance", "the {} arm's chance of switching at progression");
const LATER: Step = Step::new("wait", "the model of the {} arm's waits");

/// Each wait costs a pass over every weight. So more distinct ones than this are pooled, in groups
/// of about equal size, each at its mean. The error is of the second order in a group's width.
const MOST_WAITS: usize = 8;

/// Odds are held to this, so that those of several kinds can be summed.
const MOST_ODDS: f64 = 1e100;

/// One way to switch.
#[derive(Clone, Copy)]
pub struct Way {
    pub wait: f64,
    pub effect: u8,
}

pub struct SwitchChances {
    /// In order of their waits.
    pub ways: Vec<Way>,
    /// One patient after another: their chance of each of `ways`.
    chances: Vec<f64>,
}

/// A candidate, and how often they appear in the replicate.
pub type Counted = (Candidate, u32);

/// The distinct effects of `patients`, in order.
fn effects<'a>(patients: impl Iterator<Item = &'a Candidate>) -> Vec<u8> {
    patients.filter_map(|own| own.effect).collect::<BTreeSet<u8>>().into_iter().collect()
}

impl SwitchChances {
    pub fn fit(
        patients: &[Counted],
        of: &Candidates,
        arm: Arm,
        tolerance: f64,
        pass: &mut Pass,
    ) -> Result<Self, Failure> {
        let has_kinds = effects(of.patients.iter()).len() > 1;
        let step = |step: Step, effect: u8| {
            let step = step.with_design(of.design).of(arm.cohort());
            if has_kinds {
                step.of_kind(effect + 1)
            } else {
                step
            }
        };
        let is_at_once = |own: &Candidate| own.effect.is_some() && own.wait <= tolerance;
        let candidates = || patients.iter().map(|(own, _)| own);

        let (mut ways, mut odds) = (Vec::new(), Vec::new());
        for effect in effects(candidates().filter(|own| is_at_once(own))) {
            let step = step(AT_ONCE, effect);
            let own = odds_at_once(patients, is_at_once, effect, of, step, pass);
            odds.push(own.map_err(|cause| step.fails(cause))?);
            ways.push(Way { wait: 0.0, effect });
        }

        let mut later = Vec::new();
        for effect in effects(candidates().filter(|own| !is_at_once(own))) {
            let row = |(k, (own, count)): (u32, &Counted)| Row {
                count: *count,
                ..Row::new(k, arm, own.wait, own.effect == Some(effect))
            };
            let waited = (0..).zip(patients).filter(|(_, (own, _))| !is_at_once(own));
            let mut rows: Vec<Row> = waited.map(row).collect();
            rows.sort_by(|a, b| a.time.total_cmp(&b.time));
            let step = step(LATER, effect);
            let model = Later::fit(patients, &rows, of, tolerance, step, pass);
            later.push((effect, model.map_err(|cause| step.fails(cause))?));
        }
        let mut hazards: Vec<(Way, f64, &[f64])> = Vec::new();
        for &(effect, ref model) in &later {
            let each = model.waits.iter().zip(&model.hazards);
            hazards.extend(
                each.map(|(&wait, &hazard)| (Way { wait, effect }, hazard, &model.risks[..])),
            );
        }
        hazards.sort_by(|a, b| a.0.wait.total_cmp(&b.0.wait));
        ways.extend(hazards.iter().map(|own| own.0));

        let mut chances = Vec::with_capacity(patients.len() * ways.len());
        for k in 0..patients.len() {
            let mut waiting = (1.0 + odds.iter().map(|own| own[k]).sum::<f64>()).recip();
            chances.extend(odds.iter().map(|own| own[k] * waiting));
            // Kinds that have the same wait share its chance, in proportion to their hazards.
            for tied in hazards.chunk_by(|a, b| b.0.wait - a.0.wait <= tolerance) {
                let each = tied.iter().map(|(_, hazard, risks)| risks[k] * hazard);
                let total: f64 = each.clone().sum();
                let chance = -waiting * (-total).exp_m1();
                chances.extend(each.map(|own| chance * (own / total.max(f64::MIN_POSITIVE))));
                waiting -= chance;
            }
        }
        Ok(Self { ways, chances })
    }

    pub fn of(&self, patient: usize) -> &[f64] {
        &self.chances[patient * self.ways.len()..][..self.ways.len()]
    }
}

/// Each patient's odds of a switch at once with this `effect`, against no switch at once.
fn odds_at_once(
    patients: &[Counted],
    is_at_once: impl Fn(&Candidate) -> bool,
    effect: u8,
    of: &Candidates,
    step: Step,
    pass: &mut Pass,
) -> Result<Vec<f64>, Cause> {
    let observation = |(own, count): &Counted| {
        let is_other = is_at_once(own) && own.effect != Some(effect);
        Observation { success: is_at_once(own), weight: f64::from(*count * u32::from(!is_other)) }
    };
    let observations: Vec<Observation> = patients.iter().map(observation).collect();
    if observations.iter().all(|row| row.success) {
        let count: f64 = observations.iter().map(|row| row.weight).sum();
        return Ok(vec![MOST_ODDS * count; patients.len()]);
    }
    let mut frame = Frame::with_intercept(patients.len(), of.covariates.width());
    frame.gather(of.covariates, patients.iter().map(|(own, _)| own.design_row as usize))?;
    let model = logistic::fit(&frame, &observations, pass.request(step))?;
    let odds = logistic::odds(&frame, &model).iter().map(|odds| odds.min(MOST_ODDS)).collect();
    pass.record(|details| details.models.push((step, model)));
    Ok(odds)
}

#[derive(Default)]
struct Later {
    waits: Vec<f64>,
    /// The baseline hazard of switching after each of `waits`.
    hazards: Vec<f64>,
    /// What each patient's covariates multiply it by.
    risks: Vec<f64>,
}

impl Later {
    /// `rows` are those who did not switch at once, in order. Each has its place in `patients`.
    fn fit(
        patients: &[Counted],
        rows: &[Row],
        of: &Candidates,
        tolerance: f64,
        step: Step,
        pass: &mut Pass,
    ) -> Result<Self, Cause> {
        let frame_of = |places: &mut dyn Iterator<Item = usize>| {
            let places: Vec<usize> = places.map(|k| patients[k].0.design_row as usize).collect();
            let mut frame = Frame::new(places.len(), of.covariates.width());
            frame.gather(of.covariates, places.into_iter()).map(|()| frame)
        };
        let frame = frame_of(&mut rows.iter().map(|row| row.patient as usize))?;
        let sets = RiskSets::new(rows, tolerance);
        let model = cox::fit(&frame, &sets, of.ties, Variance::Model, pass.request(step))?;
        let steps = cox::predict(&frame, &sets, of.ties, &model.start).baseline_steps;
        let mut later = Self {
            risks: cox::risks(&frame_of(&mut (0..patients.len()))?, &model),
            ..Self::default()
        };
        pass.record(|details| details.models.push((step, model)));

        let switches: f64 = sets.slots.iter().map(|slot| slot.mass).sum();
        let (mut seen, mut sums) = (0.0, [0.0; 3]);
        for (slot, step) in sets.slots.iter().zip(steps) {
            seen += slot.mass;
            sums = [sums[0] + slot.mass, sums[1] + slot.mass * slot.time, sums[2] + step];
            let is_full = seen * MOST_WAITS as f64 >= switches * (later.waits.len() + 1) as f64;
            if is_full || sets.slots.len() <= MOST_WAITS {
                later.waits.push(sums[1] / sums[0]);
                later.hazards.push(sums[2]);
                sums = [0.0; 3];
            }
        }
        Ok(later)
    }
}
