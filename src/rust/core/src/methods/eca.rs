//! External control arm: external patients, weighted to resemble the treated arm, replace the
//! trial's own controls.

use super::method::{Adjusted, Definition, Inputs, Method, Prepared};
use crate::adjustment::{AdjustedArm, Adjustment, Change};
use crate::arm::{Arm, Cohort};
use crate::checks::{Check, Severity};
use crate::cohorts::{Cohorts, Patient};
use crate::design::{Covariates, Design, Frame, Measured};
use crate::details::Details;
use crate::diagnostics::Spread;
use crate::failure::{Cause, Step};
use crate::follow_up::Row;
use crate::models::estimates::Estimates;
use crate::models::logistic::{self, Observation};
use crate::numeric::newton::Request;
use crate::pass::Pass;
use crate::replicate::Replicate;
use crate::terms::{Term, TermTable};

pub static METHOD: Definition = Definition {
    covariates: &[COVARIATES],
    needs_controls: false,
    ..Definition::new("eca", prepare)
};

const COVARIATES: Covariates =
    Covariates { name: "propensity", measured: Measured::AtRandomisation };
const PROPENSITY: Step =
    Step::new("propensity", "the propensity model").with_design(COVARIATES.name);

static EFFECTIVE_SIZE: Term = Term::linear("effective_size");
static LEAST_WEIGHT: Term = Term::linear("least_weight");
static MOST_WEIGHT: Term = Term::linear("most_weight");
/// The largest standardised difference, before and after weighting.
static IMBALANCE: [Term; 2] = [Term::linear("imbalance_before"), Term::linear("imbalance_after")];
/// The treated patients whose odds lie outside the range of the external patients'.
static OUTSIDE_RANGE: Term = Term::linear("outside_range");

/// Odds beyond this, or its inverse, are on their way to 0 or infinity: the patient has no
/// counterpart on the other side.
const SEPARATED_ODDS: f64 = 1e-7;

/// A standardised difference past this is commonly taken to be too large to adjust for.
const MOST_IMBALANCE: f64 = 0.25;
/// The least effective size, as a share of the smaller of the two groups.
const LEAST_EFFICIENCY: f64 = 0.1;

struct Eca<'a> {
    cohorts: &'a Cohorts,
    external: Cohort,
    covariates: &'a Design,
    /// Of the treated and then the external patients, if the covariates are all categories.
    categories: Option<Vec<u8>>,
}

fn prepare(inputs: Inputs) -> Prepared {
    let (cohorts, covariates) = (inputs.cohorts, inputs.designs.get(COVARIATES));
    let external = cohorts.only_external()?;
    let compared = cohorts.range(Cohort::TREATED).start..cohorts.range(external).end;
    Ok(Box::new(Eca { cohorts, external, covariates, categories: covariates.categories(compared) }))
}

impl Eca<'_> {
    /// The odds of being in the treated arm for each of `rows`, and the model that gives them.
    /// Patients with the same categories, on the same side, enter it as one row.
    fn odds<'r>(
        &self,
        rows: impl Iterator<Item = &'r Row>,
        request: Request,
    ) -> Result<(Vec<f64>, Estimates), Cause> {
        let first = self.cohorts.range(Cohort::TREATED).start;
        let (mut observations, mut patients) = (Vec::<Observation>::new(), Vec::new());
        let mut seen = [[u32::MAX; 2]; 1 << u8::BITS];
        let enter = |row: &Row| {
            let (patient, mut alone) = (row.patient as usize, u32::MAX);
            let place = match &self.categories {
                Some(codes) => &mut seen[usize::from(codes[patient - first])][row.arm as usize],
                None => &mut alone,
            };
            if *place == u32::MAX {
                *place = observations.len() as u32;
                observations.push(Observation { success: row.arm == Arm::Treated, weight: 0.0 });
                patients.push(patient);
            }
            observations[*place as usize].weight += row.mass();
            *place
        };
        let places: Vec<u32> = rows.map(enter).collect();
        let mut frame = Frame::with_intercept(observations.len(), self.covariates.width());
        frame.gather(self.covariates, patients.iter().copied())?;
        let model = logistic::fit(&frame, &observations, request)?;
        let odds = logistic::odds(&frame, &model);
        Ok((places.iter().map(|&place| odds[place as usize]).collect(), model))
    }

    /// The size of each covariate's standardised difference, where a row counts for its `weight`.
    fn differences(&self, external: &[Row], treated: &[Row], weight: fn(&Row) -> f64) -> Vec<f64> {
        let spread = |rows: &[Row], column: &[f64]| {
            let own = rows.iter().map(|row| (column[row.patient as usize], weight(row)));
            let (values, weights): (Vec<f64>, Vec<f64>) = own.unzip();
            Spread::of(&values, &weights)
        };
        let difference =
            |column| spread(external, column).standardised_difference(spread(treated, column));
        self.covariates.columns().map(difference).map(f64::abs).collect()
    }

    /// The check's value is the largest standardised difference that is left after weighting.
    fn describe_balance(&self, external: &[Row], treated: &[Row], details: &mut Details) {
        let before = self.differences(external, treated, |_| 1.0);
        let after = self.differences(external, treated, |row| row.weight);
        let unbalanced = (1..).zip(&after).filter(|(_, &size)| size > MOST_IMBALANCE);
        let unbalanced: Vec<f64> = unbalanced.map(|(column, _)| f64::from(column)).collect();
        let most = [before, after].map(|sizes| sizes.into_iter().fold(0.0, f64::max));
        details.figures.extend(IMBALANCE.iter().zip(most));
        let check = Check::above("unbalanced", Severity::Warning, most[1], MOST_IMBALANCE);
        details.checks.push(check.with_all("columns", &unbalanced));
    }
}

