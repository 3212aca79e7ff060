//! The bridge between R and `unswitch-core`. It converts and dispatches, and computes nothing.
//!
//! Each entry point takes a named list, and returns `list(value = )` or `list(error = )`.

mod cohorts;
mod details;
mod diagnostics;
mod error;
mod extrapolation;
mod fit;
mod inference;
mod input;
mod lifetime;
mod model;
mod output;
mod rehearsal;
mod scenario;
mod settings;
mod study;

use error::guarded;
use extendr_api::prelude::*;
use input::Input;

#[cfg(any(target_os = "linux", target_os = "macos"))]
#[global_allocator]
static ALLOCATOR: unswitch_core::workspace::Allocator = unswitch_core::workspace::Allocator;

#[extendr]
fn core_calibrate(input: Robj) -> Robj {
    guarded(|| rehearsal::calibrate(&Input::new(&input)?))
}

#[extendr]
fn core_diagnostic(input: Robj) -> Robj {
    guarded(|| diagnostics::run(&Input::new(&input)?))
}

#[extendr]
fn core_extrapolate(input: Robj) -> Robj {
    guarded(|| extrapolation::run(&Input::new(&input)?))
}

#[extendr]
fn core_lifetime(input: Robj) -> Robj {
    guarded(|| lifetime::run(&Input::new(&input)?))
}

#[extendr]
fn core_covariance(input: Robj) -> Robj {
    guarded(|| lifetime::covariance(&Input::new(&input)?))
}

#[extendr]
fn core_fit(input: Robj) -> Robj {
    guarded(|| fit::run(&Input::new(&input)?))
}

#[extendr]
fn core_intervals(input: Robj) -> Robj {
    guarded(|| inference::intervals(&Input::new(&input)?))
}

#[extendr]
fn core_heterogeneity(input: Robj) -> Robj {
    guarded(|| inference::heterogeneity(&Input::new(&input)?))
}

#[extendr]
fn core_p_values(input: Robj) -> Robj {
    guarded(|| inference::p_values(&Input::new(&input)?))
}

#[extendr]
fn core_model(input: Robj) -> Robj {
    guarded(|| model::run(&Input::new(&input)?))
}

#[extendr]
fn core_needs(input: Robj) -> Robj {
    guarded(|| cohorts::needs(&Input::new(&input)?))
}

#[extendr]
fn core_performance(input: Robj) -> Robj {
    guarded(|| study::performance(&Input::new(&input)?))
}

#[extendr]
fn core_resemblance(input: Robj) -> Robj {
    guarded(|| rehearsal::resemblance(&Input::new(&input)?))
}

#[extendr]
fn core_simulate(input: Robj) -> Robj {
    guarded(|| scenario::simulate(&Input::new(&input)?))
}

#[extendr]
fn core_study(input: Robj) -> Robj {
    guarded(|| study::run(&Input::new(&input)?))
}

#[extendr]
fn core_truth(input: Robj) -> Robj {
    guarded(|| study::truth(&Input::new(&input)?))
}

#[extendr]
fn core_uniforms(input: Robj) -> Robj {
    guarded(|| {
        let input = Input::new(&input)?;
        Ok(input.seed()?.uniforms(input.count("count")?).into())
    })
}

extendr_module! {
    mod unswitch;
    fn core_calibrate;
    fn core_diagnostic;
    fn core_extrapolate;
    fn core_lifetime;
    fn core_covariance;
    fn core_fit;
    fn core_heterogeneity;
    fn core_intervals;
    fn core_p_values;
    fn core_model;
    fn core_needs;
    fn core_performance;
    fn core_resemblance;
    fn core_simulate;
    fn core_study;
    fn core_truth;
    fn core_uniforms;
}
