//! Deaths in the general population: each patient's own hazard, and the trial's expected survival.

use crate::failure::{require, Failure};

/// Expected survival is tabulated at so many steps to a year. Its hazard is level within each,
/// which is good to about 1e-6.
const STEPS: usize = 96;

/// A national table, and the patients' places in it.
pub struct Population {
    /// For each sex, the yearly hazard at each year of age from 0. The last carries on.
    hazards: Vec<Vec<f64>>,
    /// Each patient's exact age at randomisation, and their sex.
    patients: Vec<(f64, usize)>,
    /// The length of a year, in the trial's unit.
    year: f64,
}

impl Population {
    /// `chances` are those of dying within each year of age.
    pub fn new(
        chances: &[&[f64]],
        patients: Vec<(f64, usize)>,
        year: f64,
    ) -> Result<Self, Failure> {
        let is_table =
            |own: &&[f64]| !own.is_empty() && own.iter().all(|chance| (0.0..1.0).contains(chance));
        require(chances.iter().all(is_table), "a yearly chance of dying must be below 1")?;
        require(
            patients.iter().all(|&(age, sex)| (0.0..200.0).contains(&age) && sex < chances.len()),
            "each patient needs an age and a sex in the table",
        )?;
        let hazards =
            chances.iter().map(|own| own.iter().map(|chance| -(-chance).ln_1p()).collect());
        Ok(Self { hazards: hazards.collect(), patients, year })
    }

    fn yearly(&self, sex: usize, age: usize) -> f64 {
        self.hazards[sex][age.min(self.hazards[sex].len() - 1)]
    }

    /// A patient's hazard at `time`, in the trial's unit.
    pub fn hazard(&self, patient: usize, time: f64) -> f64 {
        let (age, sex) = self.patients[patient];
        self.yearly(sex, (age + time / self.year) as usize) / self.year
    }

    /// The mean of the curves of the first `count` patients. An age between two steps is shared
    /// between them.
    pub fn expected(&self, count: usize) -> Expected {
        let patients = &self.patients[..count];
        let youngest = patients.iter().map(|own| own.0 as usize).min().unwrap_or(0);
        let oldest = self.hazards.iter().map(Vec::len).max().unwrap_or(0);
        let mut survival = vec![0.0; (oldest.saturating_sub(youngest) + 1) * STEPS + 1];
        for sex in 0..self.hazards.len() {
            let mut shares = vec![0.0; 200 * STEPS + 1];
            for &(age, _) in patients.iter().filter(|own| own.1 == sex) {
                let place = age * STEPS as f64;
                shares[place as usize] += (1.0 - place.fract()) / count as f64;
                shares[place as usize + 1] += place.fract() / count as f64;
            }
            let years = 0..(shares.len() + survival.len()) / STEPS + 1;
            let factors: Vec<f64> =
                years.map(|age| (-self.yearly(sex, age) / STEPS as f64).exp()).collect();
            for (first, mut alive) in shares.into_iter().enumerate().filter(|own| own.1 > 0.0) {
                for (step, sum) in survival.iter_mut().enumerate() {
                    *sum += alive;
                    alive *= factors[(first + step) / STEPS];
                }
            }
        }
        let usable = survival.iter().take_while(|&&own| own > 1e-200);
        Expected {
            cumulative: usable.map(|own| (survival[0] / own).ln()).collect(),
            year: self.year,
        }
    }
}

/// The survival that the trial's patients would have, had they the population's mortality alone.
#[derive(Clone, Debug)]
pub struct Expected {
    /// The cumulative hazard at each step from 0. The last step's hazard carries on.
    pub cumulative: Vec<f64>,
    pub year: f64,
}

impl Expected {
    /// The step that holds `time`, and how far into it that is.
    fn place(&self, time: f64) -> (&[f64], f64) {
        let place = time / self.year * STEPS as f64;
        let step = (place as usize).min(self.cumulative.len() - 2);
        (&self.cumulative[step..step + 2], place - step as f64)
    }

    pub fn cumulative_hazard(&self, time: f64) -> f64 {
        let (ends, part) = self.place(time);
        ends[0] + part * (ends[1] - ends[0])
    }

    pub fn hazard(&self, time: f64) -> f64 {
        let (ends, _) = self.place(time);
        (ends[1] - ends[0]) * STEPS as f64 / self.year
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_two_patients_worked_by_hand() {
        // After a year, one has had half a year at each of two ages, and the other is past the
        // table.
        let patients = vec![(0.5, 0), (7.0, 1)];
        let population = Population::new(&[&[0.19, 0.36], &[0.5]], patients, 10.0).unwrap();
        let alive = (-population.expected(2).cumulative_hazard(10.0)).exp();
        assert!((alive - (0.9 * 0.8 + 0.5) / 2.0).abs() < 1e-12);
        assert!((population.hazard(0, 6.0) + 0.64_f64.ln() / 10.0).abs() < 1e-15);
    }
}
