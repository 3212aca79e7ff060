//! What is read off each arm's Kaplan-Meier curve: its median, and survival at landmark times.

use super::intervals::Confidence;
use crate::adjusted_trial::AdjustedTrial;
use crate::arm::Arm;
use crate::checks::{Check, Severity};
use crate::follow_up::TIE_TOLERANCE;
use crate::models::kaplan_meier::{self, Point};
use crate::models::life_table::LifeTable;
use crate::numeric::normal::critical_value;
use crate::terms::{Interval, Scale, Term, TermTable};

/// Each set has the control arm's term, the treated arm's, and their difference. A median that is
/// not reached is infinite, so a difference is infinite if one is, and NaN if both are.
pub static MEDIANS: [Term; 3] = [
    Term::linear("median_control"),
    Term::linear("median_treated"),
    Term::linear("median_difference"),
];
static SURVIVAL: [Term; 3] = [
    Term::new("survival_control", Scale::Share),
    Term::new("survival_treated", Scale::Share),
    Term::linear("survival_difference"),
];

/// A curve this near to a half is at it.
const AT_HALF: f64 = 1.490_116_119_384_765_6e-8;

#[derive(Clone, Debug)]
pub struct Landmark {
    time: f64,
    terms: [Term; 3],
}

impl Landmark {
    /// `label` ends the names of its terms.
    pub fn new(time: f64, label: &str) -> Self {
        Self { time, terms: SURVIVAL.each_ref().map(|term| term.for_part(label)) }
    }

    /// The last point of `curve` that is not past it.
    fn place(&self, curve: &[Point]) -> Option<usize> {
        curve
            .partition_point(|point| point.time <= self.time * (1.0 + TIE_TOLERANCE))
            .checked_sub(1)
    }

    fn survival(&self, curve: &[Point]) -> f64 {
        self.place(curve).map_or(1.0, |place| curve[place].survival)
    }

    /// Where `curve` ends, if that is above zero and before the landmark.
    fn is_past(&self, curve: &[Point]) -> Option<f64> {
        let (end, survival) = curve.last().map_or((0.0, 1.0), |last| (last.time, last.survival));
        (survival > 0.0 && self.time > end * (1.0 + TIE_TOLERANCE)).then_some(end)
    }
}

#[derive(Clone, Debug, Default)]
pub struct CurvePoints {
    pub median: bool,
    pub landmarks: Vec<Landmark>,
}

fn curves(table: &LifeTable) -> [Vec<Point>; 2] {
    Arm::BOTH.map(|arm| kaplan_meier::curve(table, arm).collect())
}

/// The first time at which a curve is at or below a half. Where it rests at a half and then falls,
/// it is the middle of that stretch. This is the rule by which `survfit()` prints a median.
fn median(curve: impl Iterator<Item = (f64, f64)>) -> f64 {
    let mut below = curve.filter(|&(_, survival)| survival < 0.5 + AT_HALF);
    let Some((time, first)) = below.next() else { return f64::INFINITY };
    let fall = below.find(|&(_, survival)| survival < first).filter(|_| first > 0.5 - AT_HALF);
    fall.map_or(time, |(later, _)| (time + later) / 2.0)
}

/// Greenwood's standard error of log survival at each point.
fn log_errors(curve: &[Point]) -> Vec<f64> {
    let step = |variance: &mut f64, point: &Point| {
        if point.deaths > 0.0 {
            *variance += point.deaths / (point.at_risk * (point.at_risk - point.deaths));
        }
        Some(variance.sqrt())
    };
    curve.iter().scan(0.0, step).collect()
}

impl CurvePoints {
    pub fn is_empty(&self) -> bool {
        !self.median && self.landmarks.is_empty()
    }

    pub fn are_valid(&self) -> bool {
        self.landmarks.len() <= 64
            && self.landmarks.iter().all(|own| own.time > 0.0 && own.time.is_finite())
    }

