//! The terms of the partial likelihood, and sums over their risk sets.
//!
//! Rows are listed in the order in which they leave the risk set, with the deaths at a time before
//! those censored after it. A late entry is listed too, as an exit of negative weight. A risk set
//! is then everything from some place in that list onwards.

use super::ties::Ties;
use crate::models::risk_sets::RiskSets;
use crate::numeric::quads::Quad;
use std::ops::Range;

#[derive(Clone, Copy, Default)]
struct Exit {
    row: usize,
    mass: f64,
}

#[derive(Clone, Copy)]
struct Term {
    /// Where its slot's deaths start in the list of exits, and where they end.
    first: u32,
    after: u32,
    /// The share of those deaths that has left the risk set.
    gone: f64,
}

pub struct Terms<'a> {
    sets: &'a RiskSets<'a>,
    /// Each stratum's end with an exit of no weight, so that every term's `after` is a place in it.
    exits: Vec<Exit>,
    strata: Vec<Range<usize>>,
    terms: Vec<Term>,
    pub slots: Vec<usize>,
    pub weights: Vec<f64>,
}

impl<'a> Terms<'a> {
    pub fn new(sets: &'a RiskSets<'a>, ties: Ties) -> Self {
        // A counting sort. Slot `k` has its deaths in group `2k`, and its other exits in the next.
        let mut listed = Vec::with_capacity(2 * sets.rows());
        let mut ends = vec![0_u32; 2 * sets.slots.len() + 1];
        sets.for_each_exit(|row, mass, slot, dies| {
            let group = 2 * slot + usize::from(!dies);
            listed.push((group, Exit { row, mass }));
            ends[group + 1] += 1;
        });
        sets.strata().for_each(|slots| ends[2 * slots.end] += 1);
        let mut total = 0;
        for end in &mut ends {
            total += *end;
            *end = total;
        }
        let (mut exits, mut next) = (vec![Exit::default(); total as usize], ends.clone());
        for (group, exit) in listed {
            exits[next[group] as usize] = exit;
            next[group] += 1;
        }

        let size = sets.slots.iter().map(|slot| ties.split(slot.tied).0).sum();
        let (mut terms, mut slots, mut weights) =
            (Vec::with_capacity(size), Vec::with_capacity(size), Vec::with_capacity(size));
        for (k, slot) in sets.slots.iter().enumerate() {
            let (count, each) = ties.split(slot.tied);
            for gone in (0..count as u32).map(|term| f64::from(term) * each) {
                terms.push(Term { first: ends[2 * k], after: ends[2 * k + 1], gone });
                slots.push(k);
                weights.push(slot.mass * each);
            }
        }
        let places = |own: Range<usize>| ends[2 * own.start] as usize..ends[2 * own.end] as usize;
        Self { sets, exits, strata: sets.strata().map(places).collect(), terms, slots, weights }
    }

    /// For each term, the sum over its risk set of `values` times `risk` and the rows' weights.
    #[inline(always)]
    pub fn sum_over_rows(&self, values: &[Quad], risk: &[f64], sums: &mut [Quad]) {
        let (values, mut onwards) =
            (&values[..risk.len()], vec![Quad::default(); self.exits.len()]);
        for places in &self.strata {
            let mut running = Quad::default();
            let own = onwards[places.clone()].iter_mut().zip(&self.exits[places.clone()]);
            for (sum, exit) in own.rev().skip(1) {
                running = running.plus(exit.mass * risk[exit.row], values[exit.row]);
                *sum = running;
            }
        }
        for (sum, term) in sums.iter_mut().zip(&self.terms) {
            let (all, rest) = (onwards[term.first as usize], onwards[term.after as usize]);
            *sum = all.plus(term.gone, rest.plus(-1.0, all));
        }
        if let Some(earlier) = self.sets.earlier_over_rows(values, risk) {
            for (sum, &slot) in sums.iter_mut().zip(&self.slots) {
                *sum = sum.plus(1.0, earlier[slot]);
            }
        }
    }

    /// For each row, its weight times the sum of `values` over the terms that it is at risk in.
    #[inline(always)]
    pub fn sum_over_terms(&self, values: &[f64], sums: &mut [f64]) {
        let mut steps = vec![0.0; self.exits.len()];
        for (term, value) in self.terms.iter().zip(values) {
            steps[term.first as usize] += value - value * term.gone;
            steps[term.after as usize] += value * term.gone;
        }
        sums.fill(0.0);
        for places in &self.strata {
            let (own, mut running) = (places.start..places.end - 1, 0.0);
            for (step, exit) in steps[own.clone()].iter().zip(&self.exits[own]) {
                running += step;
                sums[exit.row] += exit.mass * running;
            }
        }
        self.sets.add_earlier_over_slots(|| self.by_slot(values), sums);
    }

    /// The sum of `values` over each slot's terms.
    pub fn by_slot(&self, values: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.sets.slots.len()];
        self.slots.iter().zip(values).for_each(|(&slot, value)| sums[slot] += value);
        sums
    }
}
