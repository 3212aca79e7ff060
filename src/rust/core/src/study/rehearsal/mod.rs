//! Trials like a real one, with a known truth.
//!
//! A simulated patient takes the covariates, stratum and cutoff of a real one of their cohort, the
//! "donor". Their `course` is then drawn from models of that cohort, on a calibrated [`clock`].

mod baseline;
mod calibration;
pub mod clock;
mod course;
pub mod inputs;
pub mod model;
mod predictor;
pub mod resemblance;
