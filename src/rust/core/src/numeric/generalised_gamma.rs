//! The standardised log time of Prentice's generalised gamma. Its shape `q` is 0 for the normal
//! distribution and 1 for the extreme value, and every function here is smooth through 0.

use super::elementary::{exp_each, exp_remainder, ln, ln_each};
use super::lanes::{Lanes, LANES};
use super::normal;
use statrs::function::gamma::ln_gamma;

/// Nearer to zero than this, the incomplete gamma function is slow and loses digits, and two terms
/// of Temme's expansion about the normal distribution are good to about 1e-10.
const NEAR_NORMAL: f64 = 0.02;
/// Enough terms of the continued fraction for every digit, where it is used.
const DEPTH: u32 = 32;

#[derive(Clone, Copy, Debug)]
pub struct GeneralisedGamma {
    pub q: f64,
    /// How far the log gamma function of `1 / q²` lies above Stirling's formula.
    stirling_error: f64,
}

impl GeneralisedGamma {
    pub const NORMAL: Self = Self { q: 0.0, stirling_error: 0.0 };

    pub fn new(q: f64) -> Self {
        let (a, inverse) = (q.powi(-2), q * q);
        let stirling_error = if a > 50.0 {
            inverse * (1.0 / 12.0 - inverse.powi(2) * (1.0 / 360.0 - inverse.powi(2) / 1260.0))
        } else {
            ln_gamma(a) - (a - 0.5) * a.ln() + a + normal::log_density(0.0)
        };
        Self { q, stirling_error }
    }

    /// For each of `shapes`, the log density at `w`, and its two derivatives. Here and below, each
    /// long step is taken for all the shapes together, so that the processor can overlap them.
    #[inline(always)]
    pub fn log_densities<const K: usize>(shapes: &[Self; K], w: Lanes) -> [[Lanes; 3]; K] {
        let (mut bends, mut results) = ([[0.0; LANES]; K], [[Lanes::default(); 3]; K]);
        for k in 0..K {
            bends[k] = (w * shapes[k].q).0;
        }
        // The compiler leaves this loop partly scalar if it knows its length, and so unrolls it.
        for x in std::hint::black_box(bends.as_flattened_mut()) {
            *x = exp_remainder(*x);
        }
        for k in 0..K {
            let (x, bend, one) = (w * shapes[k].q, Lanes(bends[k]), Lanes::all(1.0));
            let (rise, level) =
                (one + x * bend, normal::log_density(0.0) - shapes[k].stirling_error);
            // This is `exp(x)`. Far below zero only rounding would be left, and a large negative
            // value would keep the series of the incomplete gamma function from ending.
            let growth = Lanes::default().if_negative(x + 40.0, one + x * rise);
            results[k] = [-(w * w * bend) + level, -(w * rise), -growth];
        }
        results
    }

    /// Replaces the result of [`Self::log_densities`] by the log of the probability above `w`, and
    /// its two derivatives.
    #[inline(always)]
    pub fn to_log_tails<const K: usize>(
        shapes: &[Self; K],
        w: Lanes,
        results: &mut [[Lanes; 3]; K],
    ) {
        let (mut logs, mut densities) = ([[0.0; LANES]; K], [[0.0; LANES]; K]);
        for k in 0..K {
            logs[k] = results[k][0].0;
        }
        exp_each(densities.as_flattened_mut(), std::hint::black_box(logs.as_flattened()));
        for k in 0..K {
            let (own, [log_density, slope, bend]) = (shapes[k], results[k]);
            let [level, factor, hazard] = if own.q.abs() < NEAR_NORMAL {
                let log_tail = w.with(
                    w,
                    #[inline(always)]
                    |w, _| own.log_tail_near_normal(w),
                );
                [log_tail, Lanes::all(1.0), (log_density - log_tail).exp()]
            } else {
                // The second derivative is minus `exp(q w)`.
                own.incomplete_gamma(-bend, log_density, Lanes(densities[k]))
            };
            let bend = (-hazard * (hazard + slope)).if_negative(-hazard, Lanes::default());
            (results[k], logs[k]) = ([level, -hazard, bend], factor.0);
        }
        ln_each(std::hint::black_box(logs.as_flattened_mut()));
        for k in 0..K {
            results[k][0] += Lanes(logs[k]);
        }
    }

