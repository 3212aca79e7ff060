//! The coordinates in which each form of curve is fitted, and its log survival and density in them.
//!
//! All are of about unit size, and the first is the one that a shared model lets the arms differ
//! in.
//!
//! | form | coordinates |
//! | --- | --- |
//! | location and scale | the location, from the start in units of its scale; log scale; any angle of `q` |
//! | Gompertz | log rate and shape, for times as shares of the longest |
//! | spline | its values at the knots; at any one time, its value and its slope |

use super::curve::{moments, of_errors, of_shapes, Curve, Errors};
use crate::models::distribution::Ending;
use crate::numeric::generalised_gamma::GeneralisedGamma;
use crate::numeric::jet::Jet;
use crate::numeric::lanes::Lanes;
use crate::numeric::natural_spline::NaturalSpline;

/// The likelihood may rise for ever with `|q|`, towards a curve that it has all but reached here.
/// The coordinate is an angle whose sine gives `q`, so this edge is a maximum like any other.
pub const LARGEST_SHAPE: f64 = 8.0;
/// Derivatives by `q` have no closed form, and are differences over this step.
const SHAPE_STEP: f64 = 5e-4;

pub enum Coordinates {
    LocationScale { errors: Errors, centre: f64, unit: f64 },
    Gompertz { end: f64 },
    Spline(NaturalSpline),
}

/// A curve at one point of its coordinates, ready to be read at many times.
#[allow(clippy::large_enum_variant)]
pub enum Reader<const N: usize> {
    LocationScale {
        errors: Errors,
        /// The error at a log time of 0, minus the log scale, and one over the scale.
        at_zero: Jet<N>,
        log_precision: Jet<N>,
        precision: Jet<N>,
        q: Jet<N>,
        near: [GeneralisedGamma; 3],
    },
    Gompertz {
        log_rate: Jet<N>,
        rate: Jet<N>,
        shape: Jet<N>,
    },
    Spline {
        value: Jet<N>,
        slope: Jet<N>,
    },
}

impl Coordinates {
    /// `end` is the longest time in the data. A spline is moved on to `basis`, if there is one.
    pub fn around(start: &Curve, end: f64, basis: Option<&NaturalSpline>) -> Option<Self> {
        Some(match *start {
            Curve::LocationScale { errors, location, scale } => {
                Self::LocationScale { errors, centre: location, unit: scale }
            }
            Curve::Gompertz { .. } => Self::Gompertz { end },
            Curve::Spline(ref own) => {
                Self::Spline(basis.cloned().or_else(|| NaturalSpline::new(own.knots().to_vec()))?)
            }
        })
    }

