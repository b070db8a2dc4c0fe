//! Studies: many runs of one or more scenarios.

mod analysis;
mod conductor;
pub(crate) mod design;
mod findings;
pub(crate) mod kinship;
mod launch;
mod ledger;
mod omissions;
mod present;
pub(crate) mod scenario;
mod shard;
mod table;
pub(crate) mod uptake;

pub(crate) use analysis::{Analysis, Precision};
pub(crate) use conductor::{Arrangements, Conductor, Progress, REFUSED};
pub(crate) use design::Design;
pub use findings::Findings;
pub(crate) use launch::{Array, Launch, Sibling};
pub(crate) use ledger::{Common, FORMAT, Finished, Ledger, Maker, Verdict};
pub use scenario::Scenario;
pub(crate) use shard::Shard;
