//! Errors cross into R as data. extendr would raise them with their text as a format string.

use extendr_api::{list, Robj};
use std::panic::{catch_unwind, AssertUnwindSafe};
use unswitch_core::failure::Failure;
use unswitch_core::parallel::Stopped;

pub enum Error {
    /// The data gave no answer.
    Failed(Failure),
    Stopped(Stopped),
    /// A fault in the package.
    Internal(String),
}

pub type Result<T> = std::result::Result<T, Error>;

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure)
    }
}

impl From<Stopped> for Error {
    fn from(stopped: Stopped) -> Self {
        Self::Stopped(stopped)
    }
}

/// Runs `work`, and turns its error or panic into a value.
pub fn guarded(work: impl FnOnce() -> Result<Robj>) -> Robj {
    let outcome = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        Err(Error::Internal(text.unwrap_or("no message").into()))
    });
    let error = match outcome {
        Ok(value) => return list!(value = value).into(),
        Err(Error::Failed(failure)) => list!(
            kind = "failed",
            message = failure.to_string(),
            stage = failure.step.code(),
            design = failure.step.design,
            cause = failure.cause.code(),
            details = failure.cause.details()
        ),
        Err(Error::Stopped(Stopped::Interrupted)) => list!(kind = "interrupted"),
        Err(Error::Stopped(stopped)) => list!(kind = "threads", message = stopped.to_string()),
        Err(Error::Internal(message)) => list!(kind = "internal", message = message),
    };
    list!(error = error).into()
}
