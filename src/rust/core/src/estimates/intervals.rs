//! Standard errors and confidence intervals, from bootstrap draws or an analytic standard error.

use crate::numeric::normal::critical_value;
use crate::numeric::quantile::quantile;
use crate::terms::{Interval, Scale};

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

/// At least two draws of one term, in order. They may be infinite, as a median that is not reached
/// is.
pub struct SortedDraws {
    known: Vec<f64>,
    /// How many could lie anywhere, as the difference of two such medians could. They count against
    /// both limits.
    unknown: usize,
}

impl SortedDraws {
    /// Draws that are NaN are left out.
    pub fn new(draws: impl Iterator<Item = f64>, unknown: usize) -> Option<Self> {
        let mut known: Vec<f64> = draws.filter(|draw| !draw.is_nan()).collect();
        known.sort_unstable_by(f64::total_cmp);
        (known.len() >= 2).then_some(Self { known, unknown })
    }

    pub(super) fn for_lower(&self) -> Vec<f64> {
        [&vec![f64::NEG_INFINITY; self.unknown], &self.known[..]].concat()
    }

    pub(super) fn for_upper(&self) -> Vec<f64> {
        [&self.known[..], &vec![f64::INFINITY; self.unknown]].concat()
    }

    /// NaN unless every draw is finite: the spread of the others alone would be too small.
    pub fn std_error(&self, scale: Scale) -> f64 {
        let on_scale = |&draw: &f64| if scale == Scale::Ratio { draw.ln() } else { draw };
        match self.unknown {
            0 => standard_deviation(self.known.iter().map(on_scale)),
            _ => f64::NAN,
        }
    }
}

impl Confidence {
    /// Draws that are NaN are left out. `None` if fewer than two remain.
    pub fn of_draws(
        self,
        scale: Scale,
        estimate: f64,
        draws: impl Iterator<Item = f64>,
    ) -> Option<Interval> {
        Some(self.of_sorted(scale, estimate, &SortedDraws::new(draws, 0)?))
    }

    /// Draws with no standard error give a percentile interval, whichever kind was asked for.
    pub fn of_sorted(self, scale: Scale, estimate: f64, draws: &SortedDraws) -> Interval {
        let (std_error, tail) = (draws.std_error(scale), (1.0 - self.level) / 2.0);
        if self.kind == Kind::Normal && !std_error.is_nan() {
            return self.of_std_error(scale, estimate, std_error);
        }
        let (low, high) =
            (quantile(&draws.for_lower(), tail), quantile(&draws.for_upper(), 1.0 - tail));
        Interval { std_error, low, high }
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
