//! The log-rank test, and its Peto-Peto form.

use crate::follow_up::FollowUp;
use crate::numeric::quads::Quad;

/// What a row counts towards, by whether it is a death and then by its arm.
const COUNTED: [Quad; 4] = [
    Quad([1.0, 0.0, 0.0, 0.0]),
    Quad([1.0, 1.0, 0.0, 0.0]),
    Quad([1.0, 0.0, 1.0, 0.0]),
    Quad([1.0; 4]),
];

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
    let (mut totals, mut sums_at, tolerance) = ([0.0; 2], Vec::new(), data.tolerance());
    data.for_each_stratum(|rows| {
        let (mut excess, mut variance) = (0.0, 0.0);
        // Running sums, going back in time: of all rows, those treated, and the deaths of each. They
        // are kept at each death time, with no branch, as the processor cannot predict who died.
        let (mut sums, mut kept, mut has_deaths) = (Quad::default(), 1, false);
        sums_at.resize(rows.len() + 2, sums);
        for (k, row) in rows.iter().enumerate().rev() {
            sums = sums.plus(row.mass(), COUNTED[2 * usize::from(row.event) + row.arm as usize]);
            let is_first = k == 0 || row.time - rows[k - 1].time > tolerance;
            has_deaths |= row.event;
            sums_at[kept] = sums;
            kept += usize::from(is_first & has_deaths);
            has_deaths &= !is_first;
        }
        for pair in sums_at[..kept].windows(2) {
            let ([everyone, treated_at_risk, ..], [.., deaths, treated]) =
                (pair[1].0, pair[1].plus(-1.0, pair[0]).0);
            if weighting == Weighting::PetoPeto {
                // These deaths lower the weight of every later time.
                let surviving = 1.0 - deaths / everyone;
                (excess, variance) = (excess * surviving, variance * surviving * surviving);
            }
            let share = treated_at_risk / everyone;
            excess += treated - deaths * share;
            if everyone > 1.0 {
                variance += deaths * share * (1.0 - share) * (everyone - deaths) / (everyone - 1.0);
            }
        }
        totals = [totals[0] + excess, totals[1] + variance];
    });
    (totals[1] > 0.0).then(|| totals[0] / totals[1].sqrt())
}
