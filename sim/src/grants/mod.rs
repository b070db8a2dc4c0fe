//! The machine of `pools`, set to work in the current simulation: its grants and evictions become
//! wakes, events and alarms.

pub(crate) mod asks;
pub(crate) mod background;
pub(crate) mod batches;
pub(crate) mod claims;
pub(crate) mod courier;
pub(crate) mod numbers;
pub(crate) mod parts;
pub(crate) mod shares;
pub(crate) mod sharing;
pub(crate) mod shifts;
pub(crate) mod taps;
pub(crate) mod vigil;
