//! A number that carries its first two derivatives in four variables. Arithmetic on it applies the
//! chain rule, so a likelihood is written once, as its formula.

use std::array::from_fn;
use std::ops::{Add, AddAssign, Mul, Sub};

pub const VARIABLES: usize = 4;

#[derive(Clone, Copy, Debug, Default)]
pub struct Jet {
    pub value: f64,
    pub first: [f64; VARIABLES],
    pub second: [[f64; VARIABLES]; VARIABLES],
}

impl Jet {
    #[inline(always)]
    pub fn constant(value: f64) -> Self {
        Self { value, ..Self::default() }
    }

    #[inline(always)]
    pub fn variable(place: usize, value: f64) -> Self {
        Self { value, first: from_fn(|j| f64::from(j == place)), ..Self::default() }
    }

    /// A function of this number, from its value and its two derivatives there.
    #[inline(always)]
    pub fn apply(self, [value, slope, bend]: [f64; 3]) -> Self {
        let Self { first, second, .. } = self;
        Self {
            value,
            first: first.map(|own| slope * own),
            second: from_fn(|i| from_fn(|j| slope * second[i][j] + bend * first[i] * first[j])),
        }
    }

    /// A function of `a` and `b`: its value and two derivatives in `a`, its two in `b`, and the
    /// mixed one.
    #[inline(always)]
    pub fn apply_to_both(a: Self, b: Self, in_a: [f64; 3], in_b: [f64; 2], mixed: f64) -> Self {
        let mut sum = a.apply(in_a) + b.apply([0.0, in_b[0], in_b[1]]);
        for (i, row) in sum.second.iter_mut().enumerate() {
            for (j, entry) in row.iter_mut().enumerate() {
                *entry += mixed * (a.first[i] * b.first[j] + b.first[i] * a.first[j]);
            }
        }
        sum
    }

    #[inline(always)]
    pub fn exp(self) -> Self {
        self.apply([self.value.exp(); 3])
    }

    #[inline(always)]
    pub fn ln(self) -> Self {
        let inverse = self.value.recip();
        self.apply([self.value.ln(), inverse, -inverse * inverse])
    }

    pub fn sin(self) -> Self {
        let (sin, cos) = self.value.sin_cos();
        self.apply([sin, cos, -sin])
    }
}

impl Add for Jet {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            first: from_fn(|j| self.first[j] + other.first[j]),
            second: from_fn(|i| from_fn(|j| self.second[i][j] + other.second[i][j])),
        }
    }
}

impl AddAssign for Jet {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Add<f64> for Jet {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: f64) -> Self {
        Self { value: self.value + other, ..self }
    }
}

impl Sub for Jet {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul<f64> for Jet {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self {
            value: factor * self.value,
            first: self.first.map(|own| factor * own),
            second: self.second.map(|row| row.map(|own| factor * own)),
        }
    }
}

impl Mul for Jet {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let (a, b) = (self, other);
        let second = |i: usize, j: usize| {
            b.value * a.second[i][j]
                + a.value * b.second[i][j]
                + (a.first[i] * b.first[j] + b.first[i] * a.first[j])
        };
        Self {
            value: a.value * b.value,
            first: from_fn(|j| b.value * a.first[j] + a.value * b.first[j]),
            second: from_fn(|i| from_fn(|j| second(i, j))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_derivatives_worked_by_hand() {
        // x ln(y) + exp(2x), at x = 0 and y = 2.
        let (x, y) = (Jet::variable(0, 0.0), Jet::variable(1, 2.0));
        let own = x * y.ln() + (x * 2.0).exp();
        assert_eq!((own.value, own.first), (1.0, [2_f64.ln() + 2.0, 0.0, 0.0, 0.0]));
        assert_eq!([own.second[0][0], own.second[0][1], own.second[1][1]], [4.0, 0.5, 0.0]);
    }
}
