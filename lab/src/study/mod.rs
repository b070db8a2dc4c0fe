//! Studies: many runs of one or more scenarios.

pub(crate) mod analysis;
pub(crate) mod design;
pub(crate) mod findings;
pub(crate) mod launch;
pub(crate) mod ledger;
pub(crate) mod omissions;
pub(crate) mod present;
pub(crate) mod provenance;
pub(crate) mod resume;
pub(crate) mod runner;
pub(crate) mod scenario;
pub(crate) mod shard;
pub(crate) mod table;
