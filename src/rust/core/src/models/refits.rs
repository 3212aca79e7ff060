//! One model, fitted again and again to data that change a little each time, as in a search.

use super::estimates::Estimates;
use crate::failure::Cause;
use crate::numeric::newton::Request;

/// Starts each fit from the one before, unless that one gave no answer.
#[derive(Clone, Debug, Default)]
pub struct Refits {
    start: Option<Vec<f64>>,
}

impl Refits {
    pub fn starting_at(start: Option<&[f64]>) -> Self {
        Self { start: start.map(<[f64]>::to_vec) }
    }

    /// The coefficient of `column`.
    pub fn coefficient(
        &mut self,
        column: usize,
        fit: impl FnOnce(Request) -> Result<Estimates, Cause>,
    ) -> Option<f64> {
        self.refit(false, fit, |model| model.effect(column).ok())
    }

    /// The Wald statistic of `column`: its coefficient over its standard error.
    pub fn wald(
        &mut self,
        column: usize,
        fit: impl FnOnce(Request) -> Result<Estimates, Cause>,
    ) -> Option<f64> {
        self.refit(true, fit, |model| Some(model.effect(column).ok()? / model.std_error(column)?))
    }

    /// Whatever `read` takes from the model.
    pub fn refit<T>(
        &mut self,
        covariance: bool,
        fit: impl FnOnce(Request) -> Result<Estimates, Cause>,
        read: impl FnOnce(&Estimates) -> Option<T>,
    ) -> Option<T> {
        let model = fit(Request { start: self.start.as_deref(), covariance }).ok();
        let value = model.as_ref().and_then(read);
        self.start = value.as_ref().and(model).map(|model| model.start);
        value
    }
}
