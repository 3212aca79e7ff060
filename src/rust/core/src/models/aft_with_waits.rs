//! An accelerated failure time model whose clock changes speed at the switch.
//!
//! `U = before + after * exp(-μ)` follows the model of [`super::aft`]. A death after a switch has
//! the density of U times `exp(-μ)`, and a censored patient its survival function.
//!
//! With `α = 1/σ`, the standardised residual is linear in every parameter but μ. If `s` is the
//! share of U that lies after the switch, then `log U` has the slope `-s` in μ, and the curvature
//! `s (1 - s)`. Each kind of switch has its own μ, and a row has at most one kind.

use super::aft::{Observation, Problem};
use super::distribution::Distribution;
use super::estimates::Estimates;
use super::linear_predictor::{Block, LinearPredictor};
use crate::design::Frame;
use crate::failure::Cause;
use crate::numeric::cholesky::Cholesky;
use crate::numeric::kernel::{self, dot};
use crate::numeric::newton::{Derivatives, Objective, Request, PIVOT_TOLERANCE};
use std::cell::Cell;
use std::ops::Range;

/// `before` is the share of each row's time that came before any switch. `kinds` are the frame's
/// indicators of each kind of switch, and so the places of their μ. The coefficients are those of
/// [`super::aft::fit`].
pub fn fit(
    distribution: Distribution,
    frame: Frame,
    observations: &[Observation],
    before: &[f64],
    kinds: Range<usize>,
    request: Request,
) -> Result<Estimates, Cause> {
    let problem = &Problem::new(distribution, frame, observations)?;
    problem.solve(&mut Likelihood::new(problem, before, kinds.clone()), request, kinds)
}

struct Likelihood<'a> {
    problem: &'a Problem,
    before: &'a [f64],
    kinds: Range<usize>,
    /// The problem's frame at the current μ: it has `log U` for log time, and the residual's slope
    /// in μ for the indicator.
    frame: Frame,
    /// For each row, `log(U / time)`.
    shrink: Vec<f64>,
    /// For each kind, `s` and `s (1 - s)` in its own rows, and 0 in the others.
    shares: Vec<[Vec<f64>; 2]>,
}

impl<'a> Likelihood<'a> {
    fn new(problem: &'a Problem, before: &'a [f64], kinds: Range<usize>) -> Self {
        let shrink = vec![0.0; before.len()];
        let shares = vec![[shrink.clone(), shrink.clone()]; kinds.len()];
        Self { problem, before, kinds, frame: problem.frame.clone(), shrink, shares }
    }

    fn move_to(&mut self, at: &[f64], alpha: f64) {
        self.shrink.fill(1.0);
        for (j, [after, bend]) in self.kinds.clone().zip(&mut self.shares) {
            let (factor, is_own) = ((-at[j]).exp(), self.problem.frame.column(j));
            for (k, before) in self.before.iter().enumerate() {
                let ratio = if is_own[k] > 0.0 { before + (1.0 - before) * factor } else { 1.0 };
                self.shrink[k] *= ratio;
                after[k] = is_own[k] * (1.0 - before / ratio);
                bend[k] = after[k] * (1.0 - after[k]);
            }
            for (slope, after) in self.frame.column_mut(j).iter_mut().zip(after) {
                *slope = -alpha * *after;
            }
        }
        kernel::ln(&mut self.shrink);
        let log_times = self.frame.column_mut(self.problem.width);
        log_times.copy_from_slice(self.problem.frame.column(self.problem.width));
        kernel::add_scaled(log_times, 1.0, &self.shrink);
    }

    /// The likelihood need not be concave far from its maximum. There the information goes without
    /// the terms that could make a step point downhill.
    fn keeps_rank(&self, before: &[f64], after: &[f64], size: usize) -> bool {
        let rank = |information: &[f64]| {
            let mut factored = Cholesky::new(size);
            factored.factor(information, PIVOT_TOLERANCE * self.scale(), &vec![false; size]);
            (0..size).filter(|&j| !factored.is_dropped(j)).count()
        };
        let kept = rank(after);
        kept == size || kept >= rank(before)
    }
}

