//! The error distributions of accelerated failure time models.

use super::linear_predictor::{Block, Contribution};
use crate::numeric::elementary::{exp, exp_each, ln};
use crate::numeric::lanes::Lanes;
use crate::numeric::normal;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Distribution {
    Weibull,
    Exponential,
    LogNormal,
    LogLogistic,
}

/// What is known of a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Event,
    RightCensored,
    LeftCensored,
}

impl Ending {
    pub fn from_event(event: bool) -> Self {
        if event {
            Self::Event
        } else {
            Self::RightCensored
        }
    }

    pub fn is_death(self) -> bool {
        self != Self::RightCensored
    }
}

impl Distribution {
    pub const NAMED: [(&'static str, Self); 4] = [
        ("weibull", Self::Weibull),
        ("exponential", Self::Exponential),
        ("lognormal", Self::LogNormal),
        ("loglogistic", Self::LogLogistic),
    ];

    pub fn has_scale(self) -> bool {
        self != Self::Exponential
    }

    /// The log density of the standardised residual `z`, or the log of a tail beyond it.
    pub fn log_likelihood(self, ending: Ending, z: f64) -> f64 {
        match self {
            Self::LogNormal => gaussian(ending, z).0,
            Self::LogLogistic => logistic(ending, z).0,
            Self::Weibull | Self::Exponential => extreme_value(ending, z.min(700.0)).0,
        }
    }

    /// The same for exact or right-censored times, with its first two derivatives.
    #[inline(always)]
    pub fn with_derivatives(self, ending: Ending, z: Lanes) -> [Lanes; 3] {
        let [value, slope, curvature] = match self {
            Self::LogNormal => z.map_to(
                #[inline(always)]
                |z| gaussian(ending, z).into(),
            ),
            Self::LogLogistic => z.map_to(
                #[inline(always)]
                |z| logistic(ending, z).into(),
            ),
            _ => z.map_to(
                #[inline(always)]
                |z| right_extreme_value(ending, z.min(700.0), exp(z.min(700.0))).into(),
            ),
        };
        [value, slope, -curvature]
    }

    /// Fills in a block whose predictor is the standardised residual.
    #[inline(always)]
    pub(super) fn fill(self, block: Block, weights: &[f64], endings: &[Ending]) -> f64 {
        let is_left = |ending: &Ending| *ending == Ending::LeftCensored;
        let any_left =
            endings[block.rows.clone()].iter().fold(false, |any, end| any | is_left(end));
        match self {
            Self::LogNormal => block.fill(
                weights,
                endings,
                #[inline(always)]
                |ending, z, _| gaussian(ending, z),
            ),
            Self::LogLogistic => fill_logistic::<true>(block, weights, endings),
            _ if any_left => block.fill(weights, endings, |ending, z, _| extreme_value(ending, z)),
            _ => {
                exp_each(block.curvature, block.predictor);
                block.fill(weights, endings, right_extreme_value)
            }
        }
    }
}

/// For an exact or right-censored time. It has no branch, so a loop over it is vectorised.
#[inline(always)]
fn right_extreme_value(ending: Ending, z: f64, exp_z: f64) -> Contribution {
    let died = f64::from(u8::from(ending == Ending::Event));
    (died * z - exp_z, died - exp_z, exp_z)
}

fn extreme_value(ending: Ending, z: f64) -> Contribution {
    if ending != Ending::LeftCensored {
        return right_extreme_value(ending, z, exp(z));
    }
    let exp_z = z.exp();
    // In each tail the general formula is 0/0.
    if z < -30.0 {
        return (z, 1.0, exp_z / 2.0);
    }
    if z > 6.0 {
        return (0.0, 0.0, 0.0);
    }
    let slope = exp_z / exp_z.exp_m1();
    ((-(-exp_z).exp_m1()).ln(), slope, slope * (slope + exp_z - 1.0))
}

#[inline(always)]
fn gaussian(ending: Ending, z: f64) -> Contribution {
    let sign = if ending == Ending::LeftCensored { -1.0 } else { 1.0 };
    let (log_tail, hazard) = normal::log_tail_and_hazard(sign * z);
    let censored = (log_tail, -sign * hazard, hazard * (hazard - sign * z));
    if ending == Ending::Event {
        (normal::log_density(z), -z, 1.0)
    } else {
        censored
    }
}

/// The value takes a logarithm, which is half the work.
#[inline(always)]
pub(super) fn fill_logistic<const WITH_VALUE: bool>(
    block: Block,
    weights: &[f64],
    endings: &[Ending],
) -> f64 {
    block.slope.iter_mut().zip(&*block.predictor).for_each(|(log, z)| *log = -z.abs());
    exp_each(block.curvature, block.slope);
    block.fill(
        weights,
        endings,
        #[inline(always)]
        |ending, z, odds| {
            let (value, slope, curvature) = logistic_by_odds(ending, z, odds);
            (if WITH_VALUE { value } else { 0.0 }, slope, curvature)
        },
    )
}

#[inline(always)]
fn logistic(ending: Ending, z: f64) -> Contribution {
    logistic_by_odds(ending, z, exp(-z.abs()))
}

/// A death is a success and a failure together, a censored time one of the two. `odds` are those of
/// the less likely.
#[inline(always)]
fn logistic_by_odds(ending: Ending, z: f64, odds: f64) -> Contribution {
    let successes = f64::from(u8::from(ending != Ending::RightCensored));
    let trials = 1.0 + f64::from(u8::from(ending == Ending::Event));
    let likelier = 1.0 / (1.0 + odds);
    let (p, q) = if z < 0.0 { (odds * likelier, likelier) } else { (likelier, odds * likelier) };
    let log_total = z.max(0.0) + ln(1.0 + odds);
    let slope = successes * q - (trials - successes) * p;
    (successes * z - trials * log_total, slope, trials * p * q)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derivatives_match_finite_differences() {
        let step = 1e-4;
        for (k, distribution) in [extreme_value, gaussian, logistic].iter().enumerate() {
            for ending in [Ending::Event, Ending::RightCensored, Ending::LeftCensored] {
                for z in [-40.0, -9.0, -1.3, 0.2, 2.0, 9.0, 40.0] {
                    let at = |z: f64| distribution(ending, z);
                    let (below, here, above) = (at(z - step), at(z), at(z + step));
                    let close = |a: f64, b: f64| (a - b).abs() < 1e-5 * (1.0 + b.abs());
                    let place = format!("{k} {ending:?} {z}");
                    assert!(close((above.0 - below.0) / (2.0 * step), here.1), "{place}");
                    assert!(close((below.1 - above.1) / (2.0 * step), here.2), "{place}");
                }
            }
        }
    }
}
