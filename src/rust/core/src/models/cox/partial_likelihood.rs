//! The partial likelihood for any covariates.
//!
//! The information is the sum over rows of `x x'` times the row's expected deaths, less a term
//! for each death time. That needs only first moments of the risk sets.

use super::ties::Ties;
use crate::design::Frame;
use crate::models::linear_predictor::predict;
use crate::models::risk_sets::RiskSets;
use crate::numeric::kernel::{self, dot, multiply};
use crate::numeric::newton::{Derivatives, Objective};

/// What a model says of its own rows, as the survival package works it out for the same ties.
pub struct Fitted {
    /// Each row's hazard, relative to the baseline.
    pub risk: Vec<f64>,
    /// Each row's weighted expected events.
    pub expected: Vec<f64>,
    /// What the baseline cumulative hazard gains at each slot.
    pub baseline_steps: Vec<f64>,
}

/// Sums over the terms of one death time. In each term `weight` is divided by `total`, the risk
/// that remains once the share `gone` of the dying patients has left.
#[derive(Clone, Default)]
struct TermSums {
    /// `weight / total` times 1 and `gone`.
    first: [Vec<f64>; 2],
    /// `weight / total^2` times 1, `gone` and `gone^2`.
    second: [Vec<f64>; 3],
}

pub struct PartialLikelihood<'a> {
    frame: &'a Frame,
    sets: &'a RiskSets<'a>,
    ties: Ties,
    /// The weighted deaths of each row.
    observed: Vec<f64>,
    risk: Vec<f64>,
    expected: Vec<f64>,
    per_row: Vec<f64>,
    /// For each column and then for a column of ones: its sum times risk over each risk set.
    at_risk: Vec<f64>,
    /// The same over the deaths of each slot.
    dying: Vec<f64>,
    sums: TermSums,
    per_slot: [Vec<f64>; 2],
    /// The weight of each term, and the risk that it is divided by.
    terms: [Vec<f64>; 2],
}

impl<'a> PartialLikelihood<'a> {
    pub fn new(frame: &'a Frame, sets: &'a RiskSets, ties: Ties) -> Self {
        let (rows, slots) = (|| vec![0.0; frame.rows()], || vec![0.0; sets.slots.len()]);
        let mut observed = rows();
        sets.deaths.iter().for_each(|death| observed[death.row] = death.mass);
        let moments = vec![0.0; (frame.width() + 1) * sets.slots.len()];
        Self {
            frame,
            sets,
            ties,
            observed,
            risk: rows(),
            expected: rows(),
            per_row: rows(),
            at_risk: moments.clone(),
            dying: moments,
            sums: TermSums { first: [slots(), slots()], second: [slots(), slots(), slots()] },
            per_slot: [slots(), slots()],
            terms: Default::default(),
        }
    }

    /// Fills in the moments, the term sums and the expected deaths. Returns the log-likelihood.
    fn update(&mut self, at: &[f64]) -> f64 {
        let (frame, sets, slots) = (self.frame, self.sets, self.sets.slots.len());
        predict(frame, at, &mut self.per_row);
        kernel::exp(&mut self.risk, &self.per_row);
        let value = dot(&self.observed, &self.per_row);

        self.dying.fill(0.0);
        for (j, (at_risk, dying)) in
            self.at_risk.chunks_mut(slots).zip(self.dying.chunks_mut(slots)).enumerate()
        {
            if j < frame.width() {
                multiply(&mut self.per_row, &self.risk, frame.column(j));
            } else {
                self.per_row.copy_from_slice(&self.risk);
            }
            sets.sum_over_rows(&self.per_row, at_risk);
            sets.deaths
                .iter()
                .for_each(|death| dying[death.slot] += death.mass * self.per_row[death.row]);
        }

        let ones = frame.width() * slots;
        self.terms.iter_mut().for_each(Vec::clear);
        for (k, slot) in sets.slots.iter().enumerate() {
            let (mut first, mut second) = ([0.0; 2], [0.0; 3]);
            let (count, each) = self.ties.split(slot.tied);
            for term in 0..count {
                let (weight, gone) = (slot.mass * each, term as f64 * each);
                let total = self.at_risk[ones + k] - gone * self.dying[ones + k];
                let inverse = 1.0 / total;
                let (once, twice) = (weight * inverse, weight * inverse * inverse);
                self.terms[0].push(weight);
                self.terms[1].push(total);
                first = [first[0] + once, first[1] + once * gone];
                second =
                    [second[0] + twice, second[1] + twice * gone, second[2] + twice * gone * gone];
            }
            self.sums.first.iter_mut().zip(first).for_each(|(sums, sum)| sums[k] = sum);
            self.sums.second.iter_mut().zip(second).for_each(|(sums, sum)| sums[k] = sum);
        }
        over_follow_up(sets, &self.sums.first, &self.risk, &mut self.expected);
        kernel::ln(&mut self.terms[1]);
        value - dot(&self.terms[0], &self.terms[1])
    }

