//! Stage 2: how often each patient appears. The main fit has everyone once, and a resample has
//! other case counts over the same data, which are never copied.

use crate::arm::{Arm, Cohort};
use crate::cohorts::Cohorts;
use crate::failure::{require, Failure};
use crate::follow_up::{FollowUp, Row};
use crate::numeric::order::places_where;
use crate::random::Seed;
use rand::Rng;
use std::collections::HashMap;

#[derive(Clone, Debug)]
pub struct Replicate<'a> {
    cohorts: &'a Cohorts,
    counts: Vec<u32>,
}

impl<'a> Replicate<'a> {
    /// Patient `i` appears `counts[i]` times.
    pub fn new(cohorts: &'a Cohorts, counts: Vec<u32>) -> Result<Self, Failure> {
        require(counts.len() == cohorts.patients().len(), "each patient needs a count")?;
        Ok(Self { cohorts, counts })
    }

    /// The data as they stand.
    pub fn original(cohorts: &'a Cohorts) -> Self {
        Self { cohorts, counts: vec![1; cohorts.patients().len()] }
    }

    pub fn without(mut self, cohort: Cohort) -> Self {
        self.counts[self.cohorts.range(cohort)].fill(0);
        self
    }

    /// The same, where each patient's count goes to the one at their place in `twins`.
    pub fn pooled(&self, twins: &[u32]) -> Self {
        let mut counts = vec![0; self.counts.len()];
        twins.iter().zip(&self.counts).for_each(|(&twin, count)| counts[twin as usize] += count);
        Self { cohorts: self.cohorts, counts }
    }

    pub fn cohorts(&self) -> &'a Cohorts {
        self.cohorts
    }

    pub fn counts(&self) -> &[u32] {
        &self.counts
    }

    pub fn count(&self, patient: u32) -> u32 {
        self.counts[patient as usize]
    }

    pub fn has_patients(&self, arm: Arm) -> bool {
        self.counts[self.cohorts.range(arm.cohort())].iter().any(|&count| count > 0)
    }

    pub fn has_switchers(&self, arm: Arm) -> bool {
        let mut patients = self.cohorts.of(arm.cohort());
        patients.any(|(index, patient)| self.count(index) > 0 && patient.is_switcher())
    }

    /// A patient's follow-up as it was observed, counted for `arm`.
    pub fn row(&self, index: u32, arm: Arm) -> Row {
        let patient = self.cohorts.patient(index);
        let row = Row::new(index, arm, patient.time, patient.event);
        Row { count: self.count(index), stratum: patient.stratum, ..row }
    }

    /// The same for each patient of `cohort` who appears, in order of time.
    pub fn rows(&self, cohort: Cohort, arm: Arm) -> Vec<Row> {
        let present = places_where(self.cohorts.range(cohort), |index| self.counts[index] > 0);
        present.into_iter().map(|index| self.row(index as u32, arm)).collect()
    }

    pub fn observed_arm(&self, arm: Arm) -> Vec<Row> {
        self.rows(arm.cohort(), arm)
    }

    /// The trial as randomised and observed.
    pub fn observed(&self) -> FollowUp {
        FollowUp::new(Arm::BOTH.map(|arm| self.observed_arm(arm)))
    }
}

/// Draws patients within each arm and stratum, and within each external cohort.
pub struct Resampler<'a> {
    cohorts: &'a Cohorts,
    /// The trial's cells come first, so a seed resamples the trial alike with or without
    /// external patients.
    cells: Vec<Vec<u32>>,
}

impl<'a> Resampler<'a> {
    pub fn new(cohorts: &'a Cohorts) -> Self {
        let mut cells: Vec<Vec<u32>> = Vec::new();
        let mut places = HashMap::new();
        for (index, patient) in cohorts.patients().iter().enumerate() {
            let stratum = (!patient.cohort.is_external()).then_some(patient.stratum);
            let place = *places.entry((patient.cohort, stratum)).or_insert_with(|| {
                cells.push(Vec::new());
                cells.len() - 1
            });
            cells[place].push(index as u32);
        }
        Self { cohorts, cells }
    }

    /// Resample number `index` of `seed`.
    pub fn draw(&self, seed: Seed, index: usize) -> Replicate<'a> {
        let mut generator = seed.child(index as u64).generator();
        let mut counts = vec![0; self.cohorts.patients().len()];
        for cell in &self.cells {
            let mut draw_into = |tally: &mut [u32]| {
                for _ in cell {
                    tally[generator.random_range(0..cell.len() as u32) as usize] += 1;
                }
            };
            // Counting by place in the cell saves a look-up for each draw. With no strata, those
            // places are the patients' own.
            let span = cell[0] as usize..cell[cell.len() - 1] as usize + 1;
            if span.len() == cell.len() {
                draw_into(&mut counts[span]);
            } else {
                let mut tally = vec![0; cell.len()];
                draw_into(&mut tally);
                cell.iter()
                    .zip(tally)
                    .for_each(|(&patient, count)| counts[patient as usize] = count);
            }
        }
        Replicate { cohorts: self.cohorts, counts }
    }
}
