//! Inverse probability of censoring weights: switchers are censored at the switch, and those like
//! them who stayed count for more.

use super::method::{Adjusted, AdjustedArms, Definition, Method};
use super::shared::at_switch;
use super::shared::weighting::{InverseWeights, COVARIATES};
use crate::checks::Check;
use crate::design::Covariates;
use crate::pass::Pass;
use crate::replicate::Replicate;

pub static METHOD: Definition = Definition {
    covariates: &COVARIATES,
    ..Definition::new("ipcw", |inputs| Ok(Box::new(Ipcw(InverseWeights::new(inputs)?))))
};

struct Ipcw<'a>(InverseWeights<'a>);

impl Method for Ipcw<'_> {
    fn adjust<'a>(&'a self, replicate: &Replicate<'a>, pass: &mut Pass) -> Adjusted<'a> {
        self.0.adjust(replicate, |rows| at_switch::censor(self.0.cohorts, rows), false, pass)
    }

    fn arms(&self) -> Option<AdjustedArms> {
        Some(self.0.arms)
    }

    fn model_rows(&self, covariates: Covariates) -> Option<Vec<u32>> {
        self.0.model_rows(covariates)
    }

    fn check_data(&self) -> Vec<Check> {
        self.0.check_data()
    }
}
