//! Random streams, collectors and intervals, as plain values that know nothing of a simulation.
//!
//! Every collector takes constant memory, and reading one never changes it.

// The modules are layers. Each uses only those above it here.

mod stored;

mod table_error;

mod rounded;

mod summary;

mod estimate;

mod doubt;

mod series;

mod correlation;

mod histogram;

mod quantiles;

mod root;

mod incomplete_gamma;

mod variates;

mod generator;

mod empirical;

mod rate;

mod arrivals;

#[doc(hidden)]
pub mod fitting;

pub use arrivals::ArrivalProcess;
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
pub use table_error::TableError;
