//! Covariates, put once on a scale that the models can fit, and gathered for each fit.

use crate::failure::{require, Cause, Failure};
use crate::numeric::kernel;
use std::ops::Range;

/// A column whose spread is below this share of its size differs only by rounding.
const CONSTANT_TOLERANCE: f64 = 1e-13;

/// How a column was moved into [-1, 1]: `(value - centre) / scale`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scaling {
    pub centre: f64,
    pub scale: f64,
}

impl Scaling {
    pub const NONE: Self = Self { centre: 0.0, scale: 1.0 };

    /// Rescales the finite values of `column` in place.
    fn apply(column: &mut [f64]) -> Self {
        let (mut count, mut lowest, mut highest) = (0_usize, f64::INFINITY, f64::NEG_INFINITY);
        let known = || column.iter().copied().filter(|value| value.is_finite());
        for value in known() {
            count += 1;
            lowest = if value < lowest { value } else { lowest };
            highest = if value > highest { value } else { highest };
        }
        let share = 1.0 / count.max(1) as f64;
        let centre: f64 = known().map(|value| value * share).sum();
        let varies = highest - lowest > CONSTANT_TOLERANCE * centre.abs();
        let scale = if varies { (highest - centre).max(centre - lowest) } else { 1.0 };
        for value in column.iter_mut() {
            let moved = if varies { (*value - centre) / scale } else { 0.0 };
            *value = if value.is_finite() { moved } else { *value };
        }
        Self { centre, scale }
    }
}

/// Covariates with no intercept. A row that no model needs may hold NaN.
#[derive(Clone, Debug, Default)]
pub struct Design {
    columns: Vec<Vec<f64>>,
    scalings: Vec<Scaling>,
}

impl Design {
    /// `values` holds whole columns, one after another. Row `i` of the design is row `order[i]`
    /// of `values`.
    pub fn new(values: &[f64], order: &[u32]) -> Result<Self, Failure> {
        let rows = order.len();
        require(
            rows > 0 && values.len() % rows == 0 && order.iter().all(|&row| (row as usize) < rows),
            "covariates need one row for each patient",
        )?;
        let reorder = |column: &[f64]| order.iter().map(|&row| column[row as usize]).collect();
        let mut columns: Vec<Vec<f64>> = values.chunks(rows).map(reorder).collect();
        let scalings = columns.iter_mut().map(|column| Scaling::apply(column)).collect();
        Ok(Self { columns, scalings })
    }

    /// A design whose `rows` are in the caller's own order.
    pub fn in_order(values: &[f64], rows: usize) -> Result<Self, Failure> {
        Self::new(values, &(0..rows as u32).collect::<Vec<_>>())
    }

    pub fn width(&self) -> usize {
        self.columns.len()
    }

    /// Each column, moved into [-1, 1].
    pub fn columns(&self) -> impl Iterator<Item = &[f64]> {
        self.columns.iter().map(Vec::as_slice)
    }

    /// A key that is the same for rows that are the same.
    pub fn bits(&self, row: usize) -> Vec<u64> {
        self.columns.iter().map(|column| column[row].to_bits()).collect()
    }

    pub fn rows_are_equal(&self, a: usize, b: usize) -> bool {
        self.columns.iter().all(|column| column[a] == column[b])
    }

    /// If there are few columns and each has two values, as for factors: a code for each of `rows`,
    /// which is the same for rows that are the same.
    pub fn categories(&self, rows: Range<usize>) -> Option<Vec<u8>> {
        let mut codes = (self.width() <= 8).then(|| vec![0; rows.len()])?;
        for column in &self.columns {
            let column = &column[rows.clone()];
            let first = *column.first()?;
            let other = column.iter().copied().find(|&value| value != first).unwrap_or(first);
            let mut has_two = true;
            for (code, &value) in codes.iter_mut().zip(column) {
                has_two &= (value == first) | (value == other);
                *code = *code << 1 | u8::from(value == first);
            }
            has_two.then_some(())?;
        }
        Some(codes)
    }
}

