//! The curve that goes into an economic model: a fitted one, then any waning, and last any
//! population mortality.
//!
//! Waning and the floor act on the hazard, so they are applied step by step. The steps are short
//! enough to give survival to about 1e-5.

use super::curve::Mixture;
use super::population::Expected;
use crate::numeric::kernel;

/// Past this, the control arm has no hazard to speak of, of which the other could be a multiple.
const LARGEST_LOG_RATIO: f64 = 20.0;

#[derive(Clone, Debug, Default)]
pub struct Layers {
    pub population: Option<Expected>,
    /// Whether the population's hazard is added to the fitted one. Otherwise it is a floor.
    pub is_excess: bool,
    /// When the treated arm's hazard starts to move to the control arm's, and when it gets there.
    pub waning: Option<[f64; 2]>,
    /// The ends of the panels of Simpson's rule, each followed by the middle of the next.
    nodes: Vec<f64>,
    /// At each node: the log of its time, and the population's cumulative hazard.
    log_times: Vec<f64>,
    expected: Vec<f64>,
}

impl Layers {
    /// The curves can be read up to `end`. Their steps depend on `year`, which is its length, and
    /// on nothing else, so a curve is the same however far it goes.
    pub fn new(
        population: Option<Expected>,
        is_excess: bool,
        waning: Option<[f64; 2]>,
        year: f64,
        end: f64,
    ) -> Self {
        let mut ends: Vec<f64> = (1..=48).map(|k| year / 3.0 / 1.25_f64.powi(k)).collect();
        let months = (4..60).chain((60..1800).step_by(2));
        ends.extend(months.map(|month| year * f64::from(month) / 12.0));
        ends.extend(std::iter::successors(Some(150.0 * year), |last| {
            (*last < end).then(|| last * 1.1)
        }));
        if let Some([start, stop]) = waning {
            ends.extend((0..=12).map(|k| {
                if k == 12 {
                    stop
                } else {
                    start + (stop - start) * f64::from(k) / 12.0
                }
            }));
        }
        ends.retain(|&own| own < end);
        ends.extend([0.0, end]);
        ends.sort_unstable_by(f64::total_cmp);
        ends.dedup();
        let panels =
            ends.windows(2).flat_map(|pair| [pair[0] + (pair[1] - pair[0]) / 2.0, pair[1]]);
        let nodes: Vec<f64> = [0.0].into_iter().chain(panels).collect();
        let log_times = nodes.iter().map(|time| time.ln()).collect();
        let expected = nodes
            .iter()
            .map(|&time| population.as_ref().map_or(0.0, |own| own.cumulative_hazard(time)))
            .collect();
        Self { population, is_excess, waning, nodes, log_times, expected }
    }

    pub fn nodes(&self) -> &[f64] {
        &self.nodes
    }

    /// The control arm's curve and the treated arm's. With waning, the second needs both models.
    pub fn apply<'a>(
        &'a self,
        [control, treated]: [Option<&'a Mixture>; 2],
    ) -> [Option<Lifetime<'a>>; 2] {
        let treated = treated.and_then(|own| {
            let waning = match self.waning {
                None => None,
                Some([start, stop]) => {
                    // Late in a cure model, both hazards can be too small to hold.
                    let [above, below] =
                        [own, control?].map(|each| each.hazard(start) + f64::MIN_POSITIVE);
                    let log_ratio = above.ln() - below.ln();
                    Some((log_ratio < LARGEST_LOG_RATIO).then_some(Waning {
                        control: control?,
                        start,
                        stop,
                        log_ratio,
                    })?)
                }
            };
            Some(Lifetime::new(self, own, waning))
        });
        [control.map(|own| Lifetime::new(self, own, None)), treated]
    }
}

#[derive(Clone, Copy)]
struct Waning<'a> {
    control: &'a Mixture,
    start: f64,
    stop: f64,
    /// Of the fitted hazards at the start.
    log_ratio: f64,
}

pub struct Lifetime<'a> {
    layers: &'a Layers,
    own: &'a Mixture,
    waning: Option<Waning<'a>>,
    /// The cumulative hazard at each node. There is none if the fitted curve is used as it is.
    totals: Vec<f64>,
}

impl<'a> Lifetime<'a> {
    fn new(layers: &'a Layers, own: &'a Mixture, waning: Option<Waning<'a>>) -> Self {
        let mut curve = Self { layers, own, waning, totals: Vec::new() };
        if layers.population.is_none() && waning.is_none() && own.cure == 0.0 {
            return curve;
        }
        let (nodes, mut total) = (&layers.nodes, 0.0);
        curve.totals = vec![0.0; nodes.len()];
        // The start of waning is a node, so each step has one source.
        let turn =
            waning.map_or(nodes.len(), |own| nodes.partition_point(|&time| time <= own.start));
        for (model, first, end) in
            [(own, 0, turn), (waning.map_or(own, |own| own.control), turn - 1, nodes.len())]
        {
            let mut fitted = layers.log_times[first..end].to_vec();
            model.cumulative_hazards(&mut fitted);
            fitted[0] = if first == 0 { 0.0 } else { fitted[0] };
            for (k, fitted) in (first..).zip(fitted.windows(2)) {
                let rises = [fitted[1] - fitted[0], layers.expected[k + 1] - layers.expected[k]];
                total = curve.step(total, [nodes[k], nodes[k + 1]], rises);
                curve.totals[k + 1] = total;
            }
        }
        curve
    }

