//! Why an analysis, or one resample of it, gave no answer.

use crate::arm::{Arm, Cohort};
use std::fmt;
use thiserror::Error;

/// A step of an analysis. It names the model fitted there, and the place of a failure. Each is a
/// constant in the file that runs it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    name: &'static str,
    /// The step in words, with `{}` for the cohort.
    label: &'static str,
    /// The name of the design that holds its model's covariates.
    pub design: Option<&'static str>,
    cohort: Option<Cohort>,
    /// The kind of switch, counted from 1.
    kind: Option<u8>,
}

impl Step {
    pub const DATA: Self = Self::new("data", "the data");
    pub const COMPARISON: Self = Self::new("comparison", "the comparison of the arms");

    pub const fn new(name: &'static str, label: &'static str) -> Self {
        Self { name, label, design: None, cohort: None, kind: None }
    }

    pub const fn with_design(self, design: &'static str) -> Self {
        Self { design: Some(design), ..self }
    }

    /// For a step that is run once in each of several cohorts.
    pub fn of(self, cohort: Cohort) -> Self {
        Self { cohort: Some(cohort), ..self }
    }

    /// For a step that is run once for each of several kinds of switch.
    pub fn of_kind(self, kind: u8) -> Self {
        Self { kind: Some(kind), ..self }
    }

    /// A stable name, for callers that add their own wording.
    pub fn code(self) -> String {
        let code = self.cohort.map_or(self.name.into(), |cohort| format!("{}_{cohort}", self.name));
        match self.kind {
            Some(kind) => format!("{code}_kind_{kind}"),
            None => code,
        }
    }

    pub fn fails(self, cause: Cause) -> Failure {
        Failure { step: self, cause }
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.cohort {
            Some(cohort) => f.write_str(&self.label.replace("{}", &cohort.to_string())),
            None => f.write_str(self.label),
        }
    }
}

/// The patients whom a model lacked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Error)]
pub enum Who {
    #[error("patients")]
    Anyone,
    #[error("switchers")]
    Switchers,
    #[error("non-switchers")]
    NonSwitchers,
    #[error("external patients")]
    External,
    #[error("{0} patients")]
    Arm(Arm),
}

impl Who {
    pub fn code(self) -> &'static str {
        match self {
            Self::Anyone => "anyone",
            Self::Switchers => "switchers",
            Self::NonSwitchers => "non_switchers",
            Self::External => "external",
            Self::Arm(arm) => arm.name(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Error)]
pub enum Cause {
    #[error("{0}")]
    Invalid(&'static str),
    #[error("the argument `{0}` is missing, or is not one that the method takes")]
    Argument(&'static str),
    #[error("there are no {0}")]
    NoPatients(Who),
    #[error("there are no deaths among the {0}")]
    NoDeaths(Who),
    #[error("one kind of switch has too few deaths")]
    FewDeathsOfKind { kind: u8, deaths: usize, least: usize },
    /// Carries the covariate columns that are not identified either.
    #[error("the effect cannot be told apart from the covariates")]
    Aliased(Vec<usize>),
    /// Carries the covariate columns that are not identified either.
    #[error("the estimate is infinite")]
    Infinite(Vec<usize>),
    #[error("the fit did not converge")]
    NotConverged,
    #[error("the covariates separate treated from external patients completely")]
    NoOverlap,
    /// `closest` is the value nearest to zero, for ψ between `-reach` and `reach`.
    #[error("the statistic never crosses zero")]
    NoRoot { reach: f64, closest: f64 },
    #[error("the statistic could not be worked out at any value")]
    NoStatistic,
    #[error("this method gives none of the estimands that were asked for")]
    NoEstimand,
    #[error("some weights are all but infinite")]
    InfiniteWeights,
    /// Carries the limit.
    #[error("there are too many weights to hold")]
    TooManyWeights(usize),
    /// Carries the bytes of each thread, and how many threads have room.
    #[error("there is not enough memory")]
    OutOfMemory { each: usize, threads: usize },
    /// Carries the time at which the curve ends.
    #[error("the Kaplan-Meier curve stops short of tau")]
    CurveStopsShort(f64),
    #[error("the estimate is too large or too small to hold in a number")]
    Overflow,
    #[error("the likelihood has no maximum, as the shape grows without limit")]
    ShapeAtLimit,
    #[error("waning needs the control arm's hazard at its start, and there is none")]
    NothingToWaneTo,
}

impl Cause {
    /// A stable name, for callers that add their own wording.
    pub fn code(&self) -> String {
        match self {
            Self::Invalid(_) | Self::Argument(_) => "invalid".into(),
            Self::NoPatients(who) => format!("no_patients_{}", who.code()),
            Self::NoDeaths(who) => format!("no_deaths_{}", who.code()),
            Self::FewDeathsOfKind { .. } => "few_deaths_of_kind".into(),
            Self::Aliased(_) => "aliased".into(),
            Self::Infinite(_) => "infinite".into(),
            Self::NotConverged | Self::ShapeAtLimit | Self::NothingToWaneTo => {
                "not_converged".into()
            }
            Self::NoOverlap => "no_overlap".into(),
            Self::CurveStopsShort(_) => "curve_stops_short".into(),
            Self::Overflow => "overflow".into(),
            Self::NoRoot { .. } => "no_root".into(),
            Self::NoStatistic => "no_statistic".into(),
            Self::InfiniteWeights => "infinite_weights".into(),
            Self::TooManyWeights(_) => "too_many_weights".into(),
            Self::OutOfMemory { .. } => "out_of_memory".into(),
            Self::NoEstimand => "no_estimand".into(),
        }
    }

    /// The numbers that the cause carries.
    pub fn details(&self) -> Vec<f64> {
        match self {
            Self::Aliased(columns) | Self::Infinite(columns) => {
                columns.iter().map(|&column| column as f64).collect()
            }
            Self::FewDeathsOfKind { kind, deaths, least } => {
                vec![(*kind).into(), *deaths as f64, *least as f64]
            }
            Self::CurveStopsShort(end) => vec![*end],
            Self::TooManyWeights(limit) => vec![*limit as f64],
            Self::OutOfMemory { each, threads } => vec![*each as f64, *threads as f64],
            Self::NoRoot { reach, closest } => vec![*reach, *closest],
            _ => Vec::new(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Error)]
#[error("in {step}, {cause}")]
pub struct Failure {
    pub step: Step,
    pub cause: Cause,
}

/// Refuses input that breaks a rule of the core.
pub fn require(holds: bool, rule: &'static str) -> Result<(), Failure> {
    if holds {
        Ok(())
    } else {
        Err(Step::DATA.fails(Cause::Invalid(rule)))
    }
}
