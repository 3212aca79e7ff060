//! Stage 5: weighted time at risk in the two arms. Every model of overall survival reads this form,
//! whichever method made it.

mod row;
mod sort;
mod time_weights;
mod weight_summary;

pub use row::{Row, TIE_TOLERANCE};
pub use time_weights::TimeWeights;
pub use weight_summary::{WeightSummary, WeightsAt};

use crate::arm::Arm;
use crate::failure::{Cause, Failure, Step, Who};
use sort::{merge, sort_by_insertion, sorted};

/// Rows of both arms, in order of time.
#[derive(Clone, Debug)]
pub struct FollowUp {
    rows: Vec<Row>,
    tolerance: f64,
    deaths: u64,
    is_stratified: bool,
    /// Whether any row enters late, or is after a switch.
    has_pieces: bool,
    time_weights: Option<TimeWeights>,
    /// The arms that have a term for being switched.
    pub switch_terms: [bool; 2],
}

#[derive(Clone, Copy, Default)]
pub struct Totals {
    time: f64,
    copies: u64,
    pub deaths: u64,
    /// The rows that are earlier than the one before.
    descents: usize,
}

impl Totals {
    /// Of the rows once `visit` has seen each. Inlined, it would keep its sums in memory.
    #[inline(never)]
    pub fn after(rows: &mut [Row], mut visit: impl FnMut(&mut Row)) -> Self {
        let (mut totals, mut last) = (Self::default(), 0.0);
        for row in rows {
            visit(row);
            totals.deaths += u64::from(row.count) * u64::from(row.event);
            totals.time += row.time * f64::from(row.count);
            totals.copies += u64::from(row.count);
            totals.descents += usize::from(row.time < last);
            last = row.time;
        }
        totals
    }

    pub fn tolerance(&self) -> f64 {
        TIE_TOLERANCE * self.time / self.copies.max(1) as f64
    }
}

impl FollowUp {
    /// Each part is sorted by itself and the two are merged, so a part that is in order already
    /// costs next to nothing.
    pub fn new(mut parts: [Vec<Row>; 2]) -> Self {
        for part in parts.iter_mut().filter(|part| !part.is_sorted_by(|a, b| a.time <= b.time)) {
            *part = sorted(part);
        }
        let [first, second] = parts;
        let mut rows = if second.is_empty() { first } else { merge(&first, &second) };
        let (mut is_stratified, mut has_pieces) = (false, false);
        let stratum = rows.first().map_or(0, |row| row.stratum);
        let totals = Totals::after(&mut rows, |row| {
            is_stratified |= row.stratum != stratum;
            has_pieces |= row.enters_late() | row.switched;
        });
        Self {
            rows,
            tolerance: totals.tolerance(),
            deaths: totals.deaths,
            is_stratified,
            has_pieces,
            time_weights: None,
            switch_terms: [false; 2],
        }
    }

    /// Changes each row's time and event, and restores their order. That is quickest when the
    /// times move little.
    pub fn retime(&mut self, change: impl Fn(&mut Row)) -> Totals {
        let totals @ Totals { descents, .. } = Totals::after(&mut self.rows, change);
        if descents > 0 && (descents > self.rows.len() / 8 || !sort_by_insertion(&mut self.rows)) {
            self.rows = sorted(&self.rows);
        }
        (self.tolerance, self.deaths) = (totals.tolerance(), totals.deaths);
        totals
    }

    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// Gives the rows weights that change over time. The caller fills them in, and must leave the
    /// rows' times alone.
    pub(crate) fn weigh(&mut self, weights: TimeWeights) -> (&mut [Row], &mut TimeWeights) {
        (&mut self.rows, self.time_weights.insert(weights))
    }

    pub(crate) fn time_weights(&self) -> Option<&TimeWeights> {
        self.time_weights.as_ref()
    }

    /// Whether any patient's follow-up is in several pieces.
    pub fn is_split(&self) -> bool {
        self.time_weights.is_some() || self.has_pieces
    }

