//! The distributions that an arm can be extrapolated by. Each is one entry of [`FAMILIES`].

use super::curve::Curve;
use crate::design::Frame;
use crate::failure::Cause;
use crate::models::aft::{self, Observation};
use crate::models::distribution::{Distribution, Ending};
use crate::models::gamma::{self, Gamma, LARGEST_SHAPE};
use crate::models::gompertz::{self, Gompertz};
use crate::models::life_table::Exit;
use crate::models::spline::Spline;
use crate::numeric::natural_spline::NaturalSpline;
use crate::numeric::newton::Request;

/// How a parameter changes when every time is multiplied by one factor.
#[derive(Clone, Copy, Debug)]
pub enum Dimension {
    None,
    Time,
    Rate,
    LogTime,
}

impl Dimension {
    pub fn stretch(self, value: f64, factor: f64) -> f64 {
        match self {
            Self::None => value,
            Self::Time => value * factor,
            Self::Rate => value / factor,
            Self::LogTime => value + factor.ln(),
        }
    }
}

/// What a family is fitted to.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub exits: &'a [Exit],
    pub knots: usize,
    /// The parameters of a fit to similar data.
    pub similar: Option<&'a [f64]>,
}

#[derive(Clone, Debug)]
pub struct Fit {
    pub parameters: Vec<f64>,
    pub log_likelihood: f64,
    /// The number of parameters that were estimated.
    pub free: usize,
    /// The likelihood was still rising where the shape reached its limit.
    pub at_limit: bool,
}

impl Fit {
    fn new(parameters: &[f64], log_likelihood: f64) -> Self {
        let free = parameters.len();
        Self { parameters: parameters.to_vec(), log_likelihood, free, at_limit: false }
    }
}

pub struct Family {
    pub name: &'static str,
    /// Named as in R's own distribution functions, where it has them.
    parameters: &'static [(&'static str, Dimension)],
    /// Whether `parameters` are repeated for each knot.
    has_knots: bool,
    pub fit: fn(Problem) -> Result<Fit, Cause>,
    curve: fn(&[f64]) -> Option<Curve>,
}

pub static FAMILIES: [Family; 8] = [
    Family {
        name: "exponential",
        parameters: &[("rate", Dimension::Rate)],
        has_knots: false,
        fit: |problem| {
            let (deaths, rate) = deaths_and_rate(problem.exits);
            Ok(Fit::new(&[rate], deaths * (rate.ln() - 1.0)))
        },
        curve: |p| Some(Curve::Aft(Distribution::Exponential, -p[0].ln(), 1.0)),
    },
    Family {
        name: "weibull",
        parameters: &[("shape", Dimension::None), ("scale", Dimension::Time)],
        has_knots: false,
        fit: |problem| fit_shape_and_scale(Distribution::Weibull, problem),
        curve: |p| Some(Curve::Aft(Distribution::Weibull, p[1].ln(), 1.0 / p[0])),
    },
    Family {
        name: "gompertz",
        parameters: &[("shape", Dimension::Rate), ("rate", Dimension::Rate)],
        has_knots: false,
        fit: |problem| {
            let (model, log_likelihood) = gompertz::fit(problem.exits)?;
            Ok(Fit::new(&[model.shape, model.rate], log_likelihood))
        },
        curve: |p| Some(Curve::Gompertz(Gompertz { shape: p[0], rate: p[1] })),
    },
    Family {
        name: "lognormal",
        parameters: &[("meanlog", Dimension::LogTime), ("sdlog", Dimension::None)],
        has_knots: false,
        fit: |problem| fit_location_and_scale(Distribution::LogNormal, problem.exits),
        curve: |p| Some(Curve::Aft(Distribution::LogNormal, p[0], p[1])),
    },
    Family {
        name: "loglogistic",
        parameters: &[("shape", Dimension::None), ("scale", Dimension::Time)],
        has_knots: false,
        fit: |problem| fit_shape_and_scale(Distribution::LogLogistic, problem),
        curve: |p| Some(Curve::Aft(Distribution::LogLogistic, p[1].ln(), 1.0 / p[0])),
    },
    Family {
        name: "gamma",
        parameters: &[("shape", Dimension::None), ("rate", Dimension::Rate)],
        has_knots: false,
        fit: fit_gamma,
        curve: |p| Some(Curve::gamma(from_shape_and_rate(p))),
    },
    Family {
        name: "gengamma",
        parameters: &[
            ("mu", Dimension::LogTime),
            ("sigma", Dimension::None),
            ("Q", Dimension::None),
        ],
        has_knots: false,
        fit: fit_generalised_gamma,
        curve: |p| Some(Curve::gamma(Gamma { mu: p[0], sigma: p[1], q: p[2] })),
    },
    Family {
        name: "spline",
        parameters: &[("log_time", Dimension::LogTime), ("log_cumhaz", Dimension::None)],
        has_knots: true,
        fit: fit_spline,
        curve: |p| {
            let (knots, values) = p.chunks_exact(2).map(|pair| (pair[0], pair[1])).unzip();
            let log_cumulative_hazard = NaturalSpline::new(knots)?.through(values);
            Some(Curve::Spline(Spline { log_cumulative_hazard, log_likelihood: f64::NAN }))
        },
    },
];