    /// The model whose hazard holds just after `time`, and what it is multiplied by at `middle`.
    fn source(&self, time: f64, middle: f64) -> (&Mixture, f64) {
        match self.waning.filter(|waning| time >= waning.start) {
            None => (self.own, 1.0),
            Some(Waning { control, stop, .. }) if middle >= stop => (control, 1.0),
            Some(Waning { control, start, stop, log_ratio }) => {
                (control, (log_ratio * (stop - middle) / (stop - start)).exp())
            }
        }
    }

    fn with_population(&self, own: f64, population: f64) -> f64 {
        if self.layers.is_excess {
            own + population
        } else {
            own.max(population)
        }
    }

    /// The cumulative hazard after a step, in which the source's and the population's rise by so
    /// much.
    fn step(&self, total: f64, [from, to]: [f64; 2], [fitted, population]: [f64; 2]) -> f64 {
        // Nobody is left.
        if total > 750.0 {
            return f64::INFINITY;
        }
        let ratio = self.source(from, (from + to) / 2.0).1;
        if fitted.is_nan() {
            fitted
        } else {
            total + self.with_population(ratio * fitted, population)
        }
    }

    pub fn survival(&self, time: f64) -> f64 {
        if self.totals.is_empty() {
            return (-self.own.cumulative_hazard(time)).exp();
        }
        let Layers { nodes, log_times, expected, population, .. } = self.layers;
        let k = nodes.partition_point(|&node| node <= time) - 1;
        let mut fitted = [log_times[k], time.ln()];
        self.source(nodes[k], time).0.cumulative_hazards(&mut fitted);
        let rises = [
            if k == 0 { fitted[1] } else { fitted[1] - fitted[0] },
            population.as_ref().map_or(0.0, |own| own.cumulative_hazard(time) - expected[k]),
        ];
        (-if time == nodes[k] {
            self.totals[k]
        } else {
            self.step(self.totals[k], [nodes[k], time], rises)
        })
        .exp()
    }

    /// NaN at time 0, where many hazards have no finite value, and where nobody is left alive.
    pub fn hazard(&self, time: f64) -> f64 {
        if time == 0.0 || self.survival(time) == 0.0 {
            return f64::NAN;
        }
        let (model, ratio) = self.source(time, time);
        let population = self.layers.population.as_ref().map_or(0.0, |own| own.hazard(time));
        self.with_population(ratio * model.hazard(time), population)
    }

    /// The area up to `end`, in which time `t` counts for `exp(-discount * t)`.
    pub fn mean(&self, end: f64, discount: f64) -> f64 {
        if self.totals.is_empty() {
            return self.own.curve.mean(end, discount);
        }
        let nodes = &self.layers.nodes;
        let logs: Vec<f64> =
            self.totals.iter().zip(nodes).map(|(total, time)| -total - discount * time).collect();
        let mut heights = vec![0.0; logs.len()];
        kernel::exp(&mut heights, &logs);
        let panels = nodes.windows(3).zip(heights.windows(3)).step_by(2);
        let area = |(times, heights): (&[f64], &[f64])| {
            let (from, to) = (times[0], times[2].min(end));
            let [middle, right] = match to < times[2] {
                true => [(from + to) / 2.0, to]
                    .map(|time| self.survival(time) * (-discount * time).exp()),
                false => [heights[1], heights[2]],
            };
            (to - from) * (heights[0] + 4.0 * middle + right) / 6.0
        };
        panels.take_while(|(times, _)| times[0] < end).map(area).sum()
    }

    /// The hazard ratio of the fitted models where waning starts.
    pub fn ratio_at_waning(&self) -> Option<f64> {
        self.waning.map(|waning| waning.log_ratio.exp())
    }
}

#[cfg(test)]
mod tests {
    use super::super::curve::Curve;
    use super::*;

    fn exponential(rate: f64) -> Mixture {
        Mixture::uncured(Curve::Gompertz { shape: 0.0, rate })
    }

    #[test]
    fn waning_matches_its_integral_worked_by_hand() {
        // The ratio rises from a half at 2 to 1 at 4, so the hazard there sums to 0.4 / ln(2).
        let (control, treated) = (exponential(0.4), exponential(0.2));
        let layers = Layers::new(None, false, Some([2.0, 4.0]), 1.0, 10.0);
        let [_, own] = layers.apply([Some(&control), Some(&treated)]);
        let exact = f64::exp(-0.4 - 0.4 / 2_f64.ln() - 0.4);
        assert!((own.unwrap().survival(5.0) / exact - 1.0).abs() < 1e-5);
    }

    #[test]
    fn a_floor_takes_the_larger_hazard_and_an_excess_the_sum() {
        let population = Expected { cumulative: vec![0.0, 0.3 / 96.0], year: 1.0 };
        for (rate, is_excess, total) in [(0.1, false, 0.3), (0.5, false, 0.5), (0.1, true, 0.4_f64)]
        {
            let (layers, model) = (
                Layers::new(Some(population.clone()), is_excess, None, 1.0, 9.0),
                exponential(rate),
            );
            let [own, _] = layers.apply([Some(&model), None]);
            let exact = -f64::exp_m1(-(total + 0.05) * 7.3) / (total + 0.05);
            assert!((own.unwrap().mean(7.3, 0.05) / exact - 1.0).abs() < 1e-7);
        }
    }
}