    /// The tail, as `exp(level) * factor`, and the hazard, at the argument `a * growth` of a gamma
    /// distribution whose shape `a` is `1 / q²`. The part below that is the density times a series,
    /// and the part above it the density times a continued fraction.
    #[inline(always)]
    fn incomplete_gamma(self, growth: Lanes, log_density: Lanes, density: Lanes) -> [Lanes; 3] {
        let (a, one) = (self.q.powi(-2), Lanes::all(1.0));
        let x = growth * a;
        // Up to here the part above is over 1e-4, so little is lost by subtraction.
        let past = x - (a + 3.0 * a.sqrt() + 3.0);
        let (near, mut term, mut sum, mut k) = (x.if_negative(past, Lanes::default()), one, one, a);
        let fourth_power = (near * near) * (near * near);
        while (term - sum * 1e-17).any(|own| own > 0.0) {
            // Four terms at a time, which take one division and do not wait for each other.
            let last = ((k + 1.0) * (k + 2.0) * ((k + 3.0) * (k + 4.0))).recip();
            let inner = (near + Lanes::all(k + 4.0)) * near + Lanes::all((k + 4.0) * (k + 3.0));
            let four = (inner * near + Lanes::all((k + 4.0) * (k + 3.0) * (k + 2.0))) * near;
            term = term * last;
            sum += term * four;
            (term, k) = (term * fourth_power, k + 4.0);
        }
        if past.any(|own| own >= 0.0) {
            // The rest of the fraction, over `x`, is `top / bottom`. That saves a division in each step.
            let (inverse, mut top, mut bottom) = (x.recip(), Lanes::default(), one);
            for k in (0..=DEPTH).rev().map(f64::from) {
                let next = (inverse * (2.0 * k + 1.0 - a) + one) * bottom - top;
                let factor = if k > 0.0 { inverse * inverse * (k * (k - a)) } else { inverse * a };
                (top, bottom) = (bottom * factor, next);
            }
            sum = sum.if_negative(past, top * bottom.recip());
        }
        // The tail is either the part that was summed, or the rest.
        let (ratio, none) = (sum * self.q.abs(), Lanes::default());
        let pick = |part: Lanes, rest: Lanes| match self.q > 0.0 {
            true => rest.if_negative(past, part),
            false => part.if_negative(past, rest),
        };
        let factor = pick(ratio, one - density * ratio);
        [pick(log_density, none), factor, pick(one, density) * factor.recip()]
    }

    #[inline(always)]
    fn log_tail_near_normal(self, w: f64) -> f64 {
        let x = self.q * w;
        let bend = exp_remainder(x);
        let z = w * (2.0 * bend).sqrt();
        let eta = self.q * z;
        let first = if eta.abs() < 0.01 {
            -1.0 / 3.0 + eta * (1.0 / 12.0 - eta * (2.0 / 135.0 - eta / 864.0))
        } else {
            1.0 / (x * (1.0 + x * bend)) - 1.0 / eta
        };
        let near = eta.clamp(-1.0, 1.0);
        let second = -1.0 / 540.0 - near * (1.0 / 288.0 - near / 378.0);
        let (log_tail, hazard) = normal::log_tail_and_hazard(z);
        log_tail + ln(1.0 + (hazard * self.q * (first + second * self.q.powi(2))).max(-1.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use statrs::function::gamma::{gamma_lr, gamma_ur};

    /// The log tail and the log density.
    fn logs(q: f64, w: f64) -> [f64; 2] {
        let (own, w) = ([GeneralisedGamma::new(q)], Lanes::all(w));
        let density = GeneralisedGamma::log_densities(&own, w);
        let mut tail = density;
        GeneralisedGamma::to_log_tails(&own, w, &mut tail);
        [tail[0][0].0[0], density[0][0].0[0]]
    }

    #[test]
    fn a_shape_of_one_is_the_extreme_value_distribution() {
        for w in [-40.0, -3.0, 0.0, 2.0, 8.0_f64] {
            let [tail, density] = logs(1.0, w);
            assert!((tail + w.exp()).abs() < 1e-9 && (density - (w - w.exp())).abs() < 1e-9, "{w}");
        }
    }

    #[test]
    fn has_its_limits_where_the_argument_overflows() {
        assert_eq!([logs(1.0, 800.0)[0], logs(-1.0, -800.0)[0]], [f64::NEG_INFINITY, 0.0]);
    }

    #[test]
    fn has_its_limits_where_the_argument_underflows() {
        for w in (300..3000).map(|k| 1.07_f64.powi(k / 2) * f64::from(k)) {
            assert_eq!(logs(0.7, -w)[0], 0.0, "{w}");
            assert!((logs(-0.7, w)[0] * 0.7 / w + 1.0).abs() < 1e-6, "{w}");
        }
    }

    #[test]
    fn the_tail_is_that_of_the_library_for_every_shape() {
        for q in [-8.0, -2.0, -0.6, -0.1, -0.021, -0.019, 0.019, 0.021, 0.05, 0.3, 1.4, 8.0_f64] {
            for w in (-60..60).map(|k| f64::from(k) / 10.0).filter(|w| (q * w).abs() < 25.0) {
                let (a, x) = (q.powi(-2), (q * w).exp() / (q * q));
                let tail = if q > 0.0 { gamma_ur(a, x) } else { gamma_lr(a, x) };
                assert!(tail < 1e-250 || (logs(q, w)[0] - tail.ln()).abs() < 2e-9, "{q} {w}");
            }
        }
    }

    #[test]
    fn the_density_is_the_slope_of_the_tail() {
        for q in [-7.0, -0.8, -0.01, 0.0, 0.1, 2.5, 7.0] {
            for w in [-5.0, -0.4, 0.3, 5.0] {
                let slope = (logs(q, w - 1e-4)[0].exp() - logs(q, w + 1e-4)[0].exp()) / 2e-4;
                assert!((slope - logs(q, w)[1].exp()).abs() < 1e-6, "{q} {w}");
            }
        }
    }
}
