//! The log-rank test, and its Peto-Peto form.

use super::life_table::visit_backwards;
use crate::follow_up::FollowUp;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weighting {
    LogRank,
    /// Each time is weighted by the pooled Kaplan-Meier curve just before it.
    PetoPeto,
}

/// Observed minus expected deaths in the treated arm, over the standard error, summed over strata.
/// Weights count as patients. `None` if the arms are never at risk together at a death.
pub fn statistic(data: &FollowUp, weighting: Weighting) -> Option<f64> {
    let mut totals = [0.0; 2];
    data.for_each_stratum(|rows| {
        let (mut excess, mut variance) = (0.0, 0.0);
        visit_backwards(rows, data, |step| {
            let deaths = step.deaths[0] + step.deaths[1];
            if deaths == 0.0 {
                return;
            }
            let at_risk = step.at_risk[0] + step.at_risk[1];
            if weighting == Weighting::PetoPeto {
                // These deaths lower the weight of every later time.
                let surviving = 1.0 - deaths / at_risk;
                (excess, variance) = (excess * surviving, variance * surviving * surviving);
            }
            let share = step.at_risk[1] / at_risk;
            excess += step.deaths[1] - deaths * share;
            if at_risk > 1.0 {
                variance += deaths * share * (1.0 - share) * (at_risk - deaths) / (at_risk - 1.0);
            }
        });
        totals = [totals[0] + excess, totals[1] + variance];
    });
    (totals[1] > 0.0).then(|| totals[0] / totals[1].sqrt())
}
