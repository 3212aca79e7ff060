//! The exponential and the logarithm, written with no branch or table so that a loop over them
//! compiles to vector instructions. The system's own are calls that take one number at a time.
//!
//! They use no fused multiply-add, so every instruction set gives the same bits.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

/// `ln 2` in two parts. The first ends in zeros, so that its product with an exponent is exact.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0xffff_ffff);
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;
/// Adding this rounds a number to a whole one, which is then in the low bits of the sum.
const ROUNDER: f64 = (3_u64 << 51) as f64;
const MANTISSA_BITS: u32 = 52;
const EXPONENT_BIAS: u64 = 1023;

/// `1 / k!` from `k = 2`.
const EXP_SERIES: [f64; 12] = {
    let mut terms = [0.5; 12];
    let mut k = 1;
    while k < terms.len() {
        terms[k] = terms[k - 1] / (k + 2) as f64;
        k += 1;
    }
    terms
};

/// `2 / (2k + 1)` from `k = 1`.
const LN_SERIES: [f64; 12] = {
    let mut terms = [0.0; 12];
    let mut k = 0;
    while k < terms.len() {
        terms[k] = 2.0 / (2 * k + 3) as f64;
        k += 1;
    }
    terms
};

/// Estrin's scheme, whose steps do not wait for each other as Horner's do.
#[inline(always)]
pub fn polynomial(c: &[f64; 12], x: f64) -> f64 {
    let (x2, x4) = (x * x, (x * x) * (x * x));
    let cubic = |k: usize| (c[k] + c[k + 1] * x) + (c[k + 2] + c[k + 3] * x) * x2;
    cubic(0) + (cubic(4) + cubic(8) * x4) * x4
}

/// Two to the power of the whole number nearest to `x`.
#[inline(always)]
fn power_of_two(x: f64) -> f64 {
    f64::from_bits((x + ROUNDER).to_bits().wrapping_add(EXPONENT_BIAS) << MANTISSA_BITS)
}

#[inline(always)]
fn round(x: f64) -> f64 {
    (x + ROUNDER) - ROUNDER
}

/// What is left of `x` once the nearest multiple of `ln 2` is taken away.
#[inline(always)]
fn reduced(x: f64) -> f64 {
    let exponent = round(x * LOG2_E);
    (x - exponent * LN_2_HIGH) - exponent * LN_2_LOW
}

#[inline(always)]
fn exp_near_zero(x: f64) -> f64 {
    1.0 + (x + x * x * polynomial(&EXP_SERIES, x))
}

#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let x = x.clamp(-750.0, 750.0);
    let exponent = round(x * LOG2_E);
    // In two halves, so that the result can overflow and underflow as it should.
    let half = round(exponent / 2.0);
    exp_near_zero(reduced(x)) * power_of_two(half) * power_of_two(exponent - half)
}

/// The same bits as [`exp`] gives for each of `values`. The processor overlaps the turns of two short
/// loops better than those of one long one, which makes this a third quicker.
#[inline(always)]
pub fn exp_each(result: &mut [f64], values: &[f64]) {
    if !values.iter().fold(true, |all, x| all & (x.abs() < 700.0)) {
        return result.iter_mut().zip(values).for_each(|(result, &x)| *result = exp(x));
    }
    for (rest, &x) in result.iter_mut().zip(values) {
        *rest = reduced(x);
    }
    for (rest, &x) in result.iter_mut().zip(values) {
        *rest = exp_near_zero(*rest) * power_of_two(x * LOG2_E);
    }
}

/// `(exp(x) - 1 - x) / x²`, which is smooth through 0.
#[inline(always)]
pub fn exp_remainder(x: f64) -> f64 {
    // One series serves both: near zero nothing is taken away, and it is the answer itself.
    let held = x.clamp(-708.0, 710.0);
    let rest = reduced(held);
    let near = polynomial(&EXP_SERIES, rest);
    let half = (1.0 + (rest + rest * rest * near)) * power_of_two(round(held * LOG2_E) - 1.0);
    let far = (half + half - 1.0 - x) / (x * x);
    if rest == x {
        near
    } else {
        far
    }
}

/// A normal number is two to the power of this field, less its bias, times a factor between the
/// roots of a half and of two.
#[inline(always)]
fn exponent_field(x: f64) -> u64 {
    x.to_bits().wrapping_add(1_f64.to_bits() - FRAC_1_SQRT_2.to_bits()) >> MANTISSA_BITS
}

