//! Studies: many runs of one or more scenarios.

mod analysis;
mod conductor;
mod design;
pub(crate) mod kinship;
mod launch;
mod ledger;
mod omissions;
pub(crate) mod present;
mod shard;

pub(crate) use analysis::{Analysis, Precision};
pub(crate) use conductor::{Conductor, Progress};
pub(crate) use design::Design;
pub(crate) use launch::{Array, Launch, Sibling};
pub(crate) use ledger::{Common, FORMAT, Finished, Ledger, Maker, Verdict};
pub(crate) use shard::Shard;
