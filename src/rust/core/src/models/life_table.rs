//! Who is at risk and who dies in each arm, at each distinct time.

use crate::arm::Arm;
use crate::follow_up::{FollowUp, Row};
use crate::numeric::kernel;
use std::borrow::Cow;

/// Each pair holds the control arm and then the treated arm.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Step {
    pub time: f64,
    /// The weight at risk since the step before.
    pub at_risk: [f64; 2],
    pub deaths: [f64; 2],
    /// The number of deaths, whatever their weights.
    pub tied: [u32; 2],
}

/// Steps in order of time, one for each time at which a row enters or leaves.
#[derive(Clone, Debug)]
pub struct LifeTable {
    pub steps: Vec<Step>,
}

impl LifeTable {
    pub fn new(data: &FollowUp) -> Self {
        Self::of_rows(data.rows(), data)
    }

    pub fn by_stratum(data: &FollowUp) -> Vec<Self> {
        let mut tables = Vec::new();
        data.for_each_stratum(|rows| tables.push(Self::of_rows(rows, data)));
        tables
    }

    fn of_rows(rows: &[Row], data: &FollowUp) -> Self {
        let mut steps = Vec::with_capacity(rows.len());
        visit_backwards(rows, data, |step| steps.push(step));
        steps.reverse();
        Self { steps }
    }

    /// The steps up to the end of an arm's follow-up.
    pub fn while_followed(&self, arm: Arm) -> &[Step] {
        let last = self.steps.iter().rposition(|step| step.at_risk[arm as usize] > 0.0);
        &self.steps[..last.map_or(0, |last| last + 1)]
    }

    /// One arm, reduced to what a parametric model of it needs. `zero` stands in for time 0.
    pub fn exits(&self, arm: Arm, zero: f64) -> Vec<Exit> {
        let (steps, arm) = (self.while_followed(arm), arm as usize);
        let remaining = steps.iter().skip(1).map(|step| step.at_risk[arm]).chain([0.0]);
        let exits = steps.iter().zip(remaining).filter_map(|(step, remaining)| {
            let deaths = step.deaths[arm];
            let (time, leaving) = if step.time > 0.0 {
                (step.time, step.at_risk[arm] - remaining)
            } else {
                (zero, deaths)
            };
            (leaving != 0.0 || deaths > 0.0).then(|| Exit {
                log_time: time,
                leaving,
                deaths,
                tied: step.tied[arm],
            })
        });
        let mut all = Vec::with_capacity(steps.len());
        all.extend(exits);
        kernel::ln_of_each(&mut all, |exit| &mut exit.log_time);
        all
    }
}

/// Calls `visit` with each step of the table of `rows`, which are some of those of `data`, from
/// the last to the first.
#[inline(always)]
fn visit_backwards(rows: &[Row], data: &FollowUp, mut visit: impl FnMut(Step)) {
    let (moves, tolerance) = (moves(rows, data), data.tolerance());
    let mut step = Step::default();
    for (k, row) in moves.iter().enumerate().rev() {
        // Both arms are written to, which keeps the sums in registers.
        let treated = u32::from(row.arm == Arm::Treated);
        for (arm, is_own) in [1 - treated, treated].into_iter().enumerate() {
            let (mass, died) = (row.mass() * f64::from(is_own), u32::from(row.event));
            step.at_risk[arm] += mass;
            step.deaths[arm] += mass * f64::from(died);
            step.tied[arm] += row.count * is_own * died;
        }
        if k == 0 || row.time - moves[k - 1].time > tolerance {
            visit(Step { time: row.time, ..step });
            step = Step { at_risk: step.at_risk, ..Step::default() };
        }
    }
}

/// Every change in the weight at risk, as a row that leaves, in order of time.
fn moves<'a>(rows: &'a [Row], data: &FollowUp) -> Cow<'a, [Row]> {
    if !data.is_split() {
        return Cow::Borrowed(rows);
    }
    let counted = rows.iter().filter(|row| !row.switched);
    // A late entry is an exit of negative weight.
    let entry = |row: &Row| Row { time: row.entry, weight: -row.weight, event: false, ..*row };
    let mut moves: Vec<Row> = counted.clone().copied().collect();
    moves.extend(counted.clone().filter(|row| row.enters_late()).map(entry));
    moves.extend(data.time_weights().map(|weights| weights.changes(counted)).unwrap_or_default());
    moves.sort_by(|a, b| a.time.total_cmp(&b.time));
    Cow::Owned(moves)
}

/// One line of an arm's life table, as its parametric models read it: the weight that leaves the
/// risk set at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exit {
    pub log_time: f64,
    /// Deaths included. It is negative where more weight enters than leaves.
    pub leaving: f64,
    pub deaths: f64,
    pub tied: u32,
}
