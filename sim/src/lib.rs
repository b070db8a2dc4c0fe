//! The executive: one calendar under events, processes, activities and transactions, with
//! resources, streams, statistics and behaviour rules.
//!
//! Everything that a model declares lives inside its [`Sim`], and is named by a small `Copy` handle.
//! Functions that take no handle, such as [`now`] and [`spawn`], act on the thread's current
//! simulation: the one that is running, or else the one that was made or run last.

mod agenda;
mod context;
mod events;
pub mod gpss;
mod knob;
mod measure;
mod process;
mod resource;
pub mod rules;
mod run;
mod slab;
mod state;
mod stream;
mod var;
mod world;

pub use context::{now, stop};
pub use events::{EventHandle, Events, Schedule};
pub use knob::Knob;
pub use measure::{Counter, Results, Tally, Watched, result};
pub use process::{Either, Interrupted, Process};
pub use process::{
    all_of, any_of, both, either, hold, hold_until, interruptible, passivate, spawn, wait_until,
    within,
};
pub use resource::{
    Claim, Facility, Gate, Guard, Level, Preemption, Request, Room, Signal, Storage, Store,
    all_at_once,
};
pub use run::{CheckpointError, Outcome, RunError, Sim, Stop, Waiter};
pub use stream::Stream;
pub use var::Var;
pub use world::{Activity, World};

/// What a simulation has collected.
pub mod collected {
    pub use crate::measure::{Statistics, Tallied, Timed};
    pub use crate::resource::Usage;
}

/// The types of waits and of requests. A model seldom needs to name them.
pub mod waits {
    pub use crate::process::{Hold, Interruptible};
    pub use crate::resource::{Get, Joining, Joint, Kind, Pass, Put, Units, Waiting};
}
