//! The effects of covariates in one part of a patient's course.

use crate::arm::Arm;
use crate::design::{Design, Frame};
use crate::failure::Cause;
use crate::follow_up::{FollowUp, Row};
use crate::models::cox::{self, Ties, Variance};
use crate::models::distribution::{Distribution, Ending};
use crate::models::estimates::Estimates;
use crate::models::risk_sets::RiskSets;
use crate::models::{aft, logistic};
use crate::numeric::newton::Request;

/// With fewer events than this, or than twice its columns, a model takes no covariates.
const FEWEST_EVENTS: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Regression {
    Cox,
    Logistic,
    Weibull,
}

/// A real patient in one model. `lateness` is a measure of when they progressed.
#[derive(Clone, Copy, Debug)]
pub struct Case {
    pub patient: usize,
    pub lateness: f64,
    pub time: f64,
    pub event: bool,
}

/// A linear predictor, centred on its cases.
#[derive(Clone, Debug)]
pub struct Predictor {
    of_patient: Vec<f64>,
    of_lateness: f64,
    /// Whether there were events and covariates, but the covariates could not be used.
    pub is_bare: bool,
}

impl Predictor {
    /// Each of `columns` has a value for each of the real `patients`. A coefficient that the data
    /// do not identify is 0.
    pub fn fit(
        regression: Regression,
        cases: &[Case],
        columns: &[Vec<f64>],
        with_lateness: bool,
        patients: usize,
    ) -> Self {
        let of_column = |column: &Vec<f64>| cases.iter().map(|case| column[case.patient]).collect();
        let mut values: Vec<Vec<f64>> = columns.iter().map(of_column).collect();
        values.extend(with_lateness.then(|| cases.iter().map(|case| case.lateness).collect()));
        let mut events = cases.iter().filter(|case| case.event).count();
        if regression == Regression::Logistic {
            events = events.min(cases.len() - events);
        }
        let is_able = !values.is_empty() && events >= FEWEST_EVENTS.max(2 * values.len());
        let fitted = is_able.then(|| slopes(regression, cases, &values.concat()).ok()).flatten();
        let slope = |k: usize| {
            let own = fitted.as_ref().filter(|_| k < values.len()).map(|slopes| slopes[k]);
            own.filter(|slope| slope.is_finite()).unwrap_or(0.0)
        };
        let sum = |row: usize| columns.iter().enumerate().map(|(k, x)| slope(k) * x[row]).sum();
        let mut own = Self {
            of_patient: (0..patients).map(sum).collect(),
            of_lateness: slope(columns.len()),
            is_bare: fitted.is_none() && events > 0 && !columns.is_empty(),
        };
        let total: f64 = cases.iter().map(|case| own.at(case.patient, case.lateness)).sum();
        own.of_patient.iter_mut().for_each(|value| *value -= total / cases.len().max(1) as f64);
        own
    }

    pub fn at(&self, patient: usize, lateness: f64) -> f64 {
        self.of_patient[patient] + self.of_lateness * lateness
    }
}

/// The coefficients of the columns in `values`, and then any others.
fn slopes(regression: Regression, cases: &[Case], values: &[f64]) -> Result<Vec<f64>, Cause> {
    let design = Design::in_order(values, cases.len()).map_err(|failure| failure.cause)?;
    let with_intercept = || {
        let mut frame = Frame::with_intercept(cases.len(), design.width());
        frame.gather(&design, 0..cases.len()).map(|()| frame)
    };
    let after_intercept = |model: Estimates| model.coefficients[1..].to_vec();
    match regression {
        Regression::Cox => {
            let row = |(k, case): (u32, &Case)| Row::new(k, Arm::Control, case.time, case.event);
            let data = FollowUp::new([(0..).zip(cases).map(row).collect(), Vec::new()]);
            let (rows, mut frame) = (data.by_stratum(), Frame::new(cases.len(), design.width()));
            frame.gather(&design, rows.iter().map(|row| row.patient as usize))?;
            let sets = RiskSets::new(&rows, data.tolerance());
            Ok(cox::fit(&frame, &sets, Ties::Efron, Variance::Model, Request::FULL)?.coefficients)
        }
        Regression::Logistic => {
            let one = |case: &Case| logistic::Observation { success: case.event, weight: 1.0 };
            let observations: Vec<_> = cases.iter().map(one).collect();
            logistic::fit(&with_intercept()?, &observations, Request::FULL).map(after_intercept)
        }
        Regression::Weibull => {
            let one = |case: &Case| aft::Observation {
                log_time: case.time.ln(),
                weight: 1.0,
                ending: Ending::from_event(case.event),
            };
            let observations: Vec<_> = cases.iter().map(one).collect();
            aft::fit(Distribution::Weibull, with_intercept()?, &observations, Request::FULL)
                .map(after_intercept)
        }
    }
}