    /// The coordinates of a curve of this form, whose `|q|` is first held to `most` of its limit.
    pub fn of(&self, curve: &Curve, most: f64) -> Vec<f64> {
        match (self, curve) {
            (
                Self::LocationScale { centre, unit, .. },
                &Curve::LocationScale { errors, location, scale },
            ) => {
                let mut own = vec![(location - centre) / unit, scale.ln()];
                match errors {
                    Errors::Standard(distribution) if !distribution.has_scale() => own.truncate(1),
                    Errors::Generalised(shape) => own
                        .push(LARGEST_SHAPE * (shape.q / LARGEST_SHAPE).clamp(-most, most).asin()),
                    _ => {}
                }
                own
            }
            (Self::Gompertz { end }, Curve::Gompertz { shape, rate }) => {
                vec![(rate * end).ln(), shape * end]
            }
            (Self::Spline(basis), Curve::Spline(own)) => {
                basis.knots().iter().map(|&knot| own.value(knot)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The curve at `at`, with `shift` added to its first coordinate, or to all of a spline's.
    pub fn curve(&self, at: &[f64], shift: f64) -> Curve {
        match *self {
            Self::LocationScale { errors, centre, unit } => {
                let (location, scale) =
                    (centre + unit * (at[0] + shift), at.get(1).map_or(1.0, |own| own.exp()));
                match errors {
                    Errors::Standard(distribution) => {
                        Curve::standard(distribution, location, scale)
                    }
                    Errors::Gamma(_) => Curve::gamma(location, scale),
                    Errors::Generalised(_) => Curve::generalised_gamma(
                        location,
                        scale,
                        LARGEST_SHAPE * (at[2] / LARGEST_SHAPE).sin(),
                    ),
                }
            }
            Self::Gompertz { end } => {
                Curve::Gompertz { shape: at[1] / end, rate: (at[0] + shift).exp() / end }
            }
            Self::Spline(ref basis) => {
                Curve::Spline(basis.clone().through(at.iter().map(|own| own + shift).collect()))
            }
        }
    }

    /// Each of `at` becomes the variable of its own place. Only a spline's may differ by lane.
    pub fn reader<const N: usize>(&self, at: &[Lanes]) -> Reader<N> {
        let variable = |place: usize| {
            at.get(place).map_or(Jet::constant(Lanes::default()), |&own| Jet::variable(place, own))
        };
        let (first, second, all) = (variable(0), variable(1), Lanes::all);
        match *self {
            Self::LocationScale { errors, centre, unit } => {
                let q = match errors {
                    Errors::Generalised(_) => {
                        (variable(2) * all(LARGEST_SHAPE.recip())).sin() * all(LARGEST_SHAPE)
                    }
                    _ => second.exp(),
                };
                let near = match errors {
                    Errors::Standard(_) => [GeneralisedGamma::NORMAL; 3],
                    _ => [-SHAPE_STEP, 0.0, SHAPE_STEP]
                        .map(|by| GeneralisedGamma::new(q.value.0[0] + by)),
                };
                let (shift, log_precision) =
                    (first * all(-unit) + all(-centre), second * all(-1.0));
                let precision = log_precision.exp();
                Reader::LocationScale {
                    errors,
                    at_zero: shift * precision,
                    log_precision,
                    precision,
                    q,
                    near,
                }
            }
            Self::Gompertz { end } => {
                let log_rate = first + all(-end.ln());
                Reader::Gompertz {
                    log_rate,
                    rate: log_rate.exp(),
                    shape: second * all(end.recip()),
                }
            }
            Self::Spline(_) => Reader::Spline { value: first, slope: second },
        }
    }
}

impl<const N: usize> Reader<N> {
    /// Log survival or, for a death, the log of the density over [`Self::density_factor`].
    #[inline(always)]
    pub fn log_likelihood(&self, ending: Ending, log_time: Lanes) -> Jet<N> {
        match *self {
            Self::LocationScale {
                errors,
                ref at_zero,
                ref log_precision,
                ref precision,
                ref q,
                ref near,
            } => {
                let w = *at_zero + *precision * log_time;
                let own = match errors {
                    Errors::Standard(_) => w.apply(of_errors(errors, ending, w.value)),
                    _ => {
                        let [below, here, above] = &of_shapes(near, ending, w.value);
                        let slope = (above[0] - below[0]) * (0.5 / SHAPE_STEP);
                        let mixed = (above[1] - below[1]) * (0.5 / SHAPE_STEP);
                        let bend = (above[0] - here[0] * 2.0 + below[0]) * SHAPE_STEP.powi(-2);
                        Jet::apply_to_both(w, *q, *here, [slope, bend], mixed)
                    }
                };
                if ending.is_death() {
                    own + *log_precision + -log_time
                } else {
                    own
                }
            }
            Self::Gompertz { ref log_rate, ref rate, ref shape } => {
                let time = log_time.exp();
                let growth = *shape * time;
                let own = *rate * growth.apply(moments(growth.value)) * -time;
                if ending.is_death() {
                    own + *log_rate + growth
                } else {
                    own
                }
            }
            Self::Spline { value, .. } => {
                let own = value.apply([-value.value.exp(); 3]);
                if ending.is_death() {
                    own + value + -log_time
                } else {
                    own
                }
            }
        }
    }

    /// A part of the density that may be negative on the way to a maximum, and so has no logarithm.
    #[inline(always)]
    pub fn density_factor(&self) -> Option<&Jet<N>> {
        match self {
            Self::Spline { slope, .. } => Some(slope),
            _ => None,
        }
    }
}
