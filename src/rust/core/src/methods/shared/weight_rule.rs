//! How much weight external patients get, given how far they differ from the trial's.

use crate::failure::{require, Failure};
use crate::methods::arguments::Arguments;

/// How the weight of each external patient follows from `|ρ|`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WeightRule<'a> {
    /// `exp(-decay |ρ|)`.
    Decay(f64),
    Fixed(f64),
    /// Straight lines through the weights at these values of `|ρ|`, level after the last.
    Table {
        distances: &'a [f64],
        weights: &'a [f64],
    },
}

impl<'a> WeightRule<'a> {
    /// The rule for external cohort number `k`. One number serves every cohort.
    pub fn new(arguments: &'a Arguments, k: usize) -> Result<Self, Failure> {
        let own = |name| match arguments.numbers(name)? {
            &[number] => Ok(number),
            numbers => Ok::<_, Failure>(numbers.get(k).copied().unwrap_or(f64::NAN)),
        };
        let rule = if arguments.has("weight_table.distance") {
            Self::Table {
                distances: arguments.numbers("weight_table.distance")?,
                weights: arguments.numbers("weight_table.weight")?,
            }
        } else if arguments.has("weight") {
            Self::Fixed(own("weight")?)
        } else {
            Self::Decay(own("decay")?)
        };
        require(rule.is_valid(), "weights must lie between 0 and 1")?;
        Ok(rule)
    }

    fn is_valid(self) -> bool {
        let is_weight = |weight: &f64| (0.0..=1.0).contains(weight);
        match self {
            Self::Decay(decay) => decay >= 0.0,
            Self::Fixed(weight) => is_weight(&weight),
            Self::Table { distances, weights } => {
                distances.first() == Some(&0.0)
                    && distances.is_sorted_by(|a, b| a < b)
                    && weights.len() == distances.len()
                    && weights.iter().all(is_weight)
            }
        }
    }

    /// The weight, if it does not depend on `ρ`.
    pub fn constant(self) -> Option<f64> {
        match self {
            Self::Decay(0.0) => Some(1.0),
            Self::Decay(f64::INFINITY) => Some(0.0),
            Self::Fixed(weight) => Some(weight),
            _ => None,
        }
    }

    pub fn weight(self, rho: f64) -> f64 {
        let distance = rho.abs();
        match self {
            Self::Decay(decay) => self.constant().unwrap_or_else(|| (-decay * distance).exp()),
            Self::Fixed(weight) => weight,
            Self::Table { distances, weights } => {
                let next = distances.partition_point(|&own| own <= distance).max(1);
                let (from, weight) = (distances[next - 1], weights[next - 1]);
                distances.get(next).map_or(weight, |to| {
                    weight + (weights[next] - weight) * (distance - from) / (to - from)
                })
            }
        }
    }
}
