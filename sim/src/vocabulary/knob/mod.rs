//! Parameters that can change in mid-run.

pub(crate) mod table;

mod change;

pub(crate) mod handles;
