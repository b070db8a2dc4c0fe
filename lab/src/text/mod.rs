//! Failures, warnings, and the words and tables in which results are told.

pub(crate) mod caption;
pub(crate) mod caveats;
pub(crate) mod columns;
pub(crate) mod failure;
pub(crate) mod observer;
pub(crate) mod rounding;
pub(crate) mod table;
pub(crate) mod words;
