//! Standard errors and confidence intervals, from bootstrap draws or an analytic standard error.

use crate::numeric::normal::critical_value;
use crate::numeric::quantile::quantile;
use crate::terms::Scale;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Percentile,
    Normal,
}

impl Kind {
    pub const NAMED: [(&'static str, Self); 2] =
        [("percentile", Self::Percentile), ("normal", Self::Normal)];
}

#[derive(Clone, Copy, Debug)]
pub struct Confidence {
    pub level: f64,
    pub kind: Kind,
}

/// The standard error of a ratio is that of its logarithm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub std_error: f64,
    pub low: f64,
    pub high: f64,
}

impl Confidence {
    /// Draws that are NaN are left out. `None` if fewer than two remain.
    pub fn of_draws(
        self,
        scale: Scale,
        estimate: f64,
        draws: impl Iterator<Item = f64>,
    ) -> Option<Interval> {
        let mut draws: Vec<f64> = draws.filter(|draw| !draw.is_nan()).collect();
        if draws.len() < 2 {
            return None;
        }
        draws.sort_unstable_by(f64::total_cmp);
        let std_error = standard_deviation(draws.iter().map(|&draw| {
            if scale == Scale::Ratio {
                draw.ln()
            } else {
                draw
            }
        }));
        let tail = (1.0 - self.level) / 2.0;
        Some(match self.kind {
            Kind::Normal => self.of_std_error(scale, estimate, std_error),
            Kind::Percentile => Interval {
                std_error,
                low: quantile(&draws, tail),
                high: quantile(&draws, 1.0 - tail),
            },
        })
    }

    pub fn of_std_error(self, scale: Scale, estimate: f64, std_error: f64) -> Interval {
        let margin = critical_value(self.level) * std_error;
        let (low, high) = match scale {
            Scale::Ratio => (estimate * (-margin).exp(), estimate * margin.exp()),
            Scale::Share => ((estimate - margin).max(0.0), (estimate + margin).min(1.0)),
            Scale::Linear => (estimate - margin, estimate + margin),
        };
        Interval { std_error, low, high }
    }
}

pub fn standard_deviation(values: impl Iterator<Item = f64>) -> f64 {
    // Welford's method gives exactly zero for a constant.
    let (mut count, mut mean, mut squares) = (0.0, 0.0, 0.0);
    for value in values {
        count += 1.0;
        let change = value - mean;
        mean += change / count;
        squares += change * (value - mean);
    }
    f64::sqrt(squares / (count - 1.0))
}
