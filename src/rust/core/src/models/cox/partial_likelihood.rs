//! The partial likelihood for any covariates.
//!
//! It has a term for each death or, by Breslow's rule, each death time. The information is the sum
//! over rows of `x x'` times the row's expected deaths, less the sum over terms of `m m'`, where `m`
//! is the mean of `x` in the term's risk set.

use super::ties::Ties;
use crate::design::Frame;
use crate::models::linear_predictor::predict;
use crate::models::risk_sets::RiskSets;
use crate::numeric::kernel::{self, dot, vectorised};
use crate::numeric::newton::{Derivatives, Objective};
use crate::numeric::quads::{Quad, Quads, QUAD};

/// What a model says of its own rows, as the survival package works it out for the same ties.
pub struct Fitted {
    /// Each row's hazard, relative to the baseline.
    pub risk: Vec<f64>,
    /// What the baseline cumulative hazard gains at each slot.
    pub baseline_steps: Vec<f64>,
}

/// In a term, the share `gone` of its slot's dying patients has left the risk set.
#[derive(Clone, Default)]
struct Terms {
    slots: Vec<usize>,
    gone: Vec<f64>,
    weights: Vec<f64>,
    /// One over the risk that remains.
    inverses: Vec<f64>,
}

impl Terms {
    fn new(sets: &RiskSets, ties: Ties) -> Self {
        let size = sets.slots.iter().map(|slot| ties.split(slot.tied).0).sum();
        let (mut slots, mut gone, mut weights) =
            (Vec::with_capacity(size), Vec::with_capacity(size), Vec::with_capacity(size));
        for (k, slot) in sets.slots.iter().enumerate() {
            let (count, each) = ties.split(slot.tied);
            for term in 0..count {
                slots.push(k);
                gone.push(term as f64 * each);
                weights.push(slot.mass * each);
            }
        }
        Self { slots, gone, weights, inverses: vec![0.0; size] }
    }

    /// For each slot, the sum over its terms of weight over risk times `values`, and the same times
    /// `gone`.
    #[inline(always)]
    fn by_slot(&self, values: impl Iterator<Item = f64>, sums: &mut [Vec<f64>; 2]) {
        let [all, left] = sums;
        all.fill(0.0);
        left.fill(0.0);
        let parts = self.weights.iter().zip(&self.inverses).zip(values);
        for ((&slot, gone), ((weight, inverse), value)) in
            self.slots.iter().zip(&self.gone).zip(parts)
        {
            all[slot] += weight * inverse * value;
            left[slot] += weight * inverse * value * gone;
        }
    }
}

pub struct PartialLikelihood<'a> {
    frame: &'a Frame,
    sets: &'a RiskSets<'a>,
    /// The frame's columns, and then a column of ones.
    x: Quads,
    /// The weighted deaths of each row.
    observed: Vec<f64>,
    predictor: Vec<f64>,
    risk: Vec<f64>,
    expected: Vec<f64>,
    terms: Terms,
    /// For each term, the mean of `x`.
    means: Quads,
    /// For each slot, sums of one block of `x` times risk: over those at risk, and those who die.
    moments: [Vec<Quad>; 2],
    per_slot: [Vec<f64>; 2],
}

impl<'a> PartialLikelihood<'a> {
    pub fn new(frame: &'a Frame, sets: &'a RiskSets, ties: Ties) -> Self {
        let (rows, slots, terms) = (frame.rows(), sets.slots.len(), Terms::new(sets, ties));
        let (mut observed, ones) = (vec![0.0; rows], vec![1.0; rows]);
        sets.deaths.iter().for_each(|death| observed[death.row] = death.mass);
        let columns: Vec<&[f64]> =
            (0..frame.width()).map(|j| frame.column(j)).chain([&*ones]).collect();
        Self {
            frame,
            sets,
            x: Quads::of_columns(rows, &columns),
            observed,
            predictor: vec![0.0; rows],
            risk: vec![0.0; rows],
            expected: vec![0.0; rows],
            means: Quads::zeros(terms.slots.len(), columns.len()),
            terms,
            moments: [(); 2].map(|()| vec![Quad::default(); slots]),
            per_slot: [(); 2].map(|()| vec![0.0; slots]),
        }
    }

