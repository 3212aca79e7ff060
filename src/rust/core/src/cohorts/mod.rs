//! Stage 1: the patients of the two arms, and of any number of external cohorts.

mod patient;
mod visits;

pub use patient::{Patient, Switch};
pub use visits::Visits;

use crate::arm::{Arm, Cohort};
use crate::failure::{require, Failure};
use crate::numeric::order;
use std::ops::Range;

/// Patients, held in order of cohort and then of time. Every index of a patient in this crate is a
/// position in that order, and [`Cohorts::source`] leads back to the caller's rows.
#[derive(Clone, Debug)]
pub struct Cohorts {
    patients: Vec<Patient>,
    source: Vec<u32>,
    /// Where each cohort starts, and where the last one ends.
    bounds: Vec<usize>,
    /// For each cohort: whether anyone has a switch that is undone, and the highest kind of any.
    switching: Vec<(bool, u8)>,
    visits: Option<Visits>,
}

impl Cohorts {
    /// `rank` orders patients who have the same time. Ranks that depend on the patients' data
    /// alone make every result, resamples included, independent of the order of the rows.
    pub fn new(patients: &[Patient], rank: &[u32]) -> Result<Self, Failure> {
        require(rank.len() == patients.len(), "each patient needs a rank")?;
        require(patients.len() < u32::MAX as usize, "there are too many patients")?;
        require(
            patients.iter().all(Patient::is_coherent),
            "times must be finite, not negative, and in order",
        )?;
        let last = patients.iter().map(|patient| patient.cohort.index()).fold(1, usize::max);
        let mut bounds = vec![0; last + 2];
        patients.iter().for_each(|patient| bounds[patient.cohort.index() + 1] += 1);
        require(bounds[2] > 0, "the treated arm needs a patient")?;
        require(bounds[1] > 0 || last > 1, "there must be control or external patients")?;
        (1..bounds.len()).for_each(|k| bounds[k] += bounds[k - 1]);

        let times: Vec<f64> = patients.iter().map(|patient| patient.time.abs()).collect();
        let (mut source, mut next) = (vec![0; patients.len()], bounds.clone());
        for row in order::by_time(&times, |row| rank[row]) {
            let place = &mut next[patients[row as usize].cohort.index()];
            source[*place] = row;
            *place += 1;
        }
        let patients: Vec<Patient> = source.iter().map(|&row| patients[row as usize]).collect();
        let switching = |ends: &[usize]| {
            patients[ends[0]..ends[1]].iter().fold((false, 0), |(any, last), own| {
                (any | own.is_switcher(), own.switch.map_or(0, |own| own.kind.get()).max(last))
            })
        };
        let switching = bounds.windows(2).map(switching).collect();
        Ok(Self { patients, source, bounds, switching, visits: None })
    }

    /// Adds visits, as [`Visits::new`] takes them, for the randomised patients. Those must be the
    /// caller's first rows.
    pub fn with_visits(self, owners: &[u32], times: &[f64]) -> Result<Self, Failure> {
        let own = &self.source[self.randomised()];
        require(
            own.iter().all(|&row| (row as usize) < own.len()),
            "external patients must come last",
        )?;
        Ok(Self { visits: Some(Visits::new(owners, times, own.len())?), ..self })
    }

    pub fn visits(&self) -> Option<&Visits> {
        self.visits.as_ref()
    }

    /// The randomised patients alone, at the same indices.
    pub fn without_external(&self) -> Self {
        Self {
            patients: self.patients[self.randomised()].to_vec(),
            source: self.source[self.randomised()].to_vec(),
            bounds: self.bounds[..=Arm::BOTH.len()].to_vec(),
            switching: self.switching[..Arm::BOTH.len()].to_vec(),
            visits: self.visits.clone(),
        }
    }

    /// Multiplies the external patients' survival after progression by `factor`. They keep their
    /// places, even if that is no longer in order of time, so a seed draws the same resamples.
    pub fn stretch_external(&mut self, factor: f64) {
        let first = self.randomised().end;
        for patient in &mut self.patients[first..] {
            let baseline = patient.secondary_baseline().unwrap_or(patient.time);
            let stretch = |time: &mut f64| *time += (factor - 1.0) * (*time - baseline);
            stretch(&mut patient.time);
            patient.switch.iter_mut().for_each(|switch| stretch(&mut switch.time));
        }
    }

    pub fn patients(&self) -> &[Patient] {
        &self.patients
    }

    pub fn patient(&self, index: u32) -> &Patient {
        &self.patients[index as usize]
    }

    /// The caller's row of each patient.
    pub fn source(&self) -> &[u32] {
        &self.source
    }

    /// The indices of a cohort's patients.
    pub fn range(&self, cohort: Cohort) -> Range<usize> {
        self.bounds[cohort.index()]..self.bounds[cohort.index() + 1]
    }

    /// The indices of the patients of both arms.
    pub fn randomised(&self) -> Range<usize> {
        0..self.bounds[Arm::BOTH.len()]
    }

    pub fn external(&self) -> impl ExactSizeIterator<Item = Cohort> {
        (Arm::BOTH.len()..self.bounds.len() - 1).map(|index| Cohort(index as u16))
    }

    /// For a method that takes exactly one external cohort.
    pub fn only_external(&self) -> Result<Cohort, Failure> {
        require(self.external().len() == 1, "the method takes one external cohort")?;
        Ok(Cohort::FIRST_EXTERNAL)
    }

    /// A cohort's patients with their indices, in order of time.
    pub fn of(&self, cohort: Cohort) -> impl Iterator<Item = (u32, &Patient)> + Clone {
        let range = self.range(cohort);
        (range.start as u32..range.end as u32).zip(&self.patients[range])
    }

    /// The indices of the patients of `cohorts` for whom `holds` is true.
    pub fn select(
        &self,
        cohorts: impl IntoIterator<Item = Cohort>,
        holds: impl Fn(&Patient) -> bool,
    ) -> Vec<u32> {
        let patients = cohorts.into_iter().flat_map(|cohort| self.of(cohort));
        patients.filter(|(_, patient)| holds(patient)).map(|(index, _)| index).collect()
    }

    pub fn has_switchers(&self, arm: Arm) -> bool {
        self.switching[arm.cohort().index()].0
    }

    /// Of any kind, undone or not.
    pub fn has_any_switch(&self, cohort: Cohort) -> bool {
        self.switching[cohort.index()].1 > 0
    }

    /// The highest kind of switch in any cohort, or 1.
    pub fn kinds(&self) -> u8 {
        self.switching.iter().map(|own| own.1).fold(1, u8::max)
    }

    pub fn is_single_arm(&self) -> bool {
        self.range(Cohort::CONTROL).is_empty()
    }

    /// In a single-arm trial, the external patients stand for the control arm.
    pub fn longest_follow_up(&self, arm: Arm) -> f64 {
        let is_external = arm == Arm::Control && self.is_single_arm();
        let end = if is_external { self.patients.len() } else { self.range(arm.cohort()).end };
        self.patients[end - 1].time
    }
}
