//! A survival curve that has a formula, and so goes on past the data.

use crate::models::distribution::{Distribution, Ending};
use crate::numeric::elementary::{exp, exp_remainder, ln};
use crate::numeric::generalised_gamma::GeneralisedGamma;
use crate::numeric::kernel::{self, vectorised};
use crate::numeric::lanes::{Lanes, LANES};
use crate::numeric::natural_spline;
use crate::numeric::quadrature::{area_by_log_height, Points};
use multiversion::multiversion;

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

/// The log of the tail beyond `w`, or of the density there, and its two derivatives.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn of_errors(errors: Errors, ending: Ending, w: Lanes) -> [Lanes; 3] {
    match errors {
        Errors::Standard(distribution) => distribution.with_derivatives(ending, w),
        Errors::Gamma(own) | Errors::Generalised(own) => of_shapes(&[own], ending, w)[0],
    }
}

/// The same for each of several generalised gammas, which is quicker than for one at a time.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn of_shapes<const K: usize>(
    shapes: &[GeneralisedGamma; K],
    ending: Ending,
    w: Lanes,
) -> [[Lanes; 3]; K] {
    let mut results = GeneralisedGamma::log_densities(shapes, w);
    if !ending.is_death() {
        GeneralisedGamma::to_log_tails(shapes, w, &mut results);
    }
    results
}

/// The integrals from 0 to 1 of `exp(x s)` times 1, `s` and `s²`. The first is `(exp(x) - 1) / x`,
/// and the others are its derivatives.
#[inline(always)]
pub(super) fn moments(x: Lanes) -> [Lanes; 3] {
    x.map_to(
        #[inline(always)]
        |x| {
            let bend = exp_remainder(x);
            let (level, first) = (1.0 + x * bend, 1.0 + (x - 1.0) * bend);
            let series = 1.0 / 3.0 + x * (0.25 + x * (0.1 + x / 36.0));
            [
                level,
                first,
                if x.abs() < 0.01 { series } else { (1.0 + x * level - 2.0 * first) / x },
            ]
        },
    )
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

    /// Replaces each of `values`, which are log times, by the log of survival then.
    fn log_survival(&self, values: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                for chunk in values.chunks_mut(LANES) {
                    let log_time = Lanes::of(chunk);
                    let own = match *self {
                        Self::LocationScale { errors, location, scale } => of_errors(
                            errors,
                            Ending::RightCensored,
                            (log_time - location) * scale.recip(),
                        )[0],
                        Self::Gompertz { shape, rate } => {
                            let time = log_time.exp();
                            time * moments(time * shape)[0] * -rate
                        }
                        Self::Spline(ref spline) => {
                            -Lanes(log_time.0.map(|own| spline.value(own))).exp()
                        }
                    };
                    match <&mut [f64; LANES]>::try_from(&mut *chunk) {
                        Ok(whole) => *whole = own.0,
                        Err(_) => chunk.copy_from_slice(&own.0[..chunk.len()]),
                    }
                }
            },
        );
    }

    fn log_survival_at(&self, log_time: f64) -> f64 {
        let mut values = [log_time];
        self.log_survival(&mut values);
        values[0]
    }

    /// For a positive time.
    pub(super) fn hazard(&self, time: f64) -> f64 {
        let log_time = time.ln();
        match *self {
            Self::LocationScale { errors, location, scale } => {
                let w = Lanes::all((log_time - location) / scale);
                -of_errors(errors, Ending::RightCensored, w)[1].0[0] / (scale * time)
            }
            Self::Gompertz { shape, rate } => rate * (shape * time).exp(),
            Self::Spline(ref spline) => {
                spline.value(log_time).exp() * spline.slope(log_time) / time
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
        let log_height = |at: &Points| {
            let (mut own, mut times) = (*at, *at);
            self.log_survival(&mut own);
            kernel::exp(&mut times, at);
            kernel::add_scaled(&mut own, -discount, &times);
            own
        };
        area_by_log_height(log_height, horizon)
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

    /// Replaces each of `values`, which are log times, by the cumulative hazard then.
    pub(super) fn cumulative_hazards(&self, values: &mut [f64]) {
        self.curve.log_survival(values);
        vectorised(
            #[inline(always)]
            || {
                for own in values {
                    *own = -if self.cure > 0.0 {
                        ln(self.cure + (1.0 - self.cure) * exp(*own))
                    } else {
                        *own
                    };
                }
            },
        );
    }

    pub(super) fn cumulative_hazard(&self, time: f64) -> f64 {
        let mut values = [time.ln()];
        self.cumulative_hazards(&mut values);
        if time > 0.0 {
            values[0]
        } else {
            0.0
        }
    }

    /// For a positive time.
    pub(super) fn hazard(&self, time: f64) -> f64 {
        let uncured = || (1.0 - self.cure) * self.curve.log_survival_at(time.ln()).exp();
        match (self.cure > 0.0).then(uncured) {
            None => self.curve.hazard(time),
            Some(0.0) => 0.0,
            Some(uncured) => self.curve.hazard(time) * uncured / (self.cure + uncured),
        }
    }
}
