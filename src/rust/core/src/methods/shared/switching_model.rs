//! Models of when patients switch, which give the probability of not having switched yet.

use super::pooled_logistic::PooledLogistic;
use super::spells::Spells;
use crate::design::{Design, Frame};
use crate::failure::{Cause, Failure, Step};
use crate::follow_up::{Row, TIE_TOLERANCE};
use crate::models::cox::{self, Ties, Variance};
use crate::models::estimates::Estimates;
use crate::models::risk_sets::RiskSets;
use crate::numeric::newton::Request;
use crate::numeric::order;
use crate::replicate::Replicate;
use std::ops::Range;

pub const SWITCHING: Step = Step::new("switching", "the model of switching in the {} arm");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Cox(Ties),
    /// Pooled over visits, with a spline in time of so many degrees of freedom.
    Logistic {
        time_df: usize,
    },
}

pub enum SwitchingModel<'a> {
    Cox(CoxModel<'a>),
    Logistic(PooledLogistic<'a>),
}

/// A Cox model of switching, on the time since randomisation.
pub struct CoxModel<'a> {
    /// As they were given, and then joined where nothing changes, which leaves the model the same.
    given: Spells,
    spells: Spells,
    places: Vec<Range<usize>>,
    /// Those that bear on the model, in order of their ends, each with the index of its spell.
    rows: Vec<(Row, usize)>,
    covariates: &'a Design,
    ties: Ties,
    tolerance: f64,
}

/// A patient's cumulative hazard of switching, which is minus the log of the probability of not
/// having switched. Within one spell it is `level + rate * baseline(t)`, and at least `floor`.
#[derive(Clone, Copy, Default)]
struct Piece {
    floor: f64,
    level: f64,
    rate: f64,
}

/// The fitted cumulative hazard of switching, for each patient in a replicate.
pub struct SwitchingHazard<'a> {
    spells: &'a [Row],
    /// Each patient's spells.
    places: &'a [Range<usize>],
    pieces: Vec<Piece>,
    /// The times of the switches, each with the baseline cumulative hazard from then on.
    baseline: Vec<(f64, f64)>,
    tolerance: f64,
    /// Whether a spell's own chance of switching counts from its start, and not as it goes.
    decided_at_visits: bool,
}

impl<'a> SwitchingModel<'a> {
    pub fn new(spells: Spells, covariates: &'a Design, kind: Kind) -> Result<Self, Failure> {
        Ok(match kind {
            Kind::Cox(ties) => Self::Cox(CoxModel::new(spells, covariates, ties)),
            Kind::Logistic { time_df } => {
                Self::Logistic(PooledLogistic::new(spells, covariates, time_df)?)
            }
        })
    }

    pub fn spells(&self) -> &Spells {
        match self {
            Self::Cox(model) => &model.given,
            Self::Logistic(model) => &model.spells,
        }
    }

    pub fn fit(&self, replicate: &Replicate, request: Request) -> Fitted<'_> {
        match self {
            Self::Cox(model) => model.fit(replicate, request),
            Self::Logistic(model) => fit_logistic(model, replicate, request),
        }
    }
}

type Fitted<'a> = Result<(SwitchingHazard<'a>, Estimates), Cause>;

impl<'a> CoxModel<'a> {
    fn new(given: Spells, covariates: &'a Design, ties: Ties) -> Self {
        let mean: f64 = given.rows.iter().map(|row| row.time / given.rows.len() as f64).sum();
        let (tolerance, spells) = (TIE_TOLERANCE * mean, given.joined(covariates));
        let stops: Vec<f64> = spells.rows.iter().map(|row| row.time).collect();
        let row = |index: u32| {
            let (index, row) = (index as usize, spells.rows[index as usize]);
            // A patient is at risk on the day of the origin itself.
            let entry = match row.entry {
                0.0 => f64::NEG_INFINITY,
                entry if spells.is_first(index) => entry - 2.0 * tolerance,
                entry => entry,
            };
            (Row { entry, ..row }, index)
        };
        let mut rows: Vec<(Row, usize)> =
            order::by_time(&stops, |_| 0).into_iter().map(row).collect();
        // A spell in which nobody switched is in no risk set, here or in any resample.
        let switches: Vec<f64> =
            rows.iter().filter(|own| own.0.event).map(|own| own.0.time).collect();
        rows.retain(|(row, _)| {
            let next = switches.get(switches.partition_point(|&time| time < row.entry));
            next.is_some_and(|&time| time <= row.time + 2.0 * tolerance)
        });
        Self { places: spells.places(), given, spells, rows, covariates, ties, tolerance }
    }

