//! Two-sided p-values. Each is found by inverting the interval that stands beside it, so it is
//! below one minus the level exactly when that interval leaves out the null value.

use super::intervals::SortedDraws;
use crate::numeric::crossings::Point;
use crate::numeric::normal::upper_tail;
use crate::terms::Scale;
use statrs::function::gamma::checked_gamma_ur;

fn of_z(z: f64) -> f64 {
    2.0 * upper_tail(z.abs())
}

/// The scale of a term's standard error, on which its null value is 0.
fn centred(scale: Scale, value: f64) -> f64 {
    if scale == Scale::Ratio {
        value.ln()
    } else {
        value
    }
}

/// The Wald test, which goes with a normal interval.
pub fn wald(scale: Scale, estimate: f64, std_error: f64) -> f64 {
    let gap = centred(scale, estimate);
    of_z(if gap == 0.0 && std_error == 0.0 { 0.0 } else { gap / std_error })
}

/// The greatest probability whose type 7 quantile is at most `value`.
fn share_up_to(sorted: &[f64], value: f64) -> f64 {
    let Some(below) = sorted.partition_point(|&draw| draw <= value).checked_sub(1) else {
        return 0.0;
    };
    let Some(above) = sorted.get(below + 1) else { return 1.0 };
    let part = (value - sorted[below]) / (above - sorted[below]);
    // Next to a draw at minus infinity, the quantile is there too.
    (below as f64 + if part.is_nan() { 1.0 } else { part }) / (sorted.len() - 1) as f64
}

/// Twice the share of the draws that lie beyond the null value, which goes with a percentile
/// interval. It is at least `2 / (n + 1)`, since `n` draws can show no less, unless they are so few
/// that this would contradict the interval at `level`.
pub fn percentile(scale: Scale, draws: &SortedDraws, level: f64) -> f64 {
    let null = if scale == Scale::Ratio { 1.0 } else { 0.0 };
    let mirrored: Vec<f64> = draws.for_upper().iter().rev().map(|draw| -draw).collect();
    let tail = share_up_to(&draws.for_lower(), null).min(share_up_to(&mirrored, -null));
    let least = (2.0 / (mirrored.len() + 1) as f64).min((1.0 - level) / 2.0);
    (2.0 * tail).clamp(least, 1.0)
}

/// The test that was inverted for the interval from `low` to `high`, at 0. `curve` has its Z. Where
/// the test rejects 0 but accepts values on both sides of it, the interval spans them all, and the
/// p-value is the largest beyond 0.
pub fn inverted(curve: &[Point], estimate: f64, [low, high]: [f64; 2], level: f64) -> f64 {
    let nearest = curve.iter().min_by(|a, b| a.x.abs().total_cmp(&b.x.abs()));
    let at_zero = nearest.map_or(f64::NAN, |point| of_z(point.y));
    if at_zero >= 1.0 - level || low > 0.0 || high < 0.0 {
        return at_zero;
    }
    let beyond = curve.iter().filter(|point| point.x * estimate < 0.0);
    beyond.map(|point| of_z(point.y)).fold(1.0 - level, f64::max)
}

#[derive(Clone, Copy, Debug)]
pub struct Heterogeneity {
    pub statistic: f64,
    pub df: usize,
    pub p_value: f64,
}

/// Cochran's Q: the Wald test that independent estimates, each with its standard error, share one
/// true value. Those that lack either are left out. NaN if fewer than two remain.
pub fn heterogeneity(scale: Scale, groups: impl Iterator<Item = (f64, f64)>) -> Heterogeneity {
    let weighted = groups.map(|(estimate, error)| (centred(scale, estimate), error.powi(-2)));
    let known: Vec<(f64, f64)> = weighted.filter(|own| (own.0 * own.1).is_finite()).collect();
    let total: f64 = known.iter().map(|own| own.1).sum();
    let mean = known.iter().map(|(value, weight)| value * weight).sum::<f64>() / total;
    let squares = known.iter().map(|(value, weight)| weight * (value - mean).powi(2)).sum();
    let df = known.len().saturating_sub(1);
    let statistic = if df > 0 { squares } else { f64::NAN };
    let tail = || checked_gamma_ur(df as f64 / 2.0, statistic / 2.0).unwrap_or(f64::NAN);
    Heterogeneity { statistic, df, p_value: if statistic == 0.0 { 1.0 } else { tail() } }
}

#[cfg(test)]
mod tests {
    use super::super::intervals::{Confidence, Kind};
    use super::*;
    use proptest::prelude::*;

    fn draw() -> impl Strategy<Value = f64> {
        let ends = prop::sample::select(vec![0.0, f64::INFINITY, f64::NEG_INFINITY]);
        prop_oneof![20 => -1.0..8.0, 1 => ends]
    }

    proptest! {
        #[test]
        fn a_percentile_p_value_agrees_with_its_interval(
            draws in prop::collection::vec(draw(), 2..80),
            unknown in 0..3_usize,
            level in 0.3..0.99,
        ) {
            let draws = SortedDraws::new(draws.into_iter(), unknown).unwrap();
            let interval = Confidence { level, kind: Kind::Percentile }.of_sorted(Scale::Linear, 1.0, &draws);
            let excludes = interval.low > 0.0 || interval.high < 0.0;
            prop_assert_eq!(percentile(Scale::Linear, &draws, level) < 1.0 - level, excludes);
        }
    }

    #[test]
    fn two_groups_give_the_square_of_the_z_of_their_difference() {
        let groups = [(1.0, 0.3), (f64::NAN, 1.0), (2.0, 0.4)];
        let test = heterogeneity(Scale::Linear, groups.into_iter());
        assert!((test.statistic - 4.0).abs() < 1e-12 && test.df == 1);
        assert!((test.p_value - 0.045_500_263_896_358).abs() < 1e-10);
    }
}
