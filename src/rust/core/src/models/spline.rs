//! The Royston-Parmar model of one arm: log cumulative hazard as a natural spline in log time.

use super::life_table::Exit;
use super::linear_predictor::{Block, LinearPredictor};
use crate::design::Frame;
use crate::failure::{Cause, Who};
use crate::numeric::natural_spline::{Curve, NaturalSpline};
use crate::numeric::newton::{maximise, Derivatives, Objective, Request};
use crate::numeric::{
    elementary, kernel, quadrature::area_by_log_hazard, quantile::weighted_quantile,
};

#[derive(Clone, Debug)]
pub struct Spline {
    pub log_cumulative_hazard: Curve,
    pub log_likelihood: f64,
}

impl Spline {
    /// Fits with `knots` interior knots, or with the most that the data can carry: the knots must
    /// be distinct, the fit must converge, and survival must never rise. With none it is a Weibull.
    pub fn fit(exits: &[Exit], knots: usize) -> Result<Self, Cause> {
        let deaths: Vec<Exit> = exits.iter().copied().filter(|exit| exit.deaths > 0.0).collect();
        if deaths.is_empty() {
            return Err(Cause::NoDeaths(Who::Anyone));
        }
        let mut fits = Self::bases(&deaths, knots).filter_map(|own| fit_basis(exits, &deaths, own));
        fits.next().ok_or(Cause::NotConverged)
    }

    /// The bases to try in turn, from `knots` interior knots down to none. `deaths` are in order.
    pub fn bases(deaths: &[Exit], knots: usize) -> impl Iterator<Item = NaturalSpline> + '_ {
        let most = knots.min(deaths.len().saturating_sub(2));
        (0..=most).rev().filter_map(|knots| basis(deaths, knots))
    }

    pub fn interior_knots(&self) -> usize {
        self.log_cumulative_hazard.knots().len() - 2
    }

    pub fn survival(&self, log_time: f64) -> f64 {
        (-self.log_cumulative_hazard.value(log_time).exp()).exp()
    }

    pub fn restricted_mean(&self, tau: f64) -> f64 {
        area_by_log_hazard(|log_time| self.log_cumulative_hazard.value(log_time), tau)
    }
}

/// Interior knots are at equal quantiles of the log death times, weighted as the deaths are.
fn basis(deaths: &[Exit], interior: usize) -> Option<NaturalSpline> {
    let runs = deaths.iter().map(|exit| (exit.log_time, exit.deaths, exit.tied));
    let place = |k: usize| weighted_quantile(runs.clone(), k as f64 / (interior + 1) as f64);
    let mut knots = vec![deaths.first()?.log_time];
    knots.extend((1..=interior).map(place).chain([deaths.last()?.log_time]));
    if interior == 0 {
        // Any two points define the line, and there may be only one death time.
        knots[0] = knots[0].min(knots[1] - 1.0);
    }
    NaturalSpline::new(knots)
}

fn fit_basis(exits: &[Exit], deaths: &[Exit], spline: NaturalSpline) -> Option<Spline> {
    let frame = |rows: &[Exit], columns: fn(&NaturalSpline, &[f64]) -> Vec<f64>| {
        let points: Vec<f64> = rows.iter().map(|exit| exit.log_time).collect();
        let mut frame = Frame::new(rows.len(), spline.knots().len());
        columns(&spline, &points)
            .chunks(rows.len())
            .for_each(|column| frame.push(column.iter().copied()));
        frame
    };
    let (levels, slopes) =
        (frame(exits, NaturalSpline::basis), frame(deaths, NaturalSpline::slopes));
    let mut likelihood = Likelihood {
        exits,
        leaving: &exits.iter().map(|exit| exit.leaving).collect::<Vec<_>>(),
        dying: &exits.iter().map(|exit| exit.deaths).collect::<Vec<_>>(),
        deaths: &deaths.iter().map(|exit| exit.deaths).collect::<Vec<_>>(),
        knots: spline.knots(),
        level: LinearPredictor::new(&levels),
        slope: LinearPredictor::new(&slopes),
    };
    let start = nelson_aalen_at(spline.knots(), exits);
    let optimum =
        maximise(&mut likelihood, Request { start: Some(&start), covariance: false }).ok()?;
    let identified = (0..start.len()).all(|j| !optimum.information.is_dropped(j));
    let curve = spline.through(optimum.parameters);
    (identified && curve.least_slope() > 0.0).then(|| Spline {
        log_cumulative_hazard: curve,
        log_likelihood: optimum.value
            - deaths.iter().map(|exit| exit.deaths * exit.log_time).sum::<f64>(),
    })
}

/// The log of the empirical cumulative hazard at each knot, which is close to the estimate.
fn nelson_aalen_at(knots: &[f64], exits: &[Exit]) -> Vec<f64> {
    let mut at_risk: f64 = exits.iter().map(|exit| exit.leaving).sum();
    let (mut hazard, mut rest) = (0.0, exits.iter().peekable());
    let at_knot = |&knot: &f64| {
        while let Some(exit) = rest.next_if(|exit| exit.log_time <= knot) {
            hazard += exit.deaths / at_risk;
            at_risk -= exit.leaving;
        }
        f64::ln(hazard)
    };
    knots.iter().map(at_knot).collect()
}

struct Likelihood<'a> {
    exits: &'a [Exit],
    /// The weight that leaves at each exit, and the weight that dies there.
    leaving: &'a [f64],
    dying: &'a [f64],
    /// The weight that dies at each exit that has a death.
    deaths: &'a [f64],
    knots: &'a [f64],
    level: LinearPredictor<'a>,
    slope: LinearPredictor<'a>,
}

impl Objective for Likelihood<'_> {
    fn scale(&self) -> f64 {
        self.deaths.iter().sum()
    }

    /// The exponential model.
    fn cold_start(&self) -> Vec<f64> {
        let exposure: f64 = self.exits.iter().map(|exit| exit.leaving * exit.log_time.exp()).sum();
        let log_rate = (self.scale() / exposure).ln();
        self.knots.iter().map(|knot| log_rate + knot).collect()
    }

    fn accumulate(&mut self, at: &[f64], total: &mut Derivatives) {
        let Self { leaving, dying, deaths, .. } = *self;
        self.level.accumulate(
            at,
            total,
            #[inline(always)]
            |block| {
                let Block { rows, predictor, slope, curvature } = block;
                let (leaving, dying) = (&leaving[rows.clone()], &dying[rows]);
                kernel::exp(curvature, predictor);
                let value = kernel::dot(dying, predictor) - kernel::dot(leaving, curvature);
                for ((slope, hazard), (leaving, dying)) in
                    slope.iter_mut().zip(curvature).zip(leaving.iter().zip(dying))
                {
                    *hazard *= leaving;
                    *slope = dying - *hazard;
                }
                value
            },
        );
        self.slope.accumulate(
            at,
            total,
            #[inline(always)]
            |block| {
                block.fill(
                    deaths,
                    deaths,
                    #[inline(always)]
                    |_, slope, _| {
                        let inverse = 1.0 / slope;
                        (elementary::ln(slope), inverse, inverse * inverse)
                    },
                )
            },
        );
    }
}
