//! The models: weights in, estimates out.

pub mod aft;
pub mod aft_with_waits;
pub mod cox;
pub mod distribution;
pub mod estimates;
pub mod kaplan_meier;
pub mod life_table;
mod linear_predictor;
pub mod log_rank;
pub mod logistic;
pub mod overall_survival;
pub mod refits;
pub mod risk_sets;
pub mod spline;