    /// A curve that stops short of a landmark gives NaN. With `carries_on`, as in a resample, it
    /// gives its last value. The second result has a bit for each landmark and arm, set where it
    /// does stop short.
    pub(super) fn estimate(&self, table: &LifeTable, carries_on: bool) -> (TermTable, u128) {
        let (mut values, mut short) = (TermTable::default(), 0);
        if self.is_empty() {
            return (values, short);
        }
        let curves = curves(table);
        let mut set = |terms: &[Term; 3], [control, treated]: [f64; 2]| {
            values.extend(terms.iter().zip([control, treated, treated - control]));
        };
        if self.median {
            let of_arm =
                |curve: &Vec<Point>| median(curve.iter().map(|own| (own.time, own.survival)));
            set(&MEDIANS, curves.each_ref().map(of_arm));
        }
        for landmark in &self.landmarks {
            let of_arm = |curve: &Vec<Point>| {
                let is_past = landmark.is_past(curve).is_some();
                short = short << 1 | u128::from(is_past);
                if is_past && !carries_on {
                    f64::NAN
                } else {
                    landmark.survival(curve)
                }
            };
            set(&landmark.terms, curves.each_ref().map(of_arm));
        }
        (values, short)
    }

    pub(super) fn checks(&self, trial: &AdjustedTrial) -> Vec<Check> {
        let mut checks = Vec::new();
        if self.is_empty() {
            return checks;
        }
        for (arm, curve) in Arm::BOTH.into_iter().zip(curves(&LifeTable::new(&trial.follow_up))) {
            let (end, last) = curve.last().map_or((0.0, 1.0), |last| (last.time, last.survival));
            if self.median {
                let check = Check::above("median_not_reached", Severity::Note, last, 0.5 + AT_HALF);
                checks.push(check.measuring(last, 0.5).in_arm(arm).with("end", end));
            }
            let past = self.landmarks.iter().filter(|own| own.is_past(&curve).is_some());
            let past: Vec<f64> = past.map(|own| own.time).collect();
            if !self.landmarks.is_empty() {
                let check =
                    Check::above("landmark_past_end", Severity::Warning, past.len() as f64, 0.0);
                checks.push(check.in_arm(arm).with("end", end).with_all("times", &past));
            }
        }
        checks
    }

    /// The intervals that `survfit()` gives by default, for an arm that rests on no estimate: from
    /// Greenwood's variance on the log scale and, for a median, where that band meets a half.
    pub fn analytic(&self, trial: &AdjustedTrial, confidence: Confidence) -> TermTable<Interval> {
        let mut intervals = TermTable::default();
        if self.is_empty() {
            return intervals;
        }
        let (curves, z) =
            (curves(&LifeTable::new(&trial.follow_up)), critical_value(confidence.level));
        for arm in (0..2).filter(|&arm| trial.is_observed[arm]) {
            let (curve, errors) = (&curves[arm], log_errors(&curves[arm]));
            let limit = |place: usize, z: f64| {
                let limit = curve[place].survival * (z * errors[place]).exp();
                if curve[place].survival > 0.0 {
                    limit.min(1.0)
                } else {
                    f64::NAN
                }
            };
            let crossing = |z| median((0..curve.len()).map(|k| (curve[k].time, limit(k, z))));
            let interval = Interval { std_error: f64::NAN, low: crossing(-z), high: crossing(z) };
            intervals.set_or_clear(&MEDIANS[arm], self.median.then_some(interval));
            for landmark in &self.landmarks {
                let interval = landmark.place(curve).map(|k| Interval {
                    std_error: curve[k].survival * errors[k],
                    low: limit(k, -z),
                    high: limit(k, z),
                });
                let certain = Interval { std_error: 0.0, low: 1.0, high: 1.0 };
                intervals.set(&landmark.terms[arm], interval.unwrap_or(certain));
            }
        }
        for landmark @ Landmark { terms, .. } in &self.landmarks {
            let errors = intervals.get(&terms[0]).zip(intervals.get(&terms[1]));
            let difference = landmark.survival(&curves[1]) - landmark.survival(&curves[0]);
            let interval = errors.map(|(control, treated)| {
                let error = control.std_error.hypot(treated.std_error);
                confidence.of_std_error(Scale::Linear, difference, error)
            });
            intervals.set_or_clear(&terms[2], interval);
        }
        intervals
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_median_is_the_middle_of_a_stretch_at_a_half() {
        let of = |survival: &[f64]| median((1..).map(f64::from).zip(survival.iter().copied()));
        assert_eq!(of(&[0.8, 0.4, 0.2]), 2.0);
        assert_eq!(of(&[0.75, 0.5, 0.5, 0.25]), 3.0);
        assert_eq!(of(&[0.75, 0.5, 0.5]), 2.0);
        assert_eq!(of(&[0.75, 0.6]), f64::INFINITY);
    }
}
