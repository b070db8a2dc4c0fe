//! The screen for the parameters that matter to a result.
//!
//! [`radial`] says which values each run has, and [`procedure`] how many runs each parameter gets. [`steps`]
//! reads what changing a parameter has done, and [`effect`] sums that up. [`screening`] is the answer.

mod doubts;
pub(crate) mod effect;
mod estimators;
mod present;
mod problem;
mod procedure;
mod radial;
mod range;
pub(crate) mod rank;
pub(crate) mod screening;
pub(crate) mod spec;
mod steps;
