//! The statistics of `unswitch`. Nothing here knows of R.
//!
//! An [`analysis`] runs six stages, each of which takes the result of the one before:
//!
//! 1. [`cohorts`]: the patients of the two arms, and of any external cohorts.
//! 2. [`replicate`]: how often each patient appears, in the main fit or in one resample.
//! 3. [`adjustment`]: the new times or weights that one of the [`methods`] gives them.
//! 4. [`censoring`]: re-censoring or weights, where times were changed.
//! 5. [`follow_up`]: weighted time at risk, which is all that the outcome [`models`] read.
//! 6. [`estimates`], keyed by [`terms`], and the [`checks`] that were run on the way.
//!
//! [`fit_checks`] then tries the main fit in other ways.

pub mod adjusted_trial;
pub mod adjustment;
pub mod analysis;
pub mod arm;
pub mod bootstrap;
pub mod censoring;
pub mod checks;
pub mod cohorts;
pub mod design;
pub mod details;
pub mod diagnostics;
pub mod estimates;
pub mod extrapolation;
pub mod failure;
pub mod fit_checks;
pub mod follow_up;
pub mod memory;
pub mod methods;
pub mod models;
pub mod numeric;
pub mod parallel;
pub mod pass;
pub mod random;
pub mod replicate;
pub mod study;
pub mod terms;
pub mod workspace;
