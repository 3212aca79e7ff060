//! Sums a log-likelihood whose rows depend on the parameters through one linear predictor.

use crate::design::Frame;
use crate::numeric::kernel::{add_cross_products, add_scaled, dot, vectorised};
use crate::numeric::newton::Derivatives;
use crate::numeric::quads::Quads;
use std::array::from_fn;
use std::ops::Range;

/// Rows are taken this many at a time, so that the work stays in the fastest cache at any size.
const BLOCK: usize = 256;

/// One row's log-likelihood, its slope, and minus its second derivative.
pub type Contribution = (f64, f64, f64);

/// A run of rows. The model reads `predictor`, and fills in the weighted derivatives by it.
pub struct Block<'a> {
    pub rows: Range<usize>,
    pub predictor: &'a mut [f64],
    pub slope: &'a mut [f64],
    /// Minus the second derivative.
    pub curvature: &'a mut [f64],
}

impl Block<'_> {
    /// Fills in the block from a model of one row, and returns the log-likelihood. `weights` and
    /// `outcomes` cover the whole frame. The model also gets what is in the row's `curvature`, which
    /// a quicker loop may have prepared.
    #[inline(always)]
    pub fn fill<T: Copy>(
        self,
        weights: &[f64],
        outcomes: &[T],
        model: impl Fn(T, f64, f64) -> Contribution,
    ) -> f64 {
        let Self { rows, predictor, slope, curvature } = self;
        let (weights, outcomes) = (&weights[rows.clone()], &outcomes[rows]);
        let results = predictor.iter_mut().zip(slope).zip(curvature);
        for (((z, slope), curvature), (weight, &outcome)) in
            results.zip(weights.iter().zip(outcomes))
        {
            let (value, first, second) = model(outcome, *z, *curvature);
            (*z, *slope, *curvature) = (value, weight * first, weight * second);
        }
        dot(weights, predictor)
    }
}

/// The columns of a frame, and room to work on them.
pub struct LinearPredictor<'a> {
    frame: &'a Frame,
    scratch: Vec<f64>,
    /// The same columns, if there are too many for their products to fit in registers.
    quads: Option<Quads>,
}

impl<'a> LinearPredictor<'a> {
    pub fn new(frame: &'a Frame) -> Self {
        Self { frame, scratch: vec![0.0; 3 * frame.rows().clamp(1, BLOCK)], quads: None }
    }

    /// `model` returns the log-likelihood of a block. The parameters are the coefficients of the
    /// frame's first columns. Any further column is an offset.
    pub fn accumulate(
        &mut self,
        at: &[f64],
        total: &mut Derivatives,
        model: impl Fn(Block) -> f64,
    ) {
        vectorised(
            #[inline(always)]
            || self.add_blocks(at, total, model),
        );
    }

    #[inline(always)]
    fn add_blocks(&mut self, at: &[f64], total: &mut Derivatives, model: impl Fn(Block) -> f64) {
        let (frame, size) = (self.frame, at.len());
        for first in (0..frame.rows()).step_by(BLOCK) {
            let rows = first..frame.rows().min(first + BLOCK);
            let column = |j: usize| &frame.column(j)[rows.clone()];
            let (predictor, rest) = self.scratch.split_at_mut(rows.len());
            let (slope, rest) = rest.split_at_mut(rows.len());
            let curvature = &mut rest[..rows.len()];

            let factor = |j: usize| at.get(j).copied().unwrap_or(1.0);
            predictor.iter_mut().zip(column(0)).for_each(|(sum, x)| *sum = factor(0) * x);
            for j in 1..frame.width() {
                add_scaled(predictor, factor(j), column(j));
            }
            total.value += model(Block { rows: rows.clone(), predictor, slope, curvature });
            let Derivatives { gradient, information, .. } = total;
            macro_rules! by_columns {
                ($size:literal) => {
                    add_cross_products::<$size>(
                        from_fn(column),
                        slope,
                        curvature,
                        gradient,
                        information,
                    )
                };
            }
            match size {
                1 => by_columns!(1),
                2 => by_columns!(2),
                3 => by_columns!(3),
                4 => by_columns!(4),
                5 => by_columns!(5),
                6 => by_columns!(6),
                _ => {
                    let columns = || (0..size).map(|j| frame.column(j)).collect::<Vec<_>>();
                    let quads = self
                        .quads
                        .get_or_insert_with(|| Quads::of_columns(frame.rows(), &columns()));
                    quads.add_sums(first, slope, gradient);
                    quads.add_products(first, curvature, 1.0, information, size);
                }
            }
        }
    }
}

/// The linear predictor of every row.
#[inline(always)]
pub fn predict(frame: &Frame, parameters: &[f64], predictor: &mut [f64]) {
    predictor.fill(0.0);
    for (j, &parameter) in parameters.iter().enumerate() {
        add_scaled(predictor, parameter, frame.column(j));
    }
}
