//! Which rows are at risk at each death time of a Cox model.

use crate::follow_up::{Row, TimeWeights};
use crate::numeric::kernel::dot;
use crate::numeric::quads::Quad;
use std::ops::Range;

/// The deaths at one time in one stratum.
#[derive(Clone, Copy, Debug)]
pub struct Slot {
    pub time: f64,
    pub tied: u32,
    pub mass: f64,
}

#[derive(Clone, Debug)]
pub struct RiskSets<'a> {
    pub slots: Vec<Slot>,
    /// The weight of each row's copies, and whether they die.
    endings: Vec<(f64, bool)>,
    /// The slots at which each row is at risk.
    spans: Vec<Range<u32>>,
    /// The rows and the slots of each stratum.
    strata: Vec<(Range<usize>, Range<usize>)>,
    earlier: Option<Earlier<'a>>,
}

/// The weights that rows have before their last piece, which their spans then leave out.
#[derive(Clone, Debug)]
struct Earlier<'a> {
    /// For each row: its copies, and its weight at each of the first few death times.
    rows: Vec<(f64, &'a [f64])>,
    /// For each slot: its place among all the death times.
    places: Vec<usize>,
    times: usize,
}

impl<'a> RiskSets<'a> {
    /// `rows` are in order of stratum and then of time. Times within `tolerance` are tied.
    pub fn new(rows: &[Row], tolerance: f64) -> Self {
        let mut sets = Self {
            slots: Vec::with_capacity(rows.len()),
            endings: rows.iter().map(|row| (row.mass(), row.event)).collect(),
            spans: Vec::with_capacity(rows.len()),
            strata: Vec::new(),
            earlier: None,
        };
        for stratum in rows.chunk_by(|a, b| a.stratum == b.stratum) {
            let (first_row, first_slot) = (sets.spans.len(), sets.slots.len());
            for tied in stratum.chunk_by(|a, b| b.time - a.time <= tolerance) {
                sets.add_time(tied, first_slot, tolerance);
            }
            sets.strata.push((first_row..sets.spans.len(), first_slot..sets.slots.len()));
        }
        sets
    }

    /// For rows whose weights change over time.
    pub fn with_time_weights(mut self, rows: &[Row], weights: &'a TimeWeights) -> Self {
        let place =
            |slot: &Slot| weights.times().partition_point(|&time| time <= slot.time).max(1) - 1;
        let places: Vec<usize> = self.slots.iter().map(place).collect();
        let rows: Vec<_> =
            rows.iter().map(|row| (f64::from(row.count), weights.earlier(row))).collect();
        for (span, (_, earlier)) in self.spans.iter_mut().zip(&rows) {
            if !earlier.is_empty() {
                let own = &places[span.start as usize..span.end as usize];
                span.start += own.partition_point(|&place| place < earlier.len()) as u32;
            }
        }
        self.earlier = Some(Earlier { rows, places, times: weights.times().len() });
        self
    }

    /// The slots at which a row is at risk with its own weight.
    pub fn slots_of(&self, row: usize) -> Range<usize> {
        self.spans[row].start as usize..self.spans[row].end as usize
    }

    fn add_time(&mut self, tied: &[Row], first_slot: usize, tolerance: f64) {
        let mut slot = Slot { time: tied[0].time, tied: 0, mass: 0.0 };
        for death in tied.iter().filter(|row| row.event) {
            slot.tied += death.count;
            slot.mass += death.mass();
        }
        self.slots.extend((slot.tied > 0).then_some(slot));
        let own = &self.slots[first_slot..];
        self.spans.extend(tied.iter().map(|row| {
            let missed = if row.enters_late() {
                own.partition_point(|slot| slot.time <= row.entry + tolerance)
            } else {
                0
            };
            (first_slot + missed) as u32..self.slots.len() as u32
        }));
    }

    /// The weight that dies in each row.
    pub fn deaths(&self) -> Vec<f64> {
        self.endings.iter().map(|&(mass, dies)| mass * f64::from(u8::from(dies))).collect()
    }

    pub fn rows(&self) -> usize {
        self.spans.len()
    }

    /// The slots of each stratum that has any.
    pub fn strata(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        self.strata.iter().map(|(_, slots)| slots.clone()).filter(|slots| !slots.is_empty())
    }

    /// Calls `visit` with each row that is ever at risk: its place, its weight, its last slot, and
    /// whether it dies there. One that enters late comes again, with minus its weight and the last
    /// slot that it misses.
    #[inline(always)]
    pub fn for_each_exit(&self, mut visit: impl FnMut(usize, f64, usize, bool)) {
        for (rows, slots) in &self.strata {
            for row in rows.clone() {
                let (span, (mass, dies)) = (self.slots_of(row), self.endings[row]);
                if dies | !span.is_empty() {
                    visit(row, mass, span.end - 1, dies);
                    if span.start > slots.start {
                        visit(row, -mass, span.start - 1, false);
                    }
                }
            }
        }
    }

    /// For each slot, the sum of `values` times `risk` and any earlier weights there.
    #[inline(always)]
    pub fn earlier_over_rows(&self, values: &[Quad], risk: &[f64]) -> Option<Vec<Quad>> {
        let (earlier, mut sums) = (self.earlier.as_ref()?, Vec::with_capacity(self.slots.len()));
        for (rows, slots) in &self.strata {
            let mut totals = vec![Quad::default(); earlier.times];
            for row in rows.clone() {
                let (copies, weights) = earlier.rows[row];
                let value = values[row].times(copies * risk[row]);
                for (total, &weight) in totals.iter_mut().zip(weights) {
                    *total = total.plus(weight, value);
                }
            }
            sums.extend(earlier.places[slots.clone()].iter().map(|&place| totals[place]));
        }
        Some(sums)
    }

    /// Adds to each row's sum any earlier weights, each times its slot's value.
    #[inline(always)]
    pub fn add_earlier_over_slots(&self, values: impl FnOnce() -> Vec<f64>, sums: &mut [f64]) {
        let Some(earlier) = &self.earlier else { return };
        let values = values();
        for (rows, slots) in &self.strata {
            let mut by_time = vec![0.0; earlier.times];
            slots.clone().for_each(|slot| by_time[earlier.places[slot]] += values[slot]);
            for row in rows.clone() {
                let (copies, weights) = earlier.rows[row];
                if !weights.is_empty() {
                    sums[row] += copies * dot(weights, &by_time[..weights.len()]);
                }
            }
        }
    }
}
