//! The covariates of a model, as arithmetic on the columns of a simulated trial.

use super::rehearsal::model::DONOR;
use super::simulator::Sample;
use crate::cohorts::Cohorts;
use crate::design::{Covariates, Design, Designs, Measured};
use crate::failure::{Cause, Failure, Step};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

impl Operator {
    pub const NAMED: [(&'static str, Self); 5] = [
        ("+", Self::Add),
        ("-", Self::Subtract),
        ("*", Self::Multiply),
        ("/", Self::Divide),
        ("^", Self::Power),
    ];

    fn apply(self, left: f64, right: f64) -> f64 {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::Power => left.powf(right),
        }
    }
}

/// One column of a model.
#[derive(Clone, Debug, PartialEq)]
pub enum Expression {
    Number(f64),
    Column(String),
    /// The secondary baseline, which is NaN for a patient who has none.
    Progression,
    /// A value for each real patient, which a simulated one takes from their donor.
    OfDonor(Vec<f64>),
    Log(Box<Expression>),
    Binary(Operator, Box<[Expression; 2]>),
}

/// The rows of one design.
struct Rows<'a> {
    sample: &'a Sample,
    patients: Vec<usize>,
    /// The visit whose values hold, if the sample has visits.
    visits: Vec<usize>,
}

impl<'a> Rows<'a> {
    fn new(sample: &'a Sample, measured: Measured, patients: usize) -> Self {
        let mut rows = Self { sample, patients: (0..patients).collect(), visits: Vec::new() };
        let Some(all) = &sample.visits else { return rows };
        if measured == Measured::AtVisits {
            rows.visits.extend(0..all.count_for(sample.unswitched.len()));
            rows.patients = rows.visits.iter().map(|&visit| all.owners[visit] as usize).collect();
            return rows;
        }
        rows.visits.resize(patients, 0);
        for (visit, (&owner, &time)) in
            all.owners.iter().zip(&all.times).enumerate().take(all.count_for(patients))
        {
            let progression = sample.observed[owner as usize].secondary_baseline();
            if time <= progression.filter(|_| measured == Measured::AtProgression).unwrap_or(0.0) {
                rows.visits[owner as usize] = visit;
            }
        }
        rows
    }

    fn column(&self, name: &str) -> Option<Vec<f64>> {
        let find = |columns: &[(&str, Vec<f64>)], places: &[usize]| {
            let (_, values) = columns.iter().find(|(own, _)| *own == name)?;
            Some(places.iter().map(|&place| values[place]).collect())
        };
        find(&self.sample.columns, &self.patients)
            .or_else(|| find(&self.sample.visits.as_ref()?.columns, &self.visits))
    }
}

impl Expression {
    fn evaluate(&self, rows: &Rows) -> Result<Vec<f64>, Failure> {
        Ok(match self {
            Self::Number(value) => vec![*value; rows.patients.len()],
            Self::Column(name) => {
                let unknown = Cause::Invalid("a formula names a column that is not simulated");
                rows.column(name).ok_or(Step::DATA.fails(unknown))?
            }
            Self::Progression => {
                let patients = rows.patients.iter().map(|&row| &rows.sample.observed[row]);
                patients.map(|patient| patient.secondary_baseline().unwrap_or(f64::NAN)).collect()
            }
            Self::OfDonor(values) => {
                let value = |donor: f64| values.get(donor as usize).copied().unwrap_or(f64::NAN);
                Self::Column(DONOR.into()).evaluate(rows)?.into_iter().map(value).collect()
            }
            Self::Log(inner) => inner.evaluate(rows)?.into_iter().map(f64::ln).collect(),
            Self::Binary(operator, sides) => {
                let (left, right) = (sides[0].evaluate(rows)?, sides[1].evaluate(rows)?);
                left.into_iter().zip(right).map(|(a, b)| operator.apply(a, b)).collect()
            }
        })
    }
}

/// The columns of each model of a method. A model that is not listed has none.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Formulas(pub Vec<(Covariates, Vec<Expression>)>);

impl Formulas {
    /// `cohorts` holds the first patients of `sample`.
    pub fn designs(&self, sample: &Sample, cohorts: &Cohorts) -> Result<Designs, Failure> {
        let mut designs = Designs::default();
        for (index, (covariates, columns)) in self.0.iter().enumerate() {
            let is_twin = |(own, other): &(Covariates, Vec<Expression>)| {
                own.measured == covariates.measured && other == columns
            };
            let design = match self.0[..index].iter().position(is_twin) {
                Some(twin) => designs.0[twin].1.clone(),
                None => {
                    let (rows, mut values) = (
                        Rows::new(sample, covariates.measured, cohorts.patients().len()),
                        Vec::new(),
                    );
                    for column in columns {
                        values.extend(column.evaluate(&rows)?);
                    }
                    match covariates.measured {
                        Measured::AtVisits => Design::in_order(&values, rows.patients.len())?,
                        _ => Design::new(&values, cohorts.source())?,
                    }
                }
            };
            designs.0.push((*covariates, design));
        }
        Ok(designs)
    }
}
