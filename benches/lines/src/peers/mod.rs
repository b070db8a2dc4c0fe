//! The structures that a skilled programmer would pick for one job alone.
//!
//! A model's arrivals and departures are separate events, so no peer fuses a pop with a push.

pub mod queues;
pub mod ranked;
