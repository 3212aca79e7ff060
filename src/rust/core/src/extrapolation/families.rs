//! The distributions that an arm can be extrapolated by. Each is one entry of [`FAMILIES`].

use super::curve::{Curve, Errors, Mixture};
use crate::design::Frame;
use crate::failure::Cause;
use crate::models::aft::{self, Observation};
use crate::models::distribution::Distribution::{
    self, Exponential, LogLogistic, LogNormal, Weibull,
};
use crate::models::distribution::Ending;
use crate::models::life_table::Exit;
use crate::models::spline::Spline;
use crate::numeric::kernel;
use crate::numeric::natural_spline::NaturalSpline;
use crate::numeric::newton::Request;

/// A curve, and its log-likelihood.
pub(super) type Fitted = Result<(Curve, f64), Cause>;

/// How a family is first fitted to one arm's exits.
pub(super) enum Start {
    /// A model that serves elsewhere too gives the maximum itself, with up to so many knots. It may
    /// set out from a curve of similar data.
    Exact(fn(&[Exit], usize, Option<&Curve>) -> Fitted),
    /// These are special cases, from which to search.
    Cases(fn(&[Exit]) -> Vec<Curve>),
}

pub struct Family {
    pub name: &'static str,
    /// Named as in R's own distribution functions, where it has them.
    parameters: &'static [&'static str],
    pub(super) start: Start,
    curve: fn(&[f64]) -> Option<Curve>,
    /// The parameters, from a curve's own numbers: see [`Family::values`].
    values: fn(&[f64]) -> Vec<f64>,
}

pub static FAMILIES: [Family; 8] = [
    Family {
        name: "exponential",
        parameters: &["rate"],
        start: Start::Exact(|exits, _, _| {
            let (deaths, rate) = deaths_and_rate(exits);
            Ok((Curve::standard(Exponential, -rate.ln(), 1.0), deaths * (rate.ln() - 1.0)))
        }),
        curve: |p| Some(Curve::standard(Exponential, -p[0].ln(), 1.0)),
        values: |own| vec![(-own[0]).exp()],
    },
    Family {
        name: "weibull",
        parameters: &["shape", "scale"],
        start: Start::Exact(|exits, _, similar| fit_standard(Weibull, exits, similar)),
        curve: |p| Some(Curve::standard(Weibull, p[1].ln(), 1.0 / p[0])),
        values: |own| vec![1.0 / own[1], own[0].exp()],
    },
    Family {
        name: "gompertz",
        parameters: &["shape", "rate"],
        start: Start::Cases(|exits| {
            vec![Curve::Gompertz { shape: 0.0, rate: deaths_and_rate(exits).1 }]
        }),
        curve: |p| Some(Curve::Gompertz { shape: p[0], rate: p[1] }),
        values: <[f64]>::to_vec,
    },
    Family {
        name: "lognormal",
        parameters: &["meanlog", "sdlog"],
        start: Start::Exact(|exits, _, similar| fit_standard(LogNormal, exits, similar)),
        curve: |p| Some(Curve::standard(LogNormal, p[0], p[1])),
        values: <[f64]>::to_vec,
    },
    Family {
        name: "loglogistic",
        parameters: &["shape", "scale"],
        start: Start::Exact(|exits, _, similar| fit_standard(LogLogistic, exits, similar)),
        curve: |p| Some(Curve::standard(LogLogistic, p[1].ln(), 1.0 / p[0])),
        values: |own| vec![1.0 / own[1], own[0].exp()],
    },
    Family {
        name: "gamma",
        parameters: &["shape", "rate"],
        start: Start::Cases(|exits| Vec::from_iter(like(Weibull, exits, Curve::gamma))),
        curve: |p| Some(Curve::gamma((p[0] / p[1]).ln(), p[0].sqrt().recip())),
        values: |own| vec![own[1].powi(-2), own[1].powi(-2) * (-own[0]).exp()],
    },
    Family {
        name: "gengamma",
        parameters: &["mu", "sigma", "Q"],
        start: Start::Cases(|exits| {
            let case =
                |(case, q)| like(case, exits, |mu, sigma| Curve::generalised_gamma(mu, sigma, q));
            [(Weibull, 1.0), (LogNormal, 0.0)].into_iter().filter_map(case).collect()
        }),
        curve: |p| Some(Curve::generalised_gamma(p[0], p[1], p[2])),
        values: <[f64]>::to_vec,
    },
    Family {
        name: "spline",
        parameters: &["log_time", "log_cumhaz"],
        start: Start::Exact(|exits, knots, _| {
            let spline = Spline::fit(exits, knots)?;
            Ok((Curve::Spline(spline.log_cumulative_hazard), spline.log_likelihood))
        }),
        curve: |p| {
            let (knots, values) = p.chunks_exact(2).map(|pair| (pair[0], pair[1])).unzip();
            Some(Curve::Spline(NaturalSpline::new(knots)?.through(values)))
        },
        values: <[f64]>::to_vec,
    },
];

