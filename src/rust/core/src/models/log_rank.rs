//! The log-rank test, and its Peto-Peto form.

use crate::follow_up::{FollowUp, Row};

/// By whether a row counts, and by its arm: its share in both arms, and in the treated arm.
static SHARES: [[[f64; 2]; 2]; 2] = [[[0.0; 2]; 2], [[1.0, 0.0], [1.0, 1.0]]];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weighting {
    LogRank,
    /// Each time is weighted by the pooled Kaplan-Meier curve just before it.
    PetoPeto,
}

/// Observed minus expected deaths in the treated arm, over the standard error, summed over strata.
/// Weights count as patients. `None` if the arms are never at risk together at a death.
/// The follow-up must be in one piece.
pub fn statistic(data: &FollowUp, weighting: Weighting) -> Option<f64> {
    let mut totals = [0.0; 2];
    data.for_each_stratum(|rows| {
        let (mut excess, mut variance) = (0.0, 0.0);
        // Of both arms, and of the treated arm, going back in time.
        let (mut at_risk, mut dying) = ([0.0; 2], [0.0; 2]);
        let mut earlier = rows;
        while let [rest @ .., row] = earlier {
            earlier = rest;
            let (mass, arm) = (row.mass(), row.arm as usize);
            let (joins, dies) = (SHARES[1][arm], SHARES[usize::from(row.event)][arm]);
            at_risk = [0, 1].map(|k| at_risk[k] + mass * joins[k]);
            dying = [0, 1].map(|k| dying[k] + mass * dies[k]);
            let is_tied = |next: &Row| row.time - next.time <= data.tolerance();
            if dying[0] == 0.0 || rest.last().is_some_and(is_tied) {
                continue;
            }
            let ([deaths, treated], everyone) = (std::mem::take(&mut dying), at_risk[0]);
            if weighting == Weighting::PetoPeto {
                // These deaths lower the weight of every later time.
                let surviving = 1.0 - deaths / everyone;
                (excess, variance) = (excess * surviving, variance * surviving * surviving);
            }
            let share = at_risk[1] / everyone;
            excess += treated - deaths * share;
            if everyone > 1.0 {
                variance += deaths * share * (1.0 - share) * (everyone - deaths) / (everyone - 1.0);
            }
        }
        totals = [totals[0] + excess, totals[1] + variance];
    });
    (totals[1] > 0.0).then(|| totals[0] / totals[1].sqrt())
}
