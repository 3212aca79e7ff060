//! What was checked in an analysis, and how it came out. The caller puts each record into words.

use crate::arm::Arm;
use crate::terms::TermTable;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Ok,
    /// Something was decided for the user, or is worth knowing.
    Note,
    /// The result may mislead.
    Warning,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Note => "note",
            Self::Warning => "warning",
        }
    }

    /// This severity if the check `found` something, and otherwise `Ok`.
    pub fn when(self, found: bool) -> Self {
        if found {
            self
        } else {
            Self::Ok
        }
    }
}

/// Something that the wording of a check needs, besides its value.
#[derive(Clone, Debug, PartialEq)]
pub enum Fact {
    Numbers(Vec<f64>),
    Text(String),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Check {
    /// Stable, as users' scripts may test it.
    pub id: &'static str,
    pub severity: Severity,
    /// What was measured, and what it was held against. Either is NaN if there is none.
    pub value: f64,
    pub limit: f64,
    pub arm: Option<Arm>,
    /// The patients concerned.
    pub patients: Vec<u32>,
    pub facts: Vec<(&'static str, Fact)>,
    /// The estimates under the other choice, where that was fitted.
    pub instead: Option<TermTable>,
}

impl Check {
    pub fn new(id: &'static str, severity: Severity) -> Self {
        let (value, limit, patients, facts) = (f64::NAN, f64::NAN, Vec::new(), Vec::new());
        Self { id, severity, value, limit, arm: None, patients, facts, instead: None }
    }

    /// It has `severity` if `value` is above `limit`.
    pub fn above(id: &'static str, severity: Severity, value: f64, limit: f64) -> Self {
        Self::new(id, severity.when(value > limit)).measuring(value, limit)
    }

    /// It has `severity` if `value` is below `limit`.
    pub fn below(id: &'static str, severity: Severity, value: f64, limit: f64) -> Self {
        Self::new(id, severity.when(value < limit)).measuring(value, limit)
    }

    /// It has `severity` if there are any `patients`.
    pub fn of_patients(id: &'static str, severity: Severity, patients: Vec<u32>) -> Self {
        let count = patients.len() as f64;
        Self { patients, ..Self::above(id, severity, count, 0.0) }
    }

    pub fn measuring(self, value: f64, limit: f64) -> Self {
        Self { value, limit, ..self }
    }

    pub fn in_arm(self, arm: Arm) -> Self {
        Self { arm: Some(arm), ..self }
    }

    pub fn with(self, name: &'static str, value: f64) -> Self {
        self.with_all(name, &[value])
    }

    pub fn with_all(mut self, name: &'static str, values: &[f64]) -> Self {
        self.facts.push((name, Fact::Numbers(values.to_vec())));
        self
    }

    pub fn with_text(mut self, name: &'static str, text: impl ToString) -> Self {
        self.facts.push((name, Fact::Text(text.to_string())));
        self
    }
}
