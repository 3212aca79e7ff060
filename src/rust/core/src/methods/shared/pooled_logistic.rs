//! A logistic model of switching, pooled over spells.

use super::spells::Spells;
use crate::design::{Design, Frame};
use crate::failure::{Cause, Failure};
use crate::models::estimates::Estimates;
use crate::models::logistic::{self, Observation};
use crate::numeric::newton::Request;
use crate::numeric::order::places_where;
use crate::replicate::Replicate;
use std::collections::HashMap;
use std::ops::Range;

pub struct PooledLogistic<'a> {
    pub spells: Spells,
    /// Each patient's spells.
    pub places: Vec<Range<usize>>,
    /// Spells with the same covariates, time and outcome have the same pattern, and enter the model
    /// as one row. This is each spell's.
    pub patterns: Vec<u32>,
    /// The first spell of each pattern.
    examples: Vec<usize>,
    covariates: &'a Design,
    time: Design,
}

impl<'a> PooledLogistic<'a> {
    pub fn new(spells: Spells, covariates: &'a Design, time_df: usize) -> Result<Self, Failure> {
        let time = spells.time_spline(time_df)?;
        let (mut seen, mut examples) = (HashMap::new(), Vec::new());
        let pattern = |(k, &row): (usize, &u32)| {
            let key = (covariates.bits(row as usize), time.bits(k), spells.rows[k].event);
            *seen.entry(key).or_insert_with(|| {
                examples.push(k);
                examples.len() as u32 - 1
            })
        };
        let patterns = spells.design_rows.iter().enumerate().map(pattern).collect();
        Ok(Self { places: spells.places(), spells, patterns, examples, covariates, time })
    }

    /// The intercept, the covariates and the spline, for these spells.
    pub fn frame(
        &self,
        spells: impl ExactSizeIterator<Item = usize> + Clone,
    ) -> Result<Frame, Cause> {
        let width = self.covariates.width() + self.time.width();
        let mut frame = Frame::with_intercept(spells.len(), width);
        frame
            .gather(self.covariates, spells.clone().map(|k| self.spells.design_rows[k] as usize))?;
        frame.gather(&self.time, spells)?;
        Ok(frame)
    }

    /// The odds of switching for each pattern, which are 0 for one that `replicate` lacks, and the
    /// model that gives them.
    pub fn fit(
        &self,
        replicate: &Replicate,
        request: Request,
    ) -> Result<(Vec<f64>, Estimates), Cause> {
        let mut counts = vec![0_u32; self.examples.len()];
        for (places, count) in self.places.iter().zip(replicate.counts()) {
            self.patterns[places.clone()].iter().for_each(|&own| counts[own as usize] += count);
        }
        let present = places_where(0..counts.len(), |k| counts[k] > 0);
        let observation = |&k: &usize| Observation {
            success: self.spells.rows[self.examples[k]].event,
            weight: f64::from(counts[k]),
        };
        let observations: Vec<Observation> = present.iter().map(observation).collect();
        let frame = self.frame(present.iter().map(|&k| self.examples[k]))?;
        let model = logistic::fit(&frame, &observations, request)?;
        let mut odds = vec![0.0; counts.len()];
        present.iter().zip(logistic::odds(&frame, &model)).for_each(|(&k, own)| odds[k] = own);
        Ok((odds, model))
    }
}
