//! What an arm's follow-up shows by itself, against which its models are judged.

use super::fitting::Fit;
use crate::arm::Arm;
use crate::follow_up::FollowUp;
use crate::models::life_table::LifeTable;
use std::collections::HashSet;

/// How much an arm's follow-up tells, for the criteria that compare its models.
#[derive(Clone, Copy, Debug)]
pub struct Evidence {
    patients: f64,
    /// What the log-likelihood is multiplied by, so that the weights sum to `patients`.
    pub(super) scale: f64,
}

impl Evidence {
    /// Weights that hold throughout may be of any size: an external control arm's sum to the size
    /// of the treated arm. They count for Kish's effective number of patients.
    pub fn of(data: &FollowUp, arm: Arm) -> Self {
        let own = data.rows().iter().filter(|row| row.arm == arm);
        if data.is_split() {
            let patients: HashSet<u32> = own.map(|row| row.patient).collect();
            return Self { patients: patients.len() as f64, scale: 1.0 };
        }
        let total: f64 = own.clone().map(|row| row.weight).sum();
        let scale = total / own.map(|row| row.weight.powi(2)).sum::<f64>();
        Self { patients: total * scale, scale }
    }

    /// AIC and BIC, of one arm's fit or of the two that make a shared model.
    pub fn criteria(parts: &[(Self, &Fit)]) -> [f64; 2] {
        let deviance: f64 =
            parts.iter().map(|(own, fit)| -2.0 * own.scale * fit.log_likelihood).sum();
        let patients: f64 = parts.iter().map(|(own, _)| own.patients).sum();
        [2.0, patients.ln()].map(|penalty| deviance + penalty * parts[0].1.free as f64)
    }
}

/// The rate of death over a stretch of time, by no model.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rate {
    pub start: f64,
    pub end: f64,
    pub hazard: f64,
}

/// Splits an arm's follow-up into stretches that hold about as many deaths each.
pub fn observed_hazard(table: &LifeTable, arm: Arm) -> Vec<Rate> {
    let (steps, arm) = (table.while_followed(arm), arm as usize);
    let mut left: u32 = steps.iter().map(|step| step.tied[arm]).sum();
    let each = left.div_ceil((left / 8).clamp(1, 10));
    let mut rates = Vec::new();
    let (mut start, mut time, mut count, mut deaths, mut exposure) = (0.0, 0.0, 0, 0.0, 0.0);
    for (k, step) in steps.iter().enumerate() {
        exposure += step.at_risk[arm] * (step.time - time);
        (time, deaths) = (step.time, deaths + step.deaths[arm]);
        (count, left) = (count + step.tied[arm], left - step.tied[arm]);
        if exposure > 0.0 && (count >= each && 2 * left > each || k + 1 == steps.len()) {
            rates.push(Rate { start, end: time, hazard: deaths / exposure });
            (start, count, deaths, exposure) = (time, 0, 0.0, 0.0);
        }
    }
    rates
}