    fn fit(&self, replicate: &Replicate, request: Request) -> Fitted<'_> {
        let count = |k: usize| replicate.count(self.rows[k].0.patient);
        let kept = order::places_where(0..self.rows.len(), |k| count(k) > 0);
        let rows: Vec<Row> =
            kept.iter().map(|&k| Row { count: count(k), ..self.rows[k].0 }).collect();
        let spells: Vec<usize> = kept.iter().map(|&k| self.rows[k].1).collect();
        let mut frame = Frame::new(rows.len(), self.covariates.width());
        frame
            .gather(self.covariates, spells.iter().map(|&k| self.spells.design_rows[k] as usize))?;
        let sets = RiskSets::new(&rows, self.tolerance);
        let model = cox::fit(&frame, &sets, self.ties, Variance::Model, request)?;
        let fitted = cox::predict(&frame, &sets, self.ties, &model.start);

        let mut cumulative = vec![0.0; sets.slots.len() + 1];
        for (k, step) in fitted.baseline_steps.iter().enumerate() {
            cumulative[k + 1] = cumulative[k] + step;
        }
        let mut pieces = vec![Piece::default(); self.spells.rows.len()];
        for (row, (&spell, &rate)) in spells.iter().zip(&fitted.risk).enumerate() {
            let slots = sets.slots_of(row);
            let (from, to) = (cumulative[slots.start], cumulative[slots.end]);
            pieces[spell] = Piece { floor: rate * (to - from), level: -rate * from, rate };
        }
        let times = sets.slots.iter().map(|slot| slot.time);
        let hazard = SwitchingHazard {
            spells: &self.spells.rows,
            places: &self.places,
            pieces: accumulate(&self.spells, pieces),
            baseline: times.zip(cumulative.into_iter().skip(1)).collect(),
            tolerance: self.tolerance,
            decided_at_visits: false,
        };
        Ok((hazard, model))
    }
}

fn fit_logistic<'a>(
    model: &'a PooledLogistic,
    replicate: &Replicate,
    request: Request,
) -> Fitted<'a> {
    let (odds, estimates) = model.fit(replicate, request)?;
    let hazards: Vec<f64> = odds.iter().map(|odds| odds.ln_1p()).collect();
    let piece = |&pattern: &u32| {
        let hazard = hazards[pattern as usize];
        Piece { floor: hazard, level: hazard, rate: 0.0 }
    };
    let hazard = SwitchingHazard {
        spells: &model.spells.rows,
        places: &model.places,
        pieces: accumulate(&model.spells, model.patterns.iter().map(piece).collect()),
        baseline: Vec::new(),
        tolerance: 0.0,
        decided_at_visits: true,
    };
    Ok((hazard, estimates))
}

/// Takes pieces that each start from zero, with what the spell adds in `floor`. Raises each by what
/// the patient's earlier spells added.
fn accumulate(spells: &Spells, mut pieces: Vec<Piece>) -> Vec<Piece> {
    let mut total = 0.0;
    for (k, piece) in pieces.iter_mut().enumerate() {
        let before = if spells.is_first(k) { 0.0 } else { total };
        total = before + piece.floor;
        *piece = Piece { floor: before, level: before + piece.level, ..*piece };
    }
    pieces
}