impl Objective for Likelihood<'_> {
    fn scale(&self) -> f64 {
        self.problem.deaths()
    }

    fn cold_start(&self) -> Vec<f64> {
        self.problem.cold_start()
    }

    fn accumulate(&mut self, at: &[f64], total: &mut Derivatives) {
        let Problem { distribution, weights, endings, width, .. } = self.problem;
        let (size, alpha) = (at.len(), at.get(*width).copied().unwrap_or(1.0));
        self.move_to(at, alpha);

        // Each μ has had its effect on the log times, so its column adds nothing to the residual.
        let mut linear = at.to_vec();
        linear[self.kinds.clone()].fill(0.0);
        let sums = vec![Cell::new([0.0; 2]); self.kinds.len()];
        LinearPredictor::new(&self.frame).accumulate(
            &linear,
            total,
            #[inline(always)]
            |Block { rows, predictor, slope, curvature }| {
                let block = Block { rows: rows.clone(), predictor, slope, curvature };
                let value = distribution.fill(block, weights, endings);
                for (sums, [after, bend]) in sums.iter().zip(&self.shares) {
                    let [of_after, of_bend] = sums.get();
                    sums.set([
                        of_after + dot(slope, &after[rows.clone()]),
                        of_bend + dot(slope, &bend[rows.clone()]),
                    ]);
                }
                value
            },
        );
        self.problem.add_scale_factor(at, total);

        // From the density of `log U` to that of the time itself.
        total.value -= dot(&self.problem.exact, &self.shrink);
        for (j, [after, bend]) in self.kinds.clone().zip(&self.shares) {
            let switched = dot(&self.problem.exact, self.problem.frame.column(j));
            total.value -= at[j] * switched;
            total.gradient[j] += dot(&self.problem.exact, after) - switched;
            total.information[j * size + j] += dot(&self.problem.exact, bend);
        }

        let mut exact = total.information.clone();
        for (j, [of_after, of_bend]) in self.kinds.clone().zip(sums.iter().map(Cell::get)) {
            exact[j * size + j] -= alpha * of_bend;
            if size > *width {
                exact[width * size + j] += of_after;
            }
        }
        if self.keeps_rank(&total.information, &exact, size) {
            total.information = exact;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::models::distribution::Ending;

    #[test]
    fn derivatives_match_finite_differences() {
        let ending = |k: usize| match k % 7 {
            0 => Ending::LeftCensored,
            1 | 2 => Ending::RightCensored,
            _ => Ending::Event,
        };
        let observation = |k: usize| Observation {
            log_time: (k as f64 * 1.7).sin(),
            weight: 1.0 + (k % 3) as f64,
            ending: ending(k),
        };
        let observations: Vec<Observation> = (0..40).map(observation).collect();
        let before: Vec<f64> = (0..40).map(|k| [1.0, 0.0, 1.0, 0.4, 0.8][k % 5]).collect();
        for (_, distribution) in Distribution::NAMED {
            let mut frame = Frame::with_intercept(40, 4);
            for kind in 0..2 {
                frame.push((0..40).map(|k| f64::from(before[k] < 1.0 && k % 2 == kind)));
            }
            frame.push((0..40).map(|k| f64::from(k).cos()));
            let problem = Problem::new(distribution, frame, &observations).unwrap();
            let point = &[-0.3, 0.2, -0.4, 0.1, 1.2][..4 + usize::from(distribution.has_scale())];
            let (size, step) = (point.len(), 1e-5);
            let at = |j: usize, by: f64| {
                let (mut moved, mut total) = (point.to_vec(), Derivatives::new(size));
                moved[j] += by;
                Likelihood::new(&problem, &before, 1..3).accumulate(&moved, &mut total);
                total
            };
            let close = |a: f64, b: f64| (a - b).abs() < 1e-6 * (1.0 + b.abs());
            for j in 0..size {
                let (below, here, above) = (at(j, -step), at(j, 0.0), at(j, step));
                assert!(close((above.value - below.value) / (2.0 * step), here.gradient[j]));
                for i in j..size {
                    let bend = (below.gradient[i] - above.gradient[i]) / (2.0 * step);
                    assert!(
                        close(bend, here.information[i * size + j]),
                        "{distribution:?} {i} {j}"
                    );
                }
            }
        }
    }
}