impl Family {
    pub fn find(name: &str) -> Option<&'static Self> {
        FAMILIES.iter().find(|family| family.name == name)
    }

    /// The names of all the parameters that a fit with up to `knots` interior knots can have.
    pub fn parameter_names(&self, knots: usize) -> Vec<String> {
        let names = self.parameters.iter().map(|(name, _)| name);
        if self.has_knots {
            (1..=knots + 2)
                .flat_map(|k| names.clone().map(move |name| format!("{name}{k}")))
                .collect()
        } else {
            names.map(ToString::to_string).collect()
        }
    }

    /// Changes `parameters` to those of a curve whose times are `factor` times as long.
    pub fn stretch(&self, parameters: &mut [f64], factor: f64) {
        for (value, (_, dimension)) in parameters.iter_mut().zip(self.parameters.iter().cycle()) {
            *value = dimension.stretch(*value, factor);
        }
    }

    /// `parameters` may be padded with NaN. There is no curve if too few are known.
    pub fn curve(&self, parameters: &[f64]) -> Option<Curve> {
        let known = parameters.iter().take_while(|value| value.is_finite()).count();
        (known >= self.parameters.len()).then(|| (self.curve)(&parameters[..known]))?
    }
}

fn deaths_and_rate(exits: &[Exit]) -> (f64, f64) {
    let deaths: f64 = exits.iter().map(|exit| exit.deaths).sum();
    let exposure: f64 = exits.iter().map(|exit| exit.leaving * exit.log_time.exp()).sum();
    (deaths, deaths / exposure)
}

/// An accelerated failure time model with only an intercept. Entry is censoring of negative weight.
fn fit_location_and_scale(distribution: Distribution, exits: &[Exit]) -> Result<Fit, Cause> {
    let parts = exits.iter().flat_map(|&Exit { log_time, leaving, deaths, .. }| {
        [(deaths, Ending::Event), (leaving - deaths, Ending::RightCensored)]
            .map(|(weight, ending)| Observation { log_time, weight, ending })
    });
    let observations: Vec<Observation> = parts.filter(|row| row.weight != 0.0).collect();
    let exponential = [deaths_and_rate(exits).1.ln(), 1.0];
    let request = Request { start: Some(&exponential), covariance: false };
    let frame = Frame::with_intercept(observations.len(), 1);
    let model = aft::fit(distribution, frame, &observations, request)?;
    let location = model.effect(0).map_err(|_| Cause::NotConverged)?;
    Ok(Fit::new(&[location, model.coefficients[1].exp()], model.log_likelihood))
}

fn fit_shape_and_scale(distribution: Distribution, problem: Problem) -> Result<Fit, Cause> {
    let Fit { parameters, log_likelihood, .. } =
        fit_location_and_scale(distribution, problem.exits)?;
    Ok(Fit::new(&[1.0 / parameters[1], parameters[0].exp()], log_likelihood))
}

fn from_shape_and_rate(p: &[f64]) -> Gamma {
    let sigma = p[0].sqrt().recip();
    Gamma { mu: (p[0] / p[1]).ln(), sigma, q: sigma }
}

fn fit_gamma(Problem { exits, similar, .. }: Problem) -> Result<Fit, Cause> {
    let start = match similar {
        Some(similar) => from_shape_and_rate(similar),
        None => {
            let weibull = fit_location_and_scale(Distribution::Weibull, exits)?.parameters;
            Gamma { mu: weibull[0], sigma: weibull[1], q: weibull[1] }
        }
    };
    let (model, log_likelihood) = gamma::fit(exits, start)?;
    let shape = model.sigma.powi(-2);
    Ok(Fit::new(&[shape, shape * (-model.mu).exp()], log_likelihood))
}

/// With no similar fit, or no success from it, this sets out from both the Weibull and the
/// log-normal, which are special cases, and keeps the better end.
fn fit_generalised_gamma(Problem { exits, similar, .. }: Problem) -> Result<Fit, Cause> {
    let from =
        |p: &[f64], q| gamma::fit_generalised(exits, Gamma { mu: p[0], sigma: p[1], q }).ok();
    let afresh = || {
        let cases = [(Distribution::Weibull, 1.0), (Distribution::LogNormal, 0.0)].into_iter();
        cases
            .filter_map(|(case, q)| from(&fit_location_and_scale(case, exits).ok()?.parameters, q))
            .max_by(|a, b| a.1.total_cmp(&b.1))
    };
    let (model, log_likelihood) =
        similar.and_then(|p| from(p, p[2])).or_else(afresh).ok_or(Cause::NotConverged)?;
    let at_limit = model.q.abs() > LARGEST_SHAPE * (1.0 - 1e-6);
    Ok(Fit { at_limit, ..Fit::new(&[model.mu, model.sigma, model.q], log_likelihood) })
}

fn fit_spline(problem: Problem) -> Result<Fit, Cause> {
    let spline = Spline::fit(problem.exits, problem.knots)?;
    let curve = &spline.log_cumulative_hazard;
    let pairs: Vec<f64> =
        curve.knots().iter().flat_map(|&knot| [knot, curve.value(knot)]).collect();
    Ok(Fit { free: curve.knots().len(), ..Fit::new(&pairs, spline.log_likelihood) })
}
