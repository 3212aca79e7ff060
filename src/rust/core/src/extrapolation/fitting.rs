//! Finds the maximum of a lifetime model: where to set out from, and what to do at an edge.

use super::coordinates::{Coordinates, LARGEST_SHAPE};
use super::curve::{Curve, Errors, Mixture};
use super::families::{Family, Start};
use super::likelihood::{Held, Likelihood};
use super::terms::Block;
use crate::arm::Arm;
use crate::failure::{Cause, Who};
use crate::follow_up::{FollowUp, Row};
use crate::models::distribution::Ending;
use crate::models::kaplan_meier;
use crate::models::life_table::{Exit, LifeTable};
use crate::models::spline::Spline;
use crate::numeric::natural_spline::NaturalSpline;
use crate::numeric::newton::Objective;
use statrs::function::gamma::ln_gamma;

/// One arm's follow-up, as its models read it.
pub struct ArmData {
    exits: Vec<Exit>,
    blocks: Vec<Block>,
    /// Where its Kaplan-Meier curve ends.
    last_survival: f64,
}

impl ArmData {
    /// With `background`, the population hazard of each row at its end, every death is its own
    /// point.
    pub fn new(
        data: &FollowUp,
        table: &LifeTable,
        arm: Arm,
        background: Option<&dyn Fn(&Row) -> f64>,
    ) -> Self {
        let zero = data.stand_in_for_zero();
        let deaths = background.map(|background| {
            let died =
                data.rows().iter().filter(|row| row.arm == arm && row.event && !row.switched);
            let point = |row: &Row| {
                [if row.time > 0.0 { row.time } else { zero }.ln(), row.mass(), background(row)]
            };
            died.map(point).collect()
        });
        let last_survival = kaplan_meier::curve(table, arm).last().map_or(1.0, |own| own.survival);
        Self::of_exits(table.exits(arm, zero), deaths, last_survival)
    }

    fn of_exits(exits: Vec<Exit>, deaths: Option<Vec<[f64; 3]>>, last_survival: f64) -> Self {
        let points = |weight: fn(&Exit) -> f64| {
            let own = exits.iter().filter(|exit| weight(exit).abs() > 1e-12 * exit.deaths);
            Vec::from_iter(own.map(|exit| [exit.log_time, weight(exit), 0.0]))
        };
        let censored = points(|exit| exit.leaving - exit.deaths);
        let deaths = deaths.unwrap_or_else(|| points(|exit| exit.deaths));
        let blocks =
            Block::all(Ending::RightCensored, &censored).chain(Block::all(Ending::Event, &deaths));
        Self { blocks: blocks.collect(), exits, last_survival }
    }
}

#[derive(Clone, Debug)]
pub struct Fit {
    pub model: Mixture,
    /// This arm's part of it.
    pub log_likelihood: f64,
    /// The number of parameters that were estimated, in both arms if they share the model.
    pub free: usize,
}

impl Fit {
    /// Whether the likelihood was still rising where the shape reached its limit.
    pub fn is_at_limit(&self) -> bool {
        matches!(self.model.curve, Curve::LocationScale { errors: Errors::Generalised(own), .. } if own.q.abs() > LARGEST_SHAPE * (1.0 - 1e-6))
    }
}

/// One family, for one arm or for two that share it.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub family: &'a Family,
    pub arms: &'a [ArmData],
    pub knots: usize,
    pub is_excess: bool,
    pub has_cure: bool,
}

/// Far from zero, a change of `q` alone would move the whole curve. This model has `q` at its edge,
/// and the same power law in its long tail.
fn at_edge(model: &Mixture) -> Option<Mixture> {
    let Curve::LocationScale { errors: Errors::Generalised(own), location, scale } = model.curve
    else {
        return None;
    };
    let constant = |q: f64| -2.0 * q.abs().ln() / (q * q) - ln_gamma(1.0 + q.powi(-2));
    let (q, spread) = (LARGEST_SHAPE.copysign(own.q), scale * own.q);
    let location = location + spread * (constant(q) - constant(own.q));
    Some(Mixture { curve: Curve::generalised_gamma(location, spread / q, q), cure: model.cure })
}

fn total(fits: &[Fit]) -> f64 {
    fits.iter().map(|fit| fit.log_likelihood).sum()
}

