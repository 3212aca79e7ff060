//! Sample quantiles.

/// R's type 7 quantile of values in increasing order. NaN if there are none. Next to an infinite
/// value, it is that value.
pub fn quantile(sorted: &[f64], probability: f64) -> f64 {
    let Some(last) = sorted.len().checked_sub(1) else {
        return f64::NAN;
    };
    let position = probability * last as f64;
    let below = (position as usize).min(last);
    let above = (below + 1).min(last);
    let (part, gap) = (position - below as f64, sorted[above] - sorted[below]);
    if part == 0.0 || sorted[below].is_infinite() {
        return sorted[below];
    }
    sorted[below] + part * gap
}

/// The same for values that have weights. Each run is a value, its total weight, and how many share
/// that weight. A type 7 quantile is the mean of the sorted values over a window one value wide.
/// Here a value's width is its weight over the mean weight, so equal weights give type 7 itself.
pub fn weighted_quantile(
    runs: impl Iterator<Item = (f64, f64, u32)> + Clone,
    probability: f64,
) -> f64 {
    let (total, count) =
        runs.clone().fold((0.0, 0.0), |sums, run| (sums.0 + run.1, sums.1 + f64::from(run.2)));
    let from = probability * (count - 1.0);
    let (mut mean, mut last, mut edge) = (0.0, 0.0, 0.0);
    for (value, weight, _) in runs {
        // The rise to this value counts for the part of the window that lies past its edge.
        mean = if edge <= from { value } else { mean + (value - last) * (from + 1.0 - edge) };
        (last, edge) = (value, edge + weight * (count / total));
        if edge >= from + 1.0 {
            break;
        }
    }
    mean
}

pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut sorted: Vec<f64> = values.collect();
    sorted.sort_unstable_by(f64::total_cmp);
    quantile(&sorted, 0.5)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn interpolates_between_order_statistics() {
        let quantiles = [0.0, 0.25, 0.5, 1.0].map(|p| quantile(&[1.0, 2.0, 4.0, 8.0], p));
        assert_eq!(quantiles, [1.0, 1.75, 3.0, 8.0]);
    }

    #[test]
    fn equal_weights_give_type_7_and_a_heavy_value_draws_the_quantile() {
        let equal = [(1.0, 7.0, 1), (2.0, 14.0, 2), (8.0, 7.0, 1)];
        for p in [0.0, 0.2, 0.5, 0.9, 1.0] {
            let plain = quantile(&[1.0, 2.0, 2.0, 8.0], p);
            assert!((weighted_quantile(equal.into_iter(), p) - plain).abs() < 1e-12);
        }
        // The widths are 0.5, 0.5 and 2, and the window runs from 0.5 to 1.5.
        let heavy = [(1.0, 1.0, 1), (2.0, 1.0, 1), (8.0, 4.0, 1)];
        assert_eq!(weighted_quantile(heavy.into_iter(), 0.25), 5.0);
    }
}
