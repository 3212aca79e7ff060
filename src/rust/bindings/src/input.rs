//! Reads the fields of an R list. R has checked them, so a mismatch is a fault in the package.

use crate::error::{Error, Result};
use extendr_api::prelude::{pairlist, Conversions, Rinternals, Robj};
use unswitch_core::memory::Footprint;
use unswitch_core::methods::arguments::{Arguments, Value};
use unswitch_core::parallel::{available_threads, Executor};
use unswitch_core::random::Seed;

pub struct Input(Vec<(String, Robj)>);

fn mismatch(name: &str, wanted: &str) -> Error {
    Error::Internal(format!("`{name}` should be {wanted}"))
}

impl Input {
    pub fn new(list: &Robj) -> Result<Self> {
        let list = list.as_list().ok_or_else(|| mismatch("input", "a list"))?;
        Ok(Self(list.iter().map(|(name, value)| (name.to_owned(), value)).collect()))
    }

    fn field(&self, name: &str) -> Option<&Robj> {
        self.0.iter().find(|(own, value)| own == name && !value.is_null()).map(|(_, value)| value)
    }

    fn read<'a, T>(
        &'a self,
        name: &str,
        wanted: &str,
        convert: impl FnOnce(&'a Robj) -> Option<T>,
    ) -> Result<T> {
        self.field(name).and_then(convert).ok_or_else(|| mismatch(name, wanted))
    }

    pub fn has(&self, name: &str) -> bool {
        self.field(name).is_some()
    }

    pub fn list(&self, name: &str) -> Result<Self> {
        Self::new(self.read(name, "a list", Some)?)
    }

    /// The elements of a list of lists.
    pub fn lists(&self, name: &str) -> Result<Vec<Self>> {
        self.list(name)?.0.iter().map(|(_, element)| Self::new(element)).collect()
    }

    pub fn numbers(&self, name: &str) -> Result<&[f64]> {
        self.read(name, "doubles", |value| value.as_real_slice())
    }

    pub fn integers(&self, name: &str) -> Result<Vec<u32>> {
        self.read(name, "integers from 0", |value| {
            value.as_integer_slice()?.iter().map(|&code| u32::try_from(code).ok()).collect()
        })
    }

    pub fn number(&self, name: &str) -> Result<f64> {
        self.read(name, "a number", |value| value.as_real().or(value.as_integer().map(f64::from)))
    }

    pub fn count(&self, name: &str) -> Result<usize> {
        Ok(self.number(name)? as usize)
    }

    pub fn flag(&self, name: &str) -> Result<bool> {
        self.read(name, "TRUE or FALSE", Robj::as_bool)
    }

    pub fn text(&self, name: &str) -> Result<&str> {
        self.read(name, "a string", |value| value.as_str())
    }

    pub fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> Result<T> {
        let text = self.text(name)?;
        let found = choices.iter().find(|(own, _)| *own == text);
        found.map(|&(_, choice)| choice).ok_or_else(|| mismatch(name, "a known choice"))
    }

    /// Every field, for a method to read. Those of an inner list are named `outer.inner`.
    pub fn arguments(&self) -> Result<Arguments> {
        let mut all = Arguments::default();
        for (name, value) in self.0.iter().filter(|(_, value)| !value.is_null()) {
            if value.is_list() {
                let inner = Self::new(value)?.arguments()?.0.into_iter();
                all.0.extend(inner.map(|(own, value)| (format!("{name}.{own}"), value)));
                continue;
            }
            let numbers = value.as_real_slice().map(|numbers| Value::Numbers(numbers.to_vec()));
            let value = numbers
                .or_else(|| value.as_bool().map(Value::Flag))
                .or_else(|| value.as_str().map(|text| Value::Text(text.into())));
            all.0.insert(name.clone(), value.ok_or_else(|| mismatch(name, "a plain value"))?);
        }
        Ok(all)
    }

    pub fn seed(&self) -> Result<Seed> {
        Ok(Seed(self.number("seed")? as i64 as u64))
    }

    /// Runs `work` with a pool of `threads`, or of all that are available and have room for `each`, watched by the R
    /// function `monitor`. R runs that at top level, so an error or an interrupt in it ends there
    /// and never jumps over Rust's frames.
    pub fn with_pool<T>(&self, each: Footprint, work: impl FnOnce(Executor) -> T) -> Result<T> {
        let wanted = if self.has("threads") { self.count("threads")? } else { available_threads() };
        let threads = each.threads(wanted, self.has("threads"))?;
        let function = self.read("monitor", "a function", Robj::as_function)?;
        let monitor = &mut |done: usize| {
            function.call(pairlist!(done as f64)).is_ok_and(|go_on| go_on.as_bool() == Some(true))
        };
        Ok(work(Executor::Pool { threads, monitor }))
    }
}
