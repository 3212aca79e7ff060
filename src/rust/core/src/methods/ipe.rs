//! Iterative parameter estimation: ψ is where a parametric model of the adjusted trial gives back
//! the effect that it was adjusted by.
//!
//! Re-censoring can put a jump at that point, across which iteration would cycle for ever. So the
//! point is found as a bracketed root.

use super::arguments::Changes;
use super::method::{Adjusted, AdjustedArms, Definition, Inputs, Method, Prepared};
use super::shared::counterfactual::{Counterfactual, Regimen, SEARCH, TERM};
use super::shared::psi_search::{roughness_of_z, PsiSearch};
use crate::censoring::Censoring;
use crate::checks::Check;
use crate::design::{Covariates, Design};
use crate::details::Details;
use crate::failure::{Failure, Step};
use crate::models::distribution::Distribution;
use crate::models::overall_survival::{aft_model, AFT_ARM};
use crate::models::refits::Refits;
use crate::numeric::crossings::{Function, Roughness};
use crate::numeric::newton::Request;
use crate::pass::Pass;
use crate::replicate::Replicate;
use crate::terms::TermTable;

pub static METHOD: Definition = Definition::new("ipe", prepare);

const MODEL: Step =
    Step::new("psi", "the model that gives `psi`").with_design(Covariates::OUTCOME.name);
const UNTREATED: Regimen = Regimen::UntreatedIgnoringModifier;

struct Ipe<'a> {
    model: Counterfactual<'a>,
    covariates: &'a Design,
    distribution: Distribution,
    search: PsiSearch,
}

fn prepare(inputs: Inputs) -> Prepared {
    let model = Counterfactual::new(inputs)?;
    // The coefficient is as rough as its Z, times a standard error of about this size.
    let error = 2.0 / (model.deaths().max(1) as f64).sqrt();
    let of_z = roughness_of_z(model.deaths());
    let roughness = Roughness { wander: of_z.wander * error, jump: of_z.jump * error };
    Ok(Box::new(Ipe {
        model,
        covariates: inputs.designs.get(Covariates::OUTCOME),
        distribution: inputs.arguments.choice("dist", &Distribution::NAMED)?,
        search: PsiSearch { term: TERM, step: SEARCH, unit: 1.0, roughness },
    }))
}

impl Ipe<'_> {
    /// `ψ + coefficient(ψ)`.
    fn excess(
        &self,
        replicate: &Replicate,
        mut refits: Refits,
    ) -> Result<impl Function + '_, Failure> {
        self.model.as_function_of_rows(replicate, Regimen::AsRandomised, move |rows, psi| {
            let fit =
                |request: Request| aft_model(rows, self.covariates, self.distribution, request);
            Some(psi + refits.coefficient(AFT_ARM, fit)?)
        })
    }
}

impl Method for Ipe<'_> {
    fn adjust<'a>(&'a self, replicate: &Replicate<'a>, pass: &mut Pass) -> Adjusted<'a> {
        let refits = Refits::starting_at(pass.request(MODEL).start);
        let psi = self.search.solve(self.excess(replicate, refits)?, pass)?;
        if let Pass::Main(details) = pass {
            let adjusted = self.model.trial(Regimen::AsRandomised, psi);
            let model =
                aft_model(adjusted.rows(), self.covariates, self.distribution, Request::FULL);
            details.models.push((MODEL, model.map_err(|cause| MODEL.fails(cause))?));
            details.checks.push(self.model.check_stopping(psi));
            details.curves.push(("untreated", self.model.trial(UNTREATED, psi)));
        }
        self.model.adjust(replicate, psi, UNTREATED)
    }

    fn adjust_at<'a>(&'a self, replicate: &Replicate<'a>, at: &TermTable) -> Option<Adjusted<'a>> {
        Some(self.model.adjust(replicate, at.get(TERM)?, UNTREATED))
    }

    fn arms(&self) -> Option<AdjustedArms> {
        Some(self.model.arms)
    }

    fn censoring(&self) -> Censoring {
        self.model.censoring
    }

    fn cure(&self, check: &Check) -> Option<Changes> {
        Counterfactual::cure(check)
    }

    fn profile(&self, _: f64, details: &mut Details) {
        if let Ok(excess) = self.excess(&Replicate::original(self.model.cohorts), Refits::default())
        {
            self.search.follow(excess, details);
        }
    }

    fn keeps_itt_p_value(&self) -> bool {
        true
    }
}
