//! Simulation studies.
//!
//! A [`simulator::Simulator`] draws trials. The [`runner`] gives each to every method, through the
//! same [`crate::analysis::Analysis`] as real data, and [`performance`] holds the estimates against
//! the [`truth`].

pub mod antigen;
mod baseline;
pub mod delayed;
pub mod formula;
pub mod performance;
pub mod progression;
pub mod rehearsal;
pub mod runner;
pub mod simulator;
pub mod truth;