impl SwitchingHazard<'_> {
    /// The baseline cumulative hazard, with any switches at `time` itself.
    pub fn baseline_at(&self, time: f64) -> f64 {
        let passed = self.baseline.partition_point(|step| step.0 <= time + self.tolerance);
        passed.checked_sub(1).map_or(0.0, |last| self.baseline[last].1)
    }

    fn of(&self, patient: u32) -> impl DoubleEndedIterator<Item = (&Row, &Piece)> + Clone {
        let own = self.places.get(patient as usize).cloned().unwrap_or_default();
        self.spells[own.clone()].iter().zip(&self.pieces[own])
    }

    /// Adds `sign` times the patient's cumulative hazard at each of `times`, which are in order, to
    /// `sums`. `baselines` has the baseline there. It stops growing once the patient is no longer at
    /// risk.
    #[inline(always)]
    pub fn add(&self, patient: u32, times: &[f64], baselines: &[f64], sign: f64, sums: &mut [f64]) {
        let (mut own, mut done) = (self.of(patient).peekable(), 0);
        let last = self.at_the_end(patient);
        let up_to = |from: usize, end: f64| {
            from + times[from..]
                .iter()
                .take_while(|&&time| time <= end * (1.0 + TIE_TOLERANCE))
                .count()
        };
        while let Some((spell, piece)) = own.next().filter(|_| done < times.len()) {
            let start = if self.decided_at_visits { up_to(done, spell.entry) } else { done };
            let end = if own.peek().is_some() { up_to(start, spell.time) } else { times.len() };
            sums[done..start].iter_mut().for_each(|sum| *sum += sign * piece.floor);
            for (sum, baseline) in sums[start..end].iter_mut().zip(&baselines[start..end]) {
                let value = piece.level + piece.rate * baseline;
                let value = if value < last { value } else { last };
                *sum += sign * if value > piece.floor { value } else { piece.floor };
            }
            done = end;
        }
    }

    /// Adds the patient's switch to `seen`, and the number that the model expects of them to
    /// `expected`, in three periods. The middle one runs between `bounds`, both included. A chance
    /// that is decided at a visit belongs to the middle period if its spell reaches into it.
    pub fn tally(
        &self,
        patient: u32,
        bounds: [f64; 2],
        seen: &mut [f64; 3],
        expected: &mut [f64; 3],
    ) {
        let (start, end) = (bounds[0] * (1.0 - TIE_TOLERANCE), bounds[1] * (1.0 + TIE_TOLERANCE));
        for (spell, piece) in self.of(patient) {
            let period = |first: f64| usize::from(spell.time >= start) + usize::from(first > end);
            if self.decided_at_visits {
                let ends_at_start = !spell.event && spell.time <= bounds[0];
                let period = if ends_at_start { 0 } else { period(spell.entry) };
                seen[period] += f64::from(u8::from(spell.event));
                expected[period] -= (piece.floor - piece.level).exp_m1();
            } else {
                seen[period(spell.time)] += f64::from(u8::from(spell.event));
                let edges = [start - 2.0 * self.tolerance, end, f64::INFINITY];
                let mut so_far = piece.floor;
                for (sum, edge) in expected.iter_mut().zip(edges) {
                    let hazard = piece.level + piece.rate * self.baseline_at(edge.min(spell.time));
                    *sum += (hazard - so_far).max(0.0);
                    so_far = so_far.max(hazard);
                }
            }
        }
    }

    /// The cumulative hazard at the end of the patient's last spell.
    pub fn at_the_end(&self, patient: u32) -> f64 {
        let value = |(spell, piece): (&Row, &Piece)| {
            piece.level + piece.rate * self.baseline_at(spell.time)
        };
        self.of(patient).next_back().map_or(0.0, value)
    }

    /// Minus the log of the probability of staying until the last spell, and switching in it.
    pub fn of_switching(&self, patient: u32) -> f64 {
        let value =
            |(_, piece): (&Row, &Piece)| piece.floor - (-(piece.floor - piece.level).exp_m1()).ln();
        self.of(patient).next_back().map_or(0.0, value)
    }
}
