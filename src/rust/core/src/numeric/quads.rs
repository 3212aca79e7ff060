//! A matrix held four columns at a time, so that work along its rows is done in vector instructions.

use std::array::from_fn;

pub const QUAD: usize = 4;

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub struct Quad(pub [f64; QUAD]);

impl Quad {
    #[inline(always)]
    pub fn times(self, factor: f64) -> Self {
        let [a, b, c, d] = self.0;
        Self([a * factor, b * factor, c * factor, d * factor])
    }

    /// These, plus `factor` times `other`.
    #[inline(always)]
    pub fn plus(self, factor: f64, other: Self) -> Self {
        let ([a, b, c, d], [e, f, g, h]) = (self.0, other.times(factor).0);
        Self([a + e, b + f, c + g, d + h])
    }
}

/// Each block of four columns has a [`Quad`] for every row. The last block is filled with zeros.
#[derive(Clone, Debug, Default)]
pub struct Quads {
    rows: usize,
    blocks: usize,
    values: Vec<Quad>,
}

impl Quads {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        let blocks = columns.div_ceil(QUAD);
        Self { rows, blocks, values: vec![Quad::default(); rows * blocks] }
    }

    pub fn of_columns(rows: usize, columns: &[&[f64]]) -> Self {
        let (blocks, zeros) = (columns.len().div_ceil(QUAD), vec![0.0; rows]);
        let mut values = Vec::with_capacity(rows * blocks);
        for block in columns.chunks(QUAD) {
            let [a, b, c, d] = from_fn(|k| &block.get(k).copied().unwrap_or(&zeros)[..rows]);
            values.extend((0..rows).map(|row| Quad([a[row], b[row], c[row], d[row]])));
        }
        Self { rows, blocks, values }
    }

    pub fn blocks(&self) -> usize {
        self.blocks
    }

    #[inline(always)]
    pub fn block(&self, index: usize) -> &[Quad] {
        &self.values[index * self.rows..][..self.rows]
    }

    #[inline(always)]
    pub fn block_mut(&mut self, index: usize) -> &mut [Quad] {
        &mut self.values[index * self.rows..][..self.rows]
    }

    #[inline(always)]
    pub fn column(&self, index: usize) -> impl Iterator<Item = f64> + '_ {
        self.block(index / QUAD).iter().map(move |quad| quad.0[index % QUAD])
    }

    /// Adds to `totals` the weighted sum of each column, over the rows from `first` on.
    #[inline(always)]
    pub fn add_sums(&self, first: usize, weights: &[f64], totals: &mut [f64]) {
        for (index, totals) in totals.chunks_mut(QUAD).enumerate() {
            let rows = self.block(index)[first..].iter().zip(weights);
            let sum = rows.fold(Quad::default(), |sum, (&row, &weight)| sum.plus(weight, row));
            totals.iter_mut().zip(sum.0).for_each(|(total, sum)| *total += sum);
        }
    }

    /// Adds to the lower triangle of `totals`, a matrix of `size` columns, `sign` times the weighted
    /// sum of the products of each pair of columns.
    #[inline(always)]
    pub fn add_products(
        &self,
        first: usize,
        weights: &[f64],
        sign: f64,
        totals: &mut [f64],
        size: usize,
    ) {
        for i in 0..size.div_ceil(QUAD) {
            for j in 0..=i {
                let mut sums = [Quad::default(); QUAD];
                let pairs = self.block(i)[first..].iter().zip(&self.block(j)[first..]);
                for ((left, right), &weight) in pairs.zip(weights) {
                    let right = right.times(weight);
                    sums = from_fn(|k| sums[k].plus(left.0[k], right));
                }
                // Sums that may be read as they lie in memory stay in whole vectors during the loop.
                let rows = totals.chunks_mut(size).skip(i * QUAD);
                for (row, sums) in rows.zip(std::hint::black_box(sums)) {
                    row[j * QUAD..]
                        .iter_mut()
                        .zip(sums.0)
                        .for_each(|(total, sum)| *total += sign * sum);
                }
            }
        }
    }
}
