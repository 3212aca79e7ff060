//! What calibration adds to an arm's course: a clock for the time after progression, and a rate of
//! switching.

/// The clock never runs slower than this, or faster than its inverse.
const SLOWEST: f64 = 0.15;

#[derive(Clone, Debug, PartialEq)]
pub struct Calibration {
    /// Rising times on the clock, and the real times that they stand for.
    pub clock: Vec<f64>,
    pub real: Vec<f64>,
    /// Multiplies the hazard of switching.
    pub eagerness: f64,
}

impl Default for Calibration {
    fn default() -> Self {
        Self { clock: Vec::new(), real: Vec::new(), eagerness: 1.0 }
    }
}

/// The broken line from the origin through these points, with a slope of 1 past the last.
pub(super) fn along(from: &[f64], to: &[f64], x: f64) -> f64 {
    let place = from.partition_point(|&own| own <= x);
    let (left, low) = place.checked_sub(1).map_or((0.0, 0.0), |last| (from[last], to[last]));
    let slope = from.get(place).map_or(1.0, |right| (to[place] - low) / (right - left));
    low + slope * (x - left)
}

impl Calibration {
    pub fn is_valid(&self) -> bool {
        self.clock.len() == self.real.len() && self.eagerness > 0.0
    }

    /// The real time from `start` until `life` has passed on the clock.
    pub(super) fn span(&self, start: f64, life: f64) -> f64 {
        let end = along(&self.real, &self.clock, start) + life;
        if life > 0.0 {
            (along(&self.clock, &self.real, end) - start).max(0.0)
        } else {
            0.0
        }
    }

    /// Moves each knot by the mean of the `moves` near it: pairs of a real time and a change in it.
    pub(super) fn shift(&mut self, moves: &[(f64, f64)]) {
        let mut sums = vec![(0.0, 0.0); self.real.len()];
        for &(time, change) in moves {
            let place = self.real.partition_point(|&own| own < time);
            let Some(&right) = self.real.get(place) else { continue };
            let left = place.checked_sub(1).map_or(0.0, |last| self.real[last]);
            let share = (time - left) / (right - left);
            for (knot, weight) in [(Some(place), share), (place.checked_sub(1), 1.0 - share)] {
                if let Some((total, weights)) = knot.map(|knot| &mut sums[knot]) {
                    (*total, *weights) = (*total + weight * change, *weights + weight);
                }
            }
        }
        let mut last = (0.0, 0.0);
        for ((&clock, real), (total, weight)) in self.clock.iter().zip(&mut self.real).zip(sums) {
            let (wanted, step) = (*real + total / f64::max(weight, 1.0), clock - last.0);
            *real = wanted.clamp(last.1 + step * SLOWEST, last.1 + step / SLOWEST);
            last = (clock, *real);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The clock takes 4 real units over its first 2, and then keeps pace.
    #[test]
    fn a_span_is_read_on_the_clock() {
        let slow = Calibration { clock: vec![2.0], real: vec![4.0], eagerness: 1.0 };
        assert_eq!([0.0, 0.5, 3.0].map(|life| slow.span(2.0, life)), [0.0, 1.0, 4.0]);
        assert_eq!(Calibration::default().span(2.0, 3.0), 3.0);
    }
}
