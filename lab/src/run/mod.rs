//! One run of a model, from its start or its checkpoint to its summary.

pub(crate) mod conclusion;
pub(crate) mod finish;
mod largest;
pub(crate) mod session;
pub(crate) mod spec;
pub(crate) mod start;
pub(crate) mod summary;
