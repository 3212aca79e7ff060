//! When each patient's covariates were measured.

use crate::failure::{require, Failure};
use std::ops::Range;

/// A table of visits, in order of the caller's rows and then of time. A design over visits has a
/// row for each.
#[derive(Clone, Debug, Default)]
pub struct Visits {
    times: Vec<f64>,
    /// Where the visits of each of the caller's rows start, and where the last ones end.
    starts: Vec<usize>,
}

impl Visits {
    /// `owners` has the caller's row of each visit. Every one of `patients` needs a visit at or
    /// before time 0, which may be at minus infinity.
    pub fn new(owners: &[u32], times: &[f64], patients: usize) -> Result<Self, Failure> {
        require(owners.len() == times.len(), "each visit needs a time")?;
        let mut starts = vec![0];
        for (row, own) in owners.chunk_by(|a, b| a == b).enumerate() {
            let times = &times[starts[row]..][..own.len()];
            require(
                own[0] as usize == row && times[0] <= 0.0 && times.is_sorted_by(|a, b| a < b),
                "visits must be in order, and start by time 0",
            )?;
            starts.push(starts[row] + own.len());
        }
        require(starts.len() == patients + 1, "each patient needs a visit")?;
        Ok(Self { times: times.to_vec(), starts })
    }

    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// Whether one of the caller's rows has a visit at a real time.
    pub fn has_any(&self, row: usize) -> bool {
        self.times[self.starts[row + 1] - 1].is_finite()
    }

    /// The visits of one of the caller's rows, from the one whose values hold at `time` on.
    pub fn since(&self, row: usize, time: f64) -> Range<usize> {
        let (first, end) = (self.starts[row], self.starts[row + 1]);
        let past = self.times[first..end].partition_point(|&visit| visit <= time);
        first + past.saturating_sub(1)..end
    }
}
