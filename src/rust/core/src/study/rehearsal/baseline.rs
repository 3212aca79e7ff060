//! A cumulative hazard with no set shape, estimated from real patients, and its inverse.

/// One patient's time at risk. Their hazard is the baseline's times `risk`.
#[derive(Clone, Copy, Debug)]
pub struct Exit {
    pub time: f64,
    pub event: bool,
    pub risk: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Baseline {
    /// Each distinct time of an event, and the cumulative hazard there.
    times: Vec<f64>,
    hazards: Vec<f64>,
    /// The longest time at risk.
    end: f64,
    /// The hazard past `end`.
    tail: f64,
}

impl Baseline {
    /// Where every risk is 1, this is the Kaplan-Meier curve.
    pub fn fit(mut exits: Vec<Exit>) -> Self {
        exits.sort_by(|a, b| b.time.total_cmp(&a.time));
        let (mut patients, mut risk, mut steps) = (0.0, 0.0, Vec::new());
        for tied in exits.chunk_by(|a, b| a.time == b.time) {
            patients += tied.len() as f64;
            risk += tied.iter().map(|exit| exit.risk).sum::<f64>();
            let events = tied.iter().filter(|exit| exit.event).count() as f64;
            if events > 0.0 {
                steps.push((tied[0].time, -(-events / patients).ln_1p() * patients / risk));
            }
        }
        let mut total = 0.0;
        let add = |(time, step): (f64, f64)| {
            total += step;
            (time, total)
        };
        let (times, hazards) = steps.into_iter().rev().map(add).unzip();
        Self { times, hazards, end: exits.first().map_or(0.0, |exit| exit.time), tail: 0.0 }
    }

    /// Past the data, the hazard stays at its mean since the middle event.
    pub fn carried_on(self) -> Self {
        let middle = self.times.len() / 2;
        let (from, before) = self.point_before(middle);
        let gained = self.hazards.last().map_or(0.0, |last| last - before);
        Self { tail: if self.end > from { gained / (self.end - from) } else { 0.0 }, ..self }
    }

    fn point_before(&self, place: usize) -> (f64, f64) {
        place.checked_sub(1).map_or((0.0, 0.0), |last| (self.times[last], self.hazards[last]))
    }

    /// The first real time by which the cumulative hazard reaches `hazard`. Events thus stay on
    /// any schedule of visits that the real ones kept.
    pub fn real_time(&self, hazard: f64) -> f64 {
        self.invert(hazard, |place| self.times[place])
    }

    /// The same with each step spread halfway to its neighbours, so that no two events are tied.
    pub fn smooth_time(&self, hazard: f64) -> f64 {
        self.invert(hazard, |place| {
            let ((earlier, before), time) = (self.point_before(place), self.times[place]);
            let later = self.times.get(place + 1).filter(|_| time > 0.0).map_or(time, |&next| next);
            // The last step is infinite if the last patient had the event.
            let step = self.hazards[place] - before;
            let share = if step.is_finite() { (hazard - before) / step } else { 1.0 };
            (earlier + time + share * (later - earlier)) / 2.0
        })
    }

    fn invert(&self, hazard: f64, within: impl Fn(usize) -> f64) -> f64 {
        let place = self.hazards.partition_point(|&own| own <= hazard);
        if place < self.times.len() {
            within(place)
        } else if self.tail > 0.0 {
            self.end + (hazard - self.point_before(place).1) / self.tail
        } else {
            f64::INFINITY
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fitted() -> Baseline {
        let exit = |(time, event)| Exit { time, event, risk: 1.0 };
        Baseline::fit([(2.0, true), (4.0, false), (6.0, true), (10.0, false)].map(exit).into())
    }

    /// By hand, the Kaplan-Meier curve is 3/4 from time 2, and 3/8 from time 6.
    #[test]
    fn it_inverts_the_kaplan_meier_curve() {
        let time = |survival: f64| fitted().real_time(-survival.ln());
        assert_eq!([0.76, 0.74, 0.38, 0.37].map(time), [2.0, 6.0, 6.0, f64::INFINITY]);
        let halfway = -(0.75_f64 * 0.375).sqrt().ln();
        assert!((fitted().smooth_time(halfway) - 5.0).abs() < 1e-12);
    }

    /// It halves from time 2 to time 10, and so again by 18.
    #[test]
    fn the_tail_has_the_late_rate() {
        let time = fitted().carried_on().real_time(-(0.375_f64 / 2.0).ln());
        assert!((time - 18.0).abs() < 1e-12);
    }
}
