//! The time for which patients were at risk of switching, cut into spells at their visits.

use crate::arm::Arm;
use crate::cohorts::{Cohorts, Patient};
use crate::design::{Covariates, Design, Measured};
use crate::failure::{Cause, Failure, Step};
use crate::follow_up::{Row, TIE_TOLERANCE};
use crate::numeric::natural_spline::NaturalSpline;
use crate::numeric::quantile::quantile;
use std::ops::Range;

/// The design of a model of who switches when.
pub const AT_VISITS: Covariates = Covariates { name: "visits", measured: Measured::AtVisits };

const MOST_GRID_STEPS: f64 = 100.0;

/// When a patient can first switch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Randomisation,
    /// The secondary baseline.
    Progression,
}

impl Origin {
    pub const NAMED: [(&'static str, Self); 2] =
        [("randomisation", Self::Randomisation), ("progression", Self::Progression)];
}

/// Which time is at risk, and how it is cut.
#[derive(Clone, Copy, Debug)]
pub struct Risk {
    pub from: Origin,
    /// How long after the origin visits and switches count, its end included.
    pub window: f64,
    /// Whether a visit on the day of the switch starts a spell, of no length, and so explains it.
    pub same_day: bool,
    /// Whether a switch of a kind that stays ends the risk, as the end of follow-up does.
    pub competing: bool,
}

impl Risk {
    /// `None` for a patient who is never at risk.
    fn origin(self, patient: &Patient) -> Option<f64> {
        let origin = match self.from {
            Origin::Randomisation => 0.0,
            Origin::Progression => patient.secondary_baseline()?,
        };
        (origin < self.end(patient) || patient.is_switcher()).then_some(origin)
    }

    fn end(self, patient: &Patient) -> f64 {
        if self.competing {
            patient.end_of_risk()
        } else {
            patient.time_before_switch()
        }
    }

    /// The last time that counts, for a patient whose risk starts at `origin`.
    pub fn end_of_window(self, origin: f64) -> f64 {
        (origin + self.window) * (1.0 + TIE_TOLERANCE)
    }
}

/// A row for each spell, in order of patient and then of time. Its event is the switch.
#[derive(Clone, Debug, Default)]
pub struct Spells {
    pub rows: Vec<Row>,
    /// The row of the design that has each spell's covariates.
    pub design_rows: Vec<u32>,
}

impl Spells {
    /// Each runs from the origin or a visit, to the next visit, the switch or the end of follow-up.
    pub fn between_visits(cohorts: &Cohorts, arm: Arm, risk: Risk) -> Result<Self, Failure> {
        let visits =
            cohorts.visits().ok_or(Step::DATA.fails(Cause::Invalid("there are no visits")))?;
        let mut spells = Self::default();
        for (index, patient) in cohorts.of(arm.cohort()) {
            let Some(origin) = risk.origin(patient) else { continue };
            let (end, switched) = (risk.end(patient), patient.is_switcher());
            let last = risk.end_of_window(origin);
            let mut add = |visit: usize, entry: f64, time: f64, event: bool| {
                if entry <= last {
                    spells
                        .rows
                        .push(Row { entry, ..Row::new(index, arm, time, event && time <= last) });
                    spells.design_rows.push(visit as u32);
                }
            };
            let own = visits.since(cohorts.source()[index as usize] as usize, origin);
            let (mut current, mut start) = (own.start, origin);
            for visit in own.skip(1) {
                let time = visits.times()[visit];
                if time > end || time == end && !(switched && risk.same_day) {
                    break;
                }
                add(current, start, time, false);
                (current, start) = (visit, time);
            }
            add(current, start, end, switched);
        }
        Ok(spells)
    }

    /// The same spells, for a design that has a row for each patient.
    pub fn by_patient(self) -> Self {
        Self { design_rows: self.rows.iter().map(|row| row.patient).collect(), ..self }
    }

    /// The same time at risk, not cut at a visit that left the covariates as they were.
    pub fn joined(&self, covariates: &Design) -> Self {
        let mut joined = Self::default();
        for (k, (&row, &own)) in self.rows.iter().zip(&self.design_rows).enumerate() {
            let goes_on = !self.is_first(k)
                && covariates.rows_are_equal(self.design_rows[k - 1] as usize, own as usize);
            match joined.rows.last_mut().filter(|_| goes_on) {
                Some(last) => *last = Row { entry: last.entry, ..row },
                None => {
                    joined.rows.push(row);
                    joined.design_rows.push(own);
                }
            }
        }
        joined
    }

    /// The places of each patient's spells.
    pub fn places(&self) -> Vec<Range<usize>> {
        let (mut places, mut first) = (Vec::new(), 0);
        for own in self.of_each_patient() {
            places.resize(own[0].patient as usize, 0..0);
            places.push(first..first + own.len());
            first += own.len();
        }
        places
    }

    /// Spells from randomisation, on a grid that the whole arm shares, whose step is the median gap
    /// between these. A patient's own visits may depend on how they fare.
    pub fn on_common_grid(&self, cohorts: &Cohorts, arm: Arm) -> Self {
        let pairs = self.rows.windows(2).filter(|pair| pair[0].patient == pair[1].patient);
        let mut gaps: Vec<f64> = pairs.map(|pair| pair[1].entry - pair[0].entry).collect();
        gaps.sort_unstable_by(f64::total_cmp);
        let median = gaps.get(gaps.len().saturating_sub(1) / 2).copied().unwrap_or(0.0);
        let step =
            median.max(cohorts.longest_follow_up(arm) / MOST_GRID_STEPS).max(f64::MIN_POSITIVE);
        let mut rows = Vec::new();
        for (index, patient) in cohorts.of(arm.cohort()) {
            let (end, switched) = (patient.time_before_switch(), patient.is_switcher());
            // As with a visit, a step on the last day starts a spell only for a switch.
            let steps = end / step;
            let count = if switched {
                (steps * (1.0 + TIE_TOLERANCE)).floor() + 1.0
            } else {
                (steps * (1.0 - TIE_TOLERANCE)).ceil()
            } as u32;
            let at = |k: u32| (f64::from(k) * step).min(end);
            rows.extend((0..count).map(|k| Row {
                entry: at(k),
                ..Row::new(index, arm, at(k + 1), switched && k + 1 == count)
            }));
        }
        Self { rows, design_rows: Vec::new() }.by_patient()
    }

    /// Whether spell `k` is its patient's first.
    pub fn is_first(&self, k: usize) -> bool {
        k == 0 || self.rows[k - 1].patient != self.rows[k].patient
    }

    /// Each patient's spells.
    pub fn of_each_patient(&self) -> impl Iterator<Item = &[Row]> {
        self.rows.chunk_by(|a, b| a.patient == b.patient)
    }

    pub fn patients(&self) -> impl Iterator<Item = u32> + '_ {
        self.of_each_patient().map(|own| own[0].patient)
    }

    /// The patients at risk who were never seen at a visit.
    pub fn never_seen<'a>(&'a self, cohorts: &'a Cohorts) -> impl Iterator<Item = u32> + 'a {
        self.patients().filter(|&patient| {
            let row = cohorts.source()[patient as usize] as usize;
            cohorts.visits().is_some_and(|visits| !visits.has_any(row))
        })
    }

    /// A natural spline in the time from the origin to each spell's start, with knots at equal
    /// quantiles. It has fewer than `df` columns if the times cannot carry that many.
    pub fn time_spline(&self, df: usize) -> Result<Design, Failure> {
        let mut times = Vec::with_capacity(self.rows.len());
        for own in self.of_each_patient() {
            times.extend(own.iter().map(|row| row.entry - own[0].entry));
        }
        let mut sorted = times.clone();
        sorted.sort_unstable_by(f64::total_cmp);
        let span = sorted.last().copied().unwrap_or(0.0);
        let mut knots: Vec<f64> =
            (0..=df).map(|k| quantile(&sorted, k as f64 / df.max(1) as f64) / span).collect();
        knots.dedup_by(|next, last| *next - *last <= TIE_TOLERANCE.sqrt());
        let Some(spline) = NaturalSpline::new(knots) else { return Ok(Design::default()) };
        let shares: Vec<f64> = times.iter().map(|time| time / span).collect();
        // The basis sums to one, so its first column adds nothing to an intercept.
        Design::in_order(&spline.basis(&shares)[times.len()..], times.len())
    }
}