/// When the values in a design were measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measured {
    AtRandomisation,
    /// At the secondary baseline.
    AtProgression,
    /// The design has a row for each visit, and not for each patient.
    AtVisits,
}

impl Measured {
    pub fn name(self) -> &'static str {
        match self {
            Self::AtRandomisation => "randomisation",
            Self::AtProgression => "progression",
            Self::AtVisits => "visits",
        }
    }
}

/// Names a design. Each is a constant in the file whose model uses it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Covariates {
    pub name: &'static str,
    pub measured: Measured,
}

impl Covariates {
    /// Those of the models of overall survival, which every method has.
    pub const OUTCOME: Self = Self { name: "outcome", measured: Measured::AtRandomisation };
}

/// The rows of a design that its models take: indices of patients, or of visits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ModelRows {
    pub covariates: Covariates,
    pub rows: Vec<u32>,
}

/// The designs of an analysis. One that is not listed has no columns.
#[derive(Clone, Debug, Default)]
pub struct Designs(pub Vec<(Covariates, Design)>);

impl Designs {
    /// The number of values in the largest.
    pub fn most_cells(&self) -> usize {
        self.0.iter().map(|(_, design)| design.columns().map(<[f64]>::len).sum()).max().unwrap_or(0)
    }

    pub fn get(&self, covariates: Covariates) -> &Design {
        static NONE: Design = Design { columns: Vec::new(), scalings: Vec::new() };
        self.0.iter().find(|(own, _)| *own == covariates).map_or(&NONE, |(_, design)| design)
    }
}

/// The regressors of one fit: whole columns, one after another.
#[derive(Clone, Debug)]
pub struct Frame {
    rows: usize,
    values: Vec<f64>,
    scalings: Vec<Scaling>,
    has_intercept: bool,
}

impl Frame {
    /// A frame with room for `width` columns.
    pub fn new(rows: usize, width: usize) -> Self {
        Self {
            rows,
            values: Vec::with_capacity(rows * width),
            scalings: Vec::with_capacity(width),
            has_intercept: false,
        }
    }

    /// A frame whose first column is the intercept, with room for `width` more.
    pub fn with_intercept(rows: usize, width: usize) -> Self {
        let mut frame = Self::new(rows, width + 1);
        frame.push(std::iter::repeat_n(1.0, rows));
        frame.has_intercept = true;
        frame
    }

    /// Adds a column that is on a fair scale already, such as an indicator.
    #[inline(always)]
    pub fn push(&mut self, column: impl Iterator<Item = f64>) {
        self.values.extend(column);
        self.scalings.push(Scaling::NONE);
        debug_assert_eq!(self.values.len(), self.rows * self.width());
    }

    /// Adds the given rows of every column of `design`.
    pub fn gather(
        &mut self,
        design: &Design,
        rows: impl Iterator<Item = usize> + Clone,
    ) -> Result<(), Cause> {
        let before = self.values.len();
        for column in &design.columns {
            self.values.extend(rows.clone().map(|row| column[row]));
        }
        self.scalings.extend(&design.scalings);
        // Each is at most 1 in size, so their sum is finite if they all are.
        let finite = kernel::sum(&self.values[before..]).is_finite();
        finite.then_some(()).ok_or(Cause::Invalid("a covariate is missing or infinite"))
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn width(&self) -> usize {
        self.scalings.len()
    }

    pub fn column(&self, index: usize) -> &[f64] {
        &self.values[index * self.rows..][..self.rows]
    }

    pub fn column_mut(&mut self, index: usize) -> &mut [f64] {
        &mut self.values[index * self.rows..][..self.rows]
    }

    /// How the coefficient of column `index`, on the caller's scale, depends on the coefficients
    /// of the frame's columns: pairs of a column and a multiplier.
    pub fn unscale(&self, index: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let is_intercept = self.has_intercept && index == 0;
        let absorbed = if is_intercept { 1..self.width() } else { 0..0 };
        let centres = absorbed.map(|j| (j, -self.scalings[j].centre / self.scalings[j].scale));
        std::iter::once((index, 1.0 / self.scalings[index].scale)).chain(centres)
    }
}