impl Family {
    pub fn find(name: &str) -> Option<&'static Self> {
        FAMILIES.iter().find(|family| family.name == name)
    }

    pub(super) fn has_knots(&self) -> bool {
        self.name == "spline"
    }

    /// The names of all the parameters that a fit with up to `knots` interior knots can have.
    pub fn parameter_names(&self, knots: usize, has_cure: bool) -> Vec<String> {
        let names = self.parameters.iter();
        let mut all: Vec<String> = if self.has_knots() {
            (1..=knots + 2)
                .flat_map(|k| names.clone().map(move |name| format!("{name}{k}")))
                .collect()
        } else {
            names.map(ToString::to_string).collect()
        };
        all.extend(has_cure.then(|| "cure".into()));
        all
    }

    /// Writes the parameters, in the order of their names. Knots that are lacking are left alone.
    pub fn values(&self, model: &Mixture, has_cure: bool, values: &mut [f64]) {
        let own = match model.curve {
            Curve::LocationScale { errors: Errors::Generalised(own), location, scale } => {
                vec![location, scale, own.q]
            }
            Curve::LocationScale { location, scale, .. } => vec![location, scale],
            Curve::Gompertz { shape, rate } => vec![shape, rate],
            Curve::Spline(ref spline) => {
                spline.knots().iter().flat_map(|&knot| [knot, spline.value(knot)]).collect()
            }
        };
        values.iter_mut().zip((self.values)(&own)).for_each(|(value, own)| *value = own);
        if let Some(last) = values.last_mut().filter(|_| has_cure) {
            *last = model.cure;
        }
    }

    /// The reverse. There is no model if too few parameters are known.
    pub fn model(&self, values: &[f64], has_cure: bool) -> Option<Mixture> {
        let (&cure, values) = if has_cure { values.split_last()? } else { (&0.0, values) };
        let known = values.iter().take_while(|value| value.is_finite()).count();
        let curve = (known >= self.parameters.len()).then(|| (self.curve)(&values[..known]))??;
        Some(Mixture { curve, cure })
    }
}

fn deaths_and_rate(exits: &[Exit]) -> (f64, f64) {
    let deaths: f64 = exits.iter().map(|exit| exit.deaths).sum();
    let logs: Vec<f64> = exits.iter().map(|exit| exit.log_time).collect();
    let mut times = vec![0.0; logs.len()];
    kernel::exp(&mut times, &logs);
    let exposure: f64 = exits.iter().zip(times).map(|(exit, time)| exit.leaving * time).sum();
    (deaths, deaths / exposure)
}

/// An accelerated failure time model with only an intercept. Entry is censoring of negative weight.
fn fit_standard(distribution: Distribution, exits: &[Exit], similar: Option<&Curve>) -> Fitted {
    // A row of no weight is written over, which is quicker than a branch that cannot be predicted.
    let empty = Observation { log_time: 0.0, weight: 0.0, ending: Ending::Event };
    let (mut observations, mut kept) = (vec![empty; 2 * exits.len() + 1], 0);
    for &Exit { log_time, leaving, deaths, .. } in exits {
        for (weight, ending) in [(deaths, Ending::Event), (leaving - deaths, Ending::RightCensored)]
        {
            observations[kept] = Observation { log_time, weight, ending };
            kept += usize::from(weight != 0.0);
        }
    }
    observations.truncate(kept);
    let start = match similar {
        Some(Curve::LocationScale { location, scale, .. }) => [-location / scale, scale.recip()],
        _ => [deaths_and_rate(exits).1.ln(), 1.0],
    };
    let request = Request { start: Some(&start), covariance: false };
    let frame = Frame::with_intercept(observations.len(), 1);
    let model = aft::fit(distribution, frame, &observations, request)?;
    let location = model.effect(0).map_err(|_| Cause::NotConverged)?;
    Ok((Curve::standard(distribution, location, model.coefficients[1].exp()), model.log_likelihood))
}

/// A curve with the location and scale of a fit of `distribution`.
fn like(
    distribution: Distribution,
    exits: &[Exit],
    curve: impl Fn(f64, f64) -> Curve,
) -> Option<Curve> {
    match fit_standard(distribution, exits, None) {
        Ok((Curve::LocationScale { location, scale, .. }, _)) => Some(curve(location, scale)),
        _ => None,
    }
}
