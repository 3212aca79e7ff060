//! Stage 6: the comparison of the adjusted arms, which is the same for every method.

pub mod curve_points;
pub mod estimands;
pub mod intervals;
pub mod rmst;
pub mod significance;
mod support;
