//! Reads the patients and their covariates, and tells R which of them a method needs.

use crate::error::{Error, Result};
use crate::input::Input;
use crate::output::{named, patient_set, row_numbers};
use crate::settings;
use extendr_api::prelude::{list, Robj};
use std::num::NonZeroU8;
use unswitch_core::arm::Cohort;
use unswitch_core::cohorts::{Cohorts, Patient, Switch};
use unswitch_core::design::{Covariates, Design, Designs, Measured, ModelRows};
use unswitch_core::methods::registry::Spec;

pub fn cohorts(input: &Input) -> Result<Cohorts> {
    let columns = input.list("patients")?;
    let cohorts = Cohorts::new(&patients(&columns)?, &columns.integers("rank")?)?;
    if !input.has("visits") {
        return Ok(cohorts);
    }
    let visits = input.list("visits")?;
    Ok(cohorts.with_visits(&visits.integers("patient")?, visits.numbers("time")?)?)
}

pub fn patients(input: &Input) -> Result<Vec<Patient>> {
    let (cohort, event) = (input.integers("cohort")?, input.integers("event")?);
    let (stratum, kind) = (input.integers("stratum")?, input.integers("switch_kind")?);
    let stays = input.integers("switch_stays")?;
    let (time, progression) = (input.numbers("time")?, input.numbers("progression")?);
    let (switch, cutoff) = (input.numbers("switch")?, input.numbers("cutoff")?);
    let patient = |row: usize| {
        let optional =
            |column: &[f64]| column.get(row).map(|&time| Some(time).filter(|time| !time.is_nan()));
        let kind = NonZeroU8::new(u8::try_from(*kind.get(row)?).ok()?)?;
        let stays = *stays.get(row)? == 1;
        Some(Patient {
            cohort: Cohort(u16::try_from(*cohort.get(row)?).ok()?),
            time: time[row],
            event: *event.get(row)? == 1,
            progression: optional(progression)?,
            switch: optional(switch)?.map(|time| Switch { time, kind, stays }),
            cutoff: optional(cutoff)?,
            stratum: *stratum.get(row)?,
        })
    };
    let patients: Option<Vec<Patient>> = (0..time.len()).map(patient).collect();
    patients.ok_or_else(|| Error::Internal("the patients' columns do not match".into()))
}

pub fn designs(input: &Input, spec: &Spec, cohorts: &Cohorts) -> Result<Designs> {
    let design = |covariates: Covariates| {
        let values = input.numbers(covariates.name)?;
        let design = match cohorts.visits().filter(|_| covariates.measured == Measured::AtVisits) {
            Some(visits) => Design::in_order(values, visits.times().len())?,
            None => Design::new(values, cohorts.source())?,
        };
        Ok((covariates, design))
    };
    let given = spec.covariates().filter(|covariates| input.has(covariates.name));
    Ok(Designs(given.map(design).collect::<Result<_>>()?))
}

/// The arms that the method adjusts, and the rows of each design, in order and counted from 1.
pub fn needs(input: &Input) -> Result<Robj> {
    let cohorts = cohorts(input)?;
    let needs = settings::method(&input.list("method")?)?.needs(&cohorts)?;
    let model = |ModelRows { covariates, rows }: &ModelRows| {
        let rows = match covariates.measured {
            Measured::AtVisits => row_numbers(rows.clone()),
            _ => patient_set(rows, &cohorts),
        };
        (covariates.name, list!(rows = rows, measured = covariates.measured.name()).into())
    };
    Ok(list!(
        adjusted_arms = needs.adjusted_arms.iter().map(|arm| arm.name()).collect::<Vec<_>>(),
        designs = named(needs.models.iter().map(model))
    )
    .into())
}
