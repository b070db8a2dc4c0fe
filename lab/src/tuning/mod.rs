//! Measures every rep on a model or a program, and makes a plan.

pub(crate) mod gain;
pub(crate) mod present;
pub(crate) mod stopwatch;
pub(crate) mod tune;
