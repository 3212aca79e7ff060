//! The partial likelihood for any covariates.
//!
//! It has a term for each death or, by Breslow's rule, each death time. The information is the sum
//! over rows of `x x'` times the row's expected deaths, less the sum over terms of `m m'`, where `m`
//! is the mean of `x` in the term's risk set.

use super::terms::Terms;
use super::ties::Ties;
use crate::design::Frame;
use crate::models::linear_predictor::predict;
use crate::models::risk_sets::RiskSets;
use crate::numeric::kernel::{self, dot, vectorised};
use crate::numeric::newton::{Derivatives, Objective};
use crate::numeric::quads::Quads;

/// What a model says of its own rows, as the survival package works it out for the same ties.
pub struct Fitted {
    /// Each row's hazard, relative to the baseline.
    pub risk: Vec<f64>,
    /// What the baseline cumulative hazard gains at each slot.
    pub baseline_steps: Vec<f64>,
}

pub struct PartialLikelihood<'a> {
    frame: &'a Frame,
    sets: &'a RiskSets<'a>,
    terms: Terms<'a>,
    /// The frame's columns, and then a column of ones.
    x: Quads,
    /// The weighted deaths of each row.
    observed: Vec<f64>,
    predictor: Vec<f64>,
    risk: Vec<f64>,
    expected: Vec<f64>,
    /// For each term: the sum of `x` times risk, one over the sum of risk, and its weight times that.
    sums: Quads,
    inverses: Vec<f64>,
    hazards: Vec<f64>,
}

impl<'a> PartialLikelihood<'a> {
    pub fn new(frame: &'a Frame, sets: &'a RiskSets, ties: Ties) -> Self {
        let (rows, terms) = (frame.rows(), Terms::new(sets, ties));
        let (size, ones) = (terms.weights.len(), vec![1.0; rows]);
        let columns: Vec<&[f64]> =
            (0..frame.width()).map(|j| frame.column(j)).chain([&*ones]).collect();
        Self {
            frame,
            sets,
            terms,
            x: Quads::of_columns(rows, &columns),
            observed: sets.deaths(),
            predictor: vec![0.0; rows],
            risk: vec![0.0; rows],
            expected: vec![0.0; rows],
            sums: Quads::zeros(size, columns.len()),
            inverses: vec![0.0; size],
            hazards: vec![0.0; size],
        }
    }

    /// Fills in the risks and the hazards, and the sums of the blocks of `x` from `first` on.
    #[inline(always)]
    fn update_sums(&mut self, at: &[f64], first: usize) {
        predict(self.frame, at, &mut self.predictor);
        kernel::exp(&mut self.risk, &self.predictor);
        for block in first..self.x.blocks() {
            self.terms.sum_over_rows(self.x.block(block), &self.risk, self.sums.block_mut(block));
        }
        for (inverse, risk) in self.inverses.iter_mut().zip(self.sums.column(self.frame.width())) {
            *inverse = risk.recip();
        }
        kernel::multiply(&mut self.hazards, &self.terms.weights, &self.inverses);
    }

    #[inline(always)]
    fn update(&mut self, at: &[f64]) {
        self.update_sums(at, 0);
        self.terms.sum_over_terms(&self.hazards, &mut self.expected);
        kernel::scale(&mut self.expected, &self.risk);
    }

    pub fn fitted(mut self, at: &[f64]) -> Fitted {
        self.update_sums(at, self.x.blocks() - 1);
        Fitted { baseline_steps: self.terms.by_slot(&self.hazards), risk: self.risk }
    }

    /// Each row's weighted contribution to the gradient, one row after another.
    pub fn score_residuals(&mut self, at: &[f64]) -> Vec<f64> {
        self.update(at);
        let (width, rows) = (self.frame.width(), self.frame.rows());
        let (mut residuals, mut expected_means) = (vec![0.0; rows * width], vec![0.0; rows]);
        for j in 0..width {
            // Each term's weight times its mean.
            let mut means: Vec<f64> = self.sums.column(j).collect();
            kernel::scale(&mut means, &self.hazards);
            let totals = self.terms.by_slot(&means);
            kernel::scale(&mut means, &self.inverses);
            self.terms.sum_over_terms(&means, &mut expected_means);
            for (row, x) in self.frame.column(j).iter().enumerate() {
                let (observed, residual) = (self.observed[row], &mut residuals[row * width + j]);
                *residual =
                    x * (observed - self.expected[row]) + self.risk[row] * expected_means[row];
                if observed != 0.0 {
                    let slot = self.sets.slots_of(row).end - 1;
                    *residual -= observed * totals[slot] / self.sets.slots[slot].mass;
                }
            }
        }
        residuals
    }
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
                kernel::scale(&mut self.hazards, &self.inverses);
                self.sums.add_products(0, &self.hazards, -1.0, information, width);
                for (excess, observed) in self.expected.iter_mut().zip(&self.observed) {
                    *excess = observed - *excess;
                }
                self.x.add_sums(0, &self.expected, &mut total.gradient);
            },
        );
        if total.needs_value {
            kernel::ln(&mut self.inverses);
            total.value +=
                dot(&self.observed, &self.predictor) + dot(&self.terms.weights, &self.inverses);
        }
    }

    fn can_skip_value(&self) -> bool {
        true
    }
}
