//! Reads a scenario, and simulates one trial of it.

use crate::error::Result;
use crate::input::Input;
use crate::output::{named, numbers};
use extendr_api::{list, List, Robj};
use unswitch_core::cohorts::Patient;
use unswitch_core::random::Seed;
use unswitch_core::study::antigen::{self, Antigen, RisingAntigen};
use unswitch_core::study::delayed::{self, DelayedSwitch};
use unswitch_core::study::progression::{Factors, Settings, SwitchAtProgression, Weibull};
use unswitch_core::study::simulator::{Sample, Simulator};

pub fn simulator(input: &Input) -> Result<Box<dyn Simulator>> {
    if input.has("model") {
        return Ok(Box::new(crate::rehearsal::rehearsal(input)?));
    }
    let pair = |first, second| -> Result<_> { Ok([input.number(first)?, input.number(second)?]) };
    let factors = |a, b| pair(a, b).map(|[poor, unmeasured]| Factors { poor, unmeasured });
    let weibull = |a, b| pair(a, b).map(|[rate, shape]| Weibull { rate, shape });
    if input.has("log_hr_antigen") {
        return Ok(Box::new(rising_antigen(input)?));
    }
    if input.has("log_hr_marker") {
        let log_hrs =
            [pair("log_hr", "log_hr_poor")?, pair("log_hr_marker", "log_hr_progression")?];
        return Ok(Box::new(DelayedSwitch::new(delayed::Settings {
            patients: input.count("patients")?,
            allocation: input.number("allocation")?,
            external_patients: input.count("external_patients")?,
            baseline: weibull("rate", "shape")?,
            log_hrs: std::array::from_fn(|k| log_hrs[k / 2][k % 2]),
            poor: input.number("poor")?,
            progression_chance: input.number("progression_chance")?,
            rise_chances: pair("rise_before", "rise_after")?,
            slowing: input.number("slowing")?,
            switch_chance: input.number("switch_chance")?,
            switch_log_odds: pair("log_or_poor", "log_or_marker")?,
            switch_effect: input.number("switch_effect")?,
            visit_interval: input.number("visit_interval")?,
            study_end: input.number("study_end")?,
        })?));
    }
    Ok(Box::new(SwitchAtProgression::new(Settings {
        patients: input.count("patients")?,
        allocation: input.number("allocation")?,
        external_patients: input.count("external_patients")?,
        mixture: input.number("mixture")?,
        baseline: [weibull("rate1", "shape1")?, weibull("rate2", "shape2")?],
        log_hr: input.number("log_hr")?,
        log_hr_of: factors("log_hr_poor", "log_hr_unmeasured")?,
        prevalence: factors("poor", "unmeasured")?,
        external_prevalence: factors("external_poor", "external_unmeasured")?,
        progression_shapes: pair("progression_shape1", "progression_shape2")?,
        visit_interval: input.number("visit_interval")?,
        switch_probability: pair("switch_good", "switch_poor")?,
        switch_unmeasured: input.number("switch_unmeasured")?,
        switch_effect: input.number("switch_effect")?,
        drift: input.number("drift")?,
        second_patients: input.count("second_patients")?,
        second_drift: input.number("second_drift")?,
        study_end: input.number("study_end")?,
    })?))
}

/// A trial for each of `seeds` or, with none, the population that gives the truth.
pub fn simulate(input: &Input) -> Result<Robj> {
    let simulator = simulator(&input.list("scenario")?)?;
    if !input.has("seeds") {
        return Ok(List::from_values([sample(simulator.population())]).into());
    }
    let seeds = input.numbers("seeds")?.iter().map(|&seed| Seed(seed as i64 as u64));
    Ok(List::from_values(seeds.map(|seed| sample(simulator.sample(seed)))).into())
}

fn sample(sample: Sample) -> Robj {
    let columns = |columns: Vec<(&str, Vec<f64>)>| {
        named(columns.into_iter().map(|(name, values)| (name, numbers(values.into_iter()))))
    };
    let visits = sample.visits.map_or(Robj::from(()), |visits| {
        let ids: Vec<i32> = visits.owners.iter().map(|&owner| owner as i32 + 1).collect();
        list!(id = ids, time = visits.times, columns = columns(visits.columns)).into()
    });
    list!(
        observed = patients(&sample.observed),
        unswitched = patients(&sample.unswitched),
        columns = columns(sample.columns),
        visits = visits
    )
    .into()
}

fn rising_antigen(input: &Input) -> Result<RisingAntigen> {
    let chances = |time: &str| -> Result<_> {
        let chance = |antigen| input.number(&format!("switch_{time}_{antigen}"));
        Ok([chance("low")?, chance("mid")?, chance("high")?])
    };
    Ok(RisingAntigen::new(antigen::Settings {
        patients: input.count("patients")?,
        allocation: input.number("allocation")?,
        external_patients: input.count("external_patients")?,
        baseline: Weibull { rate: input.number("rate")?, shape: input.number("shape")? },
        log_hr: input.number("log_hr")?,
        fading: input.number("log_hr_time")?,
        log_hr_poor: input.number("log_hr_poor")?,
        log_hr_antigen: input.number("log_hr_antigen")?,
        poor: input.number("poor")?,
        antigen: Antigen {
            mean: input.number("antigen_mean")?,
            sd: input.number("antigen_sd")?,
            poor: input.number("antigen_poor")?,
            slope: input.number("antigen_slope")?,
            treatment: input.number("antigen_treated")?,
        },
        progression_shapes: [
            input.number("progression_shape1")?,
            input.number("progression_shape2")?,
        ],
        switch_chances: [chances("early")?, chances("mid")?, chances("late")?],
        later_log_odds: [input.number("log_or_second")?, input.number("log_or_third")?],
        switch_effect: input.number("switch_effect")?,
        visit_interval: input.number("visit_interval")?,
        study_end: input.number("study_end")?,
    })?)
}

fn patients(patients: &[Patient]) -> Robj {
    let codes = |pick: fn(&Patient) -> i32| patients.iter().map(pick).collect::<Vec<_>>();
    let times = |pick: fn(&Patient) -> Option<f64>| {
        numbers(patients.iter().map(|patient| pick(patient).unwrap_or(f64::NAN)))
    };
    list!(
        cohort = codes(|patient| patient.cohort.0.into()),
        time = times(|patient| Some(patient.time)),
        event = codes(|patient| patient.event.into()),
        progression = times(|patient| patient.progression),
        switch = times(Patient::switch_time),
        kind = codes(|patient| patient.switch.map_or(0, |own| own.kind.get().into())),
        cutoff = times(|patient| patient.cutoff)
    )
    .into()
}
