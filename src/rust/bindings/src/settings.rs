//! Reads what to fit: the method, the estimands and the kind of interval.

use crate::error::Result;
use crate::input::Input;
use unswitch_core::estimates::curve_points::{CurvePoints, Landmark};
use unswitch_core::estimates::estimands::Estimands;
use unswitch_core::estimates::intervals::{Confidence, Kind};
use unswitch_core::estimates::rmst::{Rmst, RmstRule};
use unswitch_core::methods::registry::Spec;
use unswitch_core::models::cox::Ties;

pub fn method(input: &Input) -> Result<Spec> {
    Ok(Spec::new(input.text("name")?, input.arguments()?)?)
}

/// `default_tau` is used where the list has no `tau`.
pub fn estimands(input: &Input, default_tau: f64) -> Result<Estimands> {
    let rmst = Rmst {
        tau: if input.has("tau") { input.number("tau")? } else { default_tau },
        rule: input.choice("rmst_rule", &RmstRule::NAMED)?,
        knots: input.count("knots")?,
        control_only: input.has("control_only") && input.flag("control_only")?,
    };
    let landmark = |own: &Input| Ok(Landmark::new(own.number("time")?, own.text("label")?));
    let landmarks = if input.has("landmarks") { input.lists("landmarks")? } else { Vec::new() };
    let points = CurvePoints {
        median: input.has("median"),
        landmarks: landmarks.iter().map(landmark).collect::<Result<_>>()?,
    };
    Ok(Estimands {
        points,
        hazard_ratio: input.flag("hazard_ratio")?,
        acceleration_factor: input.flag("acceleration_factor")?,
        rmst: input.flag("rmst")?.then_some(rmst),
        ties: input.choice("ties", &Ties::NAMED)?,
    })
}

pub fn confidence(input: &Input) -> Result<Confidence> {
    Ok(Confidence { level: input.number("level")?, kind: input.choice("interval", &Kind::NAMED)? })
}
