//! Traces, logs, rules, breakpoints and the pace. The run loop tells them all through one
//! [hook](hook::Observers::tell), which it never reaches while nobody watches.

pub(crate) mod hook;
pub mod journal;
pub(crate) mod observer;
pub(crate) mod pace;
pub mod rules;
