//! The search for the best setting of some parameters.

pub(crate) mod course;
pub(crate) mod decision;
pub(crate) mod evidence;
pub(crate) mod expression;
pub(crate) mod find;
pub(crate) mod present;
pub(crate) mod problem;
pub(crate) mod race;
pub(crate) mod spec;
