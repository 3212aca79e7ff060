//! The one likelihood of the lifetime models, as a search sees it. `terms` has its formula.
//!
//! The parameters are the curve's coordinates; with two arms, the treated arm's shift in the first;
//! and any angle for each arm, whose squared sine is `c`. So no cure is a maximum like any other.

use super::coordinates::Coordinates;
use super::curve::Mixture;
use super::terms::{spline_basis, Block, Terms};
use crate::failure::Cause;

use crate::numeric::cholesky::Cholesky;
use crate::numeric::lanes::Lanes;
use crate::numeric::newton::{iterate, maximise, Derivatives, Objective, Request};

/// The longest step in any parameter.
const TRUSTED_STEP: f64 = 1.0;

/// `None` unless every pivot of the information is above `threshold`.
fn newton_step(at: &Derivatives, threshold: f64) -> Option<Vec<f64>> {
    let size = at.gradient.len();
    let mut factor = Cholesky::new(size);
    factor.factor(&at.information, threshold, &vec![false; size]);
    let mut step = at.gradient.clone();
    factor.solve(&mut step);
    (0..size).all(|j| !factor.is_dropped(j)).then_some(step)
}

pub struct Likelihood<'a> {
    /// One arm's points, or both arms' for a shared model.
    arms: &'a [&'a [Block]],
    coordinates: Coordinates,
    /// The number of the curve's coordinates.
    width: usize,
    has_cure: bool,
    /// For a spline, each arm's basis.
    bases: Vec<Vec<Lanes>>,
    deaths: f64,
    start: Vec<f64>,
    /// A parameter that stays at its start.
    held: Option<usize>,
    /// The highest point that the search has seen, and the log-likelihood there.
    best: (Vec<f64>, f64),
    /// The derivatives at the search's latest point, undamped, and each arm's log-likelihood.
    latest: Option<(Derivatives, Vec<f64>)>,
}

/// A parameter to hold at its start.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Held {
    Nothing,
    Shape,
    /// That of the arm in this place.
    Cure(usize),
}

impl<'a> Likelihood<'a> {
    /// `start` has a model for each of `arms`.
    pub fn new(
        arms: &'a [&'a [Block]],
        coordinates: Coordinates,
        start: &[Mixture],
        has_cure: bool,
        held: Held,
    ) -> Self {
        // On an edge an angle has no slope, and could never leave it.
        let of = |model: &Mixture| {
            coordinates.of(&model.curve, if held == Held::Shape { 1.0 } else { 0.9 })
        };
        let mut at = of(&start[0]);
        let width = at.len();
        at.extend(start.get(1).map(|treated| of(treated)[0] - at[0]));
        let first_cure = at.len();
        for (place, model) in start.iter().enumerate().filter(|_| has_cure) {
            let cure =
                if held == Held::Cure(place) { model.cure } else { model.cure.clamp(0.02, 0.98) };
            at.push(cure.sqrt().asin());
        }
        let held = match held {
            Held::Nothing => None,
            Held::Shape => Some(width - 1),
            Held::Cure(place) => Some(first_cure + place),
        };
        let mut bases = Vec::new();
        if let Coordinates::Spline(spline) = &coordinates {
            bases.extend(arms.iter().map(|blocks| spline_basis(spline, blocks)));
        }
        let died = arms.iter().copied().flatten().filter(|block| block.ending.is_death());
        Self {
            arms,
            coordinates,
            width,
            has_cure,
            bases,
            deaths: died.map(|block| block.weight.sum()).sum(),
            best: (at.clone(), f64::NEG_INFINITY),
            latest: None,
            start: at,
            held,
        }
    }

    pub fn size(&self) -> usize {
        self.start.len()
    }

    /// The models at the maximum, and each arm's log-likelihood. A `patient` search tries again
    /// without derivatives, which is slow.
    pub fn solve(
        &mut self,
        patient: bool,
        is_resample: bool,
    ) -> Result<(Vec<Mixture>, Vec<f64>), Cause> {
        let optimum = match patient {
            true => maximise(self, Request { start: None, covariance: false })?,
            false => iterate(self, self.cold_start(), false)?,
        };
        // Damping hides a flat direction from the solver, so look for one without it.
        let at = self.with_held(&optimum.parameters);
        // The latest point is within the solver's tolerance, which is near enough for a resample.
        let latest = self.latest.take().filter(|_| is_resample || !patient);
        let (at_optimum, each) = latest.unwrap_or_else(|| self.differentiate(&at));
        newton_step(&at_optimum, 1e-10 * self.scale()).ok_or(Cause::NotConverged)?;
        Ok((self.models(&at), each))
    }

    /// The models at the highest point seen, and the log-likelihood there.
    pub fn best(&self) -> (Vec<Mixture>, f64) {
        (self.models(&self.best.0), self.best.1)
    }

    fn with_held(&self, free: &[f64]) -> Vec<f64> {
        let mut all = free.to_vec();
        self.held.into_iter().for_each(|place| all.insert(place, self.start[place]));
        all
    }

    /// The places of an arm's shift and of its angle of cure, if it has them.
    fn places(&self, arm: usize) -> [Option<usize>; 2] {
        [
            (arm == 1).then_some(self.width),
            self.has_cure.then_some(self.width + self.arms.len() - 1 + arm),
        ]
    }

    fn models(&self, at: &[f64]) -> Vec<Mixture> {
        let model = |arm: usize| {
            let [shift, angle] = self.places(arm).map(|place| place.map_or(0.0, |own| at[own]));
            Mixture {
                curve: self.coordinates.curve(&at[..self.width], shift),
                cure: angle.sin().powi(2),
            }
        };
        (0..self.arms.len()).map(model).collect()
    }

    /// The derivatives in the parameters that are not held, and each arm's log-likelihood.
    fn differentiate(&self, at: &[f64]) -> (Derivatives, Vec<f64>) {
        let (mut total, mut each) = (Derivatives::new(at.len()), Vec::new());
        for (arm, blocks) in self.arms.iter().enumerate() {
            let ([shift, angle], before) = (self.places(arm), total.value);
            let (coordinates, basis) = (&self.coordinates, self.bases.get(arm).map(|own| &own[..]));
            Terms { blocks, coordinates, width: self.width, basis, shift, angle }
                .add_to(&mut total, at);
            each.push(total.value - before);
        }
        if let Some(held) = self.held {
            total.gradient.remove(held);
            let mut places = 0..;
            total.information.retain(|_| {
                places.next().is_some_and(|k: usize| k / at.len() != held && k % at.len() != held)
            });
        }
        (total, each)
    }
}

