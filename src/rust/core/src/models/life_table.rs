//! Who is at risk and who dies in each arm, at each distinct time.

use crate::arm::Arm;
use crate::follow_up::{FollowUp, Row};
use crate::numeric::kernel;
use std::borrow::Cow;

/// By whether a row counts, and by its arm: the share of its weight that goes to each arm.
static SHARES: [[[f64; 2]; 2]; 2] = [[[0.0; 2]; 2], [[1.0, 0.0], [0.0, 1.0]]];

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
        let (moves, tolerance) = (moves(rows, data), data.tolerance());
        let (mut steps, mut step) = (Vec::with_capacity(moves.len()), Step::default());
        // Going back in time, rows join the risk set. Both arms are written to, with no branch.
        for (k, row) in moves.iter().enumerate().rev() {
            let (mass, arm) = (row.mass(), row.arm as usize);
            let (at_risk, dying) = (SHARES[1][arm], SHARES[usize::from(row.event)][arm]);
            let tied = row.count * u32::from(row.event);
            step.at_risk = [0, 1].map(|arm| step.at_risk[arm] + mass * at_risk[arm]);
            step.deaths = [0, 1].map(|arm| step.deaths[arm] + mass * dying[arm]);
            step.tied = [step.tied[0] + tied * (1 - arm as u32), step.tied[1] + tied * arm as u32];
            if k == 0 || row.time - moves[k - 1].time > tolerance {
                steps.push(Step { time: row.time, ..step });
                step = Step { at_risk: step.at_risk, ..Step::default() };
            }
        }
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
