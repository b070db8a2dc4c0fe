//! The mathematics of `fit`. Internal to chainsim, whose lab gives it words and units.

mod adequacy;
mod counts;
mod edges;
mod families;
mod likelihood;
mod parametric;
mod quantile_table;
mod rates;
mod regression;
mod rounding;
mod sample;
mod season;
mod serial;
mod unrounded;

pub use counts::{CountFit, Dispersion, Period};
pub use edges::{Edges, Visit};
pub use families::{Fit, fit_families};
pub use parametric::{Family, Parametric};
pub use quantile_table::quantile_table;
pub use rates::{Rates, Slots};
pub use rounding::{Rounding, step_of};
pub use sample::Sample;
pub use season::{Months, Season};
pub use serial::Serial;

/// A test rejects if its p-value is at most this.
pub const LEVEL: f64 = 0.05;
