//! The inner loops of the likelihoods.

use super::elementary;
use multiversion::multiversion;

/// Sums run in this many independent lanes, which lets the compiler use vector instructions.
const LANES: usize = 8;

/// Runs `work` as compiled for the widest vectors that this processor has. That reaches only code
/// that is inlined, so mark the closure, and what it calls, `#[inline(always)]`.
#[multiversion(targets("x86_64+avx2"))]
pub fn vectorised<T, F: FnOnce() -> T>(work: F) -> T {
    work()
}

#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (a, b) = (a.chunks_exact(LANES), b.chunks_exact(LANES));
    let rest: f64 = a.remainder().iter().zip(b.remainder()).map(|(a, b)| a * b).sum();
    let mut lanes = [0.0; LANES];
    for (a, b) in a.zip(b) {
        for lane in 0..LANES {
            lanes[lane] += a[lane] * b[lane];
        }
    }
    let halves: [f64; LANES / 2] = std::array::from_fn(|k| lanes[k] + lanes[k + LANES / 2]);
    halves.iter().sum::<f64>() + rest
}

#[inline(always)]
pub fn sum(values: &[f64]) -> f64 {
    let (chunks, mut lanes) = (values.chunks_exact(LANES), [0.0; LANES]);
    let rest: f64 = chunks.remainder().iter().sum();
    chunks.for_each(|chunk| add_scaled(&mut lanes, 1.0, chunk));
    lanes.iter().sum::<f64>() + rest
}

/// Adds to `gradient` the product of each of `columns` with `slope`, and to the lower triangle of
/// `information`, whose rows are `stride` apart, the product of each pair with `curvature`. For a few
/// short columns, one pass is much quicker than a [`dot`] for each.
#[multiversion(targets("x86_64+avx2"))]
pub fn add_cross_products<const N: usize>(
    columns: [&[f64]; N],
    slope: &[f64],
    curvature: &[f64],
    gradient: &mut [f64],
    information: &mut [f64],
    stride: usize,
) {
    const WIDTH: usize = 4;
    type Lanes = [f64; WIDTH];
    let (mut singles, mut pairs) = ([[0.0; WIDTH]; N], [[[0.0; WIDTH]; N]; N]);
    let times = |a: Lanes, b: Lanes| [a[0] * b[0], a[1] * b[1], a[2] * b[2], a[3] * b[3]];
    let plus = |a: Lanes, b: Lanes| [a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]];
    let rows = slope.len();
    let whole = rows - rows % WIDTH;
    let (columns, curvature) = (columns.map(|column| &column[..rows]), &curvature[..rows]);
    for first in (0..whole).step_by(WIDTH) {
        let load = |values: &[f64]| -> Lanes {
            let own = &values[first..first + WIDTH];
            [own[0], own[1], own[2], own[3]]
        };
        for i in 0..N {
            singles[i] = plus(singles[i], times(load(slope), load(columns[i])));
            let weighted = times(load(curvature), load(columns[i]));
            for j in 0..i + 1 {
                pairs[i][j] = plus(pairs[i][j], times(weighted, load(columns[j])));
            }
        }
    }
    // Sums that may be read as they lie in memory stay in whole vectors during the loop.
    let (singles, pairs) = std::hint::black_box((singles, pairs));
    let sum = |lanes: Lanes| (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
    for i in 0..N {
        gradient[i] += sum(singles[i]);
        for j in 0..i + 1 {
            information[i * stride + j] += sum(pairs[i][j]);
        }
    }
    for row in whole..rows {
        for i in 0..N {
            gradient[i] += slope[row] * columns[i][row];
            for j in 0..i + 1 {
                information[i * stride + j] += curvature[row] * columns[i][row] * columns[j][row];
            }
        }
    }
}

/// Adds `factor` times `values` to `total`.
#[inline(always)]
pub fn add_scaled(total: &mut [f64], factor: f64, values: &[f64]) {
    for (total, value) in total.iter_mut().zip(values) {
        *total += factor * value;
    }
}

/// Sets `product` to `a` times `b`, element by element.
#[inline(always)]
pub fn multiply(product: &mut [f64], a: &[f64], b: &[f64]) {
    for ((product, a), b) in product.iter_mut().zip(a).zip(b) {
        *product = a * b;
    }
}

/// Multiplies each of `values` by its own factor.
#[inline(always)]
pub fn scale(values: &mut [f64], factors: &[f64]) {
    values.iter_mut().zip(factors).for_each(|(value, factor)| *value *= factor);
}

/// Sets `result` to the exponential of each of `values`.
#[multiversion(targets("x86_64+avx2"))]
pub fn exp(result: &mut [f64], values: &[f64]) {
    for (result, values) in result.chunks_mut(512).zip(values.chunks(512)) {
        elementary::exp_each(result, values);
    }
}

/// Replaces each of `values` by its logarithm.
#[multiversion(targets("x86_64+avx2"))]
pub fn ln(values: &mut [f64]) {
    elementary::ln_each(values);
}

/// Replaces one field of each of `items` by its logarithm.
pub fn ln_of_each<T>(items: &mut [T], field: impl Fn(&mut T) -> &mut f64) {
    let mut values: Vec<f64> = items.iter_mut().map(|item| *field(item)).collect();
    ln(&mut values);
    items.iter_mut().zip(values).for_each(|(item, value)| *field(item) = value);
}
