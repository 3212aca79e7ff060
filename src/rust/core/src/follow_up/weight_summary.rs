//! How far the weights of one arm vary, at each death time and over all of them.

use super::row::Row;
use super::time_weights::TimeWeights;

#[derive(Clone, Debug)]
pub struct WeightSummary {
    pub least: f64,
    pub mean: f64,
    pub most: f64,
    /// The coefficient of variation.
    pub variation: f64,
    pub effective_size: f64,
    /// The value at which the weights were truncated, if they were.
    pub cap: Option<f64>,
    pub over_time: Vec<WeightsAt>,
    /// At the horizon of any restricted mean.
    pub at_tau: Option<WeightsAt>,
}

/// The weights of the patients at risk at one time.
#[derive(Clone, Copy, Debug)]
pub struct WeightsAt {
    pub time: f64,
    pub at_risk: f64,
    pub least: f64,
    pub mean: f64,
    pub most: f64,
    pub effective_size: f64,
}

#[derive(Clone, Copy)]
struct Spread {
    count: f64,
    sum: f64,
    squares: f64,
    least: f64,
    most: f64,
}

impl Spread {
    const EMPTY: Self =
        Self { count: 0.0, sum: 0.0, squares: 0.0, least: f64::INFINITY, most: 0.0 };

    fn add(&mut self, weight: f64) {
        self.count += 1.0;
        self.sum += weight;
        self.squares += weight * weight;
        (self.least, self.most) = (self.least.min(weight), self.most.max(weight));
    }

    /// Kish's effective sample size, as a share of the count.
    fn efficiency(self) -> f64 {
        (self.sum * self.sum / (self.squares * self.count)).min(1.0)
    }

    fn at(self, time: f64) -> WeightsAt {
        WeightsAt {
            time,
            at_risk: self.count,
            least: self.least,
            mean: self.sum / self.count,
            most: self.most,
            effective_size: self.count * self.efficiency(),
        }
    }
}

impl WeightsAt {
    pub(super) fn new(time: f64, weights: impl Iterator<Item = f64>) -> Self {
        let mut spread = Spread::EMPTY;
        weights.for_each(|weight| spread.add(weight));
        spread.at(time)
    }
}

impl WeightSummary {
    pub fn new(rows: &[&mut Row], weights: &TimeWeights, cap: Option<f64>) -> Self {
        let (mut all, mut by_time) = (Spread::EMPTY, vec![Spread::EMPTY; weights.times().len()]);
        for (index, weight) in rows.iter().flat_map(|row| weights.while_at_risk(row)) {
            all.add(weight);
            by_time[index].add(weight);
        }
        // A piece that ends between two death times counts towards the range alone.
        for row in rows {
            (all.least, all.most) = (all.least.min(row.weight), all.most.max(row.weight));
        }
        let patients = rows.iter().filter(|row| !row.enters_late()).count() as f64;
        let followed = weights.times().iter().zip(by_time).filter(|(_, at)| at.count > 0.0);
        Self {
            least: all.least,
            mean: all.sum / all.count,
            most: all.most,
            variation: (1.0 / all.efficiency() - 1.0).sqrt(),
            effective_size: patients * all.efficiency(),
            cap,
            over_time: followed.map(|(&time, spread)| spread.at(time)).collect(),
            at_tau: None,
        }
    }
}
