//! Whether a result hangs on the order of simultaneous events.

pub(crate) mod explore;
pub(crate) mod first_tie;
pub(crate) mod order;
pub(crate) mod present;
pub(crate) mod spec;
mod tolerance;
pub(crate) mod trial;
