//! Numbers that carry their first two derivatives in `N` variables. Arithmetic on them applies the
//! chain rule, so a likelihood is written once, as its formula.

use super::lanes::Lanes;
use std::ops::{Add, Mul};

#[derive(Clone, Copy, Debug)]
pub struct Jet<const N: usize> {
    pub value: Lanes,
    pub first: [Lanes; N],
    /// Only the lower triangle is kept.
    pub second: [[Lanes; N]; N],
}

impl<const N: usize> Jet<N> {
    #[inline(always)]
    fn from_parts(
        value: Lanes,
        first: impl Fn(usize) -> Lanes,
        second: impl Fn(usize, usize) -> Lanes,
    ) -> Self {
        let mut own = Self::constant(value);
        for i in 0..N {
            own.first[i] = first(i);
            for j in 0..i + 1 {
                own.second[i][j] = second(i, j);
            }
        }
        own
    }

    #[inline(always)]
    pub fn constant(value: Lanes) -> Self {
        Self { value, first: [Lanes::default(); N], second: [[Lanes::default(); N]; N] }
    }

    #[inline(always)]
    pub fn variable(place: usize, value: Lanes) -> Self {
        let mut own = Self::constant(value);
        own.first[place] = Lanes::all(1.0);
        own
    }

    #[inline(always)]
    pub fn add_weighted(&mut self, weight: Lanes, other: &Self) {
        self.value += weight * other.value;
        for i in 0..N {
            self.first[i] += weight * other.first[i];
            for j in 0..i + 1 {
                self.second[i][j] += weight * other.second[i][j];
            }
        }
    }

    /// A function of this number, from its value and its two derivatives there.
    #[inline(always)]
    pub fn apply(self, [value, slope, bend]: [Lanes; 3]) -> Self {
        Self::from_parts(
            value,
            #[inline(always)]
            |i| slope * self.first[i],
            #[inline(always)]
            |i, j| slope * self.second[i][j] + bend * self.first[i] * self.first[j],
        )
    }

    /// A function of `a` and `b`: its value and two derivatives in `a`, its two in `b`, and the
    /// mixed one.
    #[inline(always)]
    pub fn apply_to_both(
        a: Self,
        b: Self,
        in_a: [Lanes; 3],
        in_b: [Lanes; 2],
        mixed: Lanes,
    ) -> Self {
        Self::from_parts(
            in_a[0],
            #[inline(always)]
            |i| in_a[1] * a.first[i] + in_b[0] * b.first[i],
            #[inline(always)]
            |i, j| {
                in_a[1] * a.second[i][j]
                    + in_b[0] * b.second[i][j]
                    + (in_a[2] * a.first[i] + mixed * b.first[i]) * a.first[j]
                    + (in_b[1] * b.first[i] + mixed * a.first[i]) * b.first[j]
            },
        )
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

    /// Of a number that is the same in every lane.
    pub fn sin(self) -> Self {
        let (sin, cos) = self.value.0[0].sin_cos();
        self.apply([sin, cos, -sin].map(Lanes::all))
    }
}

impl<const N: usize> Add for Jet<N> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::from_parts(
            self.value + other.value,
            #[inline(always)]
            |i| self.first[i] + other.first[i],
            #[inline(always)]
            |i, j| self.second[i][j] + other.second[i][j],
        )
    }
}

impl<const N: usize> Add<Lanes> for Jet<N> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Lanes) -> Self {
        Self::from_parts(
            self.value + other,
            #[inline(always)]
            |i| self.first[i],
            #[inline(always)]
            |i, j| self.second[i][j],
        )
    }
}

impl<const N: usize> Mul<Lanes> for Jet<N> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: Lanes) -> Self {
        Self::from_parts(
            factor * self.value,
            #[inline(always)]
            |i| factor * self.first[i],
            #[inline(always)]
            |i, j| factor * self.second[i][j],
        )
    }
}

impl<const N: usize> Mul for Jet<N> {
    type Output = Self;

    #[inline(always)]
    #[allow(clippy::suspicious_arithmetic_impl, reason = "the product rule adds")]
    fn mul(self, other: Self) -> Self {
        let (a, b) = (self, other);
        Self::from_parts(
            a.value * b.value,
            #[inline(always)]
            |i| b.value * a.first[i] + a.value * b.first[i],
            #[inline(always)]
            |i, j| {
                b.value * a.second[i][j]
                    + a.value * b.second[i][j]
                    + (a.first[i] * b.first[j] + b.first[i] * a.first[j])
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_derivatives_worked_by_hand() {
        // x ln(y) + exp(2x), at x = 0 and y = 2.
        let [x, y] =
            [(0, 0.0), (1, 2.0)].map(|(place, at)| Jet::<2>::variable(place, Lanes::all(at)));
        let Jet { value, first, second } = x * y.ln() + (x * Lanes::all(2.0)).exp();
        let found = [value, first[0], first[1], second[0][0], second[1][0], second[1][1]];
        assert_eq!(found.map(|own| own.0[3]), [1.0, 2_f64.ln() + 2.0, 0.0, 4.0, 0.5, 0.0]);
    }
}