    /// Calls `visit` with each row, split wherever its weight changes.
    pub fn for_each_piece(&self, mut visit: impl FnMut(Row)) {
        match &self.time_weights {
            Some(weights) => self.rows.iter().flat_map(|row| weights.pieces(row)).for_each(visit),
            None => self.rows.iter().for_each(|&row| visit(row)),
        }
    }

    /// The weights of the patients of `arm` who are at risk at `time`, and have not switched.
    pub fn weights_at(&self, arm: Arm, time: f64) -> WeightsAt {
        let just_before = time - self.tolerance;
        let is_at_risk = |row: &&Row| {
            row.arm == arm && !row.switched && row.entry < just_before && row.time >= just_before
        };
        let weight = |row: &Row| {
            self.time_weights().map_or(row.weight, |weights| weights.at(row, just_before))
        };
        WeightsAt::new(time, self.rows.iter().filter(is_at_risk).map(weight))
    }

    /// The largest gap between two times that are tied.
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// The number of deaths, whatever their weights.
    pub fn deaths(&self) -> u64 {
        self.deaths
    }

    pub fn is_stratified(&self) -> bool {
        self.is_stratified
    }

    /// The same follow-up, with every time of `arm` multiplied by `factor`.
    pub fn stretched(&self, arm: Arm, factor: f64) -> Self {
        let mut arms = [Vec::new(), Vec::new()];
        self.for_each_piece(|row| {
            let factor = if row.arm == arm { factor } else { 1.0 };
            let row = Row { entry: factor * row.entry, time: factor * row.time, ..row };
            arms[row.arm as usize].push(row);
        });
        Self { switch_terms: self.switch_terms, ..Self::new(arms) }
    }

    /// Calls `visit` with the rows of each stratum, in order of time.
    pub fn for_each_stratum(&self, mut visit: impl FnMut(&[Row])) {
        if self.is_stratified {
            self.by_stratum().chunk_by(|a, b| a.stratum == b.stratum).for_each(visit);
        } else {
            visit(&self.rows);
        }
    }

    /// The rows in order of stratum, and then of time.
    pub fn by_stratum(&self) -> std::borrow::Cow<'_, [Row]> {
        let mut rows = std::borrow::Cow::Borrowed(self.rows());
        if self.is_stratified() {
            rows.to_mut().sort_by_key(|row| row.stratum);
        }
        rows
    }

    /// Where parametric models put a death at time 0, which has no logarithm: at half the
    /// shortest positive follow-up.
    pub fn stand_in_for_zero(&self) -> f64 {
        stand_in_for_zero(self.rows.iter().find(|row| row.time > 0.0))
    }
}

/// The same, for `rows` in any order that hold the shortest positive follow-up.
pub fn stand_in_for_zero<'a>(rows: impl IntoIterator<Item = &'a Row>) -> f64 {
    let positive = rows.into_iter().map(|row| row.time).filter(|&time| time > 0.0);
    positive.reduce(f64::min).map_or(1.0, |shortest| shortest / 2.0)
}

/// An arm cannot be compared unless it has a death before any switch.
pub fn require_deaths(rows: &[Row], arms: &[Arm]) -> Result<(), Failure> {
    let has_deaths = |arm: Arm| rows.iter().any(|row| row.arm == arm && row.event && !row.switched);
    let lacking = arms.iter().copied().find(|&arm| !has_deaths(arm));
    lacking.map_or(Ok(()), |arm| Err(Step::COMPARISON.fails(Cause::NoDeaths(Who::Arm(arm)))))
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn times() -> impl Strategy<Value = Vec<u8>> {
        prop::collection::vec(0..30_u8, 0..40)
    }

    proptest! {
        #[test]
        fn the_rows_are_those_of_a_stable_sort(times in [times(), times()]) {
            let parts = Arm::BOTH.map(|arm| {
                let row = |(patient, &time): (u32, &u8)| Row::new(patient, arm, time.into(), true);
                (0..).zip(&times[arm as usize]).map(row).collect::<Vec<Row>>()
            });
            let mut plain = parts.concat();
            plain.sort_by(|a, b| a.time.total_cmp(&b.time));
            prop_assert_eq!(FollowUp::new(parts).rows, plain);
        }
    }
}
