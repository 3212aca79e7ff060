//! The standardised log time of Prentice's generalised gamma. Its shape `q` is 0 for the normal
//! distribution and 1 for the extreme value, and every function here is smooth through 0.

use super::elementary::{exp_remainder, ln};
use super::lanes::Lanes;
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

    /// The log density at `w`, and its two derivatives.
    #[inline(always)]
    pub fn log_density(self, w: Lanes) -> [Lanes; 3] {
        let (x, one) = (w * self.q, Lanes::all(1.0));
        let bend = x.exp_remainder();
        let rise = one + x * bend;
        [
            -(w * w * bend) + (normal::log_density(0.0) - self.stirling_error),
            -(w * rise),
            -(one + x * rise),
        ]
    }

    /// The log of the probability above `w`, and its two derivatives. `density` is the result of
    /// [`Self::log_density`] there.
    #[inline(always)]
    pub fn log_tail(self, w: Lanes, [log_density, slope, bend]: [Lanes; 3]) -> [Lanes; 3] {
        let [log_tail, hazard] = if self.q.abs() < NEAR_NORMAL {
            let log_tail = w.with(
                w,
                #[inline(always)]
                |w, _| self.log_tail_near_normal(w),
            );
            [log_tail, (log_density - log_tail).exp()]
        } else {
            // The second derivative is minus `exp(q w)`.
            self.incomplete_gamma(-bend, log_density)
        };
        [log_tail, -hazard, (-hazard * (hazard + slope)).if_negative(-hazard, Lanes::default())]
    }

    /// The log tail and the hazard, at the argument `a * growth` of a gamma distribution whose shape `a` is `1 /
    /// q²`. The part below that is the density times a series, and the part above it the density
    /// times a continued fraction. Every lane shares their coefficients.
    #[inline(always)]
    fn incomplete_gamma(self, growth: Lanes, log_density: Lanes) -> [Lanes; 2] {
        let (a, one) = (self.q.powi(-2), Lanes::all(1.0));
        let (x, density) = (growth * a, log_density.exp());
        // Up to here the part above is over 1e-4, so little is lost by subtraction.
        let past = x - (a + 3.0 * a.sqrt() + 3.0);
        let (near, mut term, mut sum, mut k) = (x.if_negative(past, Lanes::default()), one, one, a);
        while (term - sum * 1e-17).any(|own| own > 0.0) {
            for _ in 0..4 {
                k += 1.0;
                term = term * (near * k.recip());
                sum += term;
            }
        }
        if past.any(|own| own >= 0.0) {
            let mut rest = Lanes::default();
            for k in (1..=DEPTH).rev().map(f64::from) {
                rest = (x + (2.0 * k + 1.0 - a) - rest).recip() * (k * (k - a));
            }
            sum = sum.if_negative(past, (x + (1.0 - a) - rest).recip() * a);
        }
        // The tail is either the part that was summed, or the rest.
        let (ratio, none) = (sum * self.q.abs(), Lanes::default());
        let pick = |part: Lanes, rest: Lanes| match self.q > 0.0 {
            true => rest.if_negative(past, part),
            false => part.if_negative(past, rest),
        };
        let factor = pick(ratio, one - density * ratio);
        [pick(log_density, none) + factor.ln(), pick(one, density) * factor.recip()]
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
        let (own, w) = (GeneralisedGamma::new(q), Lanes::all(w));
        [own.log_tail(w, own.log_density(w))[0].0[0], own.log_density(w)[0].0[0]]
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
