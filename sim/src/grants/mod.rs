//! The machine of `pools`, set to work in the current simulation: its grants and evictions become
//! wakes, events and alarms.

pub(crate) mod background;
pub(crate) mod claims;
pub(crate) mod compound;
pub(crate) mod effects;
pub(crate) mod filters;
pub(crate) mod futile;
pub(crate) mod groups;
pub(crate) mod handlers;
pub(crate) mod hints;
pub(crate) mod keep_alive;
pub(crate) mod offers;
pub(crate) mod owner;
pub(crate) mod release;
pub(crate) mod resources;
pub(crate) mod set_ups;
pub(crate) mod shifts;
pub(crate) mod stock;
pub(crate) mod stops;
pub(crate) mod taps;
pub(crate) mod waiters;
pub(crate) mod watchers;
