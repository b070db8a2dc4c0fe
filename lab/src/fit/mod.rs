//! Distributions for a column, and rates for the arrivals of a job log. The mathematics is in
//! `chainsim_stats::fitting`. Here it gets its units, its words and its lines of Rust.

pub(crate) mod arrivals;
pub(crate) mod arrivals_text;
pub(crate) mod distribution;
mod extract;
pub(crate) mod frame;
mod literal;
pub(crate) mod log;
mod model;
mod negatives;
mod season;
pub(crate) mod spec;
pub(crate) mod values;
pub(crate) mod values_text;
pub(crate) mod wording;