/// `odds` are those of the `treated` rows.
fn describe_weights(external: &[Row], treated: &[Row], odds: &[f64], details: &mut Details) {
    let unmatched = external.iter().filter(|row| row.weight == 0.0).map(|row| row.patient);
    let check = Check::of_patients("unmatched_external", Severity::Note, unmatched.collect());
    details.checks.push(check);
    let unmatched = treated.iter().zip(odds).filter(|(_, &odds)| odds * SEPARATED_ODDS > 1.0);
    let unmatched = unmatched.map(|(row, _)| row.patient).collect();
    details.checks.push(Check::of_patients("unmatched_treated", Severity::Warning, unmatched));

    let weights = external.iter().map(|row| row.weight);
    let total: f64 = weights.clone().sum();
    let squares: f64 = weights.clone().map(|weight| weight.powi(2)).sum();
    let (effective, size) = (total * total / squares, external.len() as f64);
    let least = LEAST_EFFICIENCY * size.min(treated.len() as f64);
    details.checks.push(
        Check::below("few_effective", Severity::Warning, effective, least).with("size", size),
    );
    let least = weights.clone().fold(f64::INFINITY, f64::min);
    let most = weights.fold(0.0, f64::max);
    details.figures.extend([
        (&EFFECTIVE_SIZE, effective),
        (&LEAST_WEIGHT, least),
        (&MOST_WEIGHT, most),
        (&OUTSIDE_RANGE, odds.iter().filter(|odds| !(least..=most).contains(odds)).count() as f64),
    ]);
}

impl Method for Eca<'_> {
    fn adjust<'a>(&'a self, replicate: &Replicate<'a>, pass: &mut Pass) -> Adjusted<'a> {
        let treated = replicate.observed_arm(Arm::Treated);
        let mut external = replicate.rows(self.external, Arm::Control);
        let (odds, model) = self
            .odds(external.iter().chain(&treated), pass.request(PROPENSITY))
            .map_err(|cause| PROPENSITY.fails(cause))?;
        for (row, &odds) in external.iter_mut().zip(&odds) {
            row.weight = if odds < SEPARATED_ODDS { 0.0 } else { odds };
        }
        pass.record(|details| {
            describe_weights(&external, &treated, &odds[external.len()..], details);
            self.describe_balance(&external, &treated, details);
            details.models.push((PROPENSITY, model));
        });
        external.retain(|row| row.weight > 0.0);
        if external.is_empty() {
            return Err(PROPENSITY.fails(Cause::NoOverlap));
        }
        let control = AdjustedArm { rows: external, change: Change::Weights };
        Adjustment::new(replicate, [control, AdjustedArm::unchanged(treated)], TermTable::default())
    }

    fn model_rows(&self, _: Covariates) -> Option<Vec<u32>> {
        Some(self.cohorts.select([Cohort::TREATED, self.external], |_| true))
    }

    fn check_data(&self) -> Vec<Check> {
        let is_left = self.cohorts.has_switchers(Arm::Treated);
        let outside = self.cohorts.select([self.external], Patient::is_switcher);
        vec![
            Check::new("treated_switching_ignored", Severity::Note.when(is_left)),
            Check::of_patients("external_switching_ignored", Severity::Note, outside),
        ]
    }
}
