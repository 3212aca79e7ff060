//! Numerical building blocks that know nothing of survival.

pub mod cholesky;
pub mod crossings;
pub mod elementary;
pub mod generalised_gamma;
pub mod jet;
pub mod kernel;
pub mod lanes;
pub mod natural_spline;
pub mod newton;
pub mod normal;
pub mod order;
pub mod quadrature;
pub mod quads;
pub mod quantile;