    /// Sets `per_slot` to the sum over terms of `weight / total` times the mean of column `j`,
    /// and to the same times `gone`.
    #[inline(always)]
    fn weighted_means(&mut self, j: usize) {
        let slots = self.sets.slots.len();
        let (at_risk, dying) =
            (&self.at_risk[j * slots..][..slots], &self.dying[j * slots..][..slots]);
        for (means, factors) in self.per_slot.iter_mut().zip(self.sums.second.windows(2)) {
            let (all, gone) = (factors[0].iter().zip(at_risk), factors[1].iter().zip(dying));
            for (mean, (all, gone)) in means.iter_mut().zip(all.zip(gone)) {
                *mean = all.0 * all.1 - gone.0 * gone.1;
            }
        }
    }

    pub fn fitted(mut self, at: &[f64]) -> Fitted {
        self.update(at);
        let [baseline_steps, _] = self.sums.first;
        Fitted { risk: self.risk, expected: self.expected, baseline_steps }
    }

    /// Each row's weighted contribution to the gradient, one row after another.
    pub fn score_residuals(&mut self, at: &[f64]) -> Vec<f64> {
        self.update(at);
        let (width, slots) = (self.frame.width(), self.sets.slots.len());
        let mut residuals = vec![0.0; self.frame.rows() * width];
        for j in 0..width {
            self.weighted_means(j);
            over_follow_up(self.sets, &self.per_slot, &self.risk, &mut self.per_row);
            for (row, x) in self.frame.column(j).iter().enumerate() {
                residuals[row * width + j] =
                    x * (self.observed[row] - self.expected[row]) + self.per_row[row];
            }
            for death in &self.sets.deaths {
                let (k, [all, gone]) = (death.slot, &self.sums.first);
                let total =
                    all[k] * self.at_risk[j * slots + k] - gone[k] * self.dying[j * slots + k];
                residuals[death.row * width + j] -= death.mass * total / self.sets.slots[k].mass;
            }
        }
        residuals
    }
}

/// Each row's risk times the sum of `all` over its follow-up, less `gone` at its own death.
fn over_follow_up(sets: &RiskSets, [all, gone]: &[Vec<f64>; 2], risk: &[f64], sums: &mut [f64]) {
    sets.sum_over_slots(all, sums);
    sets.deaths.iter().for_each(|death| sums[death.row] -= death.mass * gone[death.slot]);
    sums.iter_mut().zip(risk).for_each(|(sum, risk)| *sum *= risk);
}

impl Objective for PartialLikelihood<'_> {
    fn scale(&self) -> f64 {
        self.observed.iter().sum()
    }

    fn cold_start(&self) -> Vec<f64> {
        vec![0.0; self.frame.width()]
    }

    fn accumulate(&mut self, at: &[f64], total: &mut Derivatives) {
        total.value += self.update(at);
        kernel::vectorised(
            #[inline(always)]
            || self.add_derivatives(total),
        );
    }
}

impl PartialLikelihood<'_> {
    #[inline(always)]
    fn add_derivatives(&mut self, total: &mut Derivatives) {
        let (frame, slots) = (self.frame, self.sets.slots.len());
        for i in 0..frame.width() {
            total.gradient[i] +=
                dot(&self.observed, frame.column(i)) - dot(&self.expected, frame.column(i));
            multiply(&mut self.per_row, &self.expected, frame.column(i));
            self.weighted_means(i);
            for j in 0..=i {
                let between = dot(&self.per_slot[0], &self.at_risk[j * slots..][..slots])
                    - dot(&self.per_slot[1], &self.dying[j * slots..][..slots]);
                total.information[i * frame.width() + j] +=
                    dot(&self.per_row, frame.column(j)) - between;
            }
        }
    }
}
