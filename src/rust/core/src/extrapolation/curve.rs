//! A survival curve that has a formula, and so goes on past the data.

use crate::models::distribution::{Distribution, Ending};
use crate::models::gamma::Gamma;
use crate::models::gompertz::Gompertz;
use crate::models::spline::Spline;
use crate::numeric::generalised_gamma::GeneralisedGamma;
use crate::numeric::quadrature::area_under;

#[derive(Clone, Debug)]
pub enum Curve {
    /// Log time has this distribution, location and scale.
    Aft(Distribution, f64, f64),
    Gamma(Gamma, GeneralisedGamma),
    Gompertz(Gompertz),
    Spline(Spline),
}

impl Curve {
    pub fn gamma(model: Gamma) -> Self {
        Self::Gamma(model, GeneralisedGamma::new(model.q))
    }

    fn log_survival(&self, log_time: f64) -> f64 {
        match self {
            Self::Aft(distribution, location, scale) => {
                distribution.log_likelihood(Ending::RightCensored, (log_time - location) / scale)
            }
            Self::Gamma(model, errors) => errors.log_tail((log_time - model.mu) / model.sigma),
            Self::Gompertz(model) => -model.cumulative_hazard(log_time.exp()),
            Self::Spline(spline) => -spline.log_cumulative_hazard.value(log_time).exp(),
        }
    }

    pub fn survival(&self, time: f64) -> f64 {
        if time == 0.0 {
            1.0
        } else {
            self.log_survival(time.ln()).exp()
        }
    }

    /// NaN at time 0, where many hazards have no finite value, and where nobody is left alive.
    pub fn hazard(&self, time: f64) -> f64 {
        if time == 0.0 || self.survival(time) == 0.0 {
            return f64::NAN;
        }
        let log_time = time.ln();
        let from_density = |log_density: f64, scale: f64| {
            (log_density - self.log_survival(log_time)).exp() / (scale * time)
        };
        match self {
            Self::Aft(distribution, location, scale) => {
                let z = (log_time - location) / scale;
                from_density(distribution.log_likelihood(Ending::Event, z), *scale)
            }
            Self::Gamma(Gamma { mu, sigma, .. }, errors) => {
                from_density(errors.log_density((log_time - mu) / sigma).0, *sigma)
            }
            Self::Gompertz(model) => model.rate * (model.shape * time).exp(),
            Self::Spline(spline) => {
                -self.log_survival(log_time) * spline.log_cumulative_hazard.slope(log_time) / time
            }
        }
    }

    /// The share who never die, by this curve.
    pub fn plateau(&self) -> f64 {
        match self {
            Self::Gompertz(model) if model.shape < 0.0 => (model.rate / model.shape).exp(),
            _ => 0.0,
        }
    }

    /// The area up to `horizon`, in which time `t` counts for `exp(-discount * t)`.
    pub fn mean(&self, horizon: f64, discount: f64) -> f64 {
        area_under(|u| (self.log_survival(u) - discount * u.exp()).exp(), horizon)
    }
}
