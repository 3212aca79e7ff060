//! Augmented two-stage estimation: two-stage estimation that borrows external patients, by as
//! much as they resemble the trial's own non-switchers.

use super::arguments::Changes;
use super::method::{Adjusted, AdjustedArms, Definition, Inputs, Method, Prepared};
use super::shared::borrowing::{self, Lender, Model};
use super::shared::post_progression::Sample;
use super::shared::two_stage::{TwoStage, COVARIATES};
use crate::arm::{Arm, Cohort};
use crate::censoring::Censoring;
use crate::checks::Check;
use crate::design::Covariates;
use crate::failure::Who;
use crate::pass::Pass;
use crate::replicate::Replicate;
use crate::terms::{Term, TermTable};

pub static METHOD: Definition =
    Definition { covariates: &COVARIATES, ..Definition::new("atse", prepare) };

const CONTROL: Covariates = COVARIATES[Arm::Control as usize];

/// How many switchers are in step 1, until their switch.
static WAITING: Term = Term::linear("waiting");

struct Atse<'a> {
    two_stage: TwoStage<'a>,
    /// The trial's side of step 1.
    controls: Sample,
    lenders: Vec<Lender<'a>>,
    /// The settings that decide step 1.
    settings: [f64; 4],
}

fn prepare(inputs: Inputs) -> Prepared {
    let mut two_stage = TwoStage::new(inputs)?;
    let TwoStage { distribution, offset, models_waits, .. } = two_stage;
    let left_censor = inputs.arguments.flag("left_censor")?;
    let model = Model {
        covariates: CONTROL,
        distribution,
        offset,
        left_censor,
        models_waits,
        admits: |_| true,
        ignores_switches: false,
        has_observed_times: true,
    };
    let mut lenders = Lender::all(inputs, model)?;
    if !two_stage.arms.includes(Arm::Control) {
        lenders.clear();
    }
    let settings = [f64::from(distribution as u8), offset, left_censor.into(), models_waits.into()];
    lenders.iter().for_each(|lender| two_stage.add_kinds(Arm::Control, &lender.sample));
    let controls = Sample::until_switch(inputs.cohorts.of(Cohort::CONTROL), offset, models_waits);
    Ok(Box::new(Atse { controls, two_stage, lenders, settings }))
}

impl Method for Atse<'_> {
    fn adjust<'a>(&'a self, replicate: &Replicate<'a>, pass: &mut Pass) -> Adjusted<'a> {
        let (mut parameters, mut borrowed) = (TermTable::default(), Vec::new());
        for lender in &self.lenders {
            let rho = pass.cached(lender.step, &self.settings, |pass| {
                let mut sample = Sample::with_capacity(self.controls.size() + lender.sample.size());
                sample.add(&self.controls, replicate, 1.0);
                lender.compare(sample, Who::NonSwitchers, replicate, pass)
            });
            borrowed.push(lender.lend(rho, &mut parameters, pass)?);
        }
        pass.record(|details| {
            let waiting = self.controls.groups.iter().filter(|&&kind| kind > 0).count();
            details.figures.set(&WAITING, waiting as f64);
        });
        self.two_stage.adjust(replicate, &borrowed, parameters, pass)
    }

    fn adjust_at<'a>(&'a self, replicate: &Replicate<'a>, at: &TermTable) -> Option<Adjusted<'a>> {
        Some(self.two_stage.undo(replicate, at.clone()))
    }

    fn arms(&self) -> Option<AdjustedArms> {
        Some(self.two_stage.arms)
    }

    fn censoring(&self) -> Censoring {
        self.two_stage.censoring
    }

    fn model_rows(&self, covariates: Covariates) -> Option<Vec<u32>> {
        let mut rows = self.two_stage.model_rows(covariates)?;
        if covariates == CONTROL {
            rows.extend(self.lenders.iter().flat_map(|lender| &lender.sample.patients));
        }
        Some(rows)
    }

    fn check_data(&self) -> Vec<Check> {
        let external: Vec<Cohort> = self.lenders.iter().map(|own| own.cohort).collect();
        let mut checks = self.two_stage.check_data(&external);
        checks.extend(borrowing::check_data(&self.lenders, self.two_stage.cohorts));
        checks
    }

    fn cure(&self, check: &Check) -> Option<Changes> {
        TwoStage::cure(check)
    }

    fn adjusts_control_alone(&self) -> bool {
        true
    }
}
