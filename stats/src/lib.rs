//! Random streams, collectors and intervals, as plain values that know nothing of a simulation.
//!
//! Every collector takes constant memory, and reading one never changes it.

mod correlation;
mod doubt;
mod empirical;
mod estimate;
mod generator;
mod histogram;
mod quantiles;
mod rate;
mod rounded;
mod series;
mod stored;
mod summary;
mod variates;

pub use correlation::Correlation;
pub use doubt::BatchDoubt;
pub use empirical::{Discrete, Interpolated};
pub use estimate::Estimate;
pub use generator::{Generator, Sampling, Seed};
pub use histogram::{Bin, Histogram};
pub use quantiles::Quantiles;
pub use rate::RateTable;
#[doc(hidden)]
pub use rounded::Rounded;
pub use series::{Point, Series};
pub use summary::{Summary, TimeSummary};

/// A table that does not describe a distribution, with the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct TableError(&'static str);

fn require(condition: bool, cause: &'static str) -> Result<(), TableError> {
    if condition { Ok(()) } else { Err(TableError(cause)) }
}
