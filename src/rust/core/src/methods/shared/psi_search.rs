//! Finds the ψ at which a statistic is zero, and the interval in which a test does not reject.

use crate::checks::{Check, Severity};
use crate::details::{Details, Guide, Search, TestInterval};
use crate::failure::{Cause, Failure, Step};
use crate::follow_up::Totals;
use crate::numeric::crossings::{self, Crossing, Function, Point, Roughness, REACH};
use crate::numeric::normal::critical_value;
use crate::pass::Pass;
use crate::terms::Term;

/// The slope that guides the resamples is measured this far to each side of the estimate.
const SLOPE_SPAN: f64 = 0.2;
const PLOTTED_POINTS: u32 = 120;

/// An extreme ψ can re-censor nearly everyone. Any test then accepts, for want of deaths and not
/// because the arms are alike. So a statistic is followed only while this share of them is left.
const FEWEST_DEATHS_LEFT: f64 = 0.1;

/// Re-censoring makes a statistic ragged, so a cluster of roots no wider than this is usual.
const WIDEST_CLUSTER: f64 = 0.1;

pub struct PsiSearch {
    pub term: &'static Term,
    pub step: Step,
    /// The ψ that multiplies time by `e`. The search and its tolerances are in this unit.
    pub unit: f64,
    pub roughness: Roughness,
}

/// The roughness of a standard normal statistic on so many events. Each event that re-censoring
/// takes moves it by about one over the root of their number, up or down.
pub fn roughness_of_z(events: usize) -> Roughness {
    Roughness { wander: 1.5, jump: 2.0 / (events.max(1) as f64).sqrt() }
}

/// `statistic` as a function of ψ, with NaN where it has no value. `data` start as observed, with so
/// many `deaths`, and `retime` moves them to their counterfactual times at each ψ.
pub fn as_function<D>(
    deaths: u64,
    mut data: D,
    retime: impl Fn(&mut D, f64) -> Totals,
    mut statistic: impl FnMut(&D, f64) -> Option<f64>,
) -> impl Function {
    let fewest = (FEWEST_DEATHS_LEFT * deaths as f64).max(1.0);
    move |psi| {
        let totals = retime(&mut data, psi);
        let is_usable = totals.deaths as f64 >= fewest && totals.tolerance().is_finite();
        is_usable.then(|| statistic(&data, psi)).flatten().unwrap_or(f64::NAN)
    }
}

impl PsiSearch {
    /// The main fit finds every root, and takes the one nearest to zero. A resample takes the
    /// first that it meets on its way from that one. A root that sits on a jump is taken on the
    /// side nearer to zero.
    pub fn solve(&self, mut statistic: impl Function, pass: &mut Pass) -> Result<f64, Failure> {
        let f = &mut |x: f64| statistic(x * self.unit);
        let guide = pass.guide(self.term);
        let root = match guide.and_then(|guide| crossings::near(f, guide.root, guide.slope)) {
            Some(root) => root,
            None => self.nearest_to_zero(f, pass)?,
        };
        Ok(root.inner * self.unit)
    }

    fn nearest_to_zero(&self, f: &mut impl Function, pass: &mut Pass) -> Result<Crossing, Failure> {
        let points = crossings::trace(f, &[0.0], self.roughness);
        let roots = crossings::all(f, &points, 0.0);
        let nearest = roots.iter().min_by(|a, b| a.inner.abs().total_cmp(&b.inner.abs()));
        let root = *nearest.ok_or_else(|| self.step.fails(self.no_root(&points)))?;
        pass.record(|details| {
            let rise = f(root.inner + SLOPE_SPAN) - f(root.inner - SLOPE_SPAN);
            let roots = self.places(&roots);
            details.checks.push(self.check_roots(&roots));
            details.searches.push(Search {
                term: self.term.clone(),
                root: Crossing { inner: root.inner * self.unit, outer: root.outer * self.unit },
                guide: Guide { root: root.inner, slope: rise / (2.0 * SLOPE_SPAN) },
                roots,
                curve: Vec::new(),
                interval: None,
            });
        });
        Ok(root)
    }

    fn no_root(&self, points: &[Point]) -> Cause {
        let defined = points.iter().filter(|point| !point.y.is_nan());
        let closest = defined.min_by(|a, b| a.y.abs().total_cmp(&b.y.abs()));
        closest.map_or(Cause::NoStatistic, |point| Cause::NoRoot {
            reach: REACH * self.unit,
            closest: point.y,
        })
    }

