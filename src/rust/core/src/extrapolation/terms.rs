//! What the patients add to the one likelihood of the lifetime models, for any form of curve.
//!
//! With the curve `S0`, its density `f0`, the share cured `c`, and a patient's population hazard
//! `h*`:
//!
//! ```text
//! S = c + (1 - c) S0        a censored time gives log S
//! f = (1 - c) f0            a death gives log(f + h* S)
//! ```

use super::coordinates::{Coordinates, Reader};
use crate::models::distribution::Ending;
use crate::numeric::jet::Jet;
use crate::numeric::kernel::vectorised;
use crate::numeric::lanes::{Lanes, LANES};
use crate::numeric::natural_spline::NaturalSpline;
use crate::numeric::newton::Derivatives;

/// Several times that all end in the same way. Entry is censoring of negative weight.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    pub ending: Ending,
    log_time: Lanes,
    pub weight: Lanes,
    /// The population hazard of those who die.
    background: Lanes,
}

impl Block {
    /// Each of `points` is a log time, its weight and its background. Spare lanes have no weight.
    pub fn all(ending: Ending, points: &[[f64; 3]]) -> impl Iterator<Item = Self> + '_ {
        points.chunks(LANES).map(move |own| {
            let spare = [own[0][0], 0.0, own[0][2]];
            let [log_time, weight, background] =
                [0, 1, 2].map(|j| Lanes(std::array::from_fn(|k| own.get(k).unwrap_or(&spare)[j])));
            Self { ending, log_time, weight, background }
        })
    }

    /// `cure` is the share who are cured, and the share who are not.
    #[inline(always)]
    fn add_to<const N: usize>(
        &self,
        total: &mut Jet<N>,
        reader: &Reader<N>,
        cure: Option<&[Jet<N>; 2]>,
    ) {
        let is_death = self.ending.is_death();
        let is_layered = cure.is_some() || self.background.any(|own| own > 0.0);
        let own = reader.log_likelihood(self.ending, self.log_time);
        let factor = reader.density_factor().filter(|_| is_death);
        if !is_layered {
            total.add_weighted(self.weight, &own);
            if let Some(factor) = factor {
                total.add_weighted(self.weight, &factor.ln());
            }
            return;
        }
        // The uncured have `S0`, or for a death `f0 + h* S0`. The cured have 1, or `h*`.
        let (mut own, mut of_cured) = (own.exp(), Lanes::all(1.0));
        if let Some(&factor) = factor {
            own = own * factor;
        }
        if is_death {
            of_cured = self.background;
            own =
                own + reader.log_likelihood(Ending::RightCensored, self.log_time).exp() * of_cured;
        }
        if let Some(&[share, rest]) = cure {
            own = share * of_cured + rest * own;
        }
        total.add_weighted(self.weight, &own.ln());
    }
}

/// For each block, the value of each of a spline's basis functions, and then its slope.
pub fn spline_basis(spline: &NaturalSpline, blocks: &[Block]) -> Vec<Lanes> {
    let times: Vec<f64> = blocks.iter().flat_map(|block| block.log_time.0).collect();
    let columns = [spline.basis(&times), spline.slopes(&times)].concat();
    let of_block = |k: usize| {
        columns.chunks(times.len()).map(move |own| Lanes::of(&own[k * LANES..][..LANES]))
    };
    (0..blocks.len()).flat_map(of_block).collect()
}

/// One arm's part of a likelihood. Its first `width` parameters are the curve's coordinates.
pub struct Terms<'a> {
    pub blocks: &'a [Block],
    pub coordinates: &'a Coordinates,
    pub width: usize,
    /// From [`spline_basis`], for a spline.
    pub basis: Option<&'a [Lanes]>,
    /// The places of any shift in the first coordinate, and of any angle of cure.
    pub shift: Option<usize>,
    pub angle: Option<usize>,
}

/// A variable of a [`Jet`], a parameter, and what the parameter is multiplied by in that variable.
type Part = (usize, usize, Lanes);

impl Terms<'_> {
    fn variables(&self) -> usize {
        if self.basis.is_some() {
            2
        } else {
            self.width
        }
    }

    pub fn add_to(&self, total: &mut Derivatives, at: &[f64]) {
        match self.variables() + usize::from(self.angle.is_some()) {
            ..=2 => vectorised(
                #[inline(always)]
                || self.sum::<2>(total, at),
            ),
            3 => vectorised(
                #[inline(always)]
                || self.sum::<3>(total, at),
            ),
            _ => vectorised(
                #[inline(always)]
                || self.sum::<4>(total, at),
            ),
        }
    }

    /// Any angle of cure is the last of the `N` variables. A spline's variables are other sums of
    /// the parameters in each block, and any other curve's are the same in all.
    #[inline(always)]
    fn sum<const N: usize>(&self, total: &mut Derivatives, at: &[f64]) {
        let (size, one) = (at.len(), Lanes::all(1.0));
        let cure = self.angle.map(|place| {
            let sine = Jet::<N>::variable(N - 1, Lanes::all(at[place])).sin();
            [sine * sine, sine * sine * -one + one]
        });
        let mut parts: Vec<Part> = Vec::with_capacity(2 * size);
        let mut sums = vec![Lanes::default(); size * (size + 1)];
        let run = if self.basis.is_some() { 1 } else { self.blocks.len() };
        for (k, blocks) in self.blocks.chunks(run).enumerate() {
            parts.clear();
            match self.basis {
                None => parts.extend((0..self.width).map(|j| (j, j, one))),
                Some(basis) => {
                    // Only a death needs the slope.
                    let count = self.width * (1 + usize::from(blocks[0].ending.is_death()));
                    let own = basis[2 * self.width * k..][..count].iter().enumerate();
                    parts.extend(own.map(|(j, &factor)| (j / self.width, j % self.width, factor)));
                }
            }
            parts.extend(self.shift.map(|place| (0, place, one)));
            parts.extend(self.angle.map(|place| (N - 1, place, one)));
            let mut variables = [Lanes::default(); N];
            for &(variable, j, factor) in &parts {
                variables[variable] += factor * at[j];
            }
            let reader = self.coordinates.reader(&variables[..self.variables()]);
            let mut jet = Jet::constant(Lanes::default());
            for block in blocks {
                block.add_to(&mut jet, &reader, cure.as_ref());
            }
            total.value += jet.value.sum();
            add_by_parameter(&mut sums, size, &jet, &parts);
        }
        for (i, row) in sums.chunks(size + 1).enumerate() {
            total.gradient[i] += row[size].sum();
            (0..=i).for_each(|j| total.information[i * size + j] -= row[j].sum());
        }
    }
}

/// The chain rule. Each row of `sums` has a parameter's second derivatives, and then its first.
#[inline(always)]
fn add_by_parameter<const N: usize>(sums: &mut [Lanes], size: usize, jet: &Jet<N>, parts: &[Part]) {
    for &(variable, i, factor) in parts {
        let row = &mut sums[i * (size + 1)..][..=size];
        row[size] += factor * jet.first[variable];
        for &(other, j, other_factor) in parts.iter().filter(|part| part.1 <= i) {
            row[j] += factor * other_factor * jet.second[variable.max(other)][variable.min(other)];
        }
    }
}