    /// Fills in the risks, and the means of the blocks of `x` from `first` on.
    #[inline(always)]
    fn update_means(&mut self, at: &[f64], first: usize) {
        predict(self.frame, at, &mut self.predictor);
        kernel::exp(&mut self.risk, &self.predictor);
        let ([at_risk, dying], terms) = (&mut self.moments, &mut self.terms);
        // The last block goes first, as its column of ones gives each term's risk.
        for block in (first..self.x.blocks()).rev() {
            let (x, means) = (self.x.block(block), self.means.block_mut(block));
            self.sets.sum_over_rows(x, &self.risk, at_risk);
            dying.fill(Quad::default());
            for death in &self.sets.deaths {
                dying[death.slot] =
                    dying[death.slot].plus(death.mass * self.risk[death.row], x[death.row]);
            }
            for (mean, (&slot, gone)) in means.iter_mut().zip(terms.slots.iter().zip(&terms.gone)) {
                *mean = at_risk[slot].plus(-gone, dying[slot]);
            }
            if block + 1 == self.x.blocks() {
                for (inverse, mean) in terms.inverses.iter_mut().zip(&*means) {
                    *inverse = mean.0[self.frame.width() % QUAD].recip();
                }
            }
            for (mean, &inverse) in means.iter_mut().zip(&terms.inverses) {
                *mean = mean.times(inverse);
            }
        }
        self.terms.by_slot(std::iter::repeat(1.0), &mut self.per_slot);
    }

    #[inline(always)]
    fn update(&mut self, at: &[f64]) {
        self.update_means(at, 0);
        over_follow_up(self.sets, &self.per_slot, &self.risk, &mut self.expected);
    }

    pub fn fitted(mut self, at: &[f64]) -> Fitted {
        self.update_means(at, self.x.blocks() - 1);
        let [baseline_steps, _] = self.per_slot;
        Fitted { risk: self.risk, baseline_steps }
    }

    /// Each row's weighted contribution to the gradient, one row after another.
    pub fn score_residuals(&mut self, at: &[f64]) -> Vec<f64> {
        self.update(at);
        let (width, rows) = (self.frame.width(), self.frame.rows());
        let (mut residuals, mut expected_means) = (vec![0.0; rows * width], vec![0.0; rows]);
        for j in 0..width {
            self.terms.by_slot(self.means.column(j), &mut self.per_slot);
            over_follow_up(self.sets, &self.per_slot, &self.risk, &mut expected_means);
            for (row, x) in self.frame.column(j).iter().enumerate() {
                residuals[row * width + j] =
                    x * (self.observed[row] - self.expected[row]) + expected_means[row];
            }
            let mut totals = vec![0.0; self.sets.slots.len()];
            for (k, mean) in self.means.column(j).enumerate() {
                totals[self.terms.slots[k]] += self.terms.weights[k] * mean;
            }
            for death in &self.sets.deaths {
                let mean = totals[death.slot] / self.sets.slots[death.slot].mass;
                residuals[death.row * width + j] -= death.mass * mean;
            }
        }
        residuals
    }
}

/// Each row's risk times the sum of `all` over its follow-up, less `gone` at its own death.
#[inline(always)]
fn over_follow_up(sets: &RiskSets, [all, gone]: &[Vec<f64>; 2], risk: &[f64], sums: &mut [f64]) {
    sets.sum_over_slots(all, sums);
    sets.deaths.iter().for_each(|death| sums[death.row] -= death.mass * gone[death.slot]);
    sums.iter_mut().zip(risk).for_each(|(sum, risk)| *sum *= risk);
}

impl Objective for PartialLikelihood<'_> {
    fn scale(&self) -> f64 {
        self.terms.weights.iter().sum()
    }

    fn cold_start(&self) -> Vec<f64> {
        vec![0.0; self.frame.width()]
    }

    fn accumulate(&mut self, at: &[f64], total: &mut Derivatives) {
        vectorised(
            #[inline(always)]
            || {
                self.update(at);
                let (width, information) = (self.frame.width(), &mut total.information);
                self.x.add_products(0, &self.expected, 1.0, information, width);
                self.means.add_products(0, &self.terms.weights, -1.0, information, width);
                for (excess, observed) in self.expected.iter_mut().zip(&self.observed) {
                    *excess = observed - *excess;
                }
                self.x.add_sums(0, &self.expected, &mut total.gradient);
            },
        );
        if total.needs_value {
            kernel::ln(&mut self.terms.inverses);
            total.value += dot(&self.observed, &self.predictor)
                + dot(&self.terms.weights, &self.terms.inverses);
        }
    }

    fn can_skip_value(&self) -> bool {
        true
    }
}
