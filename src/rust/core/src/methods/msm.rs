//! The marginal structural model: follow-up after the switch is kept, weighted for the switch
//! itself, and given its own term in the Cox model.

use super::method::{Adjusted, AdjustedArms, Definition, Method};
use super::shared::at_switch;
use super::shared::weighting::{InverseWeights, COVARIATES};
use crate::checks::{Check, Severity};
use crate::design::Covariates;
use crate::follow_up::Row;
use crate::pass::Pass;
use crate::replicate::Replicate;

pub static METHOD: Definition = Definition {
    covariates: &COVARIATES,
    ..Definition::new("msm", |inputs| Ok(Box::new(Msm(InverseWeights::new(inputs)?))))
};

struct Msm<'a>(InverseWeights<'a>);

impl Method for Msm<'_> {
    fn adjust<'a>(&'a self, replicate: &Replicate<'a>, pass: &mut Pass) -> Adjusted<'a> {
        let cohorts = self.0.cohorts;
        let cut = |rows: &mut Vec<Row>| {
            at_switch::split(cohorts, rows, |row| Row { switched: true, ..row });
            // A patient who died on the day of the switch has no row after it. The death must not
            // count as one without switching, so they are censored.
            for row in rows.iter_mut().filter(|row| !row.switched) {
                row.event &= !cohorts.patient(row.patient).is_switcher();
            }
        };
        self.0.adjust(replicate, cut, true, pass)
    }

    fn arms(&self) -> Option<AdjustedArms> {
        Some(self.0.arms)
    }

    fn model_rows(&self, covariates: Covariates) -> Option<Vec<u32>> {
        self.0.model_rows(covariates)
    }

    fn check_data(&self) -> Vec<Check> {
        let censored = (self.0.cohorts)
            .select(self.0.arms.cohorts(), |own| own.event && at_switch::ends_follow_up(own));
        let mut checks = vec![Check::of_patients("death_at_switch", Severity::Note, censored)];
        checks.extend(self.0.check_data());
        checks
    }
}
