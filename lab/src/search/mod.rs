//! The search for the best setting of some parameters.

mod conduct;
mod course;
mod decision;
mod evidence;
mod expression;
mod present;
mod problem;
mod race;

pub(crate) use conduct::conduct;
pub use decision::{Candidate, Decision};
pub(crate) use problem::Limit;
pub(crate) use race::Rank;
