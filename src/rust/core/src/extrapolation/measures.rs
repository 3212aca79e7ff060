//! What reviewers ask of a pair of lifetime curves, and the spread of their parameters.

use super::lifetime::Lifetime;
use crate::numeric::cholesky::Cholesky;
use crate::numeric::crossings::{self, Point};

/// Curves that never come further apart than this, on one side, have not crossed.
const LEAST_GAP: f64 = 1e-4;

/// The time at which `f` is zero, between two `times` at which its signs differ.
fn root(f: impl Fn(f64) -> f64, times: [f64; 2]) -> Option<f64> {
    let by_log = &mut |x: f64| f(x.exp());
    let points = times.map(|time| Point { x: time.ln(), y: f(time) });
    crossings::all(by_log, &points, 0.0).first().map(|own| ((own.inner + own.outer) / 2.0).exp())
}

/// Infinite if it is not reached by `horizon`.
pub fn median(curve: &Lifetime, horizon: f64) -> f64 {
    root(|time| curve.survival(time) - 0.5, [1e-12 * horizon, horizon]).unwrap_or(f64::INFINITY)
}

/// The share of the gain in mean survival that lies past `end`. It is outside 0 to 1 if the gains
/// before and after differ in sign.
pub fn share_past(curves: [&Lifetime; 2], end: f64, horizon: f64, discount: f64) -> f64 {
    let gain = |until: f64| curves[1].mean(until, discount) - curves[0].mean(until, discount);
    1.0 - gain(end.min(horizon)) / gain(horizon)
}

/// Each time at which the curves cross, and whether the treated arm's is the higher after it. They
/// are compared at `times`.
pub fn crossings(curves: [&Lifetime; 2], times: &[f64]) -> Vec<(f64, bool)> {
    let gap = |time: f64| curves[1].survival(time) - curves[0].survival(time);
    let apart: Vec<(f64, f64)> =
        times.iter().map(|&time| (time, gap(time))).filter(|own| own.1.abs() > LEAST_GAP).collect();
    let changes = apart.windows(2).filter(|pair| pair[0].1 * pair[1].1 < 0.0);
    changes.filter_map(|pair| Some((root(gap, [pair[0].0, pair[1].0])?, pair[1].1 > 0.0))).collect()
}

/// The covariance of `columns`, and a lower triangle whose product with its transpose is that. Both
/// are by rows. A column that follows from earlier ones adds a column of zeros to the triangle.
pub fn covariance_and_root(columns: &[&[f64]]) -> [Vec<f64>; 2] {
    let centre = |column: &&[f64]| {
        let mean = column.iter().sum::<f64>() / column.len() as f64;
        column.iter().map(|value| value - mean).collect()
    };
    let (centred, size): (Vec<Vec<f64>>, _) = (columns.iter().map(centre).collect(), columns.len());
    let entry = |k: usize| {
        let (a, b) = (&centred[k / size], &centred[k % size]);
        a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>() / (a.len() - 1) as f64
    };
    let covariance: Vec<f64> = (0..size * size).map(entry).collect();
    let spread = |j: usize| covariance[j * (size + 1)].sqrt().max(f64::MIN_POSITIVE.sqrt());
    let correlation = |k: usize| covariance[k] / spread(k / size) / spread(k % size);
    let mut factor = Cholesky::new(size);
    factor.factor(
        &(0..size * size).map(correlation).collect::<Vec<_>>(),
        1e-10,
        &vec![false; size],
    );
    let root = factor.root().iter().enumerate().map(|(k, own)| own * spread(k / size)).collect();
    [covariance, root]
}
