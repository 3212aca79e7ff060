//! A regression's coefficients on the caller's scale, and how far each can be trusted.

use crate::design::Frame;
use crate::failure::Cause;
use crate::numeric::kernel::dot;
use crate::numeric::newton::{Optimum, Stop};

/// A coefficient moves along a flat direction if its share of that direction is above this.
const LOADING_TOLERANCE: f64 = 1e-5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Identified,
    /// Collinear with a later column, and estimated with that column left out.
    Entangled,
    /// Constant, or collinear with earlier columns.
    Aliased,
    /// The likelihood has no maximum in this coefficient, as for a level with no deaths.
    Infinite,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Identified => "identified",
            Self::Entangled => "entangled",
            Self::Aliased => "aliased",
            Self::Infinite => "infinite",
        }
    }

    fn has_value(self) -> bool {
        matches!(self, Self::Identified | Self::Entangled)
    }
}

/// A fit that converged. One that did not is an error, and has no numbers.
#[derive(Clone, Debug)]
pub struct Estimates {
    /// NaN where aliased or infinite.
    pub coefficients: Vec<f64>,
    pub status: Vec<Status>,
    /// By rows. Empty unless it was requested.
    pub covariance: Vec<f64>,
    /// NaN for a Cox or logistic model whose covariance was not requested.
    pub log_likelihood: f64,
    /// The solver's own parameters, as a start for a fit to similar data.
    pub start: Vec<f64>,
}

impl From<Stop> for Cause {
    fn from(_: Stop) -> Self {
        Self::NotConverged
    }
}

impl Estimates {
    /// `gradient` gives the derivatives of one coefficient by the solver's parameters.
    pub(super) fn new(
        optimum: &Optimum,
        mut coefficients: Vec<f64>,
        gradient: impl Fn(usize) -> Vec<f64>,
        with_covariance: bool,
    ) -> Self {
        let size = coefficients.len();
        let mut status = vec![Status::Identified; size];
        for dropped in (0..size).filter(|&j| optimum.information.is_dropped(j)) {
            let flat = optimum.information.null_vector(dropped);
            for (j, status) in status.iter_mut().enumerate() {
                let gradient = gradient(j);
                let largest = gradient.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
                if optimum.aliased[j] {
                    *status = Status::Aliased;
                } else if dot(&gradient, &flat).abs() > LOADING_TOLERANCE * largest {
                    let finite = optimum.aliased[dropped] && *status != Status::Infinite;
                    *status = if finite { Status::Entangled } else { Status::Infinite };
                }
            }
        }
        for (value, status) in coefficients.iter_mut().zip(&status) {
            if !status.has_value() {
                *value = f64::NAN;
            }
        }
        let mut estimates = Self {
            coefficients,
            status,
            covariance: Vec::new(),
            log_likelihood: optimum.value,
            start: optimum.parameters.clone(),
        };
        if with_covariance {
            let gradients: Vec<Vec<f64>> = (0..size).map(gradient).collect();
            let mut solved = gradients.clone();
            solved.iter_mut().for_each(|row| optimum.information.solve(row));
            estimates.set_covariance(|i, j| dot(&gradients[i], &solved[j]));
        }
        estimates
    }

    /// For a model whose parameters are the coefficients of the frame's columns.
    pub(super) fn linear(optimum: &Optimum, frame: &Frame, with_covariance: bool) -> Self {
        let coefficients = (0..frame.width()).map(|j| unscaled(frame, j, &optimum.parameters));
        Self::new(optimum, coefficients.collect(), |j| unscaling(frame, j), with_covariance)
    }

    /// Replaces the covariance by the sandwich estimate. `scores` has each independent unit's
    /// contribution to the gradient, one unit after another.
    pub(super) fn make_robust(&mut self, optimum: &Optimum, frame: &Frame, scores: &mut [f64]) {
        let size = frame.width();
        let mut sums = vec![0.0; size * size];
        let mut influence = vec![0.0; size];
        for score in scores.chunks_mut(size) {
            optimum.information.solve(score);
            influence
                .iter_mut()
                .enumerate()
                .for_each(|(j, value)| *value = unscaled(frame, j, score));
            for (row, factor) in sums.chunks_mut(size).zip(&influence) {
                crate::numeric::kernel::add_scaled(row, *factor, &influence);
            }
        }
        self.set_covariance(|i, j| sums[i * size + j]);
    }

    fn set_covariance(&mut self, entry: impl Fn(usize, usize) -> f64) {
        let size = self.coefficients.len();
        let known = |j: usize| self.status[j].has_value();
        let pairs = (0..size * size).map(|k| (k / size, k % size));
        self.covariance =
            pairs.map(|(i, j)| if known(i) && known(j) { entry(i, j) } else { f64::NAN }).collect();
    }

    pub fn std_error(&self, index: usize) -> Option<f64> {
        let variance = self.covariance.get(index * (self.coefficients.len() + 1))?;
        Some(variance.sqrt()).filter(|error| error.is_finite())
    }

    /// The coefficient that a method is after, which has to be identified. The covariates are
    /// the columns after it.
    pub fn effect(&self, index: usize) -> Result<f64, Cause> {
        self.effect_before(index, index + 1)
    }

    /// The same, where the covariates start at the column `first`.
    pub fn effect_before(&self, index: usize, first: usize) -> Result<f64, Cause> {
        let covariates = self.status[first..].iter().enumerate();
        let involved =
            covariates.filter(|(_, &status)| status != Status::Identified).map(|(j, _)| j);
        match self.status[index] {
            Status::Identified => Ok(self.coefficients[index]),
            Status::Infinite => Err(Cause::Infinite(involved.collect())),
            Status::Aliased | Status::Entangled => Err(Cause::Aliased(involved.collect())),
        }
    }
}

/// The coefficient of column `index` on the caller's scale.
pub(super) fn unscaled(frame: &Frame, index: usize, parameters: &[f64]) -> f64 {
    frame.unscale(index).map(|(j, factor)| factor * parameters[j]).sum()
}

/// The gradient of [`unscaled`].
pub(super) fn unscaling(frame: &Frame, index: usize) -> Vec<f64> {
    let mut gradient = vec![0.0; frame.width()];
    frame.unscale(index).for_each(|(j, factor)| gradient[j] = factor);
    gradient
}
