//! How well a method did over many trials, with the Monte Carlo error of every figure.

/// NaN where there are too few values, or no truth.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Figure {
    pub value: f64,
    /// Its Monte Carlo standard error.
    pub error: f64,
}

impl Figure {
    fn mean_of(values: impl ExactSizeIterator<Item = f64> + Clone) -> Self {
        let count = values.len() as f64;
        let value = values.clone().sum::<f64>() / count;
        let squares: f64 = values.map(|own| (own - value).powi(2)).sum();
        let error = if count > 1.0 { (squares / (count - 1.0) / count).sqrt() } else { f64::NAN };
        Self { value, error }
    }

    fn times(self, factor: f64) -> Self {
        Self { value: self.value * factor, error: self.error * factor }
    }

    /// By the delta method.
    fn root(self) -> Self {
        let value = self.value.sqrt();
        Self { value, error: if self.error == 0.0 { 0.0 } else { self.error / (2.0 * value) } }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Performance {
    pub mean: Figure,
    pub bias: Figure,
    /// The standard deviation of the estimates. Its error does not assume that they are normal.
    pub std_error: Figure,
    pub rmse: Figure,
    /// The percentage of intervals that hold the truth. A fit with no interval is a miss.
    pub coverage: Figure,
    pub width: Figure,
}

impl Performance {
    /// `intervals` has the two ends for each estimate, or is empty.
    pub fn new(estimates: &[f64], intervals: &[[f64; 2]], truth: f64) -> Self {
        let count = estimates.len() as f64;
        let mean = Figure::mean_of(estimates.iter().copied());
        let mean_square = |centre: f64| {
            Figure::mean_of(estimates.iter().map(move |value| (value - centre).powi(2)))
        };
        let covers = |&[low, high]: &[f64; 2]| match truth {
            _ if truth.is_nan() => f64::NAN,
            _ => f64::from(u8::from(low <= truth && truth <= high)),
        };
        let widths: Vec<f64> = intervals
            .iter()
            .map(|[low, high]| high - low)
            .filter(|width| !width.is_nan())
            .collect();
        let bias = Figure::mean_of(estimates.iter().map(|value| value - truth));
        Self {
            mean,
            bias,
            std_error: mean_square(mean.value).times(count / (count - 1.0)).root(),
            rmse: mean_square(truth).root(),
            coverage: Figure::mean_of(intervals.iter().map(covers)).times(100.0),
            width: Figure::mean_of(widths.iter().copied()),
        }
    }

    /// With the errors and the width as percentages of the size of `truth`. Zero has no
    /// percentages.
    pub fn in_percent_of(self, truth: f64) -> Self {
        let factor = if truth == 0.0 { f64::NAN } else { 100.0 / truth.abs() };
        Self {
            bias: self.bias.times(factor),
            std_error: self.std_error.times(factor),
            rmse: self.rmse.times(factor),
            width: self.width.times(factor),
            ..self
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Seed;
    use rand_distr::{Distribution, Exp1};

    fn assert_near(figure: Figure, value: f64, error: f64) {
        assert!((figure.value - value).abs() < 1e-12, "{figure:?}");
        assert!((figure.error - error).abs() < 1e-12, "{figure:?}");
    }

    #[test]
    fn matches_a_case_worked_by_hand() {
        // The errors are -1, 1 and 3, and their squares 1, 1 and 9.
        let intervals = [[-5.0, -3.0], [-3.5, 0.5], [f64::NAN; 2]];
        let own = Performance::new(&[-5.0, -3.0, -1.0], &intervals, -4.0);
        let rmse = f64::sqrt(11.0 / 3.0);
        assert_near(own.bias, 1.0, 2.0 / 3_f64.sqrt());
        assert_near(own.std_error, 2.0, 0.5);
        assert_near(own.rmse, rmse, 4.0 / 3.0 / rmse);
        assert_near(own.coverage, 100.0 / 3.0, 100.0 / 3.0);
        assert_near(own.width, 3.0, 1.0);
        assert_near(own.in_percent_of(-4.0).bias, 25.0, 50.0 / 3_f64.sqrt());
    }

    #[test]
    fn gives_no_figure_that_it_cannot_know() {
        let no_truth = Performance::new(&[1.0, 3.0], &[[0.0, 2.0]; 2], f64::NAN);
        assert!([no_truth.bias, no_truth.rmse, no_truth.coverage].iter().all(|f| f.value.is_nan()));
        let lone = Performance::new(&[1.0], &[], 0.0);
        assert!(lone.bias.error.is_nan() && lone.std_error.value.is_nan());
        assert!(lone.in_percent_of(0.0).bias.value.is_nan());
        assert!(Performance::new(&[], &[], 1.0).rmse.value.is_nan());
    }

    #[test]
    fn the_errors_match_the_scatter_of_repeated_studies_of_a_skewed_estimate() {
        let mut generator = Seed(1).generator();
        let mut study = |_| {
            let estimates: Vec<f64> = Exp1.sample_iter(&mut generator).take(1000).collect();
            Performance::new(&estimates, &[], 0.5)
        };
        let studies: Vec<Performance> = (0..2000).map(&mut study).collect();
        let picks: [fn(&Performance) -> Figure; 3] = [|p| p.bias, |p| p.std_error, |p| p.rmse];
        for pick in picks {
            let claimed = Figure::mean_of(studies.iter().map(|own| pick(own).error)).value;
            let scatter = Figure::mean_of(studies.iter().map(|own| pick(own).value)).error;
            assert!((claimed / (scatter * 2000_f64.sqrt()) - 1.0).abs() < 0.08);
        }
    }
}
