//! Which rows are at risk at each death time of a Cox model.

use crate::follow_up::{Row, TimeWeights};
use crate::numeric::kernel::dot;
use crate::numeric::quads::Quad;
use std::ops::Range;

#[derive(Clone, Copy, Debug)]
pub struct Death {
    pub row: usize,
    /// The index of its death time.
    pub slot: usize,
    /// The weight of all its copies.
    pub mass: f64,
}

/// The deaths at one time in one stratum.
#[derive(Clone, Copy, Debug)]
pub struct Slot {
    pub time: f64,
    pub tied: u32,
    pub mass: f64,
}

#[derive(Clone, Debug)]
pub struct RiskSets<'a> {
    pub deaths: Vec<Death>,
    pub slots: Vec<Slot>,
    masses: Vec<f64>,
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
            deaths: Vec::with_capacity(rows.len()),
            slots: Vec::with_capacity(rows.len()),
            masses: rows.iter().map(Row::mass).collect(),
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
            let own = &places[span.start as usize..span.end as usize];
            span.start += own.partition_point(|&place| place < earlier.len()) as u32;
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
        for (row, death) in (self.spans.len()..).zip(tied).filter(|(_, row)| row.event) {
            self.deaths.push(Death { row, slot: self.slots.len(), mass: death.mass() });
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

    /// For each slot, the sum over the rows at risk of `values` times `risk` and their weights.
    #[inline(always)]
    pub fn sum_over_rows(&self, values: &[Quad], risk: &[f64], sums: &mut [Quad]) {
        sums.fill(Quad::default());
        for (rows, slots) in &self.strata {
            // What joins the risk set at each slot, less what leaves it, going back in time.
            let (spans, masses) = (&self.spans[rows.clone()], &self.masses[rows.clone()]);
            let own = values[rows.clone()].iter().zip(&risk[rows.clone()]);
            for ((span, mass), (&value, risk)) in spans.iter().zip(masses).zip(own) {
                if !span.is_empty() {
                    let (value, last) = (value.times(mass * risk), span.end as usize - 1);
                    sums[last] = sums[last].plus(1.0, value);
                    if span.start as usize > slots.start {
                        let before = span.start as usize - 1;
                        sums[before] = sums[before].plus(-1.0, value);
                    }
                }
            }
            let mut running = Quad::default();
            for sum in sums[slots.clone()].iter_mut().rev() {
                running = running.plus(1.0, *sum);
                *sum = running;
            }
            if let Some(earlier) = &self.earlier {
                let mut totals = vec![Quad::default(); earlier.times];
                for row in rows.clone() {
                    let (copies, weights) = earlier.rows[row];
                    let value = values[row].times(copies * risk[row]);
                    for (total, &weight) in totals.iter_mut().zip(weights) {
                        *total = total.plus(weight, value);
                    }
                }
                for slot in slots.clone() {
                    sums[slot] = sums[slot].plus(1.0, totals[earlier.places[slot]]);
                }
            }
        }
    }

    /// For each row, its weight times the sum of `values` over the slots at which it is at risk.
    #[inline(always)]
    pub fn sum_over_slots(&self, values: &[f64], sums: &mut [f64]) {
        let mut before = vec![0.0; values.len() + 1];
        for (rows, slots) in &self.strata {
            let mut running = 0.0;
            before[slots.start] = running;
            for (total, value) in before[slots.start + 1..].iter_mut().zip(&values[slots.clone()]) {
                running += value;
                *total = running;
            }
            let own = self.spans[rows.clone()].iter().zip(&self.masses[rows.clone()]);
            for (sum, (span, mass)) in sums[rows.clone()].iter_mut().zip(own) {
                *sum = mass * (before[span.end as usize] - before[span.start as usize]);
            }
            if let Some(earlier) = &self.earlier {
                let mut by_time = vec![0.0; earlier.times];
                slots.clone().for_each(|slot| by_time[earlier.places[slot]] += values[slot]);
                for row in rows.clone() {
                    let (copies, weights) = earlier.rows[row];
                    sums[row] += copies * dot(weights, &by_time[..weights.len()]);
                }
            }
        }
    }
}
