//! Checks of the groups that an adjustment compares.

use crate::design::{Design, Frame};
use crate::failure::Cause;
use crate::models::distribution::{Distribution, Ending};
use crate::models::estimates::Status;
use crate::models::{aft, logistic};
use crate::numeric::kernel;
use crate::numeric::newton::Request;

/// One covariate in one group.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spread {
    pub mean: f64,
    /// It ignores the weights, so that differences before and after weighting share one scale.
    pub variance: f64,
}

impl Spread {
    pub fn of(values: &[f64], weights: &[f64]) -> Self {
        // Measured from a member, a constant has exactly its own mean and no variance.
        let origin = values.first().copied().unwrap_or(f64::NAN);
        let moved: Vec<f64> = values.iter().map(|value| value - origin).collect();
        let count = values.len() as f64;
        let plain = moved.iter().sum::<f64>() / count;
        let squares: f64 = moved.iter().map(|value| (value - plain).powi(2)).sum();
        let mean = origin + kernel::dot(&moved, weights) / weights.iter().sum::<f64>();
        Self { mean, variance: squares / (count - 1.0).max(1.0) }
    }

    /// The difference in means, over the root of the two variances' average.
    pub fn standardised_difference(self, reference: Self) -> f64 {
        let difference = self.mean - reference.mean;
        if difference == 0.0 {
            return 0.0;
        }
        difference / ((self.variance + reference.variance) / 2.0).sqrt()
    }
}

/// Each patient's probability of being in the first of two groups, by a logistic model of the
/// covariates.
pub fn propensity(covariates: &Design, in_first: &[bool]) -> Result<Vec<f64>, Cause> {
    let observation = |&success: &bool| logistic::Observation { success, weight: 1.0 };
    let observations: Vec<_> = in_first.iter().map(observation).collect();
    let mut frame = Frame::with_intercept(in_first.len(), covariates.width());
    frame.gather(covariates, 0..in_first.len())?;
    let model = logistic::fit(&frame, &observations, Request::FULL)?;
    Ok(logistic::odds(&frame, &model).iter().map(|odds| 1.0 / (1.0 + odds.recip())).collect())
}

/// A model of survival after progression, with what it predicts for each of its patients.
pub struct Predictions {
    distribution: Distribution,
    /// Each patient's standardised residual at a time of 1.
    residuals: Vec<f64>,
    inverse_scale: f64,
    pub aic: f64,
}

impl Predictions {
    pub fn fit(
        distribution: Distribution,
        covariates: &Design,
        observations: &[aft::Observation],
    ) -> Result<Self, Cause> {
        let mut frame = Frame::with_intercept(observations.len(), covariates.width() + 1);
        frame.gather(covariates, 0..observations.len())?;
        let model = aft::fit(distribution, frame.clone(), observations, Request::FULL)?;
        let (residuals, inverse_scale) = aft::residuals(&frame, &model);
        let free = model.status.iter().filter(|&&status| status != Status::Aliased).count();
        let aic = 2.0 * free as f64 - 2.0 * model.log_likelihood;
        Ok(Self { distribution, residuals, inverse_scale, aic })
    }

    /// The average of the patients' own curves, which is what their Kaplan-Meier curve estimates.
    pub fn survival(&self, patients: &[usize], time: f64) -> f64 {
        if time == 0.0 {
            return 1.0;
        }
        let shift = self.inverse_scale * time.ln();
        let own = |&k: &usize| {
            self.distribution.log_likelihood(Ending::RightCensored, self.residuals[k] + shift)
        };
        patients.iter().map(own).map(f64::exp).sum::<f64>() / patients.len() as f64
    }
}
