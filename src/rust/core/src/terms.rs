//! The quantities that an analysis estimates, and tables of values keyed by them.
//!
//! A term is a name and a scale. Those below are shared, and a method may define its own.

use std::borrow::Cow;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    Linear,
    /// Positive. Its standard error and its normal interval are on the log scale.
    Ratio,
    /// From 0 to 1.
    Share,
}

impl Scale {
    pub const NAMED: [(&'static str, Self); 3] =
        [("linear", Self::Linear), ("ratio", Self::Ratio), ("share", Self::Share)];
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Term {
    pub name: Cow<'static, str>,
    pub scale: Scale,
}

impl Term {
    pub const fn new(name: &'static str, scale: Scale) -> Self {
        Self { name: Cow::Borrowed(name), scale }
    }

    pub const fn linear(name: &'static str) -> Self {
        Self::new(name, Scale::Linear)
    }

    /// The same quantity for one of several cohorts, kinds of switch or times.
    pub fn for_part(&self, part: &str) -> Self {
        Self { name: format!("{}_{part}", self.name).into(), scale: self.scale }
    }
}

pub static HAZARD_RATIO: Term = Term::new("hazard_ratio", Scale::Ratio);
pub static ACCELERATION_FACTOR: Term = Term::new("acceleration_factor", Scale::Ratio);
/// Here and below, a pair has the control arm's term and then the treated arm's.
pub static RMST: [Term; 2] = [Term::linear("rmst_control"), Term::linear("rmst_treated")];
pub static RMST_DIFFERENCE: Term = Term::linear("rmst_difference");
pub static MU: [Term; 2] = [Term::linear("mu"), Term::linear("mu_treated")];
pub static PSI: [Term; 2] = [Term::linear("psi"), Term::linear("psi_treated")];

/// A parameter that is not reported. A method that gives it has the control arm's curve taken from
/// a model of the treated arm, with the times multiplied by it.
pub static SURVIVOR_FACTOR: Term = Term::new("survivor_factor", Scale::Ratio);

/// At most one value for each term, in the order in which they were set. The main fit's table
/// decides the terms of an analysis, and the columns of its draws.
#[derive(Clone, Debug, PartialEq)]
pub struct TermTable<T = f64>(Vec<(Term, T)>);

impl<T> Default for TermTable<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Copy> TermTable<T> {
    pub fn get(&self, term: &Term) -> Option<T> {
        self.0.iter().find(|(own, _)| own.name == term.name).map(|&(_, value)| value)
    }

    pub fn set(&mut self, term: &Term, value: T) {
        match self.0.iter_mut().find(|(own, _)| own.name == term.name) {
            Some((_, old)) => *old = value,
            None => self.0.push((term.clone(), value)),
        }
    }

    /// With `None`, the term is left with no value.
    pub fn set_or_clear(&mut self, term: &Term, value: Option<T>) {
        match value {
            Some(value) => self.set(term, value),
            None => self.0.retain(|(own, _)| own.name != term.name),
        }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&Term, T)> + Clone {
        self.0.iter().map(|(term, value)| (term, *value))
    }
}

impl<'a, T: Copy> Extend<(&'a Term, T)> for TermTable<T> {
    fn extend<I: IntoIterator<Item = (&'a Term, T)>>(&mut self, values: I) {
        values.into_iter().for_each(|(term, value)| self.set(term, value));
    }
}

impl<'a, T: Copy> FromIterator<(&'a Term, T)> for TermTable<T> {
    fn from_iter<I: IntoIterator<Item = (&'a Term, T)>>(values: I) -> Self {
        let mut table = Self::default();
        table.extend(values);
        table
    }
}

/// The standard error of a ratio is that of its logarithm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub std_error: f64,
    pub low: f64,
    pub high: f64,
}
