//! Reads a scenario that was fitted to a real trial, and holds it against that trial.

use crate::cohorts;
use crate::error::Result;
use crate::input::Input;
use crate::output::{curves, named};
use extendr_api::{list, List, Robj};
use unswitch_core::arm::Arm;
use unswitch_core::random::Seed;
use unswitch_core::study::rehearsal::clock::Calibration;
use unswitch_core::study::rehearsal::inputs::{Assumed, Effects, RealTrial, SwitchEffect};
use unswitch_core::study::rehearsal::model::Rehearsal;
use unswitch_core::study::rehearsal::resemblance::follow_up;
use unswitch_core::study::simulator::Simulator;
use unswitch_core::terms::{Scale, Term};

/// Each of the model's `effects` has an `estimate`, and names the setting with its true value.
pub fn rehearsal(scenario: &Input) -> Result<Rehearsal> {
    let model = scenario.list("model")?;
    let patients = cohorts::patients(&model.list("patients")?)?;
    let columns = |name| -> Result<_> {
        Ok(model.numbers(name)?.chunks(patients.len().max(1)).map(<[f64]>::to_vec).collect())
    };
    let effects = |value: &dyn Fn(&Input) -> Result<f64>| {
        let effect = |own: &Input| {
            Ok(SwitchEffect {
                arm: own.choice("arm", &Arm::BOTH.map(|arm| (arm.name(), arm)))?,
                kind: own.count("kind")? as u8,
                term: Term { name: own.text("term")?.to_owned().into(), scale: Scale::Linear },
                value: value(own)?,
            })
        };
        model.lists("effects")?.iter().map(effect).collect::<Result<_>>().map(Effects)
    };
    let assumed = Assumed {
        effects: effects(&|own| scenario.number(own.text("term")?))?,
        half_life: scenario.number("half_life")?,
        drift: scenario.number("drift")?,
        confounding: scenario.number("confounding")?,
    };
    let real = RealTrial {
        early: columns("early")?,
        late: columns("late")?,
        switches_by_lateness: model.flag("by_progression")?,
        estimated: effects(&|own| own.number("estimate"))?,
        patients,
    };
    let mut calibration = <[Calibration; 2]>::default();
    if model.has("calibration") {
        for (own, given) in calibration.iter_mut().zip(model.lists("calibration")?) {
            *own = Calibration {
                clock: given.numbers("clock")?.to_vec(),
                real: given.numbers("real")?.to_vec(),
                eagerness: given.number("eagerness")?,
            };
        }
    }
    Ok(Rehearsal::new(real, calibration, assumed)?)
}

/// The `calibration` of a model that has none yet.
pub fn calibrate(scenario: &Input) -> Result<Robj> {
    let arms = rehearsal(scenario)?.calibrate();
    let of_arm =
        |own: Calibration| list!(clock = own.clock, real = own.real, eagerness = own.eagerness);
    Ok(List::from_values(arms.map(of_arm)).into())
}

/// For each arm, how near the scenario comes; and the curves of the real trial and of so many
/// simulated `trials`.
pub fn resemblance(input: &Input) -> Result<Robj> {
    let rehearsal = rehearsal(&input.list("scenario")?)?;
    let arms = Arm::BOTH.into_iter().zip(rehearsal.resemblance()).map(|(arm, own)| {
        let figures = list!(
            gap = own.gap,
            time = own.time,
            real_share = own.real_share,
            simulated_share = own.simulated_share,
            bare = rehearsal.bare_parts(arm)
        );
        (arm.name(), figures.into())
    });
    let of_trial = |k: usize| curves(&follow_up(&rehearsal.sample(Seed(k as u64)).observed));
    Ok(list!(
        arms = named(arms),
        real = curves(&rehearsal.real_follow_up()),
        simulated = List::from_values((0..input.count("trials")?).map(of_trial))
    )
    .into())
}
