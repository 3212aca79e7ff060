//! The standard normal distribution, with a tail that does not underflow.

use super::elementary::{exp, ln, polynomial};
use statrs::function::erf::{erfc, erfc_inv};
use std::f64::consts::SQRT_2;

const LOG_ROOT_TWO_PI: f64 = 0.918_938_533_204_672_8;

/// The tail over the density at `x` from 0 on is `t` times a polynomial in `2t - 1`, where
/// `t = 5 / (5 + x)`. These are its coefficients, from interpolation at 24 Chebyshev nodes.
const MILLS_RATIO: [[f64; 12]; 2] = [
    [
        0.3856162094306315,
        0.33357331903779197,
        0.2483094123147755,
        0.15718221510931127,
        0.0827289431464317,
        0.03465094681737248,
        0.010425100484408215,
        0.0015006565648221452,
        -0.0003999924137526542,
        -0.00027317183673645026,
        -2.976650411868839e-05,
        2.4947150061409286e-05,
    ],
    [
        8.362534802205234e-06,
        -1.9950039774113513e-06,
        -1.3881013717507233e-06,
        1.6729539659112296e-07,
        2.173026641906331e-07,
        -1.9428028127474157e-08,
        -3.37901571775792e-08,
        3.543392616541441e-09,
        4.646616562027719e-09,
        -6.628041337010996e-10,
        -3.931795023457267e-10,
        7.114774538046374e-11,
    ],
];

#[inline(always)]
pub fn log_density(z: f64) -> f64 {
    -0.5 * z * z - LOG_ROOT_TWO_PI
}

pub fn upper_tail(z: f64) -> f64 {
    0.5 * erfc(z / SQRT_2)
}

/// The log of the upper tail, and the hazard: the density over that tail. It has no branch, so a
/// loop over it is vectorised.
#[inline(always)]
pub fn log_tail_and_hazard(z: f64) -> (f64, f64) {
    let t = 5.0 / (5.0 + z.abs());
    let u = 2.0 * t - 1.0;
    let u4 = (u * u) * (u * u);
    let ratio =
        t * (polynomial(&MILLS_RATIO[0], u) + u4 * u4 * u4 * polynomial(&MILLS_RATIO[1], u));
    let (log_density, density) = (log_density(z), exp(log_density(z)));
    // Above 0 the tail and the density are both taken over the density, which may underflow.
    let (log_unit, tail, density) =
        if z < 0.0 { (0.0, 1.0 - density * ratio, density) } else { (log_density, ratio, 1.0) };
    (log_unit + ln(tail), density / tail)
}

/// The `z` with probability `level` between `-z` and `z`.
pub fn critical_value(level: f64) -> f64 {
    SQRT_2 * erfc_inv(1.0 - level)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tail_agrees_with_the_error_function() {
        for z in (-300..300).map(|k| f64::from(k) / 37.0) {
            assert!((log_tail_and_hazard(z).0 - upper_tail(z).ln()).abs() < 1e-9, "{z}");
        }
    }

    #[test]
    fn agrees_with_tabled_values() {
        assert!((critical_value(0.95) - 1.959_963_984_540_054).abs() < 1e-9);
        // R: pnorm(c(10, 50), lower.tail = FALSE, log.p = TRUE)
        assert!((log_tail_and_hazard(10.0).0 + 53.231_285_150_512_47).abs() < 1e-10);
        assert!((log_tail_and_hazard(50.0).0 + 1_254.831_361_139_42).abs() < 1e-9);
    }
}
