//! Studies: many runs of one or more scenarios.

mod analysis;
mod design;
mod ledger;
mod present;
mod shard;

pub(crate) use analysis::{Analysis, Precision};
pub(crate) use design::Design;
pub(crate) use ledger::{Finished, Ledger, Verdict};
pub(crate) use present::present;
pub(crate) use shard::Shard;