impl Problem<'_> {
    fn is_plain(self) -> bool {
        self.arms.len() == 1 && !self.is_excess
    }

    /// A fit for each arm. It sets out from any models of `similar` data. With none, or no success
    /// from them, it tries each of its own starts and keeps the best end.
    pub fn fit(self, similar: Option<&[Mixture]>) -> Result<Vec<Fit>, Cause> {
        if !self.arms.iter().all(|arm| arm.exits.iter().any(|exit| exit.deaths > 0.0)) {
            return Err(Cause::NoDeaths(Who::Anyone));
        }
        if let (Start::Exact(fit), true) = (&self.family.start, self.is_plain()) {
            let (curve, log_likelihood) =
                fit(&self.arms[0].exits, self.knots, similar.map(|own| &own[0].curve))?;
            let free =
                Coordinates::around(&curve, 1.0, None).map_or(0, |own| own.of(&curve, 1.0).len());
            return Ok(vec![Fit { model: Mixture::uncured(curve), log_likelihood, free }]);
        }
        let with_basis = |basis: Option<&NaturalSpline>| {
            similar.and_then(|start| self.search(start, basis, true)).or_else(|| {
                let ends =
                    self.starts().into_iter().filter_map(|start| self.search(&start, basis, false));
                ends.max_by(|a, b| total(a).total_cmp(&total(b)))
            })
        };
        let fits = if self.family.has_knots() {
            let deaths = self.deaths();
            let found =
                Spline::bases(&deaths, self.knots).find_map(|basis| with_basis(Some(&basis)));
            found
        } else {
            with_basis(None)
        };
        fits.ok_or(Cause::NotConverged)
    }

    /// The exits of all the arms, in order.
    fn exits(self) -> Vec<Exit> {
        let mut exits: Vec<Exit> = self.arms.iter().flat_map(|arm| &arm.exits).copied().collect();
        exits.sort_by(|a, b| a.log_time.total_cmp(&b.log_time));
        exits
    }

    /// The same, for those who died.
    fn deaths(self) -> Vec<Exit> {
        let exits = self.exits().into_iter().filter(|exit| exit.deaths > 0.0);
        exits.map(|exit| Exit { leaving: exit.deaths, ..exit }).collect()
    }

    /// Fits with no layers: of everyone and, for a cure model, as if all the survivors were cured.
    fn starts(self) -> Vec<Vec<Mixture>> {
        let of = |exits: Vec<Exit>, cured: f64| {
            let curves = match self.family.start {
                Start::Exact(fit) => Vec::from_iter(fit(&exits, 0, None).map(|own| own.0)),
                Start::Cases(cases) => cases(&exits),
            };
            curves.into_iter().map(move |curve| {
                let model = |arm: &ArmData| Mixture {
                    curve: curve.clone(),
                    cure: cured * arm.last_survival,
                };
                self.arms.iter().map(model).collect()
            })
        };
        let with_cure = self.has_cure.then(|| of(self.deaths(), 1.0));
        of(self.exits(), 0.0).chain(with_cure.into_iter().flatten()).collect()
    }

    fn blocks(&self) -> Vec<&[Block]> {
        self.arms.iter().map(|arm| &arm.blocks[..]).collect()
    }

    fn likelihood<'p>(
        self,
        blocks: &'p [&'p [Block]],
        start: &[Mixture],
        basis: Option<&NaturalSpline>,
        held: Held,
    ) -> Option<Likelihood<'p>> {
        let ends = self.arms.iter().filter_map(|arm| Some(arm.exits.last()?.log_time.exp()));
        let coordinates = Coordinates::around(&start[0].curve, ends.fold(0.0, f64::max), basis)?;
        Some(Likelihood::new(blocks, coordinates, start, self.has_cure, held))
    }

    /// Under heavy censoring a generalised gamma's likelihood can go level as `q` grows, and the
    /// search then ends nowhere. The edge stands for that, if it is as good. A spline must not
    /// rise.
    fn search(
        self,
        start: &[Mixture],
        basis: Option<&NaturalSpline>,
        is_resample: bool,
    ) -> Option<Vec<Fit>> {
        let blocks = self.blocks();
        let mut free = self.likelihood(&blocks, start, basis, Held::Nothing)?;
        let (models, each) = free.solve(self.is_plain(), is_resample).ok().or_else(|| {
            let (reached, value) = free.best();
            let edge: Vec<Mixture> = reached.iter().map(at_edge).collect::<Option<_>>()?;
            let mut fixed = self.likelihood(&blocks, &edge, basis, Held::Shape)?;
            let found = fixed.solve(self.is_plain(), is_resample).ok()?;
            (fixed.best().1 >= value - 1e-7 * fixed.scale()).then_some(found)
        })?;
        let rises = matches!(&models[0].curve, Curve::Spline(own) if own.least_slope() <= 0.0);
        let fit = |(model, log_likelihood)| Fit { model, log_likelihood, free: free.size() };
        (!rises).then(|| models.into_iter().zip(each).map(fit).collect())
    }

    /// Twice the log-likelihood that is lost by holding one arm's share cured at `cure`.
    pub fn deviance(self, fits: &[Fit], arm: usize, cure: f64) -> f64 {
        let (blocks, mut start) =
            (self.blocks(), Vec::from_iter(fits.iter().map(|fit| fit.model.clone())));
        start[arm].cure = cure;
        self.likelihood(&blocks, &start, None, Held::Cure(arm)).map_or(f64::NAN, |mut held| {
            // A search that ends nowhere still shows how high the likelihood can go.
            _ = held.solve(false, false);
            2.0 * (total(fits) - held.best().1)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::families::FAMILIES;
    use super::*;

    fn arm(exits: Vec<Exit>) -> ArmData {
        ArmData::of_exits(exits, None, 0.3)
    }

    fn fit(family: &Family, arms: &[ArmData], is_excess: bool) -> Result<Vec<Fit>, Cause> {
        Problem { family, arms, knots: 2, is_excess, has_cure: false }.fit(None)
    }

    /// Five families have fits of their own, which share no code with the likelihood.
    #[test]
    fn an_excess_over_no_background_is_the_plain_model() {
        let exit = |k: u32| {
            let deaths = f64::from(u32::from(k % 4 != 0));
            Exit { log_time: 0.7 * f64::from(k).ln(), leaving: 1.0, deaths, tied: deaths as u32 }
        };
        let arms = [arm((1..80).map(exit).collect())];
        for family in &FAMILIES {
            let [plain, excess] = [false, true].map(|own| total(&fit(family, &arms, own).unwrap()));
            assert!((plain - excess).abs() < 1e-7, "{}", family.name);
        }
    }

    /// The likelihood rises without limit as the hazard gathers at that time.
    #[test]
    fn a_gompertz_model_of_deaths_at_one_time_has_no_estimate() {
        let arms = [arm(vec![Exit { log_time: 1.0, leaving: 5.0, deaths: 5.0, tied: 5 }])];
        let gompertz = Family::find("gompertz").unwrap();
        assert_eq!(fit(gompertz, &arms, false).err(), Some(Cause::NotConverged));
    }
}