impl Objective for Likelihood<'_> {
    fn scale(&self) -> f64 {
        self.deaths
    }

    fn cold_start(&self) -> Vec<f64> {
        let free = self.start.iter().enumerate().filter(|(place, _)| Some(*place) != self.held);
        free.map(|(_, &value)| value).collect()
    }

    /// The likelihood is not concave, so the information is damped until its step can be trusted.
    fn accumulate(&mut self, free: &[f64], total: &mut Derivatives) {
        let at = self.with_held(free);
        let latest = self.differentiate(&at);
        total.clone_from(&self.latest.insert(latest).0);
        if !(total.value + total.information.iter().sum::<f64>()).is_finite() {
            return;
        }
        if total.value > self.best.1 {
            self.best = (at, total.value);
        }
        let (scale, size) = (self.scale(), free.len());
        let is_trusted = |step: Vec<f64>| step.iter().all(|step| step.abs() <= TRUSTED_STEP);
        let mut damping = 1e-6 * scale;
        while damping.is_finite() && !newton_step(total, 1e-9 * scale).is_some_and(is_trusted) {
            (0..size).for_each(|j| total.information[j * (size + 1)] += damping);
            damping *= 3.0;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::families::FAMILIES;
    use super::*;
    use crate::models::distribution::Ending;

    #[test]
    fn derivatives_match_finite_differences_in_every_family_with_every_layer() {
        let point =
            |k: u32, weight: f64, background: f64| [0.1 * f64::from(k) - 1.5, weight, background];
        let censored = Vec::from_iter((0..30).map(|k| point(k, f64::from(k % 3) - 0.5, 0.0)));
        let died =
            Vec::from_iter((0..30).map(|k| point(k, f64::from(k % 2), 0.05 * f64::from(k % 5))));
        let blocks = Vec::from_iter(
            Block::all(Ending::RightCensored, &censored).chain(Block::all(Ending::Event, &died)),
        );
        let arms = [&blocks[..], &blocks[1..]];
        for family in &FAMILIES {
            let values: &[f64] = if family.has_knots() {
                &[-1.5, -2.0, 0.0, -0.5, 1.0, 0.2]
            } else {
                &[0.8, 1.3, 0.4]
            };
            let model = Mixture { cure: 0.3, ..family.model(values, false).unwrap() };
            let coordinates = Coordinates::around(&model.curve, 4.0, None).unwrap();
            let likelihood =
                Likelihood::new(&arms, coordinates, &[model.clone(), model], true, Held::Nothing);
            let (size, step) = (likelihood.size(), 1e-4);
            let at = |j: usize, by: f64| {
                let mut moved = likelihood.start.clone();
                moved[j] += by;
                likelihood.differentiate(&moved).0
            };
            let close = |a: f64, b: f64| (a - b).abs() < 1e-4 * (1.0 + b.abs());
            for j in 0..size {
                let (below, here, above) = (at(j, -step), at(j, 0.0), at(j, step));
                assert!(
                    close((above.value - below.value) / (2.0 * step), here.gradient[j]),
                    "{} {j}",
                    family.name
                );
                for i in j..size {
                    let bend = (below.gradient[i] - above.gradient[i]) / (2.0 * step);
                    assert!(close(bend, here.information[i * size + j]), "{} {i} {j}", family.name);
                }
            }
        }
    }
}
