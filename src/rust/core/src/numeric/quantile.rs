//! Sample quantiles.

/// R's type 7 quantile of values in increasing order. NaN if there are none.
pub fn quantile(sorted: &[f64], probability: f64) -> f64 {
    let Some(last) = sorted.len().checked_sub(1) else {
        return f64::NAN;
    };
    let position = probability * last as f64;
    let below = (position as usize).min(last);
    let above = (below + 1).min(last);
    sorted[below] + (position - below as f64) * (sorted[above] - sorted[below])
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
}
