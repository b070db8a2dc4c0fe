//! Discrete-event simulation with an event calendar that picks its own data structure.
//!
//! This is the reference. The manual is the README and the pages under `docs/`.
//!
//! | for | begin at |
//! | --- | --- |
//! | a run | [`Sim`] |
//! | processes | [`spawn`], [`hold`], [`within`] |
//! | events and activities | [`World`], [`Events`] |
//! | resources | [`Facility`], [`Storage`], [`Store`], [`Level`], [`Machines`] |
//! | draws and observations | [`Stream`], [`Tally`], [`Watched`], [`Counter`] |
//! | the abstract types alone | [`Cfe`], [`RankedQueue`], [`Queue`], [`Stack`] |
//! | an abstract type of your own | [`Chain`], [`RankedChain`] |
#![cfg_attr(
    feature = "lab",
    doc = "| a command line, replications, a search and a report | [`Model`], [`studies`] |\n| tables as input | [`Table`], [`TableFile`] |"
)]

pub use chainsim_adt::{
    Auto, Cfe, Chain, Choice, Event, Fingerprint, Handle, PlacedQueue, Priority, Queue,
    RankedChain, RankedQueue, Stack, Ties, Time, TimeError, TimeOrDelay, TimePoint,
};
#[doc(inline)]
pub use chainsim_adt::{iter, keys, reps, selection};
#[cfg(feature = "lab")]
#[doc(inline)]
pub use chainsim_lab::library as studies;
#[cfg(feature = "lab")]
pub use chainsim_lab::{BadInput, Job, JobColumn, JobLog, Model, Parameter, Parameters, main_of};
#[cfg(feature = "lab")]
pub use chainsim_lab::{Span, Table, TableFile, Timestamp};
pub use chainsim_sim::*;
/// The version of `rand_distr` whose distributions a [`Stream`] can sample.
pub use rand_distr;

/// Random streams, collectors and intervals, as plain values that need no simulation.
pub mod stats {
    pub use chainsim_stats::*;
}

/// Runs the Rust in the README and in the pages under `docs/`.
#[cfg(doctest)]
#[cfg_attr(feature = "lab", doc = include_str!("../README.md"))]
#[cfg_attr(feature = "lab", doc = include_str!("../docs/animation.md"))]
#[cfg_attr(feature = "lab", doc = include_str!("../docs/branches.md"))]
#[doc = include_str!("../docs/checking.md")]
#[cfg_attr(feature = "lab", doc = include_str!("../docs/checkpoints.md"))]
#[cfg_attr(feature = "lab", doc = include_str!("../docs/job-logs.md"))]
#[doc = include_str!("../docs/machines.md")]
#[doc = include_str!("../docs/own-type.md")]
#[doc = include_str!("../docs/recipes.md")]
#[doc = include_str!("../docs/resources.md")]
#[doc = include_str!("../docs/replacing.md")]
#[cfg_attr(feature = "lab", doc = include_str!("../docs/search.md"))]
#[doc = include_str!("../docs/selection.md")]
#[cfg_attr(feature = "lab", doc = include_str!("../docs/staffing.md"))]
#[doc = include_str!("../docs/statistics.md")]
#[cfg_attr(feature = "lab", doc = include_str!("../docs/tables.md"))]
#[doc = include_str!("../docs/tutorial.md")]
#[cfg_attr(feature = "lab", doc = include_str!("../docs/fitting.md"))]
#[cfg_attr(feature = "lab", doc = include_str!("../docs/screening.md"))]
#[cfg_attr(feature = "lab", doc = include_str!("../docs/validation.md"))]
mod pages {}