/// The hyperbolic tangent of half the logarithm of that factor.
#[inline(always)]
fn tangent(x: f64) -> f64 {
    let bits = x.to_bits().wrapping_sub(exponent_field(x) << MANTISSA_BITS);
    let factor = f64::from_bits(bits.wrapping_add(1_f64.to_bits()));
    (factor - 1.0) / (factor + 1.0)
}

/// The logarithm of a normal `x` whose [`tangent`] is `s`, over two to the power of `lifted_by`.
#[inline(always)]
fn ln_by_tangent(x: f64, s: f64, lifted_by: f64) -> f64 {
    let exponent = f64::from_bits(ROUNDER.to_bits() | exponent_field(x))
        - (ROUNDER + EXPONENT_BIAS as f64 + lifted_by);
    let small = s * s * s * polynomial(&LN_SERIES, s * s) + exponent * LN_2_LOW;
    exponent * LN_2_HIGH + (2.0 * s + small)
}

/// Replaces each of `values` by its [`ln`], in two loops as [`exp_each`] does.
#[inline(always)]
pub fn ln_each(values: &mut [f64]) {
    let mut tangents = [0.0; 64];
    for values in values.chunks_mut(tangents.len()) {
        if !values.iter().fold(true, |all, x| all & (f64::MIN_POSITIVE..f64::INFINITY).contains(x))
        {
            values.iter_mut().for_each(|x| *x = ln(*x));
            continue;
        }
        for (s, &x) in tangents.iter_mut().zip(&*values) {
            *s = tangent(x);
        }
        for (x, &s) in values.iter_mut().zip(&tangents) {
            *x = ln_by_tangent(*x, s, 0.0);
        }
    }
}

#[inline(always)]
pub fn ln(x: f64) -> f64 {
    let (lift, lifted_by) =
        if x < f64::MIN_POSITIVE { ((1_u64 << 54) as f64, 54.0) } else { (1.0, 0.0) };
    let value = ln_by_tangent(x * lift, tangent(x * lift), lifted_by);
    let at_the_ends = if x == 0.0 { f64::NEG_INFINITY } else { x };
    let outside = if x < 0.0 { f64::NAN } else { at_the_ends };
    if (x > 0.0) & (x < f64::INFINITY) {
        value
    } else {
        outside
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_slices_give_the_same_bits() {
        for far in [1.0, 720.0, -1e-310] {
            let values: Vec<f64> =
                (1..150).map(|k| f64::from(k).powi(2) / 37.0).chain([far]).collect();
            let (mut powers, mut logs) = (values.clone(), values.clone());
            exp_each(&mut powers, &values);
            ln_each(&mut logs);
            for (k, &x) in values.iter().enumerate() {
                assert_eq!(
                    [powers[k], logs[k]].map(f64::to_bits),
                    [exp(x), ln(x)].map(f64::to_bits)
                );
            }
        }
    }

    use crate::numeric::kernel::vectorised;
    use crate::random::Seed;
    use std::hint::black_box;

    fn arguments() -> Vec<f64> {
        let uniforms = Seed(1).uniforms(60_000);
        let spread = |u: &[f64]| [u[0] - 0.5, 1500.0 * (u[1] - 0.5), (1460.0 * u[2] - 750.0).exp()];
        let ends = [0.0, -0.0, 1.0, 5e-324, f64::MAX, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];
        uniforms.chunks(3).flat_map(spread).chain(ends).collect()
    }

    fn last_places_apart(a: f64, b: f64) -> u64 {
        if a.is_nan() && b.is_nan() {
            0
        } else {
            a.to_bits().abs_diff(b.to_bits())
        }
    }

    #[test]
    fn both_are_within_two_last_places_of_the_system_library() {
        for x in arguments() {
            assert!(last_places_apart(exp(x), x.exp()) <= 2, "exp {x:e}");
            assert!(last_places_apart(ln(x), x.ln()) <= 2, "ln {x:e}");
        }
    }

    #[test]
    fn the_vector_path_gives_the_same_bits_as_the_scalar_one() {
        let arguments = arguments();
        let (mut exps, mut logs) = (arguments.clone(), arguments.clone());
        vectorised(
            #[inline(always)]
            || {
                exps.iter_mut().for_each(|x| *x = exp(*x));
                logs.iter_mut().for_each(|x| *x = ln(*x));
            },
        );
        for (k, &x) in arguments.iter().enumerate() {
            assert_eq!(last_places_apart(exps[k], exp(black_box(x))), 0);
            assert_eq!(last_places_apart(logs[k], ln(black_box(x))), 0);
        }
    }
}
