//! One run of a model, from its start or its checkpoint to its summary.

pub(crate) mod session;
pub(crate) mod start;
pub(crate) mod summary;
