//! Each patient's chance of switching after each wait, given their covariates at progression.
//!
//! A switch with no wait has a logistic model. Later ones have a Cox model of the wait, in which
//! deaths and the end of follow-up are censored.

use crate::adjustment::{Candidate, Candidates};
use crate::arm::Arm;
use crate::design::Frame;
use crate::failure::{Cause, Failure, Step};
use crate::follow_up::Row;
use crate::models::cox::{self, Variance};
use crate::models::logistic::{self, Observation};
use crate::models::risk_sets::RiskSets;
use crate::pass::Pass;

const AT_ONCE: Step = Step::new("chance", "the {} arm's chance of switching at progression");
const LATER: Step = Step::new("wait", "the model of the {} arm's waits");

/// Each wait costs a pass over every weight. So more distinct ones than this are pooled, in groups
/// of about equal size, each at its mean. The error is of the second order in a group's width.
const MOST_WAITS: usize = 8;

pub struct SwitchChances {
    pub waits: Vec<f64>,
    /// One patient after another: their chance of switching after each of `waits`.
    chances: Vec<f64>,
}

/// A candidate, and how often they appear in the replicate.
pub type Counted = (Candidate, u32);

impl SwitchChances {
    pub fn fit(
        patients: &[Counted],
        of: &Candidates,
        arm: Arm,
        tolerance: f64,
        pass: &mut Pass,
    ) -> Result<Self, Failure> {
        let [first, second] =
            [AT_ONCE, LATER].map(|step| step.with_design(of.design).of(arm.cohort()));
        let is_at_once = |own: &Candidate| own.switched && own.wait <= tolerance;
        let at_once = chance_at_once(patients, is_at_once, of, first, pass)
            .map_err(|cause| first.fails(cause))?;

        let row = |(k, (own, count)): (u32, &Counted)| Row {
            count: *count,
            ..Row::new(k, arm, own.wait, own.switched)
        };
        let mut rows: Vec<Row> = Vec::new();
        if patients.iter().any(|(own, _)| own.switched && !is_at_once(own)) {
            rows.extend((0..).zip(patients).filter(|(_, (own, _))| !is_at_once(own)).map(row));
            rows.sort_by(|a, b| a.time.total_cmp(&b.time));
        }
        let later = Later::fit(patients, &rows, of, tolerance, second, pass)
            .map_err(|cause| second.fails(cause))?;

        let has_at_once = at_once.iter().any(|&chance| chance > 0.0);
        let waits: Vec<f64> = has_at_once.then_some(0.0).into_iter().chain(later.waits).collect();
        let mut chances = Vec::with_capacity(patients.len() * waits.len());
        for (k, at_once) in at_once.into_iter().enumerate() {
            chances.extend(has_at_once.then_some(at_once));
            let mut waiting = 1.0 - at_once;
            for hazard in &later.hazards {
                let chance = -waiting * (-later.risks[k] * hazard).exp_m1();
                chances.push(chance);
                waiting -= chance;
            }
        }
        Ok(Self { waits, chances })
    }

    pub fn of(&self, patient: usize) -> &[f64] {
        &self.chances[patient * self.waits.len()..][..self.waits.len()]
    }
}

fn chance_at_once(
    patients: &[Counted],
    is_at_once: impl Fn(&Candidate) -> bool,
    of: &Candidates,
    step: Step,
    pass: &mut Pass,
) -> Result<Vec<f64>, Cause> {
    let observation = |(own, count): &Counted| Observation {
        success: is_at_once(own),
        weight: f64::from(*count),
    };
    let observations: Vec<Observation> = patients.iter().map(observation).collect();
    if observations.windows(2).all(|pair| pair[0].success == pair[1].success) {
        return Ok(observations.iter().map(|row| f64::from(row.success)).collect());
    }
    let mut frame = Frame::with_intercept(patients.len(), of.covariates.width());
    frame.gather(of.covariates, patients.iter().map(|(own, _)| own.design_row as usize))?;
    let model = logistic::fit(&frame, &observations, pass.request(step))?;
    let chances =
        logistic::odds(&frame, &model).iter().map(|odds| 1.0 / (1.0 + odds.recip())).collect();
    pass.record(|details| details.models.push((step, model)));
    Ok(chances)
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
        if rows.is_empty() {
            return Ok(Self::default());
        }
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
