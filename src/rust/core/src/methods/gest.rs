//! Two-stage g-estimation, from the trial alone.

use super::method::{Adjusted, AdjustedArms, Definition, Method};
use super::shared::g_estimation::{restate_truth, GEstimation};
use super::shared::spells::AT_VISITS;
use crate::censoring::Censoring;
use crate::checks::Check;
use crate::design::Covariates;
use crate::details::Details;
use crate::pass::Pass;
use crate::replicate::Replicate;
use crate::terms::TermTable;

pub static METHOD: Definition = Definition {
    covariates: &[AT_VISITS],
    restate_truth,
    ..Definition::new("gest", |inputs| Ok(Box::new(Gest(GEstimation::new(inputs)?))))
};

struct Gest<'a>(GEstimation<'a>);

impl Method for Gest<'_> {
    fn adjust<'a>(&'a self, replicate: &Replicate<'a>, pass: &mut Pass) -> Adjusted<'a> {
        let mut parameters = TermTable::default();
        for model in self.0.models.iter().filter(|model| replicate.has_switchers(model.arm)) {
            parameters.set(model.search.term, self.0.estimate(model, replicate, pass)?);
        }
        self.0.undo(replicate, parameters)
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
        self.0.check_data()
    }

    fn profile(&self, level: f64, details: &mut Details) {
        self.0.models.iter().for_each(|model| self.0.invert(model, level, details));
    }
}
