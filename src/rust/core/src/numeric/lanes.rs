//! Several numbers that go through the same arithmetic together, in vector instructions.

use super::elementary;
use std::ops::{Add, AddAssign, Mul, Neg, Sub};

pub const LANES: usize = 8;

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    #[inline(always)]
    pub fn all(value: f64) -> Self {
        Self([value; LANES])
    }

    /// Up to [`LANES`] values. The last of them fills any lanes that are left.
    #[inline(always)]
    pub fn of(values: &[f64]) -> Self {
        Self(
            values
                .try_into()
                .unwrap_or_else(|_| std::array::from_fn(|k| values[k.min(values.len() - 1)])),
        )
    }

    /// Each of `f`'s results, for every lane. Mark `f` `#[inline(always)]`.
    #[inline(always)]
    pub fn map_to<const N: usize>(self, f: impl Fn(f64) -> [f64; N]) -> [Self; N] {
        let mut results = [Self::default(); N];
        for lane in 0..LANES {
            let own = f(self.0[lane]);
            for k in 0..N {
                results[k].0[lane] = own[k];
            }
        }
        results
    }

    #[inline(always)]
    pub fn with(mut self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        for lane in 0..LANES {
            self.0[lane] = f(self.0[lane], other.0[lane]);
        }
        self
    }

    #[inline(always)]
    pub fn exp(self) -> Self {
        self.with(
            self,
            #[inline(always)]
            |x, _| elementary::exp(x),
        )
    }

    #[inline(always)]
    pub fn ln(self) -> Self {
        self.with(
            self,
            #[inline(always)]
            |x, _| elementary::ln(x),
        )
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        self.with(self, |x, _| x.recip())
    }

    /// These where `test` is negative, and `other` elsewhere.
    #[inline(always)]
    pub fn if_negative(mut self, test: Self, other: Self) -> Self {
        for lane in 0..LANES {
            self.0[lane] = if test.0[lane] < 0.0 { self.0[lane] } else { other.0[lane] };
        }
        self
    }

    #[inline(always)]
    pub fn any(self, holds: impl Fn(f64) -> bool) -> bool {
        self.0.iter().fold(false, |any, &own| any | holds(own))
    }

    pub fn sum(self) -> f64 {
        self.0.iter().sum()
    }
}

macro_rules! by_lane {
    ($name:ident, $method:ident) => {
        impl $name for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.with(other, f64::$method)
            }
        }

        impl $name<f64> for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.with(Self::all(other), f64::$method)
            }
        }
    };
}

by_lane!(Add, add);
by_lane!(Sub, sub);
by_lane!(Mul, mul);

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Neg for Lanes {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self * -1.0
    }
}
