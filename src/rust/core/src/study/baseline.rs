//! Baseline survival as a mixture of two Weibull distributions, and its inverse.

/// Survival is `exp(-rate * t^shape)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weibull {
    pub rate: f64,
    pub shape: f64,
}

/// A Weibull as the line that its log cumulative hazard makes against log time.
#[derive(Clone, Copy, Debug)]
struct Part {
    log_rate: f64,
    shape: f64,
}

impl Part {
    fn cumulative_hazard(self, log_time: f64) -> f64 {
        (self.log_rate + self.shape * log_time).exp()
    }

    fn log_time_at(self, hazard: f64) -> f64 {
        (hazard.ln() - self.log_rate) / self.shape
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Mixture {
    shares: [f64; 2],
    parts: [Part; 2],
}

impl Mixture {
    /// `share` is that of the first part.
    pub fn new(share: f64, parts: [Weibull; 2]) -> Self {
        let [first, second] = parts.map(|own| Part { log_rate: own.rate.ln(), shape: own.shape });
        match share {
            1.0 => Self { shares: [0.5; 2], parts: [first; 2] },
            0.0 => Self { shares: [0.5; 2], parts: [second; 2] },
            _ => Self { shares: [share, 1.0 - share], parts: [first, second] },
        }
    }

    pub fn cumulative_hazard(&self, log_time: f64) -> f64 {
        let hazards = self.parts.map(|part| part.cumulative_hazard(log_time));
        if hazards[0] == hazards[1] {
            return hazards[0];
        }
        // Taken relative to the part that survives better, it neither underflows nor cancels.
        let worse = usize::from(hazards[1] > hazards[0]);
        let least = hazards[1 - worse];
        least - (self.shares[worse] * (least - hazards[worse]).exp_m1()).ln_1p()
    }

    /// The time at which the cumulative hazard reaches `hazard`. It lies between the times at which
    /// the two parts do.
    fn solve(&self, hazard: f64) -> f64 {
        let [a, b] = self.parts.map(|part| part.log_time_at(hazard));
        let (mut low, mut high) = (a.min(b), a.max(b));
        while high - low > 1e-13 * low.abs().max(1.0) {
            let middle = (low + high) / 2.0;
            *if self.cumulative_hazard(middle) < hazard { &mut low } else { &mut high } = middle;
        }
        ((low + high) / 2.0).exp()
    }

    /// The time at which the cumulative hazard reaches `hazard`, and its derivative by `hazard`.
    fn node(&self, hazard: f64) -> (f64, f64) {
        let time = self.solve(hazard);
        let by_log_time = |k: usize| {
            let own = self.parts[k].cumulative_hazard(time.ln());
            self.shares[k] * (hazard - own).exp() * self.parts[k].shape * own
        };
        (time, time / (by_log_time(0) + by_log_time(1)))
    }
}

/// The table covers cumulative hazards between these, which all but a few patients in a million
/// have.
const TABLE_RANGE: [f64; 2] = [1.0 / 1_048_576.0, 64.0];
/// Without these bits a number is the index of its cell, and each doubling has 64 cells.
const BITS_WITHIN_CELL: u32 = 46;
/// The relative error allowed in an interpolated time.
const TOLERANCE: f64 = 1e-8;

/// Turns a cumulative hazard into a time. A mixture has no formula for that, and a search for each
/// patient would cost more than all the analyses of the trial.
pub struct Inverse {
    mixture: Mixture,
    /// A cubic in the position across each cell. `None` where that is not accurate enough.
    cells: Vec<Option<[f64; 4]>>,
}

impl Inverse {
    pub fn new(mixture: Mixture) -> Self {
        let [first, last] = TABLE_RANGE.map(cell_of);
        let edge = |cell: u64| f64::from_bits(cell << BITS_WITHIN_CELL);
        let nodes: Vec<(f64, f64)> = (first..=last).map(|cell| mixture.node(edge(cell))).collect();
        let fit = |(cell, ends): (u64, &[(f64, f64)])| {
            let (width, rise) = (edge(cell + 1) - edge(cell), ends[1].0 - ends[0].0);
            let (left, right) = (ends[0].1 * width, ends[1].1 * width);
            let cubic =
                [ends[0].0, left, 3.0 * rise - 2.0 * left - right, left + right - 2.0 * rise];
            let is_close = |across: f64| {
                let (log_time, hazard) =
                    (evaluate(cubic, across).ln(), edge(cell) + across * width);
                mixture.cumulative_hazard(log_time - TOLERANCE) <= hazard
                    && hazard <= mixture.cumulative_hazard(log_time + TOLERANCE)
            };
            [0.25, 0.5, 0.75].into_iter().all(is_close).then_some(cubic)
        };
        Self { mixture, cells: (first..).zip(nodes.windows(2)).map(fit).collect() }
    }

    pub fn time_at(&self, hazard: f64) -> f64 {
        let cell = cell_of(hazard).wrapping_sub(cell_of(TABLE_RANGE[0]));
        let Some(&Some(cubic)) = self.cells.get(cell as usize) else {
            return self.mixture.solve(hazard);
        };
        let size = 1_i64 << BITS_WITHIN_CELL;
        evaluate(cubic, (hazard.to_bits() as i64 & (size - 1)) as f64 / size as f64)
    }
}

fn cell_of(hazard: f64) -> u64 {
    hazard.to_bits() >> BITS_WITHIN_CELL
}

fn evaluate([a, b, c, d]: [f64; 4], x: f64) -> f64 {
    a + x * (b + x * (c + x * d))
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn weibull(median: f64, shape: f64) -> Weibull {
        Weibull { rate: 2_f64.ln() / median.powf(shape), shape }
    }

    #[test]
    fn a_lone_weibull_is_inverted_as_by_its_formula() {
        let parts = [weibull(300.0, 1.8), weibull(9.0, 0.5)];
        for (share, part) in [(1.0, parts[0]), (0.0, parts[1])] {
            let inverse = Inverse::new(Mixture::new(share, parts));
            for hazard in [1e-12, 1e-6, 0.013, 1.0, 5.7, 63.99, 64.0, 900.0] {
                let exact = f64::powf(hazard / part.rate, 1.0 / part.shape);
                assert!((inverse.time_at(hazard) / exact - 1.0).abs() < TOLERANCE);
            }
            assert_eq!(inverse.time_at(0.0), 0.0);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(40))]

        /// Parts this far apart leave a plateau, across which the inverse all but jumps.
        #[test]
        fn the_inverse_returns_to_the_survival_it_was_given(
            share in 0.01..0.99,
            medians in [1.0..1e3, 1.0..1e5],
            shapes in [0.2..8.0, 0.2..8.0],
        ) {
            let parts = [0, 1].map(|k| weibull(medians[k], shapes[k]));
            let inverse = Inverse::new(Mixture::new(share, parts));
            let survival = |time: f64| {
                let [a, b] = parts.map(|part| (-part.rate * time.powf(part.shape)).exp());
                share * a + (1.0 - share) * b
            };
            for level in (1..1000).map(|k| f64::from(k) / 1000.0) {
                let time = inverse.time_at(-level.ln());
                prop_assert!(survival(time * (1.0 - 2.0 * TOLERANCE)) >= level - 1e-14);
                prop_assert!(survival(time * (1.0 + 2.0 * TOLERANCE)) <= level + 1e-14);
            }
        }
    }
}
