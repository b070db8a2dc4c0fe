//! What happened to each entity, for [`Sim::log_to`](crate::Sim::log_to), [`Sim::log`](crate::Sim::log)
//! and [`Sim::narrate`](crate::Sim::narrate).
//!
//! An *entity* is a process, or a request of an event handler.

pub(crate) mod entry;
pub(crate) mod follower;
pub(crate) mod inbox;
pub(crate) mod log;
pub(crate) mod marks;
pub(crate) mod narrator;
pub(crate) mod recorder;
pub(crate) mod resource;
pub(crate) mod table;

pub use entry::{Act, Entry};
pub use marks::{attribute, mark};
pub use narrator::Focus;
#[doc(hidden)]
pub use table::Layout;
#[doc(hidden)]
pub use {
    follower::Follower,
    resource::{Condition, Resource, ResourceKind, Side, State},
};
