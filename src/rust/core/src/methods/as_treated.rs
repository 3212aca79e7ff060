//! As treated: follow-up after a switch counts for the other arm.

use super::method::{Adjusted, AdjustedArms, Definition, Method};
use super::shared::at_switch;
use crate::adjustment::{AdjustedArm, Adjustment};
use crate::arm::Arm;
use crate::checks::{Check, Severity};
use crate::cohorts::Cohorts;
use crate::follow_up::Row;
use crate::pass::Pass;
use crate::replicate::Replicate;
use crate::terms::TermTable;

pub static METHOD: Definition =
    Definition::new("as_treated", |inputs| Ok(Box::new(AsTreated(inputs.cohorts))));

struct AsTreated<'a>(&'a Cohorts);

impl Method for AsTreated<'_> {
    fn adjust<'a>(&'a self, replicate: &Replicate<'a>, _: &mut Pass) -> Adjusted<'a> {
        let arms = Arm::BOTH.map(|arm| {
            let mut rows = replicate.observed_arm(arm);
            at_switch::split(self.0, &mut rows, |row| Row { arm: arm.other(), ..row });
            AdjustedArm::unchanged(rows)
        });
        Adjustment::new(replicate, arms, TermTable::default())
    }

    fn arms(&self) -> Option<AdjustedArms> {
        Some(AdjustedArms::all(self.0))
    }

    fn check_data(&self) -> Vec<Check> {
        let patients = self.0.select(Arm::BOTH.map(Arm::cohort), at_switch::ends_follow_up);
        vec![Check::of_patients("no_follow_up_after_switch", Severity::Note, patients)]
    }
}
