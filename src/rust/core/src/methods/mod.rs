//! The methods. Each is one file, which says only how a replicate is adjusted.

mod agest;
pub mod arguments;
pub mod method;
pub mod registry;
mod shared;

mod as_treated;
mod atse;
mod eca;
mod gest;
mod ipcw;
mod ipe;
mod itt;
mod msm;
mod per_protocol;
mod rpsftm;
mod tse;

pub use shared::weight_rule::WeightRule;
