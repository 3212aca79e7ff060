//! Weights that change during follow-up, held without splitting the rows.
//!
//! Only the weights at death times enter a Cox model or a Kaplan-Meier curve. So a row stands for
//! several pieces, which end at the death times before its own end. The row's `weight` is that of
//! its last piece, and this table has the weights of the earlier ones.

use super::row::Row;
use crate::failure::Cause;
use crate::memory::Footprint;
use crate::numeric::quantile::quantile;
use std::ops::Range;

/// At eight bytes each, on each thread.
const MOST_WEIGHTS: usize = 100_000_000;

#[derive(Clone, Debug)]
pub struct TimeWeights {
    /// The distinct death times.
    times: Vec<f64>,
    tolerance: f64,
    /// Each patient's part of `values`.
    parts: Vec<Range<usize>>,
    values: Vec<f64>,
}

impl TimeWeights {
    /// Zeros, for the rows that `varies` picks. They must be from randomisation and before any
    /// switch. `rows` are in order of time.
    pub fn new(rows: &[Row], tolerance: f64, varies: impl Fn(&Row) -> bool) -> Result<Self, Cause> {
        let tied = rows.chunk_by(|a, b| b.time - a.time <= tolerance);
        let deaths = tied.filter(|tied| tied.iter().any(|row| row.event));
        let times: Vec<f64> = deaths.map(|tied| tied[0].time).collect();
        let patients = rows.iter().map(|row| row.patient as usize + 1).max().unwrap_or(0);
        let (mut parts, mut size, mut passed) = (vec![0..0; patients], 0, 0);
        for tied in rows.chunk_by(|a, b| b.time - a.time <= tolerance) {
            passed += times[passed..].iter().take_while(|&&time| time < tied[0].time).count();
            for row in tied.iter().filter(|row| varies(row)) {
                parts[row.patient as usize] = size..size + passed;
                size += passed;
            }
        }
        if size > MOST_WEIGHTS {
            return Err(Cause::TooManyWeights(MOST_WEIGHTS));
        }
        let footprint = Footprint { weights: size, ..Footprint::default() };
        footprint.require().map_err(|failure| failure.cause)?;
        Ok(Self { times, tolerance, parts, values: vec![0.0; size] })
    }

    /// The number of weights.
    pub fn size(&self) -> usize {
        self.values.len()
    }

    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The row's weight at each death time before its end. Empty if it has only its own.
    pub fn earlier(&self, row: &Row) -> &[f64] {
        &self.values[if row.switched { 0..0 } else { self.parts[row.patient as usize].clone() }]
    }

    pub fn earlier_mut(&mut self, row: &Row) -> &mut [f64] {
        &mut self.values[if row.switched { 0..0 } else { self.parts[row.patient as usize].clone() }]
    }

    /// The weight of the row's piece that holds `time`.
    pub fn at(&self, row: &Row, time: f64) -> f64 {
        let piece = self.times.partition_point(|&own| own < time);
        self.earlier(row).get(piece).copied().unwrap_or(row.weight)
    }

    /// The death times at which the row is at risk with its own weight.
    fn last_piece(&self, row: &Row) -> Range<usize> {
        let up_to = |time: f64| self.times.partition_point(|&own| own <= time + self.tolerance);
        let first = up_to(row.entry).max(self.earlier(row).len());
        first..up_to(row.time).max(first)
    }

    /// Each death time at which the row is at risk, by its index, with the weight there.
    pub fn while_at_risk<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = (usize, f64)> + 'a {
        let last = self.last_piece(row).map(|index| (index, row.weight));
        self.earlier(row).iter().copied().enumerate().chain(last)
    }

    /// Caps the highest `share` of the weights that patients have at death times, and returns the
    /// cap.
    pub fn truncate(&mut self, rows: &mut [&mut Row], share: f64) -> f64 {
        let mut all = Vec::new();
        for row in rows.iter() {
            (0..row.count)
                .for_each(|_| all.extend(self.while_at_risk(row).map(|(_, weight)| weight)));
        }
        // A quantile reads only two neighbouring places in the order.
        let below = ((1.0 - share) * all.len().saturating_sub(1) as f64) as usize;
        if below + 1 < all.len() {
            all.select_nth_unstable_by(below, f64::total_cmp)
                .2
                .select_nth_unstable_by(0, f64::total_cmp);
        }
        let cap = quantile(&all, 1.0 - share);
        for row in rows {
            row.weight = row.weight.min(cap);
            self.earlier_mut(row).iter_mut().for_each(|weight| *weight = weight.min(cap));
        }
        cap
    }

    /// The row, split wherever its weight changes.
    pub fn pieces<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = Row> + 'a {
        let earlier = self.earlier(row);
        let weight = |k: usize| earlier.get(k).copied().unwrap_or(row.weight);
        let ends =
            (0..=earlier.len()).filter(move |&k| k == earlier.len() || weight(k) != weight(k + 1));
        ends.scan(row.entry, move |entry, k| {
            let (time, event) =
                if k < earlier.len() { (self.times[k], false) } else { (row.time, row.event) };
            let entry = std::mem::replace(entry, time);
            Some(Row { entry, time, event, weight: weight(k), ..*row })
        })
    }

    /// Rows that leave at the death times, and whose weights are the changes there. Beside `rows`
    /// at their own weights, they give the right weight at risk at every time.
    pub fn changes<'a>(&self, rows: impl Iterator<Item = &'a Row>) -> Vec<Row> {
        let mut sums: [Option<(Row, Vec<f64>)>; 2] = [None, None];
        for row in rows {
            let (earlier, copies) = (self.earlier(row), f64::from(row.count));
            let Some(last) = earlier.last() else { continue };
            let new = || (*row, vec![0.0; self.times.len()]);
            let (_, sums) = sums[row.arm as usize].get_or_insert_with(new);
            for (sum, (now, next)) in sums.iter_mut().zip(earlier.iter().zip(&earlier[1..])) {
                *sum += copies * (now - next);
            }
            sums[earlier.len() - 1] += copies * (last - row.weight);
        }
        let of_arm = |(row, sums): (Row, Vec<f64>)| {
            let changes = self.times.iter().zip(sums).filter(|(_, change)| *change != 0.0);
            changes.map(move |(&time, weight)| Row { time, weight, count: 1, event: false, ..row })
        };
        sums.into_iter().flatten().flat_map(of_arm).collect()
    }
}
