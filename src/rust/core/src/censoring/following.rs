//! G(t), the chance of still being followed just before t: an arm's reverse Kaplan-Meier curve,
//! with its last value carried on.

/// It is read once for each patient at each death time, so it keeps an index of its steps.
pub struct Following {
    /// Where each step is, with infinity last.
    times: Vec<f64>,
    /// The value up to each of `times`.
    values: Vec<f64>,
    /// For each of many equal stretches of time, the first step that is not before it.
    index: Vec<u32>,
    stretches_per_unit: f64,
}

/// With so many stretches for each step, most hold none.
const STRETCHES_PER_STEP: usize = 8;

impl Following {
    /// `ends` are in order: each is an observed time, whether it was a death, and how many had it.
    /// A death is at risk of being censored at its own time, as in `survfit()`.
    pub fn new(ends: &[(f64, bool, u32)], tolerance: f64) -> Self {
        let count = |end: &(f64, bool, u32)| end.2;
        let mut at_risk: u32 = ends.iter().map(count).sum();
        let (mut times, mut values, mut value) = (Vec::new(), vec![1.0], 1.0);
        for tied in ends.chunk_by(|a, b| b.0 - a.0 <= tolerance) {
            let censored: u32 = tied.iter().filter(|end| !end.1).map(count).sum();
            if censored > 0 {
                value *= 1.0 - f64::from(censored) / f64::from(at_risk);
                times.push(tied[tied.len() - 1].0 + tolerance);
                values.push(value);
            }
            at_risk -= tied.iter().map(count).sum::<u32>();
        }
        let stretches = STRETCHES_PER_STEP * times.len();
        let stretches_per_unit =
            stretches as f64 / times.last().map_or(1.0, |last| last.max(f64::MIN_POSITIVE));
        let mut index = Vec::with_capacity(stretches + 1);
        for (step, time) in (0..).zip(&times) {
            index.resize(((time * stretches_per_unit) as usize).min(stretches) + 1, step);
        }
        index.resize(stretches + 1, times.len() as u32);
        times.push(f64::INFINITY);
        Self { times, values, index, stretches_per_unit }
    }

    #[inline(always)]
    pub fn before(&self, time: f64) -> f64 {
        // To 32 bits is much the quicker conversion.
        let stretch = ((time * self.stretches_per_unit) as u32 as usize).min(self.index.len() - 1);
        let mut step = self.index[stretch] as usize;
        step += usize::from(self.times[step] < time);
        while self.times[step] < time {
            step += 1;
        }
        self.values[step]
    }

    /// The time up to which it is 1.
    pub fn first_loss(&self) -> f64 {
        self.times[0]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn it_is_the_product_over_earlier_censoring_times(
            mut ends in prop::collection::vec((0..40_u8, any::<bool>(), 1..3_u32), 1..60),
        ) {
            ends.sort_unstable();
            let ends: Vec<_> = ends.iter().map(|end| (f64::from(end.0), end.1, end.2)).collect();
            let following = Following::new(&ends, 1e-9);
            let mut plain = 1.0;
            for time in (0..90).map(|half| f64::from(half) / 2.0) {
                prop_assert!((following.before(time) - plain).abs() < 1e-12);
                let at_risk: u32 = ends.iter().filter(|end| end.0 >= time).map(|end| end.2).sum();
                let lost = ends.iter().filter(|end| end.0 == time && !end.1);
                let lost: u32 = lost.map(|end| end.2).sum();
                plain *= 1.0 - f64::from(lost) / f64::from(at_risk.max(1));
            }
        }
    }
}
