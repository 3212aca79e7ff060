//! Two-stage estimation, from the trial alone.

use super::arguments::Changes;
use super::method::{Adjusted, AdjustedArms, Definition, Method};
use super::shared::two_stage::{TwoStage, COVARIATES};
use crate::censoring::Censoring;
use crate::checks::Check;
use crate::design::Covariates;
use crate::pass::Pass;
use crate::replicate::Replicate;
use crate::terms::TermTable;

pub static METHOD: Definition = Definition {
    covariates: &COVARIATES,
    ..Definition::new("tse", |inputs| Ok(Box::new(Tse(TwoStage::new(inputs)?))))
};

struct Tse<'a>(TwoStage<'a>);

impl Method for Tse<'_> {
    fn adjust<'a>(&'a self, replicate: &Replicate<'a>, pass: &mut Pass) -> Adjusted<'a> {
        self.0.adjust(replicate, &[], TermTable::default(), pass)
    }

    fn adjust_at<'a>(&'a self, replicate: &Replicate<'a>, at: &TermTable) -> Option<Adjusted<'a>> {
        Some(self.0.undo(replicate, at.clone()))
    }

    fn arms(&self) -> Option<AdjustedArms> {
        Some(self.0.arms)
    }

    fn censoring(&self) -> Censoring {
        self.0.censoring
    }

    fn model_rows(&self, covariates: Covariates) -> Option<Vec<u32>> {
        self.0.model_rows(covariates)
    }

    fn check_data(&self) -> Vec<Check> {
        self.0.check_data(&[])
    }

    fn cure(&self, check: &Check) -> Option<Changes> {
        TwoStage::cure(check)
    }

    fn adjusts_control_alone(&self) -> bool {
        true
    }
}
