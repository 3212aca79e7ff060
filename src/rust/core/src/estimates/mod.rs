//! Stage 6: the comparison of the adjusted arms, which is the same for every method.

pub mod estimands;
pub mod intervals;
pub mod rmst;
mod support;
