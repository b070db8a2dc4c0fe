//! Results over time: each run is read period by period, and the runs together give curves with bands.

mod curve;
mod grid;
mod sampler;
mod settling;
mod track;

pub(crate) use curve::OverTime;
pub use curve::{Curve, Period};
pub(crate) use grid::Grid;
pub(crate) use sampler::Sampler;
pub use settling::Settling;
pub(crate) use settling::advise;
pub(crate) use track::Track;
