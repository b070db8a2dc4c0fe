//! From random bits to variates, with the same result on every machine.
//!
//! Nothing here calls the machine's C library, as `f64::ln` does, or `num-traits`, which goes to that
//! library once any crate of a program switches on its `std` feature.

mod edges;
mod gamma;
mod inversion;
mod logarithm;
mod uniform;
mod ziggurat;

pub(crate) use gamma::{gamma, gamma_quantile};
pub(crate) use inversion::normal_quantile;
pub(crate) use uniform::unit;
pub(crate) use ziggurat::{exponential, normal};
