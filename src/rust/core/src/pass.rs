//! Which pass over the data this is. The stages are the same in each.

use crate::details::{Details, Guide};
use crate::failure::{Failure, Step};
use crate::numeric::newton::Request;
use crate::terms::{Term, TermTable};

pub enum Pass<'a> {
    /// The main fit, which writes its details.
    Main(&'a mut Details),
    /// A main fit of which only the estimates are wanted, as in a study.
    EstimatesOnly(&'a mut Cache),
    Resample(&'a WarmStart),
}

/// Where each resample starts its models and searches: at the main fit's estimates. It never starts
/// from another resample, which would make the draws depend on scheduling.
#[derive(Clone, Debug, Default)]
pub struct WarmStart {
    models: Vec<(Step, Vec<f64>)>,
    searches: TermTable<Guide>,
}

impl WarmStart {
    pub fn of(details: &Details) -> Self {
        Self {
            models: details.models.iter().map(|(step, fit)| (*step, fit.start.clone())).collect(),
            searches: details.searches.iter().map(|search| (&search.term, search.guide)).collect(),
        }
    }
}

/// Estimates that analyses of the same patients and designs have in common, each with its step and
/// the settings that decide it.
#[derive(Clone, Debug, Default)]
pub struct Cache(Vec<(Step, Vec<f64>, f64)>);

impl<'a> Pass<'a> {
    pub fn is_resample(&self) -> bool {
        matches!(self, Self::Resample(_))
    }

    /// How to fit the model of `step`.
    pub fn request(&self, step: Step) -> Request<'a> {
        let start = match *self {
            Self::Resample(warm) => warm.models.iter().find(|(own, _)| *own == step),
            _ => None,
        };
        let covariance = matches!(self, Self::Main(_));
        Request { start: start.map(|(_, start)| start.as_slice()), covariance }
    }

    /// Where to start the search for `term`.
    pub fn guide(&self, term: &Term) -> Option<Guide> {
        match self {
            Self::Resample(warm) => warm.searches.get(term),
            _ => None,
        }
    }

    /// The result of `estimate`, which an earlier analysis may have found with the same `settings`.
    pub fn cached(
        &mut self,
        step: Step,
        settings: &[f64],
        estimate: impl FnOnce(&mut Self) -> Result<f64, Failure>,
    ) -> Result<f64, Failure> {
        if let Self::EstimatesOnly(cache) = self {
            if let Some(known) = cache.0.iter().find(|own| own.0 == step && own.1 == settings) {
                return Ok(known.2);
            }
        }
        let value = estimate(self)?;
        if let Self::EstimatesOnly(cache) = self {
            cache.0.push((step, settings.to_vec(), value));
        }
        Ok(value)
    }

    /// Does `write` in the main fit alone.
    pub fn record(&mut self, write: impl FnOnce(&mut Details)) {
        if let Self::Main(details) = self {
            write(details);
        }
    }
}
