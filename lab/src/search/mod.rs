//! The search for the best setting of some parameters.
//!
//! [`procedure`] makes the runs. [`race`] says what they show, and [`allocation`] which settings get the
//! next. [`rare_outcomes`] says how many runs it takes to rule out a rare outcome. [`decision`] is the answer.

mod allocation;
pub(crate) mod candidate;
mod comparison;
pub(crate) mod decision;
mod doubts;
mod entry;
mod evidence;
pub(crate) mod exclusion;
mod expression;
pub(crate) mod find;
mod present;
pub(crate) mod problem;
mod procedure;
pub(crate) mod race;
mod ranges;
mod rare_outcomes;
mod sample;
pub(crate) mod spec;
mod unserved;
