//! Accelerated failure time models of survival after the secondary baseline, which compare groups
//! of patients with a reference group.

use crate::cohorts::Patient;
use crate::design::{Design, Frame};
use crate::failure::{Cause, Who};
use crate::models::aft::{self, Observation};
use crate::models::aft_with_waits;
use crate::models::distribution::{Distribution, Ending};
use crate::models::estimates::Estimates;
use crate::numeric::kernel;
use crate::numeric::newton::Request;
use crate::replicate::Replicate;

/// The place of the first group's indicator among the coefficients, after the intercept.
pub const GROUP: usize = 1;

/// Survival after the secondary baseline, if the patient has one.
pub fn survival(patient: &Patient, offset: f64) -> Option<f64> {
    Some(patient.time - patient.secondary_baseline()? + offset)
}

/// The time from which a switch of any kind acts: itself if waits are modelled, or else the start
/// of [`survival`].
pub fn start_of_effect(patient: &Patient, offset: f64, models_waits: bool) -> Option<f64> {
    let switch = patient.any_switch_time()?;
    Some(if models_waits { switch } else { patient.secondary_baseline()? - offset })
}

/// The rows of a model: each is a patient, their observation, and their group. Group 0 is the
/// reference.
#[derive(Clone, Debug, Default)]
pub struct Sample {
    pub patients: Vec<u32>,
    pub observations: Vec<Observation>,
    pub groups: Vec<u8>,
}

impl Sample {
    /// Those of `patients` to whom `observe` gives a positive time. Each kind of switch is a group.
    pub fn new<'p>(
        patients: impl Iterator<Item = (u32, &'p Patient)>,
        observe: impl Fn(&Patient) -> Option<(f64, Ending)>,
    ) -> Self {
        let mut sample = Self::with_capacity(patients.size_hint().0);
        for (index, patient) in patients {
            if let Some((time, ending)) = observe(patient).filter(|&(time, _)| time > 0.0) {
                sample.patients.push(index);
                sample.observations.push(Observation { log_time: time, weight: 1.0, ending });
                sample.groups.push(patient.switch.map_or(0, |switch| switch.kind.get()));
            }
        }
        kernel::ln_of_each(&mut sample.observations, |row| &mut row.log_time);
        sample
    }

    /// Those of `patients` who have some follow-up after their secondary baseline.
    pub fn after_baseline<'p>(
        patients: impl Iterator<Item = (u32, &'p Patient)>,
        offset: f64,
    ) -> Self {
        Self::new(patients, |own| Some((survival(own, offset)?, Ending::from_event(own.event))))
    }

    /// Survival after the baseline up to `start_of_effect`, where a switcher of any kind is
    /// censored.
    pub fn until_switch<'p>(
        patients: impl Iterator<Item = (u32, &'p Patient)>,
        offset: f64,
        models_waits: bool,
    ) -> Self {
        Self::new(patients, |patient| match start_of_effect(patient, offset, models_waits) {
            Some(start) => {
                Some((start - (patient.secondary_baseline()? - offset), Ending::RightCensored))
            }
            None => Some((survival(patient, offset)?, Ending::from_event(patient.event))),
        })
    }

    pub fn with_capacity(rows: usize) -> Self {
        Self {
            patients: Vec::with_capacity(rows),
            observations: Vec::with_capacity(rows),
            groups: Vec::with_capacity(rows),
        }
    }

    pub fn size(&self) -> usize {
        self.patients.len()
    }

    pub fn deaths(&self) -> usize {
        self.observations.iter().filter(|row| row.ending.is_death()).count()
    }

    pub fn deaths_in(&self, group: u8) -> usize {
        let rows = self.groups.iter().zip(&self.observations);
        rows.filter(|(&own, row)| own == group && row.ending.is_death()).count()
    }

    pub fn append(&mut self, other: &Self) {
        self.patients.extend(&other.patients);
        self.observations.extend(&other.observations);
        self.groups.extend(&other.groups);
    }

    /// Adds the rows of `other` that appear in `replicate`, unless their `weight` is 0.
    pub fn add(&mut self, other: &Self, replicate: &Replicate, weight: f64) {
        let (start, counts) = (self.size(), replicate.counts());
        self.append(other);
        // Each row is moved up, and written over if it is absent, which is quicker than a branch.
        let size = if weight > 0.0 { other.size() } else { 0 };
        let patients = &mut self.patients[start..][..size];
        let observations = &mut self.observations[start..][..size];
        let (groups, mut kept) = (&mut self.groups[start..][..size], 0);
        for k in 0..size {
            let count = counts[patients[k] as usize];
            (patients[kept], groups[kept]) = (patients[k], groups[k]);
            observations[kept] =
                Observation { weight: weight * f64::from(count), ..observations[k] };
            kept += usize::from(count > 0);
        }
        self.patients.truncate(start + kept);
        self.observations.truncate(start + kept);
        self.groups.truncate(start + kept);
    }

    /// The model has an indicator for each of `groups`, from the place [`GROUP`] on, whose
    /// coefficient is its log time ratio to the reference. With `before`, the share of each row's
    /// time that came before any switch, the ratio applies only to the rest. `sides` name all the
    /// groups together, and the reference.
    pub fn fit(
        &self,
        groups: &[u8],
        sides: [Who; 2],
        covariates: &Design,
        distribution: Distribution,
        before: Option<&[f64]>,
        request: Request,
    ) -> Result<Estimates, Cause> {
        let died = self.observations.iter().map(|row| row.ending.is_death());
        require_both_groups(self.groups.iter().map(|&group| group > 0).zip(died), sides)?;
        let mut frame = Frame::with_intercept(self.size(), groups.len() + covariates.width() + 1);
        for &group in groups {
            kernel::vectorised(
                #[inline(always)]
                || frame.push(self.groups.iter().map(|&own| if own == group { 1.0 } else { 0.0 })),
            );
        }
        frame.gather(covariates, self.patients.iter().map(|&patient| patient as usize))?;
        let (rows, places) = (&self.observations, GROUP..GROUP + groups.len());
        match before {
            None => aft::fit(distribution, frame, rows, request),
            Some(before) => aft_with_waits::fit(distribution, frame, rows, before, places, request),
        }
    }
}

/// Each of two groups needs patients, and a death. `rows` say whether each is in the first group,
/// and whether the patient died.
pub fn require_both_groups(
    rows: impl Iterator<Item = (bool, bool)> + Clone,
    groups: [Who; 2],
) -> Result<(), Cause> {
    for (in_first, who) in [true, false].into_iter().zip(groups) {
        let mut group = rows.clone().filter(|row| row.0 == in_first).peekable();
        group.peek().ok_or(Cause::NoPatients(who))?;
        group.find(|&(_, died)| died).ok_or(Cause::NoDeaths(who))?;
    }
    Ok(())
}
