//! Runs that share their beginning, and then go on with other values.

pub(crate) mod base;
pub(crate) mod growth;
