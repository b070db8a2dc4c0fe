//! Traces, rules and breakpoints. The run loop tells them all through one [hook](hook::Observers::tell),
//! which it never reaches while nobody watches.

pub(crate) mod hook;
pub mod rules;
