//! The standardised log time of Prentice's generalised gamma. Its shape `q` is 0 for the normal
//! distribution and 1 for the extreme value, and every function here is smooth through 0.

use super::normal;
use statrs::function::gamma::{checked_gamma_lr, checked_gamma_ur, ln_gamma};

/// Nearer to zero than this, the incomplete gamma function is slow and loses digits, and two terms
/// of Temme's expansion about the normal distribution are good to about 1e-10.
const NEAR_NORMAL: f64 = 0.02;

#[derive(Clone, Copy, Debug)]
pub struct GeneralisedGamma {
    pub q: f64,
    /// How far the log gamma function of `1 / q²` lies above Stirling's formula.
    stirling_error: f64,
}

impl GeneralisedGamma {
    pub fn new(q: f64) -> Self {
        let (a, inverse) = (q.powi(-2), q * q);
        let stirling_error = if a > 50.0 {
            inverse * (1.0 / 12.0 - inverse.powi(2) * (1.0 / 360.0 - inverse.powi(2) / 1260.0))
        } else {
            ln_gamma(a) - (a - 0.5) * a.ln() + a + normal::log_density(0.0)
        };
        Self { q, stirling_error }
    }

    /// The log density at `w`, its slope, and minus its second derivative.
    pub fn log_density(self, w: f64) -> (f64, f64, f64) {
        let x = self.q * w;
        let bend = bend(x);
        let value = normal::log_density(0.0) - w * w * bend - self.stirling_error;
        (value, -w * (1.0 + x * bend), 1.0 + x * (1.0 + x * bend))
    }

    /// The log of the probability above `w`.
    pub fn log_tail(self, w: f64) -> f64 {
        if self.q.abs() < NEAR_NORMAL {
            return self.log_tail_near_normal(w);
        }
        let a = self.q.powi(-2);
        let log_x = a.ln() + self.q * w;
        let x = log_x.exp();
        // statrs takes so small an argument for zero, though its power may be far from that.
        if log_x < -30.0 {
            let log_below = a * log_x - ln_gamma(a + 1.0);
            return if self.q > 0.0 { (-log_below.exp()).ln_1p() } else { log_below };
        }
        if x == f64::INFINITY {
            return if self.q > 0.0 { f64::NEG_INFINITY } else { 0.0 };
        }
        let tail = if self.q > 0.0 { checked_gamma_ur(a, x) } else { checked_gamma_lr(a, x) };
        match tail {
            Ok(0.0) => {
                // Where the tail underflows, the hazard follows from the log density's slope and
                // bend.
                let (value, slope, curvature) = self.log_density(w);
                value - (slope + curvature / slope).abs().ln()
            }
            tail => tail.map_or(f64::NAN, f64::ln),
        }
    }

    fn log_tail_near_normal(self, w: f64) -> f64 {
        let x = self.q * w;
        let z = w * (2.0 * bend(x)).sqrt();
        let eta = self.q * z;
        let first = if eta.abs() < 0.01 {
            -1.0 / 3.0 + eta * (1.0 / 12.0 - eta * (2.0 / 135.0 - eta / 864.0))
        } else {
            1.0 / x.exp_m1() - 1.0 / eta
        };
        let near = eta.clamp(-1.0, 1.0);
        let second = -1.0 / 540.0 - near * (1.0 / 288.0 - near / 378.0);
        let (log_tail, hazard) = normal::log_tail_and_hazard(z);
        log_tail + (hazard * self.q * (first + second * self.q.powi(2))).max(-1.0).ln_1p()
    }
}

/// `(exp(x) - 1 - x) / x²`.
fn bend(x: f64) -> f64 {
    if x.abs() < 0.01 {
        0.5 + x * (1.0 / 6.0 + x * (1.0 / 24.0 + x * (1.0 / 120.0 + x / 720.0)))
    } else {
        (x.exp_m1() - x) / (x * x)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shape_of_one_is_the_extreme_value_distribution() {
        let distribution = GeneralisedGamma::new(1.0);
        for w in [-40.0, -3.0, 0.0, 2.0, 8.0_f64] {
            assert!((distribution.log_tail(w) / -w.exp() - 1.0).abs() < 1e-9, "{w}");
            assert!((distribution.log_density(w).0 - (w - w.exp())).abs() < 1e-9, "{w}");
        }
    }

    #[test]
    fn the_expansion_meets_the_incomplete_gamma_function() {
        for q in [-NEAR_NORMAL, NEAR_NORMAL] {
            let distribution = GeneralisedGamma::new(q);
            for w in [-4.0, -0.3, 0.0, 0.7, 5.0] {
                let gap = distribution.log_tail(w) - distribution.log_tail_near_normal(w);
                assert!(gap.abs() < 1e-9, "{q} {w} {gap}");
            }
        }
    }

    #[test]
    fn the_density_is_the_slope_of_the_tail() {
        for q in [-7.0, -0.8, -0.01, 0.0, 0.1, 2.5, 7.0] {
            let distribution = GeneralisedGamma::new(q);
            for w in [-5.0, -0.4, 0.3, 5.0] {
                let tail = |w: f64| distribution.log_tail(w).exp();
                let slope = (tail(w - 1e-4) - tail(w + 1e-4)) / 2e-4;
                assert!((slope - distribution.log_density(w).0.exp()).abs() < 1e-6, "{q} {w}");
            }
        }
    }
}