    fn places(&self, crossings: &[Crossing]) -> Vec<f64> {
        crossings.iter().map(|crossing| crossing.inner * self.unit).collect()
    }

    /// Records the outermost ψ at which the standard normal `z` is within its critical values. An
    /// end is infinite if the test still accepts as far out as `z` can be followed.
    pub fn invert(&self, mut z: impl Function, level: f64, details: &mut Details) {
        let (f, critical) = (&mut |x: f64| z(x * self.unit), critical_value(level));
        let points = crossings::trace(f, &[-critical, 0.0, critical], self.roughness);
        let edges = [-critical, critical].map(|level| crossings::all(f, &points, level)).concat();
        let mut edges = self.places(&edges);
        edges.sort_by(f64::total_cmp);

        let accepts = |point: &&Point| point.y.abs() < critical;
        let accepted = points.iter().filter(accepts).map(|point| point.x * self.unit);
        let inside = accepted.chain(edges.iter().copied());
        let mut defined = points.iter().filter(|point| !point.y.is_nan());
        let open = [defined.clone().next(), defined.next_back()].map(|end| end.filter(accepts));
        let low = open[0].map_or(inside.clone().fold(f64::NAN, f64::min), |_| f64::NEG_INFINITY);
        let high = open[1].map_or(inside.fold(f64::NAN, f64::max), |_| f64::INFINITY);
        let interval = TestInterval { limits: [low, high], crossings: edges };
        details.checks.extend(self.check_interval(&interval));
        self.record_curve(f, points, Some(interval), details);
    }

    /// Records the course of a statistic that is no test.
    pub fn follow(&self, mut statistic: impl Function, details: &mut Details) {
        let f = &mut |x: f64| statistic(x * self.unit);
        let points = crossings::trace(f, &[0.0], self.roughness);
        self.record_curve(f, points, None, details);
    }

    /// Keeps the points of the trace, and evenly spaced ones, around zero, the roots and the ends
    /// of the interval.
    fn record_curve(
        &self,
        f: &mut impl Function,
        mut points: Vec<Point>,
        interval: Option<TestInterval>,
        details: &mut Details,
    ) {
        let Some(search) = details.searches.iter_mut().find(|own| own.term == *self.term) else {
            return;
        };
        let edges = interval.iter().flat_map(|interval| &interval.crossings);
        let marks = search.roots.iter().chain(edges).map(|psi| psi / self.unit);
        let (low, high) = (marks.clone().fold(0.0, f64::min), marks.fold(0.0, f64::max));
        let margin = (0.3 * (high - low)).max(0.25);
        let (low, high) = (low - margin, high + margin);
        points.retain(|point| (low..high).contains(&point.x));
        for step in 0..=PLOTTED_POINTS {
            let x = low + (high - low) * f64::from(step) / f64::from(PLOTTED_POINTS);
            points.push(Point { x, y: f(x) });
        }
        points.sort_by(|a, b| a.x.total_cmp(&b.x));
        points.iter_mut().for_each(|point| point.x *= self.unit);
        (search.curve, search.interval) = (points, interval);
    }

    fn check_roots(&self, roots: &[f64]) -> Check {
        let places = roots.iter().copied();
        let span = places.clone().fold(f64::MIN, f64::max) - places.fold(f64::MAX, f64::min);
        let severity = if span > WIDEST_CLUSTER { Severity::Warning } else { Severity::Note };
        Check::new("several_roots", severity.when(roots.len() > 1))
            .measuring(span, WIDEST_CLUSTER)
            .with_all("roots", roots)
            .with_text("term", &self.term.name)
    }

    fn check_interval(&self, interval: &TestInterval) -> [Check; 2] {
        let open = interval.limits.iter().filter(|limit| limit.is_infinite()).count() as f64;
        let crossings = interval.crossings.len() as f64;
        [
            Check::above("open_interval", Severity::Warning, open, 0.0)
                .with_all("limits", &interval.limits),
            Check::above("several_crossings", Severity::Note, crossings, 2.0 - open)
                .with_all("crossings", &interval.crossings),
        ]
        .map(|check| check.with_text("term", &self.term.name))
    }
}
