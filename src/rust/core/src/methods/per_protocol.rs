//! Per protocol: switchers are censored at the switch, or left out.

use super::method::{Adjusted, AdjustedArms, Definition, Inputs, Method, Prepared};
use super::shared::at_switch;
use crate::adjustment::{AdjustedArm, Adjustment};
use crate::arm::Arm;
use crate::checks::{Check, Severity};
use crate::cohorts::{Cohorts, Patient};
use crate::design::Covariates;
use crate::pass::Pass;
use crate::replicate::Replicate;
use crate::terms::TermTable;

pub static METHOD: Definition = Definition::new("per_protocol", prepare);

struct PerProtocol<'a> {
    cohorts: &'a Cohorts,
    arms: AdjustedArms,
    excludes: bool,
}

fn prepare(inputs: Inputs) -> Prepared {
    let excludes = inputs.arguments.choice("switchers", &[("censor", false), ("exclude", true)])?;
    Ok(Box::new(PerProtocol {
        cohorts: inputs.cohorts,
        arms: AdjustedArms::chosen(inputs)?,
        excludes,
    }))
}

impl PerProtocol<'_> {
    fn is_excluded(&self, patient: &Patient) -> bool {
        let is_adjusted = patient.cohort.arm().is_some_and(|arm| self.arms.includes(arm));
        self.excludes && is_adjusted && patient.is_switcher()
    }
}

impl Method for PerProtocol<'_> {
    fn adjust<'a>(&'a self, replicate: &Replicate<'a>, _: &mut Pass) -> Adjusted<'a> {
        let mut arms = AdjustedArm::observed(replicate);
        for arm in self.arms.iter() {
            let rows = &mut arms[arm as usize].rows;
            rows.retain(|row| !self.is_excluded(self.cohorts.patient(row.patient)));
            at_switch::censor(self.cohorts, rows);
        }
        Adjustment::new(replicate, arms, TermTable::default())
    }

    fn arms(&self) -> Option<AdjustedArms> {
        Some(self.arms)
    }

    fn model_rows(&self, _: Covariates) -> Option<Vec<u32>> {
        Some(self.cohorts.select(Arm::BOTH.map(Arm::cohort), |patient| !self.is_excluded(patient)))
    }

    fn check_data(&self) -> Vec<Check> {
        let excluded =
            self.cohorts.select(self.arms.cohorts(), |patient| self.is_excluded(patient));
        vec![Check::of_patients("switchers_excluded", Severity::Note, excluded)]
    }
}
