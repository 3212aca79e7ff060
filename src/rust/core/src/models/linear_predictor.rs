//! Sums a log-likelihood whose rows depend on the parameters through one linear predictor.

use crate::design::Frame;
use crate::numeric::elementary::exp_each;
use crate::numeric::kernel::{add_cross_products, dot, scale, sum, vectorised};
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
        let Self { frame, scratch, quads } = self;
        for rows in blocks(frame) {
            let (predictor, rest) = scratch.split_at_mut(rows.len());
            let (slope, rest) = rest.split_at_mut(rows.len());
            let curvature = &mut rest[..rows.len()];
            predict_rows(frame, rows.start, at, predictor);
            total.value += model(Block { rows: rows.clone(), predictor, slope, curvature });
            if let Some(quads) = in_quads(quads, frame, at.len()) {
                quads.add_sums(rows.start, slope, &mut total.gradient);
                quads.add_products(rows.start, curvature, 1.0, &mut total.information, at.len());
            } else {
                add_narrow(frame, rows, 0, [slope, curvature], total);
            }
        }
    }

    /// For a likelihood of minus the weighted exponentials of the predictor, and a frame that starts
    /// with an intercept. Its value and gradient are then the information's first column, which
    /// saves a third of the work. `total` must be zero.
    pub fn accumulate_exponential(&mut self, at: &[f64], weights: &[f64], total: &mut Derivatives) {
        let (Self { frame, scratch, quads }, size) = (self, at.len());
        vectorised(
            #[inline(always)]
            || {
                for rows in blocks(frame) {
                    let (predictor, rest) = scratch.split_at_mut(rows.len());
                    let expected = &mut rest[..rows.len()];
                    predict_rows(frame, rows.start, at, predictor);
                    exp_each(expected, predictor);
                    scale(expected, &weights[rows.clone()]);
                    if let Some(quads) = in_quads(quads, frame, size) {
                        quads.add_products(rows.start, expected, 1.0, &mut total.information, size);
                    } else {
                        total.gradient[0] += sum(expected);
                        add_narrow(frame, rows, 1, [expected; 2], total);
                    }
                }
            },
        );
        // Whichever way was taken left the other's sums at zero.
        for (slope, row) in total.gradient.iter_mut().zip(total.information.chunks_mut(size)) {
            row[0] += *slope;
            *slope = -row[0];
        }
        total.value = total.gradient[0];
    }
}

#[inline(always)]
fn blocks(frame: &Frame) -> impl Iterator<Item = Range<usize>> + '_ {
    (0..frame.rows()).step_by(BLOCK).map(|first| first..frame.rows().min(first + BLOCK))
}

/// The first `size` columns, if they are too many for [`add_narrow`].
#[inline(always)]
fn in_quads<'q>(quads: &'q mut Option<Quads>, frame: &Frame, size: usize) -> Option<&'q Quads> {
    let columns = || (0..size).map(|j| frame.column(j)).collect::<Vec<_>>();
    (size > 6).then(|| &*quads.get_or_insert_with(|| Quads::of_columns(frame.rows(), &columns())))
}

/// Adds the derivatives in the parameters from `first` on.
#[inline(always)]
fn add_narrow(
    frame: &Frame,
    rows: Range<usize>,
    first: usize,
    [slope, curvature]: [&[f64]; 2],
    total: &mut Derivatives,
) {
    let size = total.gradient.len();
    macro_rules! by_columns {
        ($($count:literal)*) => {
            match size - first {
                $($count => add_cross_products::<$count>(
                    from_fn(|j| &frame.column(first + j)[rows.clone()]),
                    slope,
                    curvature,
                    &mut total.gradient[first..],
                    &mut total.information[first * (size + 1)..],
                    size,
                ),)*
                _ => {}
            }
        };
    }
    by_columns!(1 2 3 4 5 6);
}

/// The predictor of the rows from `first` on. It takes four columns at a time, to save writing each
/// partial sum. A column with no parameter is an offset.
#[inline(always)]
fn predict_rows(frame: &Frame, first: usize, at: &[f64], predictor: &mut [f64]) {
    let (width, size) = (frame.width(), predictor.len());
    predictor.fill(0.0);
    for from in (0..width).step_by(4) {
        let part = |j: usize| match from + j < width {
            true => {
                (at.get(from + j).copied().unwrap_or(1.0), &frame.column(from + j)[first..][..size])
            }
            false => (0.0, &frame.column(from)[first..][..size]),
        };
        let [(a, w), (b, x), (c, y), (d, z)] = [part(0), part(1), part(2), part(3)];
        for k in 0..size {
            predictor[k] += (a * w[k] + b * x[k]) + (c * y[k] + d * z[k]);
        }
    }
}

/// The linear predictor of every row. There is a parameter for each column.
#[inline(always)]
pub fn predict(frame: &Frame, parameters: &[f64], predictor: &mut [f64]) {
    predict_rows(frame, 0, parameters, predictor);
}
