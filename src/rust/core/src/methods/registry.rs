//! The list of methods.

use super::arguments::{Arguments, Changes};
use super::method::{Definition, Inputs, Method};
use crate::arm::Arm;
use crate::cohorts::Cohorts;
use crate::design::{Covariates, Designs, ModelRows};
use crate::failure::{require, Cause, Failure, Step};
use crate::models::cox::Ties;

pub static METHODS: &[&Definition] = &[
    &super::itt::METHOD,
    &super::per_protocol::METHOD,
    &super::as_treated::METHOD,
    &super::tse::METHOD,
    &super::atse::METHOD,
    &super::gest::METHOD,
    &super::agest::METHOD,
    &super::rpsftm::METHOD,
    &super::ipe::METHOD,
    &super::ipcw::METHOD,
    &super::msm::METHOD,
    &super::eca::METHOD,
];

/// A method and its arguments, before it meets the data.
#[derive(Clone, Debug)]
pub struct Spec {
    pub definition: &'static Definition,
    arguments: Arguments,
}

/// What a method will use of some cohorts, so that the caller can ask for just that.
pub struct Needs {
    pub adjusted_arms: Vec<Arm>,
    /// One for each of [`Spec::covariates`].
    pub models: Vec<ModelRows>,
}

impl Spec {
    pub fn new(name: &str, arguments: Arguments) -> Result<Self, Failure> {
        let definition = METHODS.iter().find(|definition| definition.name == name);
        let definition = definition.ok_or(Step::DATA.fails(Cause::Argument("name")))?;
        Ok(Self { definition, arguments })
    }

    /// The same method, with other arguments.
    pub fn with(&self, changes: Changes) -> Self {
        let mut spec = self.clone();
        spec.arguments.0.extend(changes.into_iter().map(|(name, value)| (name.to_owned(), value)));
        spec
    }

    /// The designs that the analysis can take.
    pub fn covariates(&self) -> impl Iterator<Item = Covariates> {
        self.definition.covariates.iter().copied().chain([Covariates::OUTCOME])
    }

    /// Does the work that every resample of `cohorts` shares.
    pub fn prepare<'a>(
        &'a self,
        cohorts: &'a Cohorts,
        designs: &'a Designs,
        ties: Ties,
    ) -> Result<Box<dyn Method + 'a>, Failure> {
        require(
            !(self.definition.needs_controls && cohorts.is_single_arm()),
            "each arm needs a patient",
        )?;
        (self.definition.prepare)(Inputs { arguments: &self.arguments, cohorts, designs, ties })
    }

    /// Which rows a model takes never depends on its covariates, so this needs no designs.
    pub fn needs(&self, cohorts: &Cohorts) -> Result<Needs, Failure> {
        let designs = Designs::default();
        let method = self.prepare(cohorts, &designs, Ties::Efron)?;
        let rows_of = |covariates: Covariates| {
            let randomised = || cohorts.randomised().map(|index| index as u32).collect();
            ModelRows { covariates, rows: method.model_rows(covariates).unwrap_or_else(randomised) }
        };
        Ok(Needs {
            adjusted_arms: method.arms().iter().flat_map(|arms| arms.iter()).collect(),
            models: self.covariates().map(rows_of).collect(),
        })
    }
}
