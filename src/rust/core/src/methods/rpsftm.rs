//! The rank-preserving structural failure time model: ψ is where the arms would not have differed
//! had nobody been treated.

use super::arguments::Changes;
use super::method::{Adjusted, AdjustedArms, Definition, Inputs, Method, Prepared};
use super::shared::counterfactual::{Counterfactual, Regimen, SEARCH, TERM};
use super::shared::psi_search::{roughness_of_z, PsiSearch};
use crate::censoring::Censoring;
use crate::checks::{Check, Severity};
use crate::design::{Covariates, Design};
use crate::details::Details;
use crate::failure::{require, Failure};
use crate::models::cox::Ties;
use crate::models::distribution::Distribution;
use crate::models::life_table::LifeTable;
use crate::models::log_rank::{self, Weighting};
use crate::models::overall_survival::{aft_model, cox_model, AFT_ARM, COX_ARM};
use crate::models::refits::Refits;
use crate::numeric::crossings::Function;
use crate::pass::Pass;
use crate::replicate::Replicate;
use crate::terms::TermTable;

pub static METHOD: Definition = Definition::new("rpsftm", prepare);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Test {
    Rank(Weighting),
    /// The Wald test of the arm in a Cox model.
    Cox,
    /// The Wald test of the arm in a Weibull model.
    Aft,
}

const TESTS: [(&str, Test); 4] = [
    ("logrank", Test::Rank(Weighting::LogRank)),
    ("wilcoxon", Test::Rank(Weighting::PetoPeto)),
    ("cox", Test::Cox),
    ("aft", Test::Aft),
];

struct Rpsftm<'a> {
    model: Counterfactual<'a>,
    covariates: &'a Design,
    test: Test,
    ties: Ties,
    search: PsiSearch,
}

fn prepare(inputs: Inputs) -> Prepared {
    let model = Counterfactual::new(inputs)?;
    let [control, treated] = model.modifier_ranges;
    require(
        !model.survivor_function || treated[0] == treated[1],
        "the survivor function needs one modifier for the whole treated arm",
    )?;
    let unit = control[1].max(treated[1]).recip();
    Ok(Box::new(Rpsftm {
        covariates: inputs.designs.get(Covariates::OUTCOME),
        test: inputs.arguments.choice("test", &TESTS)?,
        ties: inputs.ties,
        search: PsiSearch {
            term: TERM,
            step: SEARCH,
            unit,
            roughness: roughness_of_z(model.deaths()),
        },
        model,
    }))
}

impl Rpsftm<'_> {
    /// Z as a function of ψ.
    fn z(&self, replicate: &Replicate) -> Result<impl Function + '_, Failure> {
        let mut refits = Refits::default();
        self.model.as_function(replicate, Regimen::Untreated, move |data, _| match self.test {
            Test::Rank(weighting) => log_rank::statistic(data, weighting),
            Test::Cox => refits.wald(COX_ARM, |request| {
                cox_model(data, || LifeTable::new(data), self.covariates, self.ties, request)
            }),
            Test::Aft => refits.wald(AFT_ARM, |request| {
                aft_model(data.rows(), self.covariates, Distribution::Weibull, request)
            }),
        })
    }
}

impl Method for Rpsftm<'_> {
    fn adjust<'a>(&'a self, replicate: &Replicate<'a>, pass: &mut Pass) -> Adjusted<'a> {
        let psi = self.search.solve(self.z(replicate)?, pass)?;
        pass.record(|details| {
            details.checks.push(self.model.check_stopping(psi));
            details.curves.push(("untreated", self.model.trial(Regimen::Untreated, psi)));
        });
        self.model.adjust(replicate, psi, Regimen::Untreated)
    }

    fn adjust_at<'a>(&'a self, replicate: &Replicate<'a>, at: &TermTable) -> Option<Adjusted<'a>> {
        Some(self.model.adjust(replicate, at.get(TERM)?, Regimen::Untreated))
    }

    fn arms(&self) -> Option<AdjustedArms> {
        Some(self.model.arms)
    }

    fn censoring(&self) -> Censoring {
        self.model.censoring
    }

    /// Only the ratios between modifiers count: one for everyone just rescales ψ.
    fn check_data(&self) -> Vec<Check> {
        let [[modifier, _], _] = self.model.modifier_ranges;
        let is_idle = self.model.modifier_ranges == [[modifier; 2]; 2] && modifier != 1.0;
        vec![Check::new("one_modifier", Severity::Warning.when(is_idle)).with("modifier", modifier)]
    }

    fn cure(&self, check: &Check) -> Option<Changes> {
        Counterfactual::cure(check)
    }

    fn profile(&self, level: f64, details: &mut Details) {
        if let Ok(z) = self.z(&Replicate::original(self.model.cohorts)) {
            self.search.invert(z, level, details);
        }
    }

    fn keeps_itt_p_value(&self) -> bool {
        true
    }
}
