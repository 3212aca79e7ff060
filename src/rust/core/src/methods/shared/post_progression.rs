//! Accelerated failure time models of survival after the secondary baseline, which compare two
//! groups of patients.

use crate::cohorts::Patient;
use crate::design::{Design, Frame};
use crate::failure::{Cause, Who};
use crate::models::aft::{self, Observation};
use crate::models::aft_with_waits;
use crate::models::distribution::{Distribution, Ending};
use crate::models::estimates::Estimates;
use crate::numeric::kernel;
use crate::numeric::newton::Request;
use crate::numeric::order::places_where;
use crate::replicate::Replicate;

/// The place of the first group's indicator among the coefficients, after the intercept.
pub const GROUP: usize = 1;

/// Survival after the secondary baseline, if the patient has one.
pub fn survival(patient: &Patient, offset: f64) -> Option<f64> {
    Some(patient.time - patient.secondary_baseline()? + offset)
}

/// The rows of a model: each is a patient, their observation, and whether they are in the first of
/// the two groups.
#[derive(Clone, Debug, Default)]
pub struct Sample {
    pub patients: Vec<u32>,
    pub observations: Vec<Observation>,
    pub in_first: Vec<bool>,
}

impl Sample {
    /// Those of `patients` to whom `observe` gives a positive time. Switchers are the first group.
    pub fn new<'p>(
        patients: impl Iterator<Item = (u32, &'p Patient)>,
        observe: impl Fn(&Patient) -> Option<(f64, Ending)>,
    ) -> Self {
        let mut sample = Self::with_capacity(patients.size_hint().0);
        for (index, patient) in patients {
            if let Some((time, ending)) = observe(patient).filter(|&(time, _)| time > 0.0) {
                sample.patients.push(index);
                sample.observations.push(Observation { log_time: time, weight: 1.0, ending });
                sample.in_first.push(patient.switch.is_some());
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

    pub fn with_capacity(rows: usize) -> Self {
        Self {
            patients: Vec::with_capacity(rows),
            observations: Vec::with_capacity(rows),
            in_first: Vec::with_capacity(rows),
        }
    }

    pub fn size(&self) -> usize {
        self.patients.len()
    }

    pub fn deaths(&self) -> usize {
        self.observations.iter().filter(|row| row.ending.is_death()).count()
    }

    pub fn append(&mut self, mut other: Self) {
        self.patients.append(&mut other.patients);
        self.observations.append(&mut other.observations);
        self.in_first.append(&mut other.in_first);
    }

    /// Adds the rows of `other` that appear in `replicate`, unless their `weight` is 0.
    pub fn add(&mut self, other: &Self, replicate: &Replicate, weight: f64) {
        let weight = |k: usize| weight * f64::from(replicate.count(other.patients[k]));
        let kept = places_where(0..other.size(), |k| weight(k) > 0.0);
        self.patients.extend(kept.iter().map(|&k| other.patients[k]));
        self.in_first.extend(kept.iter().map(|&k| other.in_first[k]));
        let observation = |&k: &usize| Observation { weight: weight(k), ..other.observations[k] };
        self.observations.extend(kept.iter().map(observation));
    }

    /// The log time ratio of the first group to the second, and the model that it comes from. With
    /// `before`, the share of each row's time that came before any switch, the ratio applies only
    /// to the rest.
    pub fn fit(
        &self,
        groups: [Who; 2],
        covariates: &Design,
        distribution: Distribution,
        before: Option<&[f64]>,
        request: Request,
    ) -> Result<(f64, Estimates), Cause> {
        let died = self.observations.iter().map(|row| row.ending.is_death());
        require_both_groups(self.in_first.iter().copied().zip(died), groups)?;
        let mut frame = Frame::with_intercept(self.size(), covariates.width() + 2);
        frame.push(self.in_first.iter().map(|&in_first| f64::from(u8::from(in_first))));
        frame.gather(covariates, self.patients.iter().map(|&patient| patient as usize))?;
        let rows = &self.observations;
        let model = match before {
            None => aft::fit(distribution, frame, rows, request)?,
            Some(before) => aft_with_waits::fit(distribution, frame, rows, before, request)?,
        };
        Ok((model.effect(GROUP)?, model))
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
