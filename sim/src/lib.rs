//! The executive: one calendar under events, processes, activities and transactions, with
//! resources, streams, statistics and behaviour rules.
//!
//! Everything that a model declares lives inside its [`Sim`], and is named by a small `Copy` handle.
//! Functions that take no handle, such as [`now`] and [`spawn`], act on the thread's current
//! simulation: the one that is running, or else the one that was made or run last.

// The layers. Each uses only those before it, which `tests/layers.rs` checks.
mod parts;

mod kernel;

mod tasks;

mod pools;

mod grants;

mod vocabulary;

mod observers;

mod run;

mod saving;

pub use kernel::attention::stop;
pub use kernel::context::now;
pub use observers::journal;
pub use observers::pace::{Pace, WallClock};
pub use observers::rules;
pub use observers::rules::waiting::wait_until;
pub use pools::member::Downtime;
pub use pools::policy::Preemption;
pub use run::error::RunError;
pub use run::outcome::{Outcome, Stop, Waiter};
pub use run::sim::Sim;
pub use run::world::{Activity, World};
pub use saving::checkpoint::CheckpointError;
pub use vocabulary::events::{EventHandle, Events, Schedule};
pub use vocabulary::gpss;
pub use vocabulary::knob::handles::{ChoiceKnob, Knob};
pub use vocabulary::machines::group::Machines;
pub use vocabulary::measure::handles::{Counter, Tally, Watched};
pub use vocabulary::measure::results::{Results, indexed_result, result};
pub use vocabulary::measure::window::restart_time_averages;
pub use vocabulary::process::gather::{all_of, both};
pub use vocabulary::process::handle::{Process, passivate, spawn};
pub use vocabulary::process::hold::{hold, hold_until};
pub use vocabulary::process::interrupt::{Interrupted, interruptible};
pub use vocabulary::process::promise::Promise;
pub use vocabulary::process::race::{Either, any_of, either, within};
pub use vocabulary::process::returning::{Returning, spawn_returning};
pub use vocabulary::resource::breakdowns::Wear;
pub use vocabulary::resource::eviction::Evicted;
pub use vocabulary::resource::first::{first_of, shortest_line};
pub use vocabulary::resource::gate::{Gate, Signal};
pub use vocabulary::resource::get_put::Room;
pub use vocabulary::resource::inspect::Claimant;
pub use vocabulary::resource::joint::all_at_once;
pub use vocabulary::resource::level::Level;
pub use vocabulary::resource::mixed::all_at_once_of;
pub use vocabulary::resource::request::{Claim, Request};
pub use vocabulary::resource::shared::SharedServer;
pub use vocabulary::resource::storage::{Facility, Storage};
pub use vocabulary::resource::store::Store;
pub use vocabulary::resource::units::Guard;
pub use vocabulary::stream::Stream;
pub use vocabulary::var::Var;

/// What a simulation has collected.
pub mod collected {
    pub use crate::parts::collectors::{Tallied, Timed};
    #[doc(hidden)]
    pub use crate::parts::lookups::lookups;
    pub use crate::pools::account::{MachineUsage, Shares, Usage};
    #[doc(hidden)]
    pub use crate::run::{gauges::Gauge, gauges::Reading, ties::Tie};
    #[doc(hidden)]
    pub use crate::run::{remains::Backlog, remains::Remains, standstill::Standstill};
    #[doc(hidden)]
    pub use crate::vocabulary::knob::table::KnobValue;
    pub use crate::vocabulary::measure::statistics::Statistics;
}

/// The parts of a group of [`Machines`]: one machine, the ways to hold one, and what a dispatch rule sees.
pub mod machines {
    pub use crate::vocabulary::machines::claim::MachineClaim;
    pub use crate::vocabulary::machines::guard::MachineGuard;
    pub use crate::vocabulary::machines::machine::{Machine, Stoppage};
    pub use crate::vocabulary::machines::request::MachineRequest;
    pub use crate::vocabulary::machines::rule::{
        Candidates, Dispatch, FreeMachine, Match, WaitingJob,
    };
}

/// The types of waits and of requests. A model seldom needs to name them.
pub mod waits {
    pub use crate::vocabulary::machines::request::MachineWait;
    pub use crate::vocabulary::process::hold::Hold;
    pub use crate::vocabulary::process::interrupt::Interruptible;
    pub use crate::vocabulary::resource::batch::Batch;
    pub use crate::vocabulary::resource::choosing::Choosing;
    pub use crate::vocabulary::resource::first::FirstOf;
    pub use crate::vocabulary::resource::gate::Pass;
    pub use crate::vocabulary::resource::get_put::{Get, Put};
    pub use crate::vocabulary::resource::joint::{Joining, Joint};
    pub use crate::vocabulary::resource::kind::Kind;
    pub use crate::vocabulary::resource::mixed::{Mixed, Requests};
    pub use crate::vocabulary::resource::units::Units;
    pub use crate::vocabulary::resource::waiting::Waiting;
}
