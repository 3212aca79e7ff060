//! A survival curve that has a formula, and so goes on past the data.

use crate::models::distribution::{Distribution, Ending};
use crate::numeric::generalised_gamma::GeneralisedGamma;
use crate::numeric::natural_spline;
use crate::numeric::quadrature::area_under;

#[derive(Clone, Debug)]
pub enum Curve {
    /// Log time is `location` plus `scale` times an error.
    LocationScale { errors: Errors, location: f64, scale: f64 },
    /// The hazard is `rate * exp(shape * t)`.
    Gompertz { shape: f64, rate: f64 },
    /// The log cumulative hazard, against log time.
    Spline(natural_spline::Curve),
}

#[derive(Clone, Copy, Debug)]
pub enum Errors {
    Standard(Distribution),
    /// Of the generalised gamma, with the shape `q` equal to the scale.
    Gamma(GeneralisedGamma),
    Generalised(GeneralisedGamma),
}

impl Errors {
    /// The log of the tail beyond `w`, or of the density there.
    fn log_likelihood(self, ending: Ending, w: f64) -> f64 {
        match self {
            Self::Standard(distribution) => distribution.log_likelihood(ending, w),
            Self::Gamma(own) | Self::Generalised(own) if ending.is_death() => own.log_density(w).0,
            Self::Gamma(own) | Self::Generalised(own) => own.log_tail(w),
        }
    }
}

/// The integrals from 0 to 1 of `exp(x s)` times 1, `s` and `s²`. The first is `(exp(x) - 1) / x`,
/// and the others are its derivatives.
pub(super) fn moments(x: f64) -> [f64; 3] {
    let grown = x.exp_m1();
    if x.abs() < 0.01 {
        let series =
            |k: f64| 1.0 / k + x * (1.0 / (k + 1.0) + x * (0.5 / (k + 2.0) + x / 6.0 / (k + 3.0)));
        return [if x == 0.0 { 1.0 } else { grown / x }, series(2.0), series(3.0)];
    }
    let first = (grown + 1.0 - grown / x) / x;
    [grown / x, first, (grown + 1.0 - 2.0 * first) / x]
}

impl Curve {
    pub fn standard(distribution: Distribution, location: f64, scale: f64) -> Self {
        Self::LocationScale { errors: Errors::Standard(distribution), location, scale }
    }

    pub fn gamma(location: f64, scale: f64) -> Self {
        Self::LocationScale { errors: Errors::Gamma(GeneralisedGamma::new(scale)), location, scale }
    }

    pub fn generalised_gamma(location: f64, scale: f64, q: f64) -> Self {
        Self::LocationScale {
            errors: Errors::Generalised(GeneralisedGamma::new(q)),
            location,
            scale,
        }
    }

    pub(super) fn log_survival(&self, log_time: f64) -> f64 {
        match *self {
            Self::LocationScale { errors, location, scale } => {
                errors.log_likelihood(Ending::RightCensored, (log_time - location) / scale)
            }
            Self::Gompertz { shape, rate } => {
                let time = log_time.exp();
                -rate * time * moments(shape * time)[0]
            }
            Self::Spline(ref spline) => -spline.value(log_time).exp(),
        }
    }

    /// For a positive time.
    pub(super) fn hazard(&self, time: f64) -> f64 {
        let log_time = time.ln();
        match *self {
            Self::LocationScale { errors, location, scale } => {
                let density = errors.log_likelihood(Ending::Event, (log_time - location) / scale);
                (density - self.log_survival(log_time)).exp() / (scale * time)
            }
            Self::Gompertz { shape, rate } => rate * (shape * time).exp(),
            Self::Spline(ref spline) => {
                -self.log_survival(log_time) * spline.slope(log_time) / time
            }
        }
    }

    /// The share who never die, by this curve.
    pub fn plateau(&self) -> f64 {
        match *self {
            Self::Gompertz { shape, rate } if shape < 0.0 => (rate / shape).exp(),
            _ => 0.0,
        }
    }

    /// The area up to `horizon`, in which time `t` counts for `exp(-discount * t)`.
    pub(super) fn mean(&self, horizon: f64, discount: f64) -> f64 {
        area_under(|u| (self.log_survival(u) - discount * u.exp()).exp(), horizon)
    }

    /// The same curve, with every time multiplied by `factor`.
    pub(super) fn stretched(&self, factor: f64) -> Option<Self> {
        Some(match *self {
            Self::LocationScale { errors, location, scale } => {
                Self::LocationScale { errors, location: location + factor.ln(), scale }
            }
            Self::Gompertz { shape, rate } => {
                Self::Gompertz { shape: shape / factor, rate: rate / factor }
            }
            Self::Spline(ref spline) => {
                let knots = spline.knots().iter().map(|knot| knot + factor.ln()).collect();
                let values = spline.knots().iter().map(|&knot| spline.value(knot)).collect();
                Self::Spline(natural_spline::NaturalSpline::new(knots)?.through(values))
            }
        })
    }
}

/// One arm's fitted model: a share who are cured, and the curve of the rest.
#[derive(Clone, Debug)]
pub struct Mixture {
    pub curve: Curve,
    pub cure: f64,
}

impl Mixture {
    pub fn uncured(curve: Curve) -> Self {
        Self { curve, cure: 0.0 }
    }

    pub(super) fn cumulative_hazard(&self, time: f64) -> f64 {
        let own = if time > 0.0 { self.curve.log_survival(time.ln()) } else { 0.0 };
        -if self.cure > 0.0 { (self.cure + (1.0 - self.cure) * own.exp()).ln() } else { own }
    }

    /// For a positive time.
    pub(super) fn hazard(&self, time: f64) -> f64 {
        let uncured = || (1.0 - self.cure) * self.curve.log_survival(time.ln()).exp();
        match (self.cure > 0.0).then(uncured) {
            None => self.curve.hazard(time),
            Some(0.0) => 0.0,
            Some(uncured) => self.curve.hazard(time) * uncured / (self.cure + uncured),
        }
    }
}
