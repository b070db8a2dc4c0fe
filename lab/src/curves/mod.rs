//! Results over time: each run is read period by period, and the runs together give curves with bands.

pub(crate) mod advice;
pub(crate) mod curve;
pub(crate) mod grid;
pub(crate) mod readings;
pub(crate) mod sampler;
pub(crate) mod settling;
pub(crate) mod sheet;
pub(crate) mod track;
