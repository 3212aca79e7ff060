//! What the main fit has to show besides its estimates. The stages write it, and it is output.

use crate::checks::Check;
use crate::failure::Step;
use crate::follow_up::{FollowUp, WeightSummary};
use crate::models::estimates::Estimates;
use crate::numeric::crossings::{Crossing, Point};
use crate::terms::{Interval, Term, TermTable};

/// Each pair holds the control arm's entry and then the treated arm's.
#[derive(Clone, Debug, Default)]
pub struct Details {
    pub models: Vec<(Step, Estimates)>,
    pub searches: Vec<Search>,
    /// A method's own figures, such as its effective sample size. They are not resampled.
    pub figures: TermTable,
    /// Other versions of the trial, whose curves are worth seeing.
    pub curves: Vec<(&'static str, FollowUp)>,
    pub recensored: [Option<Recensored>; 2],
    pub weights: [Option<WeightSummary>; 2],
    pub splines: [Option<SplineMean>; 2],
    /// Analytic standard errors, only where they are valid. Those of ratios are on the log scale.
    pub std_errors: TermTable,
    /// Analytic intervals that do not follow from those.
    pub intervals: TermTable<Interval>,
    /// The estimates on the other side of any jump on which a root sits.
    pub across_jump: TermTable,
    pub checks: Vec<Check>,
}

/// The search for the value of `term` at which a statistic is zero.
#[derive(Clone, Debug)]
pub struct Search {
    pub term: Term,
    /// The root that was used.
    pub root: Crossing,
    pub guide: Guide,
    pub roots: Vec<f64>,
    /// The statistic against the term.
    pub curve: Vec<Point>,
    /// `None` for a statistic that is not a test.
    pub interval: Option<TestInterval>,
}

/// Where a resample starts its search, in the search's own unit.
#[derive(Clone, Copy, Debug)]
pub struct Guide {
    pub root: f64,
    pub slope: f64,
}

/// The values that a test accepts.
#[derive(Clone, Debug)]
pub struct TestInterval {
    /// The outermost. An end is infinite if the test never rejects on that side.
    pub limits: [f64; 2],
    /// Every value at which the statistic crosses a critical value.
    pub crossings: Vec<f64>,
}

/// What re-censoring took from an arm.
#[derive(Clone, Copy, Debug, Default)]
pub struct Recensored {
    pub patients: usize,
    pub deaths: usize,
    pub follow_up: f64,
    /// The share of each patient's cutoff at which the limit lies.
    pub cutoff_share: f64,
}

/// A restricted mean that came from a spline.
#[derive(Clone, Debug)]
pub struct SplineMean {
    pub knots: usize,
    /// Where the Kaplan-Meier curve ends, or `tau` if that comes first.
    pub curve_end: f64,
    /// The share of the mean that lies past that.
    pub extrapolated: f64,
    /// If the spline is the other arm's, rescaled: survival against time.
    pub survivor_function: Option<Vec<Point>>,
}
