//! What several methods have in common.

pub mod at_switch;
pub mod borrowing;
pub mod counterfactual;
pub mod g_estimation;
pub mod pooled_logistic;
pub mod post_progression;
pub mod psi_search;
pub mod spells;
pub mod switching_model;
pub mod timing;
pub mod two_stage;
pub mod weight_rule;
pub mod weighting;
