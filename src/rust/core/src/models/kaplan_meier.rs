//! The Kaplan-Meier curve of one arm, and the area under it.

use super::life_table::LifeTable;
use crate::arm::Arm;
use crate::follow_up::TIE_TOLERANCE;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub time: f64,
    /// From this time on.
    pub survival: f64,
    pub at_risk: f64,
    pub deaths: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Area {
    /// With the curve's last value carried on, if it stops short.
    pub value: f64,
    /// Where the curve ends above zero, if that is before the horizon.
    pub stops_at: Option<f64>,
}

/// A point for each step of the table, up to the end of the arm's follow-up.
pub fn curve(table: &LifeTable, arm: Arm) -> impl Iterator<Item = Point> + '_ {
    table.while_followed(arm).iter().scan(1.0, move |survival, step| {
        let (at_risk, deaths) = (step.at_risk[arm as usize], step.deaths[arm as usize]);
        *survival *= 1.0 - (deaths / at_risk.max(f64::MIN_POSITIVE)).min(1.0);
        Some(Point { time: step.time, survival: *survival, at_risk, deaths })
    })
}

/// The restricted mean survival time.
pub fn area(table: &LifeTable, arm: Arm, tau: f64) -> Area {
    let (mut value, mut time, mut survival) = (0.0, 0.0, 1.0);
    for point in curve(table, arm) {
        if point.time >= tau {
            return Area { value: value + survival * (tau - time), stops_at: None };
        }
        value += survival * (point.time - time);
        (time, survival) = (point.time, point.survival);
    }
    let short = survival > 0.0 && tau - time > TIE_TOLERANCE * tau;
    Area { value: value + survival * (tau - time), stops_at: short.then_some(time) }
}

/// Greenwood's variance of the area. It treats weights as counts of patients.
pub fn area_variance(table: &LifeTable, arm: Arm, tau: f64) -> f64 {
    let points: Vec<Point> = curve(table, arm).take_while(|point| point.time < tau).collect();
    let (mut variance, mut later_area, mut next) = (0.0, 0.0, tau);
    for point in points.iter().rev() {
        later_area += point.survival * (next - point.time);
        next = point.time;
        if point.at_risk > point.deaths {
            variance += later_area.powi(2) * point.deaths
                / (point.at_risk * (point.at_risk - point.deaths));
        }
    }
    variance
}
