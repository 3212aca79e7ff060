//! The curve that goes into an economic model: a fitted one, then any waning, and last any population
//! mortality.
//!
//! Waning and the floor act on the hazard, so they are applied step by step. The steps are short
//! enough to give survival to about 1e-5.

use super::curve::Mixture;
use super::population::Expected;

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
}

impl Layers {
    /// The curves can be read up to `end`. Their steps depend on `year`, which is its length, and on
    /// nothing else, so a curve is the same however far it goes.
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
        Self { population, is_excess, waning, nodes: [0.0].into_iter().chain(panels).collect() }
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

/// The cumulative hazards at one time.
#[derive(Clone, Copy, Default)]
struct State {
    time: f64,
    /// Of the model that holds from then on.
    fitted: f64,
    population: f64,
    total: f64,
}

pub struct Lifetime<'a> {
    layers: &'a Layers,
    own: &'a Mixture,
    waning: Option<Waning<'a>>,
    /// At each node. There are none if the fitted curve is used as it is.
    states: Vec<State>,
}

impl<'a> Lifetime<'a> {
    fn new(layers: &'a Layers, own: &'a Mixture, waning: Option<Waning<'a>>) -> Self {
        let mut curve = Self { layers, own, waning, states: Vec::new() };
        if layers.population.is_some() || waning.is_some() || own.cure > 0.0 {
            let step = |state: &mut State, &time: &f64| {
                *state = curve.step(*state, time);
                Some(*state)
            };
            curve.states = layers.nodes.iter().scan(State::default(), step).collect();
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

    fn step(&self, from: State, time: f64) -> State {
        // Nobody is left.
        if from.total > 750.0 || from.fitted.is_infinite() {
            return State { time, total: f64::INFINITY, ..from };
        }
        let (model, ratio) = self.source(from.time, (from.time + time) / 2.0);
        let reached = model.cumulative_hazard(time);
        let population =
            self.layers.population.as_ref().map_or(0.0, |own| own.cumulative_hazard(time));
        let rise =
            self.with_population(ratio * (reached - from.fitted), population - from.population);
        let starts = self.waning.filter(|waning| from.time < waning.start && time >= waning.start);
        let fitted = starts.map_or(reached, |waning| waning.control.cumulative_hazard(time));
        State {
            time,
            fitted,
            population,
            total: if reached.is_nan() { reached } else { from.total + rise },
        }
    }

    pub fn survival(&self, time: f64) -> f64 {
        let before = self.states.partition_point(|state| state.time <= time).checked_sub(1);
        (-before.map_or_else(
            || self.own.cumulative_hazard(time),
            |k| self.step(self.states[k], time).total,
        ))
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
        if self.states.is_empty() {
            return self.own.curve.mean(end, discount);
        }
        let height = |state: State| (-state.total - discount * state.time).exp();
        let (mut area, mut left) = (0.0, 1.0);
        for panel in self.states.windows(3).step_by(2).take_while(|panel| panel[0].time < end) {
            let (from, to) = (panel[0].time, panel[2].time.min(end));
            let [middle, right] = match to < panel[2].time {
                true => [(from + to) / 2.0, to]
                    .map(|time| self.survival(time) * (-discount * time).exp()),
                false => [panel[1], panel[2]].map(height),
            };
            area += (to - from) * (left + 4.0 * middle + right) / 6.0;
            left = right;
        }
        area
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
