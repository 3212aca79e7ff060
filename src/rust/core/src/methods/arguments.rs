//! A method's arguments, by name. Each method reads its own.

use crate::censoring::Censoring;
use crate::failure::{Cause, Failure, Step};
use std::collections::BTreeMap;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Flag(bool),
    Text(String),
    Numbers(Vec<f64>),
}

impl Value {
    pub fn text(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

/// Arguments to set anew.
pub type Changes = Vec<(&'static str, Value)>;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Arguments(pub BTreeMap<String, Value>);

fn unusable(name: &'static str) -> Failure {
    Step::DATA.fails(Cause::Argument(name))
}

impl Arguments {
    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn flag(&self, name: &'static str) -> Result<bool, Failure> {
        match self.0.get(name) {
            Some(&Value::Flag(flag)) => Ok(flag),
            _ => Err(unusable(name)),
        }
    }

    pub fn numbers(&self, name: &'static str) -> Result<&[f64], Failure> {
        match self.0.get(name) {
            Some(Value::Numbers(numbers)) => Ok(numbers),
            _ => Err(unusable(name)),
        }
    }

    pub fn number(&self, name: &'static str) -> Result<f64, Failure> {
        match self.numbers(name)? {
            &[number] => Ok(number),
            _ => Err(unusable(name)),
        }
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        match self.0.get(name) {
            Some(Value::Text(text)) => Some(text),
            _ => None,
        }
    }

    pub fn choice<T: Copy>(&self, name: &'static str, choices: &[(&str, T)]) -> Result<T, Failure> {
        let found = choices.iter().find(|(own, _)| Some(*own) == self.text(name));
        found.map(|&(_, choice)| choice).ok_or_else(|| unusable(name))
    }

    pub fn censoring(&self) -> Result<Censoring, Failure> {
        if self.text("recensor") == Some("weight") {
            return Ok(Censoring::Weight);
        }
        Ok(if self.flag("recensor")? { Censoring::Recensor } else { Censoring::None })
    }

    /// What to add to the log time ratio of switching in each arm, to see what a bias would do.
    pub fn shifts(&self) -> Result<[f64; 2], Failure> {
        let shift = |name| if self.has(name) { self.number(name) } else { Ok(0.0) };
        Ok([shift("shift_control")?, shift("shift_treated")?])
    }
}
